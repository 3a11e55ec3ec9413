package roles_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/internal/refdata"
	"github.com/drover-edge/drover/planner/roles"
)

// scenario is one of the thesis's sites, with its proven optimum.
type scenario struct {
	name, group string
	problem     roles.Problem
	energy      float64
	uncovered   int
}

func scenarios(tb testing.TB) (all []scenario) {
	type best struct {
		Energy    float64
		Uncovered int
	}
	for _, c := range refdata.Cases[best](tb, "roles/thesis-scenarios.jsonl") {
		site, err := configs.ParseSite(c.Name+".json", c.Site)
		if err != nil {
			tb.Fatal(err)
		}
		problem := roles.Problem{Network: site.Network(), Roles: site.Roles, Demands: site.Demands, Penalty: site.Penalty, Balance: 1}
		problem.Seed = 1
		all = append(all, scenario{c.Name, c.Name[:strings.LastIndex(c.Name, "-")], problem, c.Best.Energy, c.Best.Uncovered})
	}
	return all
}

// gap returns how far a plan's objective is above the optimum, in percent of the optimum's energy.
func (s scenario) gap(plan *roles.Plan) float64 {
	return 100 * (plan.Energy + s.problem.Penalty*float64(len(plan.Uncovered)-s.uncovered) - s.energy) / s.energy
}

func solved(tb testing.TB, problem roles.Problem, previous *roles.Plan) (*roles.Plan, time.Duration) {
	tb.Helper()
	began := time.Now()
	plan, err := roles.Solve(tb.Context(), problem, previous)
	took := time.Since(began)
	if err == nil {
		err = roles.Check(problem, plan)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return plan, took
}

// BenchmarkThesis solves each group of ten sites with three seeds, beside the genetic method.
func BenchmarkThesis(b *testing.B) {
	for group := range slices.Chunk(scenarios(b), 10) {
		b.Run(group[0].group, func(b *testing.B) {
			const seeds = 3
			var gap, boundGap, geneticGap, worse, runs float64
			var ours, slowest, genetic time.Duration
			for b.Loop() {
				for _, s := range group {
					for s.problem.Seed = 1; s.problem.Seed <= seeds; s.problem.Seed++ {
						s.problem.Method = ""
						plan, took := solved(b, s.problem, nil)
						gap, boundGap, ours, slowest = gap+s.gap(plan), boundGap+100*(1-plan.Bound/s.energy), ours+took, max(slowest, took)
						if runs++; len(plan.Uncovered) > s.uncovered {
							worse++
						}
						s.problem.Method = "genetic"
						plan, took = solved(b, s.problem, nil)
						geneticGap, genetic = geneticGap+s.gap(plan), genetic+took
					}
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(gap/runs, "%gap")
			b.ReportMetric(boundGap/runs, "%bound-gap")
			b.ReportMetric(worse, "more-uncovered")
			b.ReportMetric(ours.Seconds()*1e3/runs, "ms")
			b.ReportMetric(slowest.Seconds()*1e3, "ms-slowest")
			b.ReportMetric(geneticGap/runs, "%gap-genetic")
			b.ReportMetric(genetic.Seconds()/ours.Seconds(), "genetic/ours")
		})
	}
}
