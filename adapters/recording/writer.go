package recording

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
)

// Writer writes a recording, one line for each message. It is not safe for concurrent use.
type Writer struct {
	buffer *bufio.Writer
	packer *gzip.Writer
	file   *os.File
}

// NewWriter returns a Writer that buffers what it writes to w until Flush or Close.
func NewWriter(w io.Writer) *Writer { return &Writer{buffer: bufio.NewWriterSize(w, 64<<10)} }

// Create starts a recording at path, gzipped if that ends in .gz; "-" is standard output.
// If the file already holds something, it fails with an error that matches [os.ErrExist].
func Create(path string) (*Writer, error) {
	if path == "-" {
		return NewWriter(os.Stdout), nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		file.Close()
		return nil, fmt.Errorf("%s: %w; choose another name, or remove it first", path, os.ErrExist)
	}
	if !strings.EqualFold(filepath.Ext(path), ".gz") {
		w := NewWriter(file)
		w.file = file
		return w, nil
	}
	packer := gzip.NewWriter(file)
	w := NewWriter(packer)
	w.packer, w.file = packer, file
	return w, nil
}

// Write adds a message. Its payload reads back byte for byte, except that JSON loses the line
// breaks in it and the spaces around it.
func (w *Writer) Write(entry Entry) error {
	line := append(w.buffer.AvailableBuffer(), `{"ts":"`...)
	line = entry.At.UTC().AppendFormat(line, time.RFC3339Nano)
	line = appendString(append(line, `","topic":`...), entry.Topic)
	line = appendPayload(line, entry.Payload)
	if entry.Retain {
		line = append(line, `,"retain":true`...)
	}
	if entry.Via != "" {
		line = appendString(append(line, `,"via":`...), entry.Via)
	}
	_, err := w.buffer.Write(append(line, "}\n"...))
	return err
}

// Flush hands everything written so far to the file, where a reader can find it even if the
// recording is never closed.
func (w *Writer) Flush() error {
	if err := w.buffer.Flush(); err != nil || w.packer == nil {
		return err
	}
	return w.packer.Flush()
}

// Close flushes, and closes the file if [Create] opened one.
func (w *Writer) Close() error {
	err := w.buffer.Flush()
	if w.packer != nil {
		err = errors.Join(err, w.packer.Close())
	}
	if w.file != nil {
		err = errors.Join(err, w.file.Close())
	}
	return err
}

func appendPayload(line, payload []byte) []byte {
	if !isText(payload) {
		return append(base64.StdEncoding.AppendEncode(append(line, `,"payload_base64":"`...), payload), '"')
	}
	line = append(line, `,"payload":`...)
	// In a recording a string stands for its contents and null for nothing, so these two are quoted.
	value := bytes.TrimSpace(payload)
	if !json.Valid(payload) || value[0] == '"' || value[0] == 'n' {
		return appendString(line, string(payload))
	}
	if !bytes.ContainsAny(value, "\r\n") {
		return append(line, value...)
	}
	compact := bytes.NewBuffer(line)
	_ = json.Compact(compact, value) // it is valid
	return compact.Bytes()
}

func isText(payload []byte) bool {
	for _, b := range payload {
		if b < ' ' && b != '\t' && b != '\n' && b != '\r' {
			return false
		}
	}
	return utf8.Valid(payload)
}

func appendString(line []byte, text string) []byte {
	line = append(line, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			line = append(line, '\\', byte(r))
		case r == '\n':
			line = append(line, `\n`...)
		case r < ' ':
			line = fmt.Appendf(line, `\u%04x`, r)
		default:
			line = utf8.AppendRune(line, r)
		}
	}
	return append(line, '"')
}
