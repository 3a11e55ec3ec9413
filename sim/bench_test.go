package sim

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/planner/network"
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

const (
	comparisonSeeds = "DROVER_SEEDS"
	// A run lasts a fifth longer than its site's upper bound, after which every policy is dark.
	// These are samples of its timeline: at a tenth of the bound, and at the bound.
	earlyStep, boundStep = 10, 100
)

// BenchmarkPolicies compares the policies on the sites of the thesis's table 6.2, each seed a new
// site. It takes two seeds, or as many as DROVER_SEEDS says; -v prints mean and spread. The
// controller's defaults were tuned on seeds from 101, so these start at 1.
func BenchmarkPolicies(b *testing.B) {
	seeds, err := strconv.Atoi(cmp.Or(os.Getenv(comparisonSeeds), "2"))
	if err != nil || seeds < 2 {
		b.Fatalf("%s must be a number of seeds, 2 or more", comparisonSeeds)
	}
	for _, nodes := range []int{25, 50, 100} {
		b.Run(fmt.Sprintf("nodes=%d", nodes), func(b *testing.B) {
			var c comparison
			for b.Loop() {
				c = comparison{}
				for seed := range uint64(seeds) {
					c.add(b, generate(b, Layout{Nodes: nodes, Seed: seed + 1}), seed+1)
				}
			}
			c.report(b)
		})
	}
}

// comparison holds each seed's value of a figure, under "figure/policy".
type comparison map[string][]float64

func (c comparison) add(b *testing.B, site *network.Site, seed uint64) {
	bound, capped, err := LifetimeBound(b.Context(), site, options(Drover, 30*24*time.Hour, seed))
	if err != nil || !capped {
		b.Fatalf("seed %d has no upper bound: %v", seed, err)
	}
	c["first-death/bound"] = append(c["first-death/bound"], bound.Hours())
	duration := bound / boundStep * timelineSteps
	hours := func(seconds *float64) float64 { return *cmp.Or(seconds, new(duration.Seconds())) / 3600 }
	results := map[Policy]*Result{}
	for _, policy := range Policies() {
		results[policy] = simulate(b, site, options(policy, duration, seed))
	}
	// Until periodic loses a node, what goes uncovered is a policy's doing rather than the batteries'.
	intact := int(hours(results[Periodic].FirstDeath) / duration.Hours() * timelineSteps)
	for policy, r := range results {
		early := r.Timeline[earlyStep]
		for figure, value := range map[string]float64{
			"first-death":        hours(r.FirstDeath),
			"lifetime":           hours(r.Lifetime),
			"uncovered-intact":   r.Timeline[intact].UncoveredSeconds / 3600,
			"uncovered-to-bound": r.Timeline[boundStep].UncoveredSeconds / 3600,
			"orders":             float64(r.Assignments),
			"early-awake":        float64(early.Awake),
			"early-drain":        (r.Timeline[0].Remaining - early.Remaining) / early.At.Hours(),
		} {
			c[figure+"/"+string(policy)] = append(c[figure+"/"+string(policy)], value)
		}
	}
}

// report gives each mean as a ratio to that of the periodic policy.
func (c comparison) report(b *testing.B) {
	for _, key := range slices.Sorted(maps.Keys(c)) {
		figure, policy, _ := strings.Cut(key, "/")
		mean, deviation := meanAndDeviation(c[key])
		if testing.Verbose() {
			b.Logf("%-28s %10.2f ± %.2f", key, mean, deviation)
		}
		if baseline, _ := meanAndDeviation(c[figure+"/"+string(Periodic)]); policy != string(Periodic) {
			b.ReportMetric(mean/baseline, policy+"/periodic-"+figure)
		}
	}
}

func meanAndDeviation(values []float64) (mean, deviation float64) {
	count := float64(len(values))
	for _, value := range values {
		mean += value / count
	}
	for _, value := range values {
		deviation += (value - mean) * (value - mean) / (count - 1)
	}
	return mean, math.Sqrt(deviation)
}
