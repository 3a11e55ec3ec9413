package telemetry_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

func decode(path, payload string) telemetry.Decoded {
	topics := telemetry.SiteTopics("drover", "s")
	decoded, _ := telemetry.NewNative(topics).Decode(telemetry.Message{Topic: topics.Site(path), Payload: []byte(payload)})
	return decoded
}

func TestNodeReportsKeepTheirReadableFields(t *testing.T) {
	noon := time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC)
	for payload, c := range map[string]struct {
		want      telemetry.NodeReport
		complaint string
	}{
		`{"battery":"087.50","lat":"48.1012","lon":11.3015}`: {want: telemetry.NodeReport{
			Battery: new(87.5), Position: telemetry.Position{Degrees: &network.Origin{Lat: 48.1012, Lon: 11.3015}},
		}},
		`{"battery":"8N.5","voltage":2.9}`:                 {telemetry.NodeReport{Voltage: new(2.9)}, "battery"},
		`{"battery":"Inf"}`:                                {complaint: "battery"},
		`{"battery":61,"lux":Infinity,"db":-Infinity}`:     {want: telemetry.NodeReport{Battery: new(61.0)}},
		`{"name":"banana","battery":61,"temperature":nan}`: {want: telemetry.NodeReport{Battery: new(61.0)}},
		`{"battery":null,"backlog":0,"rev":7}`:             {want: telemetry.NodeReport{Backlog: new(0.0), Rev: new(uint64(7))}},
		`{"x":3}`:                                          {complaint: "without y"},
		`{"lat":0,"lon":0}`:                                {},
		`{"ts":1777636800}`:                                {want: telemetry.NodeReport{Dated: noon}},
		`{"ts":1777636800000}`:                             {want: telemetry.NodeReport{Dated: noon}},
		"\ufeff" + `{"ts":"2026-05-01T14:00:00+02:00"}`:    {want: telemetry.NodeReport{Dated: noon}},
		`{"neighbors":[{"id":7,"radio":2,"rssi":-70},{"id":"b","prr":7},"c",{"id":"d","rssi":null}]}`: {telemetry.NodeReport{Hears: []telemetry.Heard{
			{From: "7", Radio: 2, Measure: telemetry.RSSI, Value: -70}, {From: "c"},
		}}, "prr"},
	} {
		decoded := decode("node/a%2Fb/telemetry", payload)
		c.want.Node = "a/b"
		if diff := cmp.Diff([]telemetry.Event{c.want}, decoded.Events, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", payload, diff)
		}
		if got := decoded.Rejects; len(got) != min(len(c.complaint), 1) || len(got) > 0 && !strings.Contains(got[0].Detail, c.complaint) {
			t.Errorf("%s: rejects %v, want one about %q", payload, got, c.complaint)
		}
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	decoded := decode("node/a/telemetry", `{"a":`+strings.Repeat("[", 100_000))
	if len(decoded.Events) > 0 || len(decoded.Rejects) != 1 || len(decoded.Rejects[0].Detail) > 500 {
		t.Errorf("got %.600v", decoded)
	}
}

func TestFiltersMatchAsInMQTT(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"a/+/c", "a/b/c"}: true, {"a/#", "a"}: true, {"#", "a/b"}: true, {"a/+", "a/"}: true,
		{"a/+", "a/b/c"}: false, {"a/b/c", "a/b"}: false, {"a/+", "a"}: false,
	} {
		if telemetry.Matches(pair[0], pair[1]) != want {
			t.Errorf("%q on %q is not %v", pair[0], pair[1], want)
		}
	}
}

func FuzzAnyIDSurvivesItsTopic(f *testing.F) {
	f.Add("field/north +#%41 é")
	f.Fuzz(func(t *testing.T, id string) {
		events := decode("node/"+telemetry.EscapeID(id)+"/status", "online").Events
		if len(events) != 1 || events[0] != (telemetry.NodeStatus{Node: id, Online: true}) {
			t.Errorf("%q came back as %v", id, events)
		}
	})
}

// FuzzMessages holds that no message can put anything into the belief that cannot be stored.
func FuzzMessages(f *testing.F) {
	f.Add("node/a/telemetry", `{"battery":nan,"energy":1e14,"x":1,"y":"2","neighbors":[{"id":"b","snr":-99}]}`)
	f.Add("demand/d", `{"roles":["heat"],"lat":89.9,"lon":-180}`)
	f.Add("flow/f", `{"from":"a","to":1,"paths":2}`)
	f.Add("mule/m/telemetry", `{"at":"a","served":["a"],"answers":[{"id":"a","unserved":1}]}`)
	f.Add("node/a/pin", `{"role":"\ud800"}`)
	f.Fuzz(func(t *testing.T, path, payload string) {
		site := &network.Site{Nodes: []network.Node{{ID: "a", Capacity: new(10.0)}}, Mules: []network.Mule{{ID: "m"}}}
		belief := telemetry.NewBelief(site, telemetry.DefaultSettings(), telemetry.Memory{}, telemetry.Instant{})
		for _, event := range decode(path, payload).Events {
			belief.Apply(telemetry.Instant{}, event)
		}
		if _, err := json.Marshal(belief.Memory()); err != nil {
			t.Error(err)
		}
	})
}
