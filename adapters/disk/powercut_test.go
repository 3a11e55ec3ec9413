package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"testing"
)

// frailFolder promises no more than POSIX: after a power cut, each change of a name since the last
// sync may or may not have happened, and a write that was cut short leaves half of its data.
type frailFolder struct {
	seen, synced map[string][]byte
	unsynced     []func(files map[string][]byte)
	// steps is how many more calls succeed before the process dies; negative is no limit.
	steps int
}

var errDead = errors.New("the process is dead")

func newFrailFolder(files map[string][]byte) *frailFolder {
	return &frailFolder{seen: maps.Clone(files), synced: maps.Clone(files), steps: -1}
}

func (f *frailFolder) change(apply func(map[string][]byte)) error {
	if f.steps == 0 {
		return errDead
	}
	f.steps--
	apply(f.seen)
	f.unsynced = append(f.unsynced, apply)
	return nil
}

func (f *frailFolder) names() []string { return slices.Collect(maps.Keys(f.seen)) }

func (f *frailFolder) read(name string) ([]byte, error) {
	if data, ok := f.seen[name]; ok {
		return data, nil
	}
	return nil, fs.ErrNotExist
}

func (f *frailFolder) write(name string, data []byte) error {
	_ = f.change(func(files map[string][]byte) { files[name] = data[:len(data)/2] })
	return f.change(func(files map[string][]byte) { files[name] = data })
}

func (f *frailFolder) rename(from, to string) error {
	data, err := f.read(from)
	if err != nil {
		return err
	}
	return f.change(func(files map[string][]byte) {
		delete(files, from)
		files[to] = data
	})
}

func (f *frailFolder) sync() error {
	err := f.change(func(map[string][]byte) {})
	if err == nil {
		f.synced, f.unsynced = maps.Clone(f.seen), nil
	}
	return err
}

// afterPowerCut yields every folder that a power cut could leave.
func (f *frailFolder) afterPowerCut(yield func(*frailFolder) bool) {
	for kept := range 1 << len(f.unsynced) {
		files := maps.Clone(f.synced)
		for i, apply := range f.unsynced {
			if kept>>i&1 == 1 {
				apply(files)
			}
		}
		if !yield(newFrailFolder(files)) {
			return
		}
	}
}

// Three lives in a row each load, save and die at every possible step, by a kill or a power cut.
// Whatever was once saved or loaded may have been acknowledged, so no later life may find less.
func TestNoCrashLosesWhatWasSaved(t *testing.T) {
	const lives, stepsOfASave = 3, 7
	tried := map[string]bool{}
	var live func(left *frailFolder, life, promised uint64)
	live = func(left *frailFolder, life, promised uint64) {
		key := fmt.Sprint(life, promised, left.seen, left.synced)
		if tried[key] {
			return
		}
		tried[key] = true
		for steps := range stepsOfASave + 1 {
			folder := &frailFolder{maps.Clone(left.seen), maps.Clone(left.synced), slices.Clone(left.unsynced), -1}
			store := &Store{folder: folder, site: "s", log: slog.New(slog.DiscardHandler)}
			state, err := store.Load()
			must(t, err)
			var found uint64
			if state != nil && state.Latest.Why != "" {
				_, err := fmt.Sscanf(state.Latest.Why, "state %d", &found)
				must(t, err)
			}
			if _, damaged := folder.seen["s.state.damaged"]; damaged || found < promised {
				t.Fatalf("life %d found state %d after %d was promised, in %q", life, found, promised, folder.names())
			}
			if life > lives {
				return
			}
			folder.steps = steps
			if store.Save(stateAt(t, life)) == nil {
				found = life
			} else if steps == stepsOfASave {
				t.Fatal("a save has more steps than are tried")
			}
			live(folder, life+1, found)
			for after := range folder.afterPowerCut {
				live(after, life+1, found)
			}
		}
	}
	live(newFrailFolder(map[string][]byte{}), 1, 0)
	t.Logf("%d different folders were recovered from", len(tried))
}
