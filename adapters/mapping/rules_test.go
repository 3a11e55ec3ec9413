package mapping

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

func mustMap(tb testing.TB, settings Settings) edge.Integration {
	tb.Helper()
	integration, err := New(settings, "drover", &network.Site{Name: "farm", Nodes: []network.Node{{ID: "gw", Sink: true}}})
	if err != nil {
		tb.Fatal(err)
	}
	return integration
}

func TestOnlyTheDevicesThemselvesAreHeard(t *testing.T) {
	integration := mustMap(t, Settings{
		Devices: []string{"soil-*", "drover"}, Aliases: map[string]string{"odd": "n1"},
		Read: []ReadRule{{Topic: "{node}/#"}}, Write: []WriteRule{{Topic: "{node}/set"}},
	})
	for topic, want := range map[string]int{"soil-1/up": 1, "odd/up": 1, "lamp/up": 0, "soil-1/set": 0, "drover/farm/plan": 0} {
		decoded, _ := integration.Decode(telemetry.Instant{}, telemetry.Message{Topic: topic, Payload: []byte("1")})
		if len(decoded.Events) != want {
			t.Errorf("%s gave %v", topic, decoded.Events)
		}
	}
}

// A name from the network stays one topic level, one word of a command, or one JSON string.
func FuzzNamesStayText(f *testing.F) {
	for _, name := range []string{"n1", `a","on":false,"x":"`, "a/#", "x; Reset 1", "{role}", "Süd +\x00\n"} {
		f.Add(name)
	}
	inJSON, _, _ := compileWrite(WriteRule{Topic: "c/{node}/set", Payload: `{"via":"{parent}"}`})
	inText, _, _ := compileWrite(WriteRule{Topic: "c/{node}/set", Payload: "Parent {parent}; Save"})
	f.Fuzz(func(t *testing.T, name string) {
		if !utf8.ValidString(name) { // the belief admits no such id
			return
		}
		v := valuesOf(name, name, edge.Assignment{Role: "video"})
		message := inJSON.render(v, nil)
		var fields map[string]string
		if err := json.Unmarshal(message.Payload, &fields); err != nil || len(fields) != 1 || fields["via"] != name {
			t.Errorf("%q became %s", name, message.Payload)
		}
		if !fitsTopic(message.Topic) || strings.Count(message.Topic, "/") != 2 || len(strings.Fields(message.Topic)) != 1 {
			t.Errorf("%q became the topic %q", name, message.Topic)
		}
		if command := string(inText.render(v, nil).Payload); strings.Count(command, ";") != 1 || len(strings.Fields(command)) != 3 {
			t.Errorf("%q became the command %q", name, command)
		}
	})
}

// Whatever the rule and the message, only readings within range come out.
func FuzzDecode(f *testing.F) {
	f.Add("w/{node}/#", "a.0", "", "byte", "w/n1", []byte(`{"a":["255"]}`))
	f.Add("w/x{node}", ".", "", "0.5", "w/x1", []byte(`nan`))
	f.Add("{node}", "a.b", "list", "fraction", "n1", []byte(`{"list":[{"a.b":inf},{"a":{"b":1}}]}`))
	f.Fuzz(func(t *testing.T, pattern, path, each, unit, topic string, data []byte) {
		rule := ReadRule{Topic: pattern, Battery: path, Each: each, Units: map[string]string{"battery": unit}}
		if _, err := rule.Validate(); err != nil {
			return
		}
		linked := ReadRule{Topic: pattern, Neighbors: each, RSSI: path, Status: path, Time: path, Rev: path}
		integration := mustMap(t, Settings{Read: []ReadRule{rule, linked}, Presets: defaultPresets()})
		decoded, _ := integration.Decode(telemetry.Instant{}, telemetry.Message{Topic: topic, Payload: data})
		for _, event := range decoded.Events {
			if report, ok := event.(telemetry.NodeReport); ok && report.Battery != nil && !(*report.Battery >= 0 && *report.Battery <= 100) {
				t.Errorf("a battery of %v came out", *report.Battery)
			}
		}
	})
}
