package timesort

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestMergedRunsMatchAStableSortInMemory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sorter := Sorter{RunBytes: rapid.IntRange(1, 2000).Draw(t, "run")}
		defer sorter.Close()
		var want []Record
		for i, second := range rapid.SliceOfN(rapid.Int64Range(0, 9), 0, 40).Draw(t, "times") {
			want = append(want, Record{time.Unix(second, 0), strconv.Itoa(i), make([]byte, i%3)})
			if err := sorter.Add(want[i]); err != nil {
				t.Fatal(err)
			}
		}
		slices.SortStableFunc(want, func(a, b Record) int { return a.At.Compare(b.At) })
		for _, record := range want {
			got, err := sorter.Next()
			if err != nil || !got.At.Equal(record.At) || got.Topic != record.Topic || len(got.Payload) != len(record.Payload) {
				t.Fatalf("got %v, %v; want %v", got, err, record)
			}
		}
		if _, err := sorter.Next(); !errors.Is(err, io.EOF) {
			t.Fatalf("after the last record: %v", err)
		}
	})
}
