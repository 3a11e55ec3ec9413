// Package timesort puts more records in time order than fit in memory, by merging sorted runs
// that it keeps in a temporary file. Records with the same time keep their order.
package timesort

import (
	"bufio"
	"container/heap"
	"encoding/gob"
	"errors"
	"io"
	"os"
	"slices"
	"time"
)

// Record is a message and its time.
type Record struct {
	At      time.Time
	Topic   string
	Payload []byte
}

// recordOverhead is about what a Record takes in memory besides its text.
const recordOverhead = 80

// Sorter takes records with Add, and then gives them back with Next. Close it afterwards.
type Sorter struct {
	// RunBytes is how much is held in memory before it is written out.
	RunBytes int

	held      []Record
	heldBytes int
	file      *os.File
	ends      []int64
	merging   bool
	heads     runHeap
}

// Add takes a record, which it keeps.
func (s *Sorter) Add(record Record) error {
	s.held = append(s.held, record)
	if s.heldBytes += len(record.Topic) + len(record.Payload) + recordOverhead; s.heldBytes < s.RunBytes {
		return nil
	}
	return s.spill()
}

func (s *Sorter) sortHeld() {
	slices.SortStableFunc(s.held, func(a, b Record) int { return a.At.Compare(b.At) })
}

func (s *Sorter) spill() (err error) {
	if s.file == nil {
		if s.file, err = TempFile(); err != nil {
			return err
		}
	}
	s.sortHeld()
	buffer := bufio.NewWriter(s.file)
	encoder := gob.NewEncoder(buffer)
	for i := range s.held {
		if err := encoder.Encode(&s.held[i]); err != nil {
			return err
		}
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	end, err := s.file.Seek(0, io.SeekCurrent)
	s.held, s.heldBytes, s.ends = s.held[:0], 0, append(s.ends, end)
	return err
}

// Next returns the earliest record that it has not yet returned, or [io.EOF].
func (s *Sorter) Next() (Record, error) {
	if !s.merging {
		s.merging = true
		if err := s.startMerge(); err != nil {
			return Record{}, err
		}
	}
	if len(s.heads) == 0 {
		return Record{}, io.EOF
	}
	first := s.heads[0]
	record := first.head
	if err := first.advance(); errors.Is(err, io.EOF) {
		heap.Pop(&s.heads)
	} else if err != nil {
		return Record{}, err
	} else {
		heap.Fix(&s.heads, 0)
	}
	return record, nil
}

func (s *Sorter) startMerge() error {
	s.sortHeld()
	runs, start := []*run{{held: s.held, order: len(s.ends)}}, int64(0)
	for order, end := range s.ends {
		runs = append(runs, &run{stored: gob.NewDecoder(io.NewSectionReader(s.file, start, end-start)), order: order})
		start = end
	}
	for _, next := range runs {
		if err := next.advance(); err == nil {
			heap.Push(&s.heads, next)
		} else if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

// Close frees the temporary file.
func (s *Sorter) Close() error {
	if s.file == nil {
		return nil
	}
	return Discard(s.file)
}

// TempFile returns a file that, where the system allows, vanishes even if the process is killed.
func TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "drover-*")
	if err == nil {
		_ = os.Remove(file.Name()) // Windows refuses, and leaves it to Discard
	}
	return file, err
}

// Discard closes and removes a [TempFile].
func Discard(file *os.File) error {
	defer os.Remove(file.Name())
	return file.Close()
}

// run is a sorted sequence, either stored in the file or still held.
type run struct {
	head   Record
	order  int
	stored *gob.Decoder
	held   []Record
}

func (r *run) advance() error {
	r.head = Record{}
	switch {
	case r.stored != nil:
		return r.stored.Decode(&r.head)
	case len(r.held) == 0:
		return io.EOF
	}
	r.head, r.held = r.held[0], r.held[1:]
	return nil
}

type runHeap []*run

func (h runHeap) Len() int      { return len(h) }
func (h runHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(x any)   { *h = append(*h, x.(*run)) }

func (h runHeap) Less(i, j int) bool {
	order := h[i].head.At.Compare(h[j].head.At)
	return order < 0 || order == 0 && h[i].order < h[j].order
}

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
