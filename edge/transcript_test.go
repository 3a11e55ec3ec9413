package edge_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/drover-edge/drover/edge"
)

var rewrite = flag.Bool("rewrite", false, "rewrite the transcripts with what the controller does")

// TestTranscripts runs each script in testdata/transcripts on the diamond site. The indented lines
// under a command are what the controller then publishes and logs.
func TestTranscripts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/transcripts/*.txt")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			r := newRig(t, diamondSite, noTimeouts)
			var got strings.Builder
			for line := range strings.Lines(string(want)) {
				if !strings.HasPrefix(line, "  ") {
					got.WriteString(line + r.obey(strings.TrimSpace(line)))
				}
			}
			if *rewrite {
				if err := os.WriteFile(path, []byte(got.String()), 0o666); err != nil {
					t.Fatal(err)
				}
			} else if diff := cmp.Diff(string(want), got.String()); diff != "" {
				t.Errorf("if this is intended, run with -rewrite (-want +got):\n%s", diff)
			}
		})
	}
}

func (r *rig) obey(line string) (transcript string) {
	command, rest, _ := strings.Cut(line, " ")
	path, payload, _ := strings.Cut(rest, " ")
	if command != "start" {
		r.sent, r.notices = nil, nil
	}
	switch command {
	case "", "#", "start":
	case "send", "retained":
		r.step(r.message(path, payload, command == "retained"))
	case "pass":
		span, _ := time.ParseDuration(rest)
		r.pass(span)
	case "disconnect":
		r.step(edge.Disconnected{})
	case "connect":
		r.connect()
	case "restart":
		r.restart()
	case "wipe-broker":
		clear(r.retained)
	case "wipe-state":
		r.saved = nil
	default:
		r.t.Fatalf("unknown command %q", line)
	}
	for _, notice := range r.notices {
		transcript += "  ! " + notice + "\n"
	}
	for _, message := range r.sent {
		text := string(message.Payload)
		var plan edge.Revision
		if message.Topic == "plan" && json.Unmarshal(message.Payload, &plan) == nil {
			text = fmt.Sprintf("rev %d, %d uncovered: %s", plan.Rev, plan.Summary.Uncovered, plan.Why)
		}
		transcript += strings.TrimRight("  "+message.Topic+" "+text, " ") + "\n"
	}
	return transcript
}
