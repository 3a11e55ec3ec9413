// Package disk keeps a controller's state in a folder, so that a power cut at any moment leaves a
// whole state behind.
package disk

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/telemetry"
)

// Store is the state of one site: the latest, and the one before it. It is not safe for concurrent use.
type Store struct {
	path string
	log  *slog.Logger
}

// Open returns the store of a site in dir, which is created at the first save.
func Open(dir, site string, log *slog.Logger) *Store {
	return &Store{path: filepath.Join(dir, telemetry.EscapeID(site)+".state"), log: log}
}

// Load returns the latest whole state, or nil if there is none. A damaged file is set aside.
func (s *Store) Load() (*edge.State, error) {
	damaged := false
	for _, path := range []string{s.path, s.path + ".previous"} {
		state, err := read(path)
		switch {
		case err == nil:
			state.Outdated = damaged
			return state, nil
		case errors.Is(err, edge.ErrNewerState):
			return nil, fmt.Errorf("%s: %w", path, err)
		case !errors.Is(err, fs.ErrNotExist):
			damaged = true
			s.log.Warn(fmt.Sprintf("%s is damaged (%v), and is set aside", path, errors.Join(err, os.Rename(path, path+".damaged"))))
		}
	}
	return nil, nil
}

func read(path string) (*edge.State, error) {
	packed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(unpacker) // this verifies gzip's checksum
	if err != nil {
		return nil, err
	}
	state := new(edge.State)
	return state, state.UnmarshalBinary(data)
}

// Save returns once the state is on the disk.
func (s *Store) Save(state *edge.State) error {
	data, err := state.MarshalBinary()
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if _, err := packer.Write(data); err != nil {
		return err
	}
	if err := errors.Join(packer.Close(), os.MkdirAll(filepath.Dir(s.path), 0o700)); err != nil {
		return err
	}
	if err := os.Rename(s.path, s.path+".previous"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return renameio.WriteFile(s.path, packed.Bytes(), 0o600)
}
