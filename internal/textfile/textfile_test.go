package textfile

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func readLines(t *testing.T, source io.Reader, named encoding.Encoding) (lines []string) {
	t.Helper()
	r, err := NewReader(source, named)
	if err != nil {
		t.Fatal(err)
	}
	for {
		line, err := r.Next()
		if errors.Is(err, io.EOF) {
			return lines
		}
		text, codeErr := UTF8(line.Text)
		if err = errors.Join(err, line.Fault, codeErr); err != nil {
			text = []byte(err.Error())
		}
		lines = append(lines, string(text))
	}
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const text = "id,größe\r\nCafé 1,€5\r\n"
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		data, _ := saved.NewEncoder().Bytes([]byte(text))
		if whole, _, err := Decode(data); err != nil || string(whole) != text {
			t.Errorf("%v decodes to %q, %v", saved, whole, err)
		}
		if got := readLines(t, iotest.OneByteReader(bytes.NewReader(data)), nil); !slices.Equal(got, []string{"id,größe", "Café 1,€5"}) {
			t.Errorf("%v streams as %q", saved, got)
		}
	}
}

func TestAnotherScriptIsRefusedUnlessNamed(t *testing.T) {
	data, _ := charmap.Windows1251.NewEncoder().Bytes([]byte("id\nТеплица\n"))
	if _, line, err := Decode(data); !errors.Is(err, ErrCodePage) || line != 2 {
		t.Errorf("line %d: %v", line, err)
	}
	named, _ := Encoding("windows-1251")
	if got := readLines(t, bytes.NewReader(data), named); got[1] != "Теплица" {
		t.Errorf("got %q", got)
	}
}

func TestOddLines(t *testing.T) {
	for text, want := range map[string][]string{
		"a\rb\r":             {"a", "b"},
		"a\n\nb\n\x1A":       {"a", "", "b"},
		"é \xE9\n\uFEFFnext": {"é é", "next"},
		strings.Repeat("x", LongestLine+1) + "\nb": {ErrLongLine.Error(), "b"},
	} {
		if got := readLines(t, strings.NewReader(text), nil); !slices.Equal(got, want) {
			t.Errorf("got %.40q, want %q", got, want)
		}
	}
}
