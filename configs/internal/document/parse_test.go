package document_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/drover-edge/drover/configs/internal/document"
)

// plain returns a value as encoding/json decodes one with UseNumber.
func plain(v document.Value) any {
	list, object := []any{}, map[string]any{}
	for field := range v.Fields() {
		item := plain(field.Value)
		list, object[field.Key] = append(list, item), item
	}
	switch {
	case v.Kind == document.Null:
		return nil
	case v.Kind == document.List:
		return list
	case v.Kind == document.Map:
		return object
	case !v.Bare:
		return v.Text
	case v.Text == "true" || v.Text == "false":
		return v.Text == "true"
	}
	return json.Number(v.Text)
}

// Any document can be walked, any failure has a line, and JSON agrees with the standard library.
func FuzzParse(f *testing.F) {
	for _, text := range []string{
		`{"a": [1.10, true, null, {"b": "\u00e9\"]"}], "": {}}`, "{\"a\":\n[1,]}", "{a: b}", "a: &x {b: 1}\nc: {<<: *x}", "a: &x [*x]", "\xFF\xFEa\x00",
	} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		root, failure := document.Parse(text)
		if failure != nil && (failure.Line < 1 || failure.Remedy == "") {
			t.Errorf("no line or no remedy: %+v", failure)
		}
		got := plain(root)
		if !json.Valid(text) || !utf8.Valid(text) || text[0] != '{' || strings.Count(string(text), "[")+strings.Count(string(text), "{") > 100 {
			return
		}
		var want any
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil || !cmp.Equal(want, got) {
			t.Errorf("%v, %v: %s", err, failure, cmp.Diff(want, got))
		}
	})
}
