package recording

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/drover-edge/drover/adapters/recording/internal/timesort"
)

// input counts the bytes read from a source, and can start it again, even if it is a pipe.
type input struct {
	source io.Reader
	// seeker is the source, if it can go back to start.
	seeker io.Seeker
	start  int64
	// seen is what a pipe has given, while it is still unknown whether that is needed again.
	seen  *bytes.Buffer
	spool *os.File

	done, total atomic.Int64
}

func newInput(source io.Reader) *input {
	in := &input{source: source, seen: new(bytes.Buffer)}
	if seeker, ok := source.(io.Seeker); ok {
		start, err := seeker.Seek(0, io.SeekCurrent)
		if err != nil {
			return in
		}
		if end, err := seeker.Seek(0, io.SeekEnd); err == nil {
			in.total.Store(end - start)
		}
		if _, err := seeker.Seek(start, io.SeekStart); err == nil {
			in.seeker, in.start, in.seen = seeker, start, nil
		}
	}
	return in
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.source.Read(p)
	if in.done.Add(int64(n)); in.seen != nil {
		in.seen.Write(p[:n])
	}
	return n, err
}

// stream promises that the input will not be started again.
func (in *input) stream() { in.seen = nil }

// rewind starts the input again. A pipe is first copied to a temporary file.
func (in *input) rewind() error {
	if in.seeker == nil {
		spool, err := timesort.TempFile()
		if err != nil {
			return noRoom(err)
		}
		in.spool = spool
		size, err := io.Copy(spool, io.MultiReader(in.seen, in.source))
		if err != nil {
			return noRoom(err)
		}
		in.source, in.seeker, in.seen = spool, spool, nil
		in.total.Store(size)
	}
	in.done.Store(0)
	_, err := in.seeker.Seek(in.start, io.SeekStart)
	return err
}

func (in *input) Close() error {
	if in.spool == nil {
		return nil
	}
	return timesort.Discard(in.spool)
}

func noRoom(err error) error {
	return fmt.Errorf("put the table in time order: %w; set TMPDIR to a folder with room for it", err)
}
