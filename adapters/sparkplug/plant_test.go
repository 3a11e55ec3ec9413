package sparkplug

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
)

// plant is a controller with a host, on a clock that the test moves.
type plant struct {
	*edge.Lockstep
	t    *testing.T
	site *network.Site
	host *Host
	// sent holds the topics of the host's messages since the last check.
	sent []string
}

func newPlant(t *testing.T, site *network.Site, saved *edge.State, adjust func(*Settings)) *plant {
	settings, options := DefaultSettings(), edge.Options{Settings: edge.DefaultSettings(), Saved: saved}
	if adjust != nil {
		adjust(&settings)
	}
	p := &plant{t: t, site: site, host: New(settings, site, options.Settings.Limits)}
	options.Integrations = []edge.Integration{p.host}
	p.Lockstep = edge.NewLockstep(t.Context(), site, options, time.UnixMilli(1780000000000), func(_ time.Time, effects edge.Effects) {
		for _, message := range effects.Publish {
			if topic, ours := strings.CutPrefix(message.Topic, namespace+"farm/"); ours {
				p.sent = append(p.sent, topic)
			}
		}
	})
	return p
}

func farm(nodes ...network.Node) *network.Site { return &network.Site{Name: "farm", Nodes: nodes} }

func (p *plant) wait(pause time.Duration) { p.Step(p.t.Context(), p.Now().Add(pause)) }

func (p *plant) reconnect() {
	p.wait(time.Hour)
	p.Step(p.t.Context(), p.Now(), edge.Connected{Via: p.host.via})
}

const noSeq = -1

func (p *plant) publish(topic string, seq int, metrics ...[]byte) {
	var payload []byte
	for _, metric := range metrics {
		payload = appendBytes(payload, payloadMetrics, metric)
	}
	if seq != noSeq {
		payload = appendVarint(payload, payloadSeq, uint64(seq))
	}
	p.receive(topic, payload)
}

func (p *plant) receive(topic string, payload []byte) {
	p.Step(p.t.Context(), p.Now(), edge.Received{Topic: namespace + "farm/" + topic, Payload: payload})
}

func named(name string, alias uint64, kind datatype, value uint64) []byte {
	metric := appendVarint(appendBytes(nil, metricName, []byte(name)), metricDatatype, uint64(kind))
	return append(metric, aliased(alias, value)...)
}

func aliased(alias, value uint64) []byte {
	return appendVarint(appendVarint(nil, metricAlias, alias), intValue, value)
}

func batteryAt(alias, percent uint64) []byte { return named("Battery", alias, uint32Type, percent) }

func bdSeq(value uint64) []byte { return named(bdSeqMetric, 99, int64Type, value) }

func (p *plant) wantSent(topics ...string) {
	p.t.Helper()
	if fmt.Sprint(p.sent) != fmt.Sprint(topics) {
		p.t.Errorf("sent %v, want %v", p.sent, topics)
	}
	p.sent = nil
}

// want checks every node, written as its id with any battery level, and in brackets if it is dead.
func (p *plant) want(nodes string) {
	p.t.Helper()
	var got []string
	net := p.View().Network
	for i := range net.Len() {
		node := net.Node(i)
		text := node.ID
		if node.Battery != nil {
			text += fmt.Sprint("=", *node.Battery)
		}
		if node.Dead {
			text = "(" + text + ")"
		}
		got = append(got, text)
	}
	if strings.Join(got, " ") != nodes {
		p.t.Errorf("the nodes are %v, want %s", got, nodes)
	}
}
