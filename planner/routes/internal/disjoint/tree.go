package disjoint

// tree is a best-first search over conflicts. Each branch holds the cheapest walk of each leg,
// chosen without regard to the other. Where two walks share a relay, one of them must lose it;
// where a walk passes a node twice, it must lose one of the node's two states.
type tree struct {
	*Search
	best *incumbent
	// avoid lists relays that no leg may use.
	avoid []Hop
	// leastTotal is a known lower bound on the sum of a pair.
	leastTotal float64

	branches []branch
	open     queue
}

type branch struct {
	parent int32 // -1 for a root
	loss   loss
	count  int // of legs
	legs   [2]leg
	walks  [2]Path
	rank   rank
	// splits are the two ways to resolve one of the conflicts.
	splits [2]loss
}

// loss takes a state, or both states of its node, from one leg.
type loss struct {
	state     state
	leg       uint8
	wholeNode bool
}

// plant adds a root with one or two legs.
func (t *tree) plant(legs ...leg) {
	root := branch{parent: -1, count: len(legs)}
	copy(root.legs[:], legs)
	for leg := range legs {
		if !t.route(&root, uint8(leg)) {
			return
		}
	}
	t.add(root)
}

// route finds the walk of one leg under everything that the leg has lost.
func (t *tree) route(b *branch, leg uint8) (found bool) {
	for _, relay := range t.avoid {
		t.banNode(relay.Node)
	}
	for at := b; at.parent >= 0; at = &t.branches[at.parent] {
		if at.loss.leg == leg {
			t.ban(at.loss.state)
			if at.loss.wholeNode {
				t.ban(at.loss.state ^ 1)
			}
		}
	}
	b.walks[leg], found = t.walk(b.legs[leg], t.best.room(b.walks[1-leg].Cost))
	return found
}

// add offers a branch without conflicts as an answer, and queues any other that may lead to one.
func (t *tree) add(b branch) {
	first, second := b.walks[0].Cost, b.walks[1].Cost
	b.rank = t.best.rankOf(max(first, second, t.leastTotal/2), max(first+second, t.leastTotal))
	if !b.rank.beats(t.best.rank) {
		return
	}
	var conflicted bool
	if b.splits, conflicted = t.conflict(b.walks[:b.count]); !conflicted {
		t.best.offer(b.walks[:b.count]...)
		return
	}
	t.open.push(b.rank.first, int32(len(t.branches)))
	t.branches = append(t.branches, b)
}

// conflict finds a node that the walks use twice, and the two ways to stop that.
func (s *Search) conflict(walks []Path) (splits [2]loss, found bool) {
	for leg, walk := range walks {
		own := uint8(leg) + 1
		for _, relay := range walk.relays() {
			at := stateOf(relay.Node, 0)
			switch user := s.seen[relay.Node]; {
			case user == own:
				splits, found = [2]loss{{state: at, leg: uint8(leg)}, {state: at + 1, leg: uint8(leg)}}, true
			case user != 0 && !found:
				splits, found = [2]loss{{at, 0, true}, {at, 1, true}}, true
			}
			s.seen[relay.Node] = own
		}
	}
	for _, walk := range walks {
		for _, relay := range walk.relays() {
			s.seen[relay.Node] = 0
		}
	}
	return splits, found
}

// grow splits at most so many branches, and returns a rank that nothing unexplored beats.
func (t *tree) grow(splits int) rank {
	for done := 0; len(t.open) > 0; {
		if below(t.best.rank.first, t.open[0].key) {
			break
		}
		at := t.open[0].item
		parent := t.branches[at]
		if !parent.rank.beats(t.best.rank) {
			t.open.pop()
			continue
		}
		if parent.count == 2 && done%diveEvery == 0 {
			t.dive(parent.walks)
		}
		if done++; done > splits || done > freeSplits && t.exhausted() {
			return rank{first: parent.rank.first}
		}
		t.open.pop()
		for _, loss := range parent.splits {
			child := parent
			child.parent, child.loss = at, loss
			if t.route(&child, loss.leg) {
				t.add(child)
			}
		}
		t.meter.Work += splitWork
	}
	return unranked
}

const (
	// freeSplits are allowed even past the work limit, so that easy questions are always answered.
	freeSplits = 8
	diveEvery  = 16
	splitWork  = 400
)

// dive looks for an early answer, by keeping one walk as it is and routing the other around it.
func (t *tree) dive(walks [2]Path) {
	for leg, walk := range walks {
		if _, loops := t.conflict(walks[leg : leg+1]); !loops {
			t.complete(walk, t.best, freeSplits)
		}
	}
}
