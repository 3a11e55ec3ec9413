package history

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

const version = 1

// header is the first line of a history file, which is gzipped JSON Lines. A line for each node follows.
type header struct {
	Version int      `json:"version"`
	Replans []Replan `json:"replans"`
}

// Save replaces the file, unless nothing has happened since the last save.
func (h *History) Save(path string) error {
	h.mu.Lock()
	if !h.unsaved {
		h.mu.Unlock()
		return nil
	}
	h.unsaved = false
	first, nodes := header{version, h.replans}, make([]past, 0, len(h.nodes))
	for _, p := range h.nodes {
		nodes = append(nodes, *p)
	}
	h.mu.Unlock()

	err := write(path, first, nodes)
	if err != nil {
		h.mu.Lock()
		h.unsaved = true
		h.mu.Unlock()
	}
	return err
}

func write(path string, first header, nodes []past) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(0o600))
	if err != nil {
		return err
	}
	defer func() { _ = file.Cleanup() }()
	packer := gzip.NewWriter(file)
	lines := json.NewEncoder(packer)
	err = lines.Encode(first)
	for i := 0; i < len(nodes) && err == nil; i++ {
		err = lines.Encode(&nodes[i])
	}
	if err := errors.Join(err, packer.Close()); err != nil {
		return err
	}
	return file.CloseAtomicallyReplace()
}

// Load reads a file, which need not exist. If it is damaged, what comes before the damage is kept.
func (h *History) Load(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	unpacker, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	return h.read(unpacker)
}

func (h *History) read(source io.Reader) error {
	lines := json.NewDecoder(source)
	var first header
	if err := lines.Decode(&first); err != nil {
		return err
	}
	if first.Version != version {
		return fmt.Errorf("it has version %d, and this Drover reads version %d", first.Version, version)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.replans = latest(first.Replans, MaxReplans)
	causes := map[string]string{} // one revision's cause is in the events of many nodes
	for {
		var p past
		if err := lines.Decode(&p); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		p.Readings, p.Events = latest(p.Readings, MaxReadings), latest(p.Events, MaxEvents)
		for i, e := range p.Events {
			if _, seen := causes[e.Why]; !seen {
				causes[e.Why] = e.Why
			}
			p.Events[i].Why = causes[e.Why]
		}
		*h.of(p.Node) = p
	}
}
