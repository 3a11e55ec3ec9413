package wire

import (
	"encoding/hex"
	"errors"
	"reflect"
	"testing"
)

// sample holds varints 150 and then 7 in field 1, "a" and "b" in 2, the float 1.5 in 3, and the
// double -2 in 4.
const sample = "089601" + "120161" + "120162" + "1d0000c03f" + "2100000000000000c0" + "0807"

func TestFieldsAreReadByNumberAndType(t *testing.T) {
	data, _ := hex.DecodeString(sample)
	message, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	last, _ := message.Varint(1)
	float, _ := message.Float(3)
	double, _ := message.Double(4)
	_, mistyped := message.Varint(3)
	got := []any{last, message.Text(2), len(message.Repeated(2)), float, double, mistyped, message.Flag(9)}
	if want := []any{uint64(7), "b", 2, 1.5, -2.0, false, false}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFieldsBeforeTheDamageAreKept(t *testing.T) {
	var reader Reader
	message := reader.Parse([]byte{0x08, 0x07, 0x12, 0x05, 'a'})
	if value, _ := message.Varint(1); value != 7 || message.Text(2) != "" || !errors.Is(reader.Err, ErrDamaged) {
		t.Errorf("got %v and %v", message, reader.Err)
	}
}

func FuzzCuttingAMessageChangesNoEarlierField(f *testing.F) {
	data, _ := hex.DecodeString(sample)
	f.Add(data, uint8(9))
	f.Fuzz(func(t *testing.T, data []byte, cut uint8) {
		whole, _ := Parse(data)
		part, _ := Parse(data[:min(int(cut), len(data))])
		if len(part) > len(whole) || !reflect.DeepEqual(part, whole[:len(part)]) {
			t.Errorf("%v does not begin %v", part, whole)
		}
	})
}
