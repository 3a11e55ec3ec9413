package search

import (
	"math"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/roles/internal/instance"
)

// carry adds a load to a node and to all above it.
func (f *forest) carry(v int32, times float64, load instance.Load) {
	for v != none && !f.Nodes[v].Sink {
		n := f.edit(v)
		n.load, v = n.load.Plus(times, load), n.Parent
	}
}

// link and unlink keep loads right, and leave the paths below v to [forest.measure].
func (f *forest) link(v int32, arc network.Arc) {
	n := f.edit(v)
	n.Parent, n.link = arc.Peer, arc.Cost
	f.carry(arc.Peer, 1, n.load)
}

func (f *forest) unlink(v int32) {
	n := f.edit(v)
	f.carry(n.Parent, -1, n.load)
	n.Parent, n.link = none, 0
}

// setRole changes the role of a node, and the loads above it. It may sleep only without a parent.
func (f *forest) setRole(v, role int32) {
	n := f.edit(v)
	if n.Role != none {
		f.carry(v, -1, f.Stream(n.Role))
	}
	if n.Role = role; role != none {
		f.carry(v, 1, f.Stream(role))
	}
}

// measure brings the paths of v and its descendants up to date, and lists them in moved if they
// reach a sink.
func (f *forest) measure(v int32) {
	n := f.edit(v)
	if n.path = unreachable(); n.Parent != none {
		n.path = f.pathOf(v)
	}
	if n.attached() {
		f.moved = append(f.moved, v)
	}
	for _, arc := range f.Nodes[v].In {
		if f.nodes[arc.Peer].Parent == v {
			f.measure(arc.Peer)
		}
	}
}

// quote returns what v's load would cost from v to the sink by way of an arc.
func (f *forest) quote(v int32, arc network.Arc) float64 {
	// A trace of load keeps a pure relay, which has none of its own, on a short path.
	const trace = 1e-6
	n, above := &f.nodes[v], &f.nodes[arc.Peer].path
	cost := (n.load.Tx+trace)*(f.Nodes[v].Weight*arc.Cost+above.Tx) + n.load.Rx*above.Rx
	if f.was != nil && (instance.Duty{Role: n.Role, Parent: arc.Peer}) != f.was[v] {
		cost += f.churn
	}
	return cost
}

// fits reports whether all budgets would allow v, which has no parent, to use an arc.
func (f *forest) fits(v int32, arc network.Arc) bool {
	if !f.Tight {
		return true
	}
	n := &f.nodes[v]
	return f.Nodes[v].Affords(f.Spend(n.Role, n.load, arc.Cost)) && f.hasRoom(arc.Peer, n.load)
}

func (f *forest) hasRoom(v int32, load instance.Load) bool {
	for ; f.Tight && !f.Nodes[v].Sink; v = f.nodes[v].Parent {
		if n := &f.nodes[v]; !f.Nodes[v].Affords(f.Spend(n.Role, n.load.Plus(1, load), n.link)) {
			return false
		}
	}
	return true
}

// adopt gives an orphan the cheapest parent that reaches a sink and has room for it.
func (f *forest) adopt(v int32) bool {
	var best network.Arc
	least := math.Inf(1)
	for _, arc := range f.Nodes[v].Out {
		if f.nodes[arc.Peer].attached() {
			if cost := f.quote(v, arc); cost < least && f.MayUse(v, arc.Peer) && f.fits(v, arc) {
				best, least = arc, cost
			}
		}
	}
	if math.IsInf(least, 1) {
		return false
	}
	f.link(v, best)
	f.measure(v)
	return true
}

// orphanChildren cuts the children off v, and lists them in orphans.
func (f *forest) orphanChildren(v int32) {
	for _, arc := range f.Nodes[v].In {
		if f.nodes[arc.Peer].Parent == v {
			f.unlink(arc.Peer)
			f.orphans = append(f.orphans, arc.Peer)
		}
	}
}

func (f *forest) sleep(v int32) {
	f.unlink(v)
	f.measure(v)
	f.orphanChildren(v)
	f.setRole(v, none)
}

// adoptOrphans finds parents for all the orphans that it can, and leaves the rest listed. A branch
// that finds none is taken apart, for its lower nodes may know a way that the upper ones can follow.
func (f *forest) adoptOrphans() {
	for len(f.orphans) > 0 {
		left := f.orphans[:0]
		for _, v := range f.orphans {
			if !f.adopt(v) {
				left = append(left, v)
			}
		}
		stuck := len(left) == len(f.orphans)
		if f.orphans = left; stuck {
			for _, v := range left {
				f.orphanChildren(v)
			}
			if len(f.orphans) == len(left) {
				return
			}
		}
	}
}

// shorten lets the nodes that moved look for better parents, and their neighbours consider them as
// parents, until no such switch pays. Without budgets, that restores a shortest-path tree.
func (f *forest) shorten() {
	for k := 0; k < len(f.moved); k++ { //nolint:intrange // each switch lengthens the list
		v := f.moved[k]
		for _, arc := range f.Nodes[v].Out {
			if f.nodes[arc.Peer].attached() {
				f.switchIfCheaper(v, arc)
			}
		}
		for _, arc := range f.Nodes[v].In {
			if f.nodes[arc.Peer].Parent != none {
				f.switchIfCheaper(arc.Peer, network.Arc{Peer: v, Cost: arc.Cost})
			}
		}
	}
	f.moved = f.moved[:0]
}

func (f *forest) switchIfCheaper(v int32, arc network.Arc) {
	n := &f.nodes[v]
	if arc.Peer != n.Parent && f.quote(v, arc) < f.quote(v, network.Arc{Peer: n.Parent, Cost: n.link})*(1-1e-9) {
		f.switchParent(v, arc)
	}
}

// switchParent moves v under a node that reaches a sink, unless a rule or a budget forbids it.
func (f *forest) switchParent(v int32, arc network.Arc) bool {
	if !f.MayUse(v, arc.Peer) || f.isAbove(v, arc.Peer) {
		return false
	}
	old := network.Arc{Peer: f.nodes[v].Parent, Cost: f.nodes[v].link}
	if f.unlink(v); !f.fits(v, arc) {
		f.link(v, old)
		return false
	}
	f.link(v, arc)
	f.measure(v)
	return true
}

// isAbove reports whether upper is lower or one of its ancestors.
func (f *forest) isAbove(upper, lower int32) bool {
	for lower != none && lower != upper {
		lower = f.nodes[lower].Parent
	}
	return lower == upper
}

// hasChildren reports whether any node has v as its parent.
func (f *forest) hasChildren(v int32) bool {
	for _, arc := range f.Nodes[v].In {
		if f.nodes[arc.Peer].Parent == v {
			return true
		}
	}
	return false
}

// ownCost returns the cost of a node's role and of its own stream, over a path of the given cost.
func (f *forest) ownCost(v, role int32, path instance.Load) float64 {
	if role == none {
		return 0
	}
	r, weight := &f.Roles[role], f.Nodes[v].Weight
	return weight*r.Activation + r.Tx*path.Tx + r.Rx*max(path.Rx-weight, 0)
}

// bestRole returns the role in which a node would cost least, less the needs that it would meet.
func (f *forest) bestRole(v int32, path instance.Load, prices []float64) (best int32, least float64) {
	best, least = none, math.Inf(1)
	for _, role := range f.Nodes[v].Can {
		if cost := f.ownCost(v, role, path) + f.coverageLoss(v, f.nodes[v].Role, role, prices); cost < least {
			best, least = role, cost
		}
	}
	return best, least
}
