package recording_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/drover-edge/drover/adapters/recording"
	"github.com/drover-edge/drover/telemetry"
)

// The file in testdata stays as it is: every later release has to read these messages from it.
func TestTheFirstRecordingFormatStaysReadable(t *testing.T) {
	var want []recording.Entry
	for i, message := range []telemetry.Message{
		{Topic: "drover/orchard/node/S%C3%BCd/telemetry", Payload: []byte(`{"battery":87.50,"neighbors":[{"id":"gw","rssi":-71}]}`)},
		{Topic: "drover/orchard/node/n1/status", Payload: []byte("online"), Retain: true},
		{Topic: "drover/orchard/demand/bed3", Payload: []byte{}},
		{Topic: "home/North bed/volts", Payload: []byte("2.9")},
		{Topic: "home/pump", Payload: []byte(`"on"`)},
		{Topic: "msh/EU_868/2/e/LongFast/!0a", Payload: []byte("\x08\x00\xFF\n"), Via: "meshtastic"},
	} {
		want = append(want, recording.Entry{At: start.Add(time.Duration(i) * time.Second), Message: message})
	}
	r, err := recording.Open("testdata/recording-v1.jsonl", recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	got, faults := drain(t, r)
	if diff := cmp.Diff(want, got); diff != "" || len(faults) > 0 {
		t.Error(diff, faults)
	}
}
