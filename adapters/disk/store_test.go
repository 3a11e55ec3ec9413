package disk

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/drover-edge/drover/edge"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func stateAt(t *testing.T, rev uint64) *edge.State {
	state := new(edge.State)
	must(t, state.UnmarshalBinary(fmt.Appendf(nil, `{"version":1,"site":"s","latest":{"rev":%d,"why":"state %[1]d"}}`, rev)))
	return state
}

// savedFolder returns a folder in which revisions 7 and 5007 of site s were saved.
func savedFolder(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "not", "yet", "there")
	store := Open(dir, "s", slog.New(slog.DiscardHandler))
	must(t, store.Save(stateAt(t, 7)))
	must(t, store.Save(stateAt(t, 5007)))
	return dir
}

func TestLoadUsesTheBestThatIsLeftAndKeepsTheRevision(t *testing.T) {
	empty := func(path string) error { return os.Truncate(path, 0) }
	for name, c := range map[string]struct {
		harm      func(path string) error
		files     []string
		why, logs string
	}{
		"nothing harmed":   {nil, nil, "state 5007", ""},
		"previous damaged": {empty, []string{previousFile}, "state 5007", ""},
		"latest damaged":   {empty, []string{latestFile}, "state 7", "set aside as s.state.damaged"},
		"latest deleted":   {os.Remove, []string{latestFile}, "state 7", "older than the last plan"},
		"both damaged":     {empty, []string{latestFile, previousFile}, "", "starts from the site file"},
		"both deleted":     {os.Remove, []string{latestFile, previousFile}, "", "starts from the site file"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := savedFolder(t)
			for _, file := range c.files {
				must(t, c.harm(filepath.Join(dir, "s"+file)))
			}
			var log bytes.Buffer
			for range 2 { // the second start finds the damaged files already set aside
				state, err := Open(dir, "s", slog.New(slog.NewTextHandler(&log, nil))).Load()
				must(t, err)
				if state.Latest.Why != c.why || state.Rev() != 5007 || state.Outdated != (c.logs != "") {
					t.Errorf("loaded %+v, outdated %v", state.Latest, state.Outdated)
				}
			}
			if !strings.Contains(log.String(), c.logs) || c.logs == "" && log.Len() > 0 {
				t.Errorf("logged %q, want %q", &log, c.logs)
			}
		})
	}
}

func TestEveryTruncationAndFlippedBitIsDetected(t *testing.T) {
	file, err := os.ReadFile("testdata/v1/orchard.state")
	must(t, err)
	for at := range file {
		if _, err := decode(file[:at]); err == nil {
			t.Fatalf("a cut at byte %d went unnoticed", at)
		}
		for bit := range 8 {
			file[at] ^= 1 << bit
			if _, err := decode(file); err == nil {
				t.Fatalf("bit %d of byte %d went unnoticed", bit, at)
			}
			file[at] ^= 1 << bit
		}
	}
	if _, err := decode(append(file, 0)); err == nil {
		t.Error("a trailing byte went unnoticed")
	}
}

func TestANewerStateIsLeftAlone(t *testing.T) {
	dir, newer := t.TempDir(), stateAt(t, 1)
	newer.Version = 1000
	store := Open(dir, "s", slog.New(slog.DiscardHandler))
	must(t, store.Save(newer))
	if _, err := store.Load(); !errors.Is(err, edge.ErrNewerState) {
		t.Errorf("got %v", err)
	}
	_, err := os.Stat(filepath.Join(dir, "s.state"))
	must(t, err)
}

func TestAFullDiskKeepsTheLastStateAndTheRevision(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("there is no /dev/full")
	}
	dir := savedFolder(t)
	must(t, os.Symlink("/dev/full", filepath.Join(dir, "s"+draftFile)))
	store := Open(dir, "s", slog.New(slog.DiscardHandler))
	_, err := store.Load()
	must(t, err)
	if err := store.Save(stateAt(t, 9000)); err == nil || !strings.Contains(err.Error(), "no space") {
		t.Errorf("saving gave %v", err)
	}
	state, err := store.Load()
	must(t, err)
	if state.Latest.Why != "state 5007" || state.Rev() != 9000 || !state.Outdated {
		t.Errorf("loaded %+v", state.Latest)
	}
}

func TestOnlyOneHolderOfASiteAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	unlock, err := Lock(dir, "a/b")
	must(t, err)
	if _, err := Lock(dir, "a/b"); !errors.Is(err, ErrInUse) {
		t.Errorf("a second lock gave %v", err)
	}
	unlock()
	for _, site := range []string{"a/b", "another"} {
		unlock, err := Lock(dir, site)
		must(t, err)
		defer unlock()
	}
}
