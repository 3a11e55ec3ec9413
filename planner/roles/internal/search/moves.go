package search

import (
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/roles/internal/instance"
)

var (
	mixOpen   = int(knob("OPEN", 15))
	mixHand   = mixOpen + int(knob("HAND", 45))
	mixRelay  = mixHand + int(knob("RELAY", 10))
	mixParent = mixRelay + int(knob("PARENT", 3))
	slackK    = knob("SLACK", 1)
)

// change is a new role for a node; none puts it to sleep.
type change struct{ node, role int32 }

// move draws one move and tries it.
func (a *annealer) move() {
	switch dice := a.below(100); {
	case dice < mixOpen && len(a.open) > 0:
		need := &a.Needs[pick(a, a.open)]
		if v := pick(a, need.By); a.nodes[v].Role != need.Role {
			a.try(change{v, need.Role})
		}
	case dice < mixHand:
		a.handOver(a.someAwake())
	case dice < mixRelay:
		a.replaceRelay(a.someAwake())
	case dice < mixParent:
		a.reparent(a.someAwake())
	default:
		v := pick(a, a.free)
		if role := a.someRole(v); role != a.nodes[v].Role {
			a.try(change{v, role})
		} else {
			a.try(change{v, none})
		}
	}
}

// someAwake returns a random free node, which is awake unless very few are.
func (a *annealer) someAwake() (v int32) {
	for range 16 {
		if v = pick(a, a.free); a.nodes[v].Role != none {
			break
		}
	}
	return v
}

func (a *annealer) someRole(v int32) int32 {
	if a.below(2) == 0 {
		return pick(a, a.Nodes[v].Can)
	}
	role, _ := a.bestRole(v, a.likelyPath(v), a.price)
	return role
}

// handOver passes v's role to another node that meets one of the same needs, one that only v meets
// if there is any. v then sleeps, or takes the other's role, or whichever suits it best.
func (a *annealer) handOver(v int32) {
	role := a.nodes[v].Role
	met := a.Met(v, role)
	if len(met) == 0 {
		a.replaceRelay(v)
		return
	}
	at := a.below(len(met))
	for tries := len(met); tries > 1 && a.meeting[met[at]] > 1; tries-- {
		if at++; at == len(met) {
			at = 0
		}
	}
	heir := pick(a, a.Needs[met[at]].By)
	former := a.nodes[heir].Role
	if former == role {
		a.try(change{v, none})
		return
	}
	next := int32(none)
	if dice := a.below(4); former != none && dice < 2 && slices.Contains(a.Nodes[v].Can, former) {
		next = former
	} else if dice%2 == 0 && a.nodes[v].load.Tx > a.Roles[role].Tx*(1+1e-9) {
		next = pick(a, a.Nodes[v].Can)
	}
	a.try(change{heir, role}, change{v, next})
}

// replaceRelay puts v to sleep and wakes a neighbour.
func (a *annealer) replaceRelay(v int32) {
	if a.nodes[v].Role == none || len(a.Nodes[v].In) == 0 {
		return
	}
	heir := pick(a, a.Nodes[v].In).Peer
	if a.nodes[heir].Parent == v { // any other parent of this child may do
		heir = pick(a, a.Nodes[heir].Out).Peer
	}
	if a.canWake(heir) {
		a.try(change{heir, a.someRole(heir)}, change{v, none})
	}
}

// reparent tries a parent that need not be the cheapest, which can make room within a budget.
func (a *annealer) reparent(v int32) {
	if a.nodes[v].Role == none {
		return
	}
	if arc := pick(a, a.Nodes[v].Out); a.nodes[arc.Peer].attached() && arc.Peer != a.nodes[v].Parent {
		a.conclude(a.switchParent(v, arc), a.tolerance())
	}
}

func (a *annealer) canWake(v int32) bool {
	return a.nodes[v].Role == none && len(a.Nodes[v].Can) > 0 && !math.IsInf(a.distance[v], 1)
}

// try makes the changes, mends the trees, and keeps the result if it is tolerable. Most moves fail
// on coverage alone, before any tree is touched.
func (a *annealer) try(changes ...change) {
	tolerance := a.tolerance()
	var guess float64
	for _, c := range changes {
		role, path := a.nodes[c.node].Role, a.likelyPath(c.node)
		a.coverAtPrice(c.node, role, c.role)
		if guess += a.ownCost(c.node, c.role, path) - a.ownCost(c.node, role, path); role == none && c.role != none {
			guess -= a.shortcuts(c.node) * slackK
		}
		if a.was != nil && c.role == a.was[c.node].Role {
			guess -= 2 * a.churn
		}
	}
	a.conclude(guess+a.priced <= tolerance && a.make(changes), tolerance)
}

// shortcuts returns about the most that the awake neighbours of a sleeping node could save through it.
func (a *annealer) shortcuts(v int32) (saving float64) {
	for _, arc := range a.Nodes[v].In {
		if n := &a.nodes[arc.Peer]; n.Parent != none {
			saving += n.load.Tx * max(n.path.Tx-a.distance[v]-a.Nodes[arc.Peer].Weight*arc.Cost, 0)
		}
	}
	return saving
}

func (a *annealer) coverAtPrice(v, from, to int32) {
	a.covering = append(a.covering, coverEntry{v, from, to})
	for _, need := range a.Met(v, from) {
		if a.meeting[need]--; a.meeting[need] == 0 {
			a.priced, a.penalised = a.priced+a.price[need], a.penalised+a.Penalty[need]
		}
	}
	for _, need := range a.Met(v, to) {
		if a.meeting[need]++; a.meeting[need] == 1 {
			a.priced, a.penalised = a.priced-a.price[need], a.penalised-a.Penalty[need]
		}
	}
}

func (a *annealer) make(changes []change) bool {
	for _, c := range changes {
		switch role := a.nodes[c.node].Role; {
		case c.role == role:
		case c.role == none:
			a.sleep(c.node)
		case role == none:
			a.setRole(c.node, c.role)
			a.orphans = append(a.orphans, c.node)
		case a.Tight || a.was != nil && a.was[c.node].Role == c.role: // its parent may no longer be the best
			a.unlink(c.node)
			a.measure(c.node)
			a.setRole(c.node, c.role)
			a.orphans = append(a.orphans, c.node)
		default:
			a.setRole(c.node, c.role)
		}
	}
	for a.adoptOrphans(); len(a.orphans) > 0; a.adoptOrphans() {
		if !a.bridge(changes) {
			return false
		}
	}
	a.shorten()
	return true
}

// bridge wakes a neighbour of the orphan that is nearest to a sink, a step nearer still if it can.
func (a *annealer) bridge(changes []change) bool {
	orphan := a.orphans[0]
	for _, v := range a.orphans {
		if a.distance[v] < a.distance[orphan] {
			orphan = v
		}
	}
	relay, choices := int32(none), 0
	for _, arc := range a.Nodes[orphan].Out {
		v := arc.Peer
		if a.canWake(v) && a.distance[v] < a.distance[orphan] && a.MayUse(orphan, v) && !slices.Contains(changes, change{v, none}) {
			if choices++; a.below(choices) == 0 {
				relay = v
			}
		}
	}
	if relay == none {
		return false
	}
	role, _ := a.bestRole(relay, instance.Load{Tx: a.distance[relay]}, a.price)
	a.coverAtPrice(relay, none, role)
	a.setRole(relay, role)
	a.orphans = append(a.orphans, relay)
	return true
}
