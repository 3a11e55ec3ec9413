package edge

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/drover-edge/drover/planner/hubs"
	"github.com/drover-edge/drover/planner/mule"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/roles"
	"github.com/drover-edge/drover/planner/routes"
)

// Planners lists the planners in an order in which each can build on those before it.
func Planners() []Planner { return []Planner{Roles, Routes, Hubs, Mules} }

// Methods lists the published methods that a planner offers besides its own.
func (p Planner) Methods() []string {
	switch p {
	case Roles:
		return roles.Methods()
	case Routes:
		return routes.Methods()
	case Hubs:
		return hubs.Methods()
	}
	return mule.Methods()
}

// Request asks for plans once, outside a controller.
type Request struct {
	// Planners lists those to run; nil means all that the site wants.
	Planners []Planner
	// Search applies to each. One that lacks its Method uses its own, and one that has no part in
	// Previous starts afresh.
	Search   network.Search
	Previous Plan
	// Deadline, when set, is the guard on each planner.
	Deadline time.Duration
}

// Solve returns the plans that were asked for, each of which has passed its check.
func (p Problems) Solve(ctx context.Context, request Request) (Plan, error) {
	asked := func(planner Planner) bool {
		return p.Wants(planner) && (request.Planners == nil || slices.Contains(request.Planners, planner))
	}
	var plan Plan
	var rolePlan *roles.Plan
	var err error
	previous := request.Previous
	if asked(Roles) || asked(Hubs) && p.Site.Hubs.Source == network.RoleTraffic && p.Wants(Roles) {
		if rolePlan, err = solvePart(ctx, request, Roles, previous.Roles, p.Roles, roles.Solve, roles.Check); asked(Roles) {
			plan.Roles = rolePlan
		}
	}
	if err == nil && asked(Routes) {
		plan.Routes, err = solvePart(ctx, request, Routes, previous.Routes, p.Routes, routes.Solve, routes.Check)
	}
	if err == nil && asked(Hubs) {
		pose := func(search network.Search) hubs.Problem { return p.Hubs(search, rolePlan) }
		plan.Hubs, err = solvePart(ctx, request, Hubs, previous.Hubs, pose, hubs.Solve, hubs.Check)
	}
	if err == nil && asked(Mules) {
		pose := func(search network.Search) mule.Problem { return p.Mules(search, rolePlan) }
		plan.Mules, err = solvePart(ctx, request, Mules, previous.Mules, pose, mule.Solve, mule.Check)
	}
	return plan, err
}

func solvePart[Q, P any](
	ctx context.Context, request Request, planner Planner, previous *P,
	pose func(network.Search) Q, solve func(context.Context, Q, *P) (*P, error), check func(Q, *P) error,
) (*P, error) {
	search := request.Search
	search.Repair = search.Repair && previous != nil
	if search.Method != "" && !slices.Contains(planner.Methods(), search.Method) {
		search.Method, search.Budget = "", 0
	}
	if request.Deadline > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, request.Deadline)
		defer cancel()
	}
	plan, err := solveAndCheck(ctx, pose(search), previous, solve, check)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", planner, err)
	}
	return plan, nil
}

func solveAndCheck[Q, P any](
	ctx context.Context, problem Q, previous *P, solve func(context.Context, Q, *P) (*P, error), check func(Q, *P) error,
) (*P, error) {
	plan, err := solve(ctx, problem, previous)
	if err != nil {
		return nil, err
	}
	if err := check(problem, plan); err != nil {
		return nil, fmt.Errorf("the plan failed its check: %w", err)
	}
	return plan, nil
}
