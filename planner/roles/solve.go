package roles

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/drover-edge/drover/planner/roles/internal/genetic"
	"github.com/drover-edge/drover/planner/roles/internal/instance"
	"github.com/drover-edge/drover/planner/roles/internal/search"
)

// These are how many steps are spent on tuning the bound.
const briefly, thoroughly = 12, 400

// Solve plans the roles, starting from previous, which it never modifies and which may be nil. When
// ctx ends it returns the best plan so far: running out of time is not an error. The exact methods
// fail with [milp.ErrNoSolver] if the problem has no solver.
func Solve(ctx context.Context, problem Problem, previous *Plan) (*Plan, error) {
	c, err := compile(problem, previous)
	if err != nil {
		return nil, err
	}
	switch {
	case problem.Method == methodGenetic:
		return c.bounded(genetic.Evolve(ctx, c.Instance, problem.Seed), previous, briefly), nil
	case problem.Method != "":
		return c.solveExactly(ctx, previous)
	case problem.Repair && previous != nil:
		duties := search.Repair(ctx, c.Instance, c.start(previous), c.penalty, c.worthRetrying(previous), problem.Seed)
		if c.narrowed && previous.basis.floor > 0 {
			return c.bounded(duties, previous, 0), nil
		}
		return c.bounded(duties, previous, briefly), nil
	}
	moves := c.moves(previous != nil)
	duties := search.Improve(ctx, c.Instance, c.start(previous), moves, problem.Seed)
	return c.bounded(duties, previous, min(briefly+moves/(10*len(c.Nodes)+1), thoroughly)), nil
}

// moves returns the work of a search. A small site gets more for its size, as it can afford to, and
// a search that starts from a good plan gets less, as it will be run again.
func (c *compiled) moves(warm bool) int {
	const perMove = 250 * time.Nanosecond
	if c.problem.Budget > 0 {
		return int(min(c.problem.Budget/perMove, 1<<31-1))
	}
	const smallSite, perNeed, mostNeeds, perNode = 110, 130, 60, 1800
	nodes := int64(len(c.Nodes))
	moves := max(min(nodes, smallSite)*perNeed*min(int64(len(c.Needs)), mostNeeds), min(nodes, 4*int64(len(c.Needs)))*perNode)
	if warm {
		moves /= 8
	}
	return int(min(moves, 1<<31-1))
}

// worthRetrying leaves out the needs that were uncovered before, if nothing has changed for the better.
func (c *compiled) worthRetrying(previous *Plan) func(need int) bool {
	hopeless := map[Gap]bool{}
	for _, gap := range previous.Uncovered {
		hopeless[Gap{Demand: gap.Demand, Role: gap.Role}] = c.narrowed
	}
	return func(need int) bool { return need >= len(c.coverage.gaps) || !hopeless[c.coverage.gaps[need]] }
}

// bounded returns a solution's plan with the best bound known: that of previous if it still holds,
// or a new one tuned for some steps.
func (c *compiled) bounded(duties []instance.Duty, previous *Plan, steps int) *Plan {
	plan := c.plan(duties)
	var floor float64
	if c.narrowed && !c.hasLapsedPin() {
		floor = previous.basis.floor
	}
	if steps > 0 {
		floor = max(floor, c.LowerBound(len(c.coverage.gaps), c.problem.Penalty, plan.objective(), steps))
	}
	plan.setFloor(floor)
	return plan
}

// hasLapsedPin reports whether a parent pin is being ignored, which may have freed its node.
func (c *compiled) hasLapsedPin() bool {
	for i := range c.Nodes {
		if c.problem.Network.Node(i).Pin.Parent != "" && c.Nodes[i].Parent == instance.None {
			return true
		}
	}
	return false
}

// Price returns plan's duties with the figures that they have in problem: plan itself if it
// was made for it. It fails if the duties no longer form trees that the problem allows; budgets are left
// to [Check].
func Price(problem Problem, plan *Plan) (*Plan, error) {
	if plan == nil {
		return nil, errors.New("there is no role plan")
	}
	if was := plan.basis; was != nil && was.problem.Network == problem.Network && was.problem.Penalty == problem.Penalty &&
		was.problem.Balance == problem.Balance && sameCoverage(problem, was.problem, nil) {
		return plan, nil
	}
	c, err := compile(problem, plan)
	if err != nil {
		return nil, err
	}
	start := c.start(plan)
	if slices.Equal(start.Was, start.Remains) {
		if priced := c.bounded(start.Remains, plan, 0); len(priced.Nodes) == len(plan.Nodes) {
			return priced, nil
		}
	}
	return nil, errors.New("a node of the role plan has lost its role or its parent")
}
