package disjoint

import (
	"math"
	"slices"
)

// state is twice a node's number, plus its phase: 1 if a path must leave it on radio 2, else 0.
type state = int32

func stateOf(node int32, phase uint8) state { return 2*node + int32(phase) }

// leg says how a path starts and ends.
type leg struct {
	first, last uint8 // the phases at From and To
	takenDirect uint8 // the radio of a direct link that belongs to the other path, or 0
}

// step is how a search came to a state.
type step struct {
	from state
	hop  Hop
}

// stepWork is the cost of taking a state from the queue, in links looked at.
const stepWork = 24

// greed makes a search prefer, among equal estimates, the state that is nearest to the end.
const greed = 1 + 1e-13

func infinities(n int) []float64 {
	costs := make([]float64, n)
	for i := range costs {
		costs[i] = math.Inf(1)
	}
	return costs
}

// leaving returns the radio that may not be used from a state, or 0, and the phase that follows.
func (s *Search) leaving(at state) (barred, next uint8) {
	if !s.Alternate {
		return 0, 0
	}
	return 2 - uint8(at&1), 1 - uint8(at&1)
}

// costsTo returns the least cost from each state to To in the given phase.
func (s *Search) costsTo(last uint8) []float64 {
	costs := infinities(len(s.reached))
	end := stateOf(int32(s.To), last)
	costs[end] = 0
	s.queue = append(s.queue[:0], entry{0, end})
	for len(s.queue) > 0 {
		top := s.queue.pop()
		if top.key > costs[top.item] {
			continue
		}
		// A path arrives on the radio that it may not leave on.
		radio, before := s.leaving(top.item)
		arcs := s.Network.In(int(top.item / 2))
		s.meter.Work += int64(len(arcs)) + stepWork
		for i := range arcs {
			arc := &arcs[i]
			from, cost := stateOf(arc.Peer, before), top.key+arc.Cost
			if cost >= costs[from] || radio != 0 && arc.Radio != radio || !Admits(*arc, s.MinPRR) {
				continue
			}
			if peer := int(arc.Peer); peer == s.From {
				costs[from] = cost
			} else if peer != s.To && s.Relays[peer] {
				costs[from] = cost
				s.queue.push(cost, from)
			}
		}
	}
	return costs
}

// mark records the cost of reaching a state, until the next reset.
func (s *Search) mark(at state, cost float64) {
	if s.reached[at] > math.MaxFloat64 {
		s.touched = append(s.touched, at)
	}
	s.reached[at] = cost
}

// ban keeps the next walk out of a state.
func (s *Search) ban(at state) { s.mark(at, -1) }

func (s *Search) banNode(node int32) {
	s.ban(stateOf(node, 0))
	s.ban(stateOf(node, 1))
}

func (s *Search) reset() {
	for _, at := range s.touched {
		s.reached[at] = math.Inf(1)
	}
	s.touched, s.queue = s.touched[:0], s.queue[:0]
}

// walk returns the cheapest walk within limit that avoids the banned states, by A*, and lifts the
// bans. A walk may pass a node twice, once in each phase.
func (s *Search) walk(leg leg, limit float64) (Path, bool) {
	defer s.reset()
	toGo := s.toGo[leg.last]
	start, end := stateOf(int32(s.From), leg.first), stateOf(int32(s.To), leg.last)
	s.ban(start ^ 1)
	s.mark(start, 0)
	s.queue = append(s.queue[:0], entry{0, start})
	for len(s.queue) > 0 {
		top := s.queue.pop()
		at, spent := top.item, s.reached[top.item]
		if at == end {
			return Path{Hops: s.trace(start, end), Cost: spent}, true
		}
		if top.key > spent+float64(greed*toGo[at]) {
			continue
		}
		barred, phase := s.leaving(at)
		arcs := s.Network.Out(int(at / 2))
		s.meter.Work += int64(len(arcs)) + stepWork
		for i := range arcs {
			arc := &arcs[i]
			next, cost := stateOf(arc.Peer, phase), spent+arc.Cost
			if cost+toGo[next] > limit || arc.Radio == barred || cost >= s.reached[next] || !Admits(*arc, s.MinPRR) ||
				next == end && at == start && arc.Radio == leg.takenDirect {
				continue
			}
			s.mark(next, cost)
			s.via[next] = step{at, Hop{arc.Peer, arc.Radio}}
			s.queue.push(cost+float64(greed*toGo[next]), next)
		}
	}
	return Path{}, false
}

func (s *Search) trace(start, end state) []Hop {
	hops := make([]Hop, 0, 8)
	for at := end; at != start; at = s.via[at].from {
		hops = append(hops, s.via[at].hop)
	}
	slices.Reverse(hops)
	return hops
}
