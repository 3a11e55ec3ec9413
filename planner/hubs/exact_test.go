package hubs_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/planner/hubs"
	"github.com/drover-edge/drover/planner/milp"
)

func findSolver(tb testing.TB, name string) milp.Solver {
	tb.Helper()
	program, err := solver.Find(name)
	if err != nil {
		tb.Skipf("%s is not installed", name)
	}
	return program
}

func TestExactMethodsMatchBruteForce(t *testing.T) {
	for name, sites := range map[string]uint64{"glpsol": 100, "cbc": 20, "highs": 1} {
		t.Run(name, func(t *testing.T) {
			program := findSolver(t, name)
			for seed := range sites {
				for _, method := range hubs.Methods() {
					problem := smallProblem(seed + 2)
					problem.Solver, problem.Method = program, method
					plan := solve(t, problem, nil)
					if newTwin(problem).verify(t, plan); !plan.Optimal {
						t.Errorf("site %d is not proven by %s: %+v", seed, method, plan)
					}
				}
			}
		})
	}
}

func TestTheModelsOptimumIsTheLeastCost(t *testing.T) {
	program := findSolver(t, "glpsol")
	for seed := range uint64(100) {
		problem := smallProblem(seed)
		model, err := hubs.Model(problem)
		if err != nil {
			t.Fatal(err)
		}
		solution, err := program.Solve(t.Context(), model)
		if _, optimum := newTwin(problem).best(); err != nil || !near(solution.Objective, optimum) {
			t.Errorf("site %d: got %v, %v, want %v", seed, solution.Objective, err, optimum)
		}
	}
}

func TestAModelTooLargeToSolveIsRefused(t *testing.T) {
	if _, err := hubs.Model(scattered(200, 1, 0.5, 100)); err == nil || !strings.Contains(err.Error(), "benders") {
		t.Errorf("got %v", err)
	}
}

type failingSolver struct{ err error }

func (s failingSolver) Solve(context.Context, *milp.Model) (milp.Solution, error) {
	return milp.Solution{}, fmt.Errorf("solver: %w", s.err)
}

func TestASolverOutOfTimeLeavesTheBestSoFarAndABrokenOneIsAnError(t *testing.T) {
	for _, method := range hubs.Methods() {
		problem := pose(t, valleyTraffic)
		problem.Method, problem.Solver = method, failingSolver{milp.ErrNoSolution}
		if plan := solve(t, problem, nil); plan.Cost != 400 || plan.Bound == 0 {
			t.Errorf("%s: got %+v", method, plan)
		}
		crash := errors.New("crashed")
		problem.Solver = failingSolver{crash}
		if _, err := hubs.Solve(t.Context(), problem, nil); !errors.Is(err, crash) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}
