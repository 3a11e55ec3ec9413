// Package disk keeps a controller's state in a folder, so that a power cut at any moment leaves a
// whole state behind. docs/reliability.md lists the files.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/telemetry"
)

// What follows the site's name in the name of each file.
const (
	latestFile   = ".state"
	previousFile = ".state.previous"
	draftFile    = ".state.new"
	lockFile     = ".lock"
	// markFile is followed by the highest revision used. The file is empty: a name outlives damage
	// to every file's contents, and can still be changed on a full disk.
	markFile = ".rev-"
)

// Store is the state of one site: the latest, and the one before it. It is not safe for concurrent
// use; [Lock] keeps other processes out.
type Store struct {
	folder folder
	dir    string
	site   string
	log    *slog.Logger
	// marked is the revision in the mark's name, or 0 if there is no mark.
	marked uint64
}

// Open returns the store of a site in dir, which is created at the first save.
func Open(dir, site string, log *slog.Logger) *Store {
	return &Store{folder: osFolder(dir), dir: dir, site: telemetry.EscapeID(site), log: log}
}

// Load returns the latest whole state, or nil if there never was one. A damaged file is set aside,
// and whatever is returned instead knows which revisions were used. Load fails for a state that is
// whole but cannot be used: one that a newer release wrote, or that this user may not read.
func (s *Store) Load() (*edge.State, error) {
	// A process that was killed may have left a save unsynced, which this one is about to rely on.
	// If the disk refuses, the next save will say so.
	_ = s.folder.sync()
	s.marked = s.readMark()
	damaged := false
	for _, name := range []string{s.site + latestFile, s.site + previousFile} {
		state, err := s.read(name)
		switch path := filepath.Join(s.dir, name); {
		case err == nil:
			if damaged || s.marked > state.Rev() {
				s.log.Warn(fmt.Sprintf("carrying on from %s, which is older than the last plan; check that recent demands, flows and pins are there", path))
				state.SkipTo(s.marked)
			}
			return state, nil
		case errors.Is(err, edge.ErrNewerState):
			return nil, fmt.Errorf("%s: %w", path, err)
		case errors.Is(err, fs.ErrPermission):
			return nil, fmt.Errorf("%w; give the state folder to the user who runs Drover, or name another with --state", err)
		case !isAbsent(err):
			damaged = true
			s.setAside(name, err)
		}
	}
	if !damaged && s.marked == 0 {
		return nil, nil
	}
	s.log.Warn(fmt.Sprintf("no state is left in %s, so planning starts from the site file; send again any demands, flows and pins that are not in it", s.dir))
	state := new(edge.State)
	state.SkipTo(s.marked)
	return state, nil
}

func (s *Store) read(name string) (*edge.State, error) {
	data, err := s.folder.read(name)
	if err != nil {
		return nil, err
	}
	return decode(data)
}

func (s *Store) setAside(name string, damage error) {
	outcome := "is set aside as " + name + ".damaged"
	if err := s.folder.rename(name, name+".damaged"); err != nil {
		outcome = fmt.Sprintf("cannot be set aside (%v)", err)
	}
	s.log.Warn(fmt.Sprintf("%s is damaged (%v), and %s", filepath.Join(s.dir, name), damage, outcome))
}

func (s *Store) readMark() (highest uint64) {
	for _, name := range s.folder.names() {
		if digits, ok := strings.CutPrefix(name, s.site+markFile); ok {
			if rev, err := strconv.ParseUint(digits, 10, 53); err == nil {
				highest = max(highest, rev)
			}
		}
	}
	return highest
}

// Save returns nil once the state would survive a power cut. If it fails, the last one is intact.
func (s *Store) Save(state *edge.State) error {
	data, err := encode(state)
	if err != nil {
		return err
	}
	// The revision is about to be published even if the state was not written, so it is marked anyway.
	for _, err := range []error{s.replace(data), s.mark(state.Rev()), s.folder.sync()} {
		if err != nil {
			return err
		}
	}
	return nil
}

// replace moves no file until the new one is on the disk. A crash between the two renames leaves
// the last state under the previous one's name, where Load finds it.
func (s *Store) replace(data []byte) error {
	if err := s.folder.write(s.site+draftFile, data); err != nil {
		return err
	}
	if err := s.folder.rename(s.site+latestFile, s.site+previousFile); err != nil && !isAbsent(err) {
		return err
	}
	return s.folder.rename(s.site+draftFile, s.site+latestFile)
}

func (s *Store) mark(rev uint64) error {
	if rev <= s.marked {
		return nil
	}
	name := func(rev uint64) string { return s.site + markFile + strconv.FormatUint(rev, 10) }
	err := s.folder.rename(name(s.marked), name(rev))
	if isAbsent(err) {
		err = s.folder.write(name(rev), nil)
	}
	if err == nil {
		s.marked = rev
	}
	return err
}
