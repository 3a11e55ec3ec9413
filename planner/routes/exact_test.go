package routes_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/planner/milp"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/routes"
)

func installed(t *testing.T, name string) milp.Solver {
	t.Helper()
	program, err := solver.Find(name)
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return program
}

func TestModelAgreesWithBruteForce(t *testing.T) {
	// HiGHS gets fewer, because its WebAssembly build is slow to start.
	for name, cases := range map[string]uint64{"highs": 3, "cbc": 30, "glpsol": 120} {
		t.Run(name, func(t *testing.T) {
			program := installed(t, name)
			for seed := range cases {
				problem := tinyProblem(rand.New(rand.NewPCG(seed, 4)))
				problem.Method, problem.Solver = "milp", program
				flow := problem.Flows[0]
				got, want := solve(t, problem, nil).Routes["f"], bruteForce(problem, flow)
				if compare(flow, got, want) != 0 || got.Optimal != (got.Missing == 0) {
					t.Fatalf("seed %d: got %+v, want %+v", seed, got, want)
				}
			}
		})
	}
}

type solverFunc func(context.Context, *milp.Model) (milp.Solution, error)

func (f solverFunc) Solve(ctx context.Context, model *milp.Model) (milp.Solution, error) {
	return f(ctx, model)
}

func failing(err error) milp.Solver {
	return solverFunc(func(context.Context, *milp.Model) (milp.Solution, error) { return milp.Solution{}, err })
}

// choosing claims that the optimum sets just the named variables.
func choosing(names ...string) milp.Solver {
	return solverFunc(func(_ context.Context, model *milp.Model) (milp.Solution, error) {
		solution := milp.Solution{Values: make([]float64, len(model.Variables)), Optimal: true}
		for i, v := range model.Variables {
			if slices.Contains(names, v.Name) {
				solution.Values[i], solution.Objective = 1, solution.Objective+v.Cost
			}
		}
		return solution, nil
	})
}

func TestABadSolverCostsAnErrorAndNotThePlan(t *testing.T) {
	problem := sketch(t, threeWays, network.Flow{Paths: 1})
	previous := solve(t, problem, nil)
	before := encode(t, previous)
	problem.Method = "milp"
	for want, program := range map[string]milp.Solver{
		"no solver found":           nil,
		"it crashed":                failing(errors.New("it crashed")),
		"says that no route exists": failing(milp.ErrInfeasible),
		"is broken":                 choosing("p1_r1_s_a"),
		"calls 6 optimal":           choosing("p1_r1_s_c", "p1_r1_c_t"),
	} {
		problem.Solver = program
		if _, err := routes.Solve(t.Context(), problem, previous); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	problem.Solver = failing(milp.ErrNoSolution)
	if got := ways(solve(t, problem, previous).Routes["f"]); got != "s a t" {
		t.Errorf("after an overrun the route is %q, want the previous one", got)
	}
	if after := encode(t, previous); after != before {
		t.Errorf("the previous plan changed from %s to %s", before, after)
	}
}

func TestModelNeedsAFlowWithBothEnds(t *testing.T) {
	problem := sketch(t, threeWays, network.Flow{To: "far"})
	for id, want := range map[string]string{"f": "node far has not joined", "g": `no flow "g"`} {
		if _, err := routes.Model(problem, id); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
