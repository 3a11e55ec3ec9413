package disjoint

// cheapestPair returns the two paths of least total cost, or nil if there are no two, by
// Suurballe's method: the second path may undo links of the first. Radios must not alternate.
func (s *Search) cheapestPair() []Path {
	first, ok := s.walk(leg{}, unranked.first)
	if !ok {
		return nil
	}
	from := int32(s.From)
	next := make(map[int32]Hop, 2*len(first.Hops))
	before := make(map[int32]int32, len(first.Hops))
	at := from
	for _, hop := range first.Hops {
		next[at], before[hop.Node] = hop, at
		at = hop.Node
	}
	entered := make([]int32, len(s.seen))
	if !s.augment(first, before, entered) {
		return nil
	}
	for at := stateOf(int32(s.To), 0); at/2 != from; at = s.via[at].state {
		if via := s.via[at]; via.radio != 0 {
			next[via.state/2] = Hop{entered[at/2], via.radio}
		}
	}
	return []Path{s.follow(first.Hops[0], next), s.follow(next[from], next)}
}

// augment searches what first leaves over. A link into one of its relays leads on to the node
// before that relay, which now needs another way out. Costs are reduced by toGo, which makes
// those backward moves free and no link negative. For each node that it reaches, entered gets
// the node where the last link really ended.
func (s *Search) augment(first Path, before map[int32]int32, entered []int32) bool {
	defer s.reset()
	for _, relay := range first.relays() {
		s.seen[relay.Node] = 1
	}
	defer clear(s.seen)
	toGo := s.toGo[0].cost
	start, end := stateOf(int32(s.From), 0), stateOf(int32(s.To), 0)
	reach := func(node int32, cost float64, via step) {
		next := stateOf(node, 0)
		if s.seen[node] != 0 {
			next = stateOf(before[node], 0)
		}
		if cost < s.reached[next] {
			s.mark(next, cost)
			s.via[next], entered[next/2] = via, node
			s.queue.push(cost, next)
		}
	}
	reach(int32(s.From), 0, step{})
	for len(s.queue) > 0 {
		top := s.queue.pop()
		at := top.item
		if at == end {
			return true
		}
		if top.key > s.reached[at] {
			continue
		}
		reach(at/2, top.key, step{state: at})
		arcs := s.Network.Out(int(at / 2))
		s.meter.Work += int64(len(arcs)) + stepWork
		for _, arc := range arcs {
			hop := Hop{arc.Peer, arc.Radio}
			if Admits(arc, s.MinPRR) && (at != start || hop != first.Hops[0]) {
				reach(arc.Peer, top.key+max(arc.Cost+toGo[stateOf(arc.Peer, 0)]-toGo[at], 0), step{at, arc.Radio})
			}
		}
	}
	return false
}

// follow returns the path that starts with hop and goes on as next says.
func (s *Search) follow(hop Hop, next map[int32]Hop) Path {
	var path Path
	for at := s.From; at != s.To; at, hop = int(hop.Node), next[hop.Node] {
		arc, _ := s.Network.Link(at, int(hop.Node), hop.Radio)
		path.Hops, path.Cost = append(path.Hops, hop), path.Cost+arc.Cost
	}
	return path
}
