package sparkplug_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/adapters/internal/fieldtest"
	"github.com/drover-edge/drover/internal/casetest"
	"github.com/drover-edge/drover/internal/testbed"
)

func TestCases(t *testing.T) { casetest.Replay(t) }

func TestGuide(t *testing.T) { casetest.Guide(t, "sparkplug") }

func FuzzMessages(f *testing.F) { fieldtest.Fuzz(f, "session") }

func TestMistakenSettings(t *testing.T) {
	fieldtest.Refuses(t, map[string]string{
		`{kind: sparkplug, host_id: a/b}`:      "host_id",
		`{kind: sparkplug, groups: ["#"]}`:     "groups",
		`{kind: sparkplug, birth_timeout: 0s}`: "1s",
	})
}

func TestCommandsAndARestartThroughMosquitto(t *testing.T) {
	gateway := casetest.Live(t, "session")
	gateway.Peer.Await("spBv1.0/farm/DCMD/gw1/soil8", `"role":"moisture","parent":"gw1"`)
	if _, asked := gateway.Peer.Last("spBv1.0/farm/NCMD/gw1"); asked {
		t.Error("a sound session was asked for a rebirth")
	}
	gateway.Stop()
	gateway.Start()
	gateway.Peer.Await("spBv1.0/farm/NCMD/gw1", "Node Control/Rebirth")
	if retained := gateway.Retained("spBv1.0/farm/#"); len(retained) > 0 {
		t.Errorf("commands are retained: %q", retained)
	}
}

func TestStateThroughMosquitto(t *testing.T) {
	const topic = "spBv1.0/STATE/drover-farm"
	gateway := casetest.Load(t, "restart").Serve(t)
	gateway.Start()
	online := gateway.Peer.Await(topic, `"online":true`)
	var state struct{ Timestamp int64 }
	if err := json.Unmarshal([]byte(online), &state); err != nil || time.Since(time.UnixMilli(state.Timestamp)).Abs() > time.Hour {
		t.Errorf("%s: %v", online, err)
	}

	// A client with the host's id makes the broker drop the host, and publish its will.
	will := strings.Replace(online, "true", "false", 1)
	impostor := testbed.Program(t, "mosquitto_pub")
	host, port, _ := strings.Cut(gateway.Broker.Address, ":")
	run(t, "", impostor, "-h", host, "-p", port, "-i", "drover-farm-sparkplug", "-t", "elsewhere", "-n")
	states := func(want int) (seen []string) {
		testbed.Eventually(t, func() error {
			seen = nil
			for _, message := range gateway.Peer.Received() {
				if message.Topic == topic {
					seen = append(seen, string(message.Payload))
				}
			}
			if len(seen) < want {
				return fmt.Errorf("STATE was only %v", seen)
			}
			return nil
		})
		return seen
	}
	seen := states(3)
	if seen[1] != will || seen[2] == online || !strings.Contains(seen[2], "true") {
		t.Errorf("want a will with the birth's timestamp, and then a newer birth; got %v", seen)
	}

	gateway.Peer.Retain(topic, will)
	if again := states(5); again[4] != seen[2] {
		t.Errorf("a late will was not put right: %v", again)
	}
	gateway.Stop()
	if last := gateway.Retained(topic)[topic]; !strings.Contains(last, `"online":false`) {
		t.Errorf("STATE is %q after a stop", last)
	}
}
