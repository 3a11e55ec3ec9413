package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/planner/milp"
)

func withEachSolver(t *testing.T, test func(*testing.T, *solver.Program)) {
	for _, name := range []string{"highs", "cbc", "glpsol"} {
		t.Run(name, func(t *testing.T) {
			program, err := solver.Find(name)
			if err != nil {
				t.Skipf("%s is not installed", name)
			}
			test(t, program)
		})
	}
}

// awkwardModel has everything that one reader or another trips over. Its optimum is 84.
func awkwardModel() *milp.Model {
	inf := math.Inf(1)
	m := &milp.Model{Offset: 100}
	free := m.Add(milp.Variable{Name: "free", Lower: -inf, Upper: inf, Cost: 1})
	whole := m.Add(milp.Variable{Name: "e1\nEnd \\ <= é" + strings.Repeat("long", 99), Lower: -2.5, Upper: 3.5, Cost: -2, Integer: true})
	m.Add(milp.Variable{Name: "free", Lower: -inf, Upper: -4, Cost: -1})
	m.Add(milp.Variable{Name: "unused", Lower: 1e-7, Upper: inf})
	m.Add(milp.Variable{Lower: 2, Upper: 2, Cost: -1})
	m.Add(milp.Variable{Lower: -5, Upper: inf, Cost: 1, Integer: true})
	many := m.Add(milp.Variable{Upper: inf, Cost: -1, Integer: true})
	m.Require([]milp.Term{{Var: free, Times: 1}, {Var: whole, Times: -1}, {Var: free, Times: 1}}, milp.AtLeast, -7)
	m.Require([]milp.Term{{Var: many, Times: 2e-3}}, milp.AtMost, 11e-3)
	m.Require([]milp.Term{{Var: free, Times: 1}, {Var: free, Times: -1}}, milp.Equal, 0)
	m.Require(nil, milp.AtMost, 1)
	return m
}

func TestSolvesAwkwardModels(t *testing.T) {
	continuous := &milp.Model{Variables: []milp.Variable{{Upper: 9, Cost: -3e6}}}
	continuous.Require([]milp.Term{{Times: 3}}, milp.AtMost, 1)
	withEachSolver(t, func(t *testing.T, program *solver.Program) {
		for want, model := range map[float64]*milp.Model{84: awkwardModel(), 7: {Offset: 7}, -1e6: continuous} {
			got, err := program.Solve(t.Context(), model)
			if err != nil || !got.Optimal || math.Abs(got.Objective/want-1) > 1e-7 {
				t.Errorf("got %+v, %v; want the optimum %v", got, err, want)
			}
		}
	})
}

func TestReportsModelsWithoutAnOptimum(t *testing.T) {
	odd := &milp.Model{}
	odd.Require([]milp.Term{{Var: odd.Binary("a", 1), Times: 2}, {Var: odd.Binary("b", 1), Times: 2}}, milp.Equal, 1)
	empty := &milp.Model{}
	empty.Require(nil, milp.Equal, 1)
	crossed := &milp.Model{Variables: []milp.Variable{{Lower: 0.2, Upper: 0.8, Integer: true}}}
	unbounded := &milp.Model{Variables: []milp.Variable{{Upper: math.Inf(1), Cost: -1}}}
	withEachSolver(t, func(t *testing.T, program *solver.Program) {
		for name, model := range map[string]*milp.Model{"odd": odd, "empty": empty, "crossed": crossed} {
			if _, err := program.Solve(t.Context(), model); !errors.Is(err, milp.ErrInfeasible) {
				t.Errorf("%s: got %v, want ErrInfeasible", name, err)
			}
		}
		if _, err := program.Solve(t.Context(), unbounded); err == nil || !strings.Contains(err.Error(), "status") {
			t.Errorf("unbounded: got %v, want the solver's status", err)
		}
	})
}

// marketSplit is Cornuéjols and Dawande's problem: easy to satisfy, and hours from a proof.
func marketSplit() *milp.Model {
	random := rand.New(rand.NewPCG(1, 1))
	m := &milp.Model{}
	for range 60 {
		m.Binary("", 0)
	}
	for range 7 {
		terms := []milp.Term{{Var: m.Add(milp.Variable{Upper: 1e4, Cost: 1}), Times: 1}}
		var sum float64
		for v := range milp.Var(60) {
			weight := float64(random.IntN(100))
			terms, sum = append(terms, milp.Term{Var: v, Times: weight}), sum+weight
		}
		m.Require(terms, milp.Equal, math.Floor(sum/2))
	}
	return m
}

func TestReturnsTheBestSoFarAtTheDeadline(t *testing.T) {
	withEachSolver(t, func(t *testing.T, program *solver.Program) {
		// A busy machine may need longer just to start the program.
		for _, limit := range []time.Duration{2 * time.Second, 8 * time.Second, 30 * time.Second} {
			ctx, cancel := context.WithTimeout(t.Context(), limit)
			got, err := program.Solve(ctx, marketSplit())
			cancel()
			if errors.Is(err, milp.ErrNoSolution) {
				continue
			}
			if err != nil || got.Optimal {
				t.Errorf("got %+v, %v; want a solution without a proof", got, err)
			}
			return
		}
		t.Error("no solution at any deadline")
	})
}
