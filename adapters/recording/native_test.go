package recording_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/drover-edge/drover/adapters/recording"
	"github.com/drover-edge/drover/telemetry"
)

var start = time.Date(2026, 5, 28, 20, 26, 40, 250e6, time.UTC)

// drain returns every entry and every bad line.
func drain(tb testing.TB, r *recording.Reader) (entries []recording.Entry, faults []string) {
	tb.Helper()
	defer r.Close()
	for {
		entry, err := r.Next()
		if _, isLine := errors.AsType[*recording.LineError](err); isLine {
			faults = append(faults, err.Error())
		} else if errors.Is(err, io.EOF) {
			return entries, faults
		} else if err != nil {
			tb.Fatal(err)
		} else {
			entries = append(entries, entry)
		}
	}
}

// transcript reads text through a pipe, and gives its errors and then a line for each message.
func transcript(tb testing.TB, text string, options recording.Options) string {
	tb.Helper()
	options.Topics = "d/s/"
	r, err := recording.NewReader("f", struct{ io.Reader }{strings.NewReader(text)}, options)
	if err != nil {
		return "refused " + err.Error()
	}
	entries, lines := drain(tb, r)
	for _, entry := range entries {
		line := fmt.Sprintf("%s %s|%s", entry.At.Format("2006-01-02 15:04:05.999"), entry.Topic, entry.Payload)
		if entry.Retain {
			line += " retained"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func TestWriterFollowsTheFormat(t *testing.T) {
	for payload, want := range map[string]string{
		`{"battery": 87.50}`: `"payload":{"battery": 87.50}`,
		"{\n \"a\": 1\n}\n":  `"payload":{"a":1}`,
		"online":             `"payload":"online"`,
		"":                   `"payload":""`,
		`"on"`:               `"payload":"\"on\""`,
		"\x00\xFF":           `"payload_base64":"AP8="`,
	} {
		var out bytes.Buffer
		w := recording.NewWriter(&out)
		err := errors.Join(w.Write(recording.Entry{At: start, Message: telemetry.Message{Topic: "a/b", Payload: []byte(payload)}}), w.Flush())
		if want = `{"ts":"2026-05-28T20:26:40.25Z","topic":"a/b",` + want + "}\n"; err != nil || out.String() != want {
			t.Errorf("got %s, %v; want %s", &out, err, want)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, payload := range []string{"", "null", `"on"`, "nan", `{"t":nan}`, "87.50", `{"a": "}\"", "b":[1]}`, "two\nlines", "\x00\xFF", "é\u2028\\u0041"} {
		f.Add(`North "bed"/é`, []byte(payload), true)
	}
	f.Fuzz(func(t *testing.T, topic string, payload []byte, retain bool) {
		if topic == "" || !utf8.ValidString(topic) || json.Valid(payload) && bytes.ContainsAny(payload, "\r\n") {
			t.Skip()
		}
		if json.Valid(payload) {
			payload = bytes.TrimSpace(payload)
		}
		var out bytes.Buffer
		w := recording.NewWriter(&out)
		if err := errors.Join(w.Write(recording.Entry{At: start, Message: telemetry.Message{Topic: topic, Payload: payload, Retain: retain, Via: "lora"}}), w.Flush()); err != nil {
			t.Fatal(err)
		}
		if !json.Valid(out.Bytes()) || bytes.Count(out.Bytes(), []byte("\n")) != 1 {
			t.Fatalf("not one line of JSON: %s", &out)
		}
		r, err := recording.NewReader("f", &out, recording.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got, faults := drain(t, r)
		if len(got) != 1 || !got[0].At.Equal(start) || got[0].Topic != topic || !bytes.Equal(got[0].Payload, payload) || got[0].Retain != retain || got[0].Via != "lora" {
			t.Errorf("%q comes back as %+v, %v", payload, got, faults)
		}
	})
}

func TestAFlushedRecordingSurvivesACrashAndIsNotOverwritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "field.jsonl.gz")
	w, err := recording.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	entry := recording.Entry{At: start, Message: telemetry.Message{Topic: "a", Payload: []byte("1")}}
	if err := errors.Join(w.Write(entry), w.Write(entry), w.Flush()); err != nil {
		t.Fatal(err)
	}
	if _, err := recording.Create(path); !errors.Is(err, os.ErrExist) {
		t.Errorf("creating it again gives %v", err)
	}
	for _, wantFaults := range []int{1, 0} { // before and after Close
		r, err := recording.Open(path, recording.Options{})
		if err != nil {
			t.Fatal(err)
		}
		entries, faults := drain(t, r)
		if done, total := r.Progress(); !cmp.Equal(entries, []recording.Entry{entry, entry}) || len(faults) != wantFaults || done != total || total == 0 {
			t.Errorf("got %v and %q after %d of %d bytes", entries, faults, done, total)
		}
		if wantFaults > 0 && w.Close() != nil {
			t.Fatal("cannot close")
		}
	}
}

func TestBadLinesAreNamedAndPassedOver(t *testing.T) {
	got := transcript(t, `{"ts": 1780000000, "topic": "a", "payload": {"t": NaN}, "note": "}"}

{"ts":"soon","topic":"a","payload":1}
{"ts":1780000001,"payload":1}
{"ts":1780000001,"topic":"a","payload_base64":"!"}
{"ts":1780000001,"topic":"a","pay{"ts":1780000002,"topic":"a","payload":1}
{"TS":"28/05/2026 20:26:43","Topic":"caf`+"\xE9"+`","Payload":null,"retain":true}
{"ts":1780000004,"topic":"a","payload":{"batt`, recording.Options{})
	want := `f:3: ts: "soon" is not a date with a time of day; write one such as 2026-05-28T20:26:40Z
f:4: topic: is missing or not text; give each message its MQTT topic
f:5: payload_base64: is not base64; encode the bytes with the standard alphabet
f:6: this is not one whole JSON object; write each message as {"ts":…,"topic":…,"payload":…} on its own line
f:8: the last line is cut short; remove it, or copy the file again
2026-05-28 20:26:40 a|{"t": NaN}
2026-05-28 20:26:43 café| retained`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestALivePipeIsReadAsItArrives(t *testing.T) {
	source, sink := io.Pipe()
	defer sink.Close()
	go sink.Write([]byte(`{"ts":1780000000,"topic":"a","payload":1}` + "\n")) //nolint:errcheck // Next shows whether it arrived
	r, err := recording.NewReader("pipe", source, recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if entry, err := r.Next(); err != nil || entry.Topic != "a" {
		t.Errorf("got %v, %v", entry, err)
	}
}

func FuzzReader(f *testing.F) {
	for _, c := range append(mosquittoCases(), tableCases()...) {
		f.Add(c.text, c.options.Columns)
	}
	f.Fuzz(func(t *testing.T, text, columns string) {
		r, err := recording.NewReader("f", strings.NewReader(text), recording.Options{Columns: columns, Topics: "d/s/"})
		if err != nil {
			return
		}
		entries, _ := drain(t, r)
		for _, entry := range entries {
			made := strings.HasPrefix(entry.Topic, "d/s/") && !strings.Contains(text, "d/s/") && strings.HasSuffix(entry.Topic, "/telemetry")
			if entry.Topic == "" || made && !json.Valid(entry.Payload) {
				t.Errorf("bad message %q %q", entry.Topic, entry.Payload)
			}
		}
	})
}
