package thethingsstack_test

import (
	"log/slog"
	"testing"

	"github.com/drover-edge/drover/adapters/internal/fieldtest"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/internal/casetest"
	"github.com/drover-edge/drover/internal/gateway"
	"github.com/drover-edge/drover/planner/network"
)

func TestCases(t *testing.T) { casetest.Replay(t) }

func TestGuide(t *testing.T) { casetest.Guide(t, "thethingsstack") }

func FuzzEvents(f *testing.F) { fieldtest.Fuzz(f, "uplinks") }

func TestUplinksThroughMosquitto(t *testing.T) {
	casetest.Live(t, "uplinks").Peer.Await("drover/farm/node/soil-7/assignment", `"parent":"barn"`)
}

func TestDownlinksThroughMosquitto(t *testing.T) {
	live := casetest.Live(t, "downlinks")
	live.Peer.Await("drover/farm/node/soil-7/assignment", `"role":"moisture"`)
	live.Peer.Publish("v3/farm@ttn/devices/soil-7/up", `{}`)
	live.Peer.Await("v3/farm@ttn/devices/soil-7/down/push", `{"downlinks":[{"f_port":77,"frm_payload":"AQEB`)
}

func TestEachApplicationHasAConnectionThatTheServerAccepts(t *testing.T) {
	integrations, err := casetest.Integrations(t, `integrations:
  - {kind: thethingsstack, broker: broker.invalid, application: farm@ttn, mqtt: {password: one}}
  - {kind: thethingsstack, broker: broker.invalid, application: barn@ttn, mqtt: {password: two}}`)
	if err != nil {
		t.Fatal(err)
	}
	connections := gateway.Connections(&network.Site{Name: "farm"}, configs.DefaultSettings(), integrations, slog.New(slog.DiscardHandler))
	for i, application := range []string{"farm@ttn", "barn@ttn"} {
		own := connections[i+1]
		if own.Settings.Username != application || own.Presence != nil || own.Persistent || len(own.Subscriptions) != 5 {
			t.Errorf("%s has %+v", application, own)
		}
		for _, subscription := range own.Subscriptions {
			if subscription.Reliable || subscription.Filter[:11] != "v3/"+application {
				t.Errorf("%s subscribes to %+v", application, subscription)
			}
		}
	}
}

func TestMistakenSettings(t *testing.T) {
	fieldtest.Refuses(t, map[string]string{
		`{kind: thethingsstack, broker: broker.invalid, mqtt: {password: key}}`: "farm@ttn",
		`{kind: thethingsstack, application: farm@ttn, mqtt: {password: key}}`:  "a broker that is not given",
		`{kind: thethingsstack, broker: "https://broker.invalid"}`:              "mqtts",
		`{kind: thethingsstack, application: v3/farm}`:                          "application",
	})
}
