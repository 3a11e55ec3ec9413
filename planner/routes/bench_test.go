package routes_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/planner/milp"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/routes"
)

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

// timeEach solves each problem from nothing, and reports the spread of the times. An answer is
// proven if it is optimal, or if it is certain that the flow has no pair of paths.
func timeEach(b *testing.B, problems []routes.Problem) (mean time.Duration) {
	var times []time.Duration
	var sum time.Duration
	var proven, widestGap float64
	for b.Loop() {
		for _, problem := range problems {
			start := time.Now()
			plan, err := routes.Solve(b.Context(), problem, nil)
			took := time.Since(start)
			if err := errors.Join(err, routes.Check(problem, plan)); err != nil {
				b.Fatal(err)
			}
			times, sum = append(times, took), sum+took
			if route := plan.Routes["f"]; plan.Settled("f") {
				proven++
			} else {
				_, cost := route.Score(problem.Flows[0])
				widestGap = max(widestGap, 1-route.Bound/cost)
			}
		}
	}
	slices.Sort(times)
	mean = sum / time.Duration(len(times))
	b.ReportMetric(milliseconds(mean), "mean-ms")
	b.ReportMetric(milliseconds(times[len(times)/2]), "median-ms")
	b.ReportMetric(milliseconds(times[len(times)-1]), "worst-ms")
	b.ReportMetric(100*proven/float64(len(times)), "proven-%")
	b.ReportMetric(100*widestGap, "worst-gap-%")
	return mean
}

func BenchmarkTwonet(b *testing.B) {
	net, pairs := twonet(b)
	for _, objective := range objectives {
		var problems []routes.Problem
		for _, pair := range pairs {
			problems = append(problems, oneFlow(net, pair.from, pair.to, objective))
		}
		b.Run(string(objective), func(b *testing.B) { timeEach(b, problems) })
	}
}

// BenchmarkTwonetAgainstGLPK gives GLPK the paper's model, once for each pair of a seeded sample.
// A run that reaches the cap counts as the time it had, so the true ratio is higher.
func BenchmarkTwonetAgainstGLPK(b *testing.B) {
	const sample, limit = 10, 11 * time.Second // the adapter then tells GLPK to stop at 9 s
	glpk, err := solver.Find("glpsol")
	if err != nil {
		b.Skip("glpsol is not installed")
	}
	net, pairs := twonet(b)
	var problems []routes.Problem
	var theirs time.Duration
	var capped float64
	for _, at := range rand.New(rand.NewPCG(1, 1)).Perm(len(pairs))[:sample] {
		problem := oneFlow(net, pairs[at].from, pairs[at].to, network.Latency)
		model, err := routes.Model(problem, "f")
		if err != nil {
			b.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(b.Context(), limit)
		start := time.Now()
		solution, err := glpk.Solve(ctx, model)
		theirs += time.Since(start)
		cancel()
		switch want := pairs[at].best[network.Latency]; {
		case err != nil && !errors.Is(err, milp.ErrNoSolution):
			b.Fatal(err)
		case !solution.Optimal:
			capped++
		case !near(solution.Objective, want):
			b.Fatalf("GLPK found %v for %+v, want %v", solution.Objective, problem.Flows, want)
		}
		problems = append(problems, problem)
	}
	ours := timeEach(b, slices.Repeat(problems, 100))
	b.ReportMetric(milliseconds(theirs/sample), "glpk-mean-ms")
	b.ReportMetric(capped, "glpk-capped")
	b.ReportMetric(float64(theirs/sample)/float64(ours), "times-faster")
}

func BenchmarkDenseFields(b *testing.B) {
	for _, terrain := range denseTerrains {
		b.Run(terrain.name, func(b *testing.B) {
			problems := terrain.problems(2, 25)
			timeEach(b, problems)
			links, net := 0, problems[0].Network
			for node := range net.Len() {
				links += len(net.Out(node))
			}
			b.ReportMetric(float64(links), "links")
		})
	}
}

func BenchmarkSparseFields(b *testing.B) {
	for _, terrain := range sparseTerrains {
		b.Run(terrain.name, func(b *testing.B) { timeEach(b, terrain.problems(5, 20)) })
	}
}
