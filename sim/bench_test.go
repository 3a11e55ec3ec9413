package sim

import (
	"testing"
	"time"
)

// BenchmarkDay simulates a day of 100 nodes, whose batteries are large enough to see it out.
func BenchmarkDay(b *testing.B) {
	site := generate(b, Layout{Nodes: 100, Capacity: 3e6, Seed: 1})
	for b.Loop() {
		if result := simulate(b, site, options(Drover, 24*time.Hour, 1)); result.Coverage < 0.99 {
			b.Fatalf("coverage was %v, so the day was not a whole day's work", result.Coverage)
		}
	}
}
