// Package disjoint finds the best path, or pair of paths without a common relay, between two nodes.
//
// Where radios must alternate, it searches over states: a node, and the radio on which a path
// leaves it. Otherwise each node has one state, and every link leaves from it.
package disjoint

import (
	"context"
	"math"

	"github.com/drover-edge/drover/planner/network"
)

// Query says which paths are wanted. From and To differ.
type Query struct {
	Network  *network.Network
	From, To int
	// Relays marks the nodes that may lie between From and To.
	Relays    []bool
	MinPRR    float64
	Alternate bool
	// Total minimises the sum of a pair, instead of its dearer path and then the sum.
	Total bool
}

// Admits reports whether a link is good enough to use.
func Admits(arc network.Arc, minPRR float64) bool {
	return (arc.PRR == 0 || arc.PRR >= minPRR) && arc.Cost >= 0 && arc.Cost <= math.MaxFloat64
}

// Hop is a link of a path, and the node where it ends.
type Hop struct {
	Node  int32
	Radio uint8
}

// Path leads from a query's From to its To.
type Path struct {
	Hops []Hop
	Cost float64
}

func (p Path) relays() []Hop { return p.Hops[:len(p.Hops)-1] }

// Result is the outcome of a search.
type Result struct {
	// Paths is empty if none were found.
	Paths []Path
	// Proven means that nothing is better, or that nothing exists.
	Proven bool
	// Bound is a value of the objective that no answer is below.
	Bound float64
}

// Meter counts work, in links looked at, and says when a search has had its share.
type Meter struct {
	Work, Limit int64
}

// Search answers one query. It is not safe for concurrent use.
type Search struct {
	Query
	ctx   context.Context
	meter *Meter
	// toGo holds, for each state of To, the least cost of a walk to it from every state.
	toGo [2][]float64

	// Scratch space for one shortest-path search at a time.
	reached []float64
	via     []step
	touched []state
	queue   queue
	seen    []uint8
}

// New prepares a search that charges its work to meter.
func New(ctx context.Context, query Query, meter *Meter) *Search {
	states := 2 * query.Network.Len()
	s := &Search{
		Query: query, ctx: ctx, meter: meter,
		reached: infinities(states), via: make([]step, states), seen: make([]uint8, states/2),
		touched: make([]state, 0, states), queue: make(queue, 0, states),
	}
	s.toGo[0] = s.costsTo(0)
	if s.Alternate {
		s.toGo[1] = s.costsTo(1)
	}
	return s
}

func (s *Search) exhausted() bool { return s.meter.Work >= s.meter.Limit || s.ctx.Err() != nil }

// Single returns the cheapest path. It prefers the known paths, which must be valid, on a tie.
func (s *Search) Single(known []Path) Result {
	best := &incumbent{rank: unranked}
	for _, path := range known {
		best.offer(path)
	}
	tree := &tree{Search: s, best: best}
	tree.plant(leg{})
	if s.Alternate {
		tree.plant(leg{first: 1, last: 1})
		tree.plant(leg{first: 0, last: 1})
		tree.plant(leg{first: 1, last: 0})
	}
	return best.result(tree.grow(math.MaxInt))
}

// Pair returns the best two paths. Known holds up to two valid paths that go together, and on a
// tie it keeps as many of them as it can.
func (s *Search) Pair(known []Path) Result {
	best := &incumbent{total: s.Total, rank: unranked}
	if len(known) == 2 {
		best.offer(known...)
	}
	for _, path := range known {
		s.complete(path, best, math.MaxInt)
	}
	tree := &tree{Search: s, best: best}
	for _, legs := range s.pairings() {
		tree.plant(legs[:]...)
	}
	if !s.Alternate {
		cheapest := s.cheapestPair()
		if cheapest == nil {
			return Result{Proven: true}
		}
		best.offer(cheapest...)
		tree.leastTotal = cheapest[0].Cost + cheapest[1].Cost
	}
	return best.result(tree.grow(math.MaxInt))
}

// pairings lists the ways in which two paths can share the radios at both ends.
func (s *Search) pairings() [][2]leg {
	if s.Alternate {
		return [][2]leg{{{first: 0, last: 0}, {first: 1, last: 1}}, {{first: 0, last: 1}, {first: 1, last: 0}}}
	}
	// The two paths are interchangeable, so the first has the claim to the better direct link.
	var second leg
	if direct, ok := s.cheapestLink(s.From, s.To); ok {
		second.takenDirect = direct.Radio
	}
	return [][2]leg{{{}, second}}
}

func (s *Search) cheapestLink(from, to int) (cheapest network.Arc, found bool) {
	for radio := uint8(1); radio <= 2; radio++ {
		if arc, ok := s.Network.Link(from, to, radio); ok && Admits(arc, s.MinPRR) && (!found || arc.Cost < cheapest.Cost) {
			cheapest, found = arc, true
		}
	}
	return cheapest, found
}

// complete offers best the cheapest pair that includes path, looking at so many branches at most.
func (s *Search) complete(path Path, best *incumbent, branches int) {
	var other leg
	if s.Alternate {
		other = leg{first: 2 - path.Hops[0].Radio, last: path.Hops[len(path.Hops)-1].Radio - 1}
	} else if len(path.Hops) == 1 {
		other.takenDirect = path.Hops[0].Radio
	}
	partner := &incumbent{rank: rank{first: best.room(path.Cost)}}
	tree := &tree{Search: s, best: partner, avoid: path.relays()}
	tree.plant(other)
	tree.grow(branches)
	if partner.paths != nil {
		best.offer(path, partner.paths[0])
	}
}

// Cut returns a relay of path that every path must pass, if there is one.
func (s *Search) Cut(path Path) (node int, found bool) {
	for _, relay := range path.relays() {
		if !s.reachesWithout(relay) {
			return int(relay.Node), true
		}
	}
	return 0, false
}

func (s *Search) reachesWithout(relay Hop) bool {
	tree := &tree{Search: s, best: &incumbent{rank: unranked}, avoid: []Hop{relay}}
	for _, legs := range s.pairings() {
		for _, leg := range legs {
			if tree.plant(leg); len(tree.open) > 0 || tree.best.paths != nil {
				return true
			}
		}
	}
	return false
}
