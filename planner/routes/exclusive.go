package routes

import (
	"maps"
	"slices"
)

// maxBargains is how many clashes between flows are tried both ways before the best arrangement
// so far has to do.
const maxBargains = 200

func anyExclusive(requests []request) bool {
	return slices.ContainsFunc(requests, func(r request) bool { return r.exclusive })
}

// taken lists the relays that the routes of other flows rule out for r.
func (p *planner) taken(r request, routes map[string]Route) []int {
	var relays []int
	for _, other := range p.requests {
		if other.id != r.id && (r.exclusive || other.exclusive) {
			relays = append(relays, p.field.relaysOf(routes[other.id].Paths...)...)
		}
	}
	return relays
}

// arrangement is a route for each open flow, and the relays that each has had to give up.
type arrangement struct {
	routes   map[string]Route
	barred   map[string][]int
	unserved int
	cost     float64
}

func (a *arrangement) score() *arrangement {
	a.unserved, a.cost = (&Plan{Routes: a.routes}).Score()
	return a
}

func (a *arrangement) beats(other *arrangement) bool {
	if a.unserved != other.unserved {
		return a.unserved < other.unserved
	}
	return a.cost < other.cost && !agree(a.cost, other.cost)
}

// separate routes the open flows around each other and around those already in the plan.
func (p *planner) separate(open []request) error {
	best, err := p.inTurn(open)
	if err != nil {
		return err
	}
	if held := p.asBefore(open); held != nil && !best.beats(held) {
		best = held
	}
	if best, err = p.bargain(open, best); err != nil {
		return err
	}
	for _, r := range open {
		p.plan.Routes[r.id] = rated(best.routes[r.id], p.plan.proofs[r.id].route)
	}
	return nil
}

// around returns the best route for r without the barred relays.
func (p *planner) around(r request, barred []int) (Route, error) {
	if free := p.plan.proofs[r.id].route; p.firstOf(free, barred) < 0 {
		return free, nil
	}
	found, err := p.search(r, barred)
	return found.route, err
}

// firstOf returns the first relay of route that is among nodes, or -1.
func (p *planner) firstOf(route Route, nodes []int) int {
	for _, relay := range p.field.relaysOf(route.Paths...) {
		if slices.Contains(nodes, relay) {
			return relay
		}
	}
	return -1
}

// inTurn lets each flow take the best of what is left, the exclusive ones first.
func (p *planner) inTurn(open []request) (*arrangement, error) {
	routes := maps.Clone(p.plan.Routes)
	for _, exclusive := range []bool{true, false} {
		for _, r := range open {
			if r.exclusive != exclusive {
				continue
			}
			route, err := p.around(r, p.taken(r, routes))
			if err != nil {
				return nil, err
			}
			routes[r.id] = route
		}
	}
	return (&arrangement{routes: routes}).score(), nil
}

// asBefore returns the previous routes of the open flows, or nil unless they all still hold.
func (p *planner) asBefore(open []request) *arrangement {
	routes := maps.Clone(p.plan.Routes)
	for _, r := range open {
		route := p.previous.Routes[r.id]
		if p.field.checkRoute(r, route) != nil || p.firstOf(route, p.taken(r, routes)) >= 0 {
			return nil
		}
		routes[r.id] = p.history.price(r, route, nil)
		if free := p.plan.proofs[r.id].route; route.Missing > 0 && route.Missing == free.Missing {
			route = routes[r.id]
			route.Reason = free.Reason
			routes[r.id] = route
		}
	}
	return (&arrangement{routes: routes}).score()
}

// bargain improves on best. It starts with every flow on its own best route, and wherever two
// clash at a relay it tries both ways of settling that, the most promising arrangement first.
func (p *planner) bargain(open []request, best *arrangement) (*arrangement, error) {
	root := &arrangement{routes: maps.Clone(p.plan.Routes), barred: map[string][]int{}}
	for _, r := range open {
		root.barred[r.id] = p.taken(r, p.plan.Routes)
		route, err := p.around(r, root.barred[r.id])
		if err != nil {
			return nil, err
		}
		root.routes[r.id] = route
	}
	pending := []*arrangement{root.score()}
	limit := p.plan.work + p.limit()
	for tried := 0; len(pending) > 0 && pending[0].beats(best); tried++ {
		next := pending[0]
		pending = pending[1:]
		rivals, relay := p.clash(open, next.routes)
		if rivals == nil {
			return next, nil
		}
		if tried == maxBargains || p.plan.work > limit || p.ctx.Err() != nil {
			break
		}
		for _, loser := range rivals {
			child, err := p.without(next, loser, relay)
			if err != nil {
				return nil, err
			}
			if still, _ := p.clash(open, child.routes); still == nil && child.beats(best) {
				best = child
			}
			at := 0
			for at < len(pending) && pending[at].beats(child) {
				at++
			}
			pending = slices.Insert(pending, at, child)
		}
	}
	return best, nil
}

// without returns a copy of a in which r has given up a relay.
func (p *planner) without(a *arrangement, r request, relay int) (*arrangement, error) {
	child := &arrangement{routes: maps.Clone(a.routes), barred: maps.Clone(a.barred)}
	child.barred[r.id] = append(slices.Clip(a.barred[r.id]), relay)
	route, err := p.around(r, child.barred[r.id])
	child.routes[r.id] = route
	return child.score(), err
}

// clash returns two flows that share a relay and may not, or nil.
func (p *planner) clash(open []request, routes map[string]Route) (rivals []request, relay int) {
	users := map[int]request{}
	for _, r := range open {
		for _, relay := range p.field.relaysOf(routes[r.id].Paths...) {
			if other, used := users[relay]; used && (r.exclusive || other.exclusive) {
				return []request{other, r}, relay
			}
			users[relay] = r
		}
	}
	return nil, 0
}
