package telemetry_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

// pair is a belief of two nodes, a and b, that are in range of each other.
type pair struct {
	*telemetry.Belief
	site *network.Site
	now  telemetry.Instant
}

func newPair() *pair {
	node := func(id string, x float64) network.Node {
		return network.Node{ID: id, At: &network.Point{X: x}, CommRange: 10, Capacity: new(1000.0), VoltageFull: 3, VoltageEmpty: 2}
	}
	site := &network.Site{Nodes: []network.Node{node("a", 0), node("b", 5)}, Defaults: network.Node{CommRange: 10}}
	return &pair{Belief: telemetry.NewBelief(site, telemetry.DefaultSettings(), telemetry.Memory{}, telemetry.Instant{}), site: site}
}

// hear applies a message a minute after the last, and returns the kinds of change that came of both.
func (p *pair) hear(path, payload string) (kinds []telemetry.ChangeKind) {
	note := func(outcome telemetry.Outcome) {
		for _, change := range outcome.Changes {
			kinds = append(kinds, change.Kind)
		}
	}
	p.now.Uptime += time.Minute
	for _, event := range decode(path, payload).Events {
		note(p.Apply(p.now, event))
	}
	note(p.Expire(p.now))
	return kinds
}

func (p *pair) link() (network.Arc, bool) { return p.Network().Link(0, 1, 1) }

func TestLinkNoiseIsHiddenAndAFadeShown(t *testing.T) {
	p := newPair()
	p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":0.95}]}`)
	for _, prr := range []string{"0.9", "1", "0.7", "0.97", "0.92"} {
		if kinds := p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":`+prr+`}]}`); len(kinds) > 0 {
			t.Errorf("a reading of %s gave %v", prr, kinds)
		}
	}
	kinds := append(p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":0.3}]}`), p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":0.3}]}`)...)
	if arc, _ := p.link(); !slices.Contains(kinds, telemetry.LinkWorse) || arc.PRR >= 0.8 || arc.PRR <= 0.3 {
		t.Errorf("two bad readings gave %v and %+v", kinds, arc)
	}
	if back, _ := p.Network().Link(1, 0, 1); back.Cost != 1 {
		t.Errorf("the other direction changed to %+v", back)
	}
}

func TestALinkExpiresOnlyWhenItsHearerKeepsLeavingItOut(t *testing.T) {
	for report, stays := range map[string]bool{`{"battery":90}`: true, `{"neighbors":[{"id":"c","prr":1}]}`: false} {
		p := newPair()
		p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":0.9}]}`)
		for range 70 {
			p.hear("node/a/telemetry", "{}")
			p.hear("node/b/telemetry", report)
		}
		if _, there := p.link(); there != stays {
			t.Errorf("after hours of %s the link is there: %v", report, there)
		}
	}
}

func TestALinkThatKeepsVanishingWaitsBeforeItCounts(t *testing.T) {
	p := newPair()
	for _, prr := range []string{"1", "0", "1", "0", "1"} {
		p.hear("node/b/telemetry", `{"neighbors":[{"id":"a","prr":`+prr+`}]}`)
	}
	_, atOnce := p.link()
	for range 6 {
		p.hear("node/a/telemetry", "{}")
	}
	if _, later := p.link(); atOnce || !later {
		t.Errorf("the link counts at once: %v, and after hold_off: %v", atOnce, later)
	}
}

func TestEnergyComesFromTheBestReadingAndIsNeverGuessed(t *testing.T) {
	p := newPair()
	for _, c := range []struct {
		report string
		want   float64
	}{{`{"voltage":null}`, 1000}, {`{"voltage":2.5}`, 500}, {`{"battery":40,"voltage":2.9}`, 400}, {`{"energy":123}`, 123}, {`{"battery":"?"}`, 123}, {`{"battery":10}`, 100}} {
		if p.hear("node/a/telemetry", c.report); p.Node("a").Budget() != c.want {
			t.Errorf("after %s the node has %v, want %v", c.report, p.Node("a").Budget(), c.want)
		}
	}
}

func TestLinksByRangeFollowANodeThatJoinsAndMoves(t *testing.T) {
	p := newPair()
	p.hear("node/c/telemetry", `{"x":14,"y":0}`)
	near := len(p.Network().Out(2))
	if p.hear("node/c/telemetry", `{"x":40,"y":0}`); near != 1 || len(p.Network().Out(2))+len(p.Network().In(2)) > 0 {
		t.Errorf("it had %d links near b, and has %v far away", near, p.Network().Out(2))
	}
}

func TestMemoryRebuildsTheSameBelief(t *testing.T) {
	p := newPair()
	p.hear("node/b/telemetry", `{"battery":55,"backlog":3,"neighbors":[{"id":"a","prr":0},{"id":"c","radio":2,"rssi":-88}]}`)
	p.hear("node/c/telemetry", `{"x":9,"y":1}`)
	p.hear("node/a/status", "offline")
	p.hear("node/b/pin", `{"role":"heat"}`)
	p.hear("demand/d", `{"roles":["heat"],"x":1,"y":1}`)
	p.hear("flow/f", `{"from":"a","to":"c"}`)
	stored, _ := json.Marshal(p.Memory())
	var memory telemetry.Memory
	if err := json.Unmarshal(stored, &memory); err != nil {
		t.Fatal(err)
	}
	all := func(b *telemetry.Belief) []any {
		parts := []any{b.Demands(), b.Flows()}
		for i := range b.Len() {
			parts = append(parts, b.Network().Node(i), append([]network.Arc{}, b.Network().Out(i)...))
		}
		return parts
	}
	if diff := cmp.Diff(all(p.Belief), all(telemetry.NewBelief(p.site, telemetry.DefaultSettings(), memory, telemetry.Instant{}))); diff != "" {
		t.Errorf("(-before +after):\n%s", diff)
	}
}
