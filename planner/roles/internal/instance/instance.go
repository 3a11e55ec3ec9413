// Package instance is the role problem in numbers, as the searches and the models read it.
package instance

import (
	"math"

	"github.com/drover-edge/drover/planner/network"
)

// None is the role of a node that sleeps, and the parent of one that has none.
const None = -1

// Instance is a role problem, or a window on one. It is never modified once made.
type Instance struct {
	Roles []network.Role
	Nodes []Node
	Coverage
	// Penalty is the cost of leaving each need uncovered.
	Penalty []float64
	// Tight is false if no node's budget can bind.
	Tight bool
}

// Node is a sink, a sensor, or, if it can take no role, a node that is out of the question.
type Node struct {
	Sink, Relays bool
	// Fixed marks a node at the edge of a window, which keeps its role.
	Fixed bool
	// Parent is the one parent that the node may have, or None if any will do.
	Parent int32
	Can    []int32
	// Weight is the cost of each unit that it spends, and Budget the most that it may spend.
	Weight, Budget float64
	// Beyond is the load that it carries for nodes outside the window.
	Beyond Load
	// Out and In have at most one arc for each peer.
	Out, In []network.Arc
}

// Load is the sum of the tx and of the rx costs of some streams.
type Load struct{ Tx, Rx float64 }

// Plus returns the load with times another added.
func (l Load) Plus(times float64, other Load) Load {
	return Load{l.Tx + times*other.Tx, l.Rx + times*other.Rx}
}

// Coverage says which nodes are placed to meet which needs, whatever their health.
type Coverage struct {
	Needs []Need
	// Covers lists the needs that a node meets in a role, at node × roles + role.
	Covers [][]int32
}

// Need is one role of one demand, or a pinned role.
type Need struct {
	Role int32
	By   []int32
}

// Duty is a node's part in a solution.
type Duty struct{ Role, Parent int32 }

// Asleep is the duty of a node that sleeps, and of a sink.
func Asleep() Duty { return Duty{None, None} }

// AllAsleep returns the solution in which nothing happens.
func (in *Instance) AllAsleep() []Duty {
	duties := make([]Duty, len(in.Nodes))
	for i := range duties {
		duties[i] = Asleep()
	}
	return duties
}

// Met returns the needs that a node meets in a role, which may be None.
func (in *Instance) Met(node, role int32) []int32 {
	if role == None {
		return nil
	}
	return in.Covers[int(node)*len(in.Roles)+int(role)]
}

// Stream returns the load of a role's own stream.
func (in *Instance) Stream(role int32) Load { return Load{in.Roles[role].Tx, in.Roles[role].Rx} }

// Spend returns what a node spends to send load, its own stream included, over a link.
func (in *Instance) Spend(role int32, load Load, link float64) float64 {
	return in.Roles[role].Activation + load.Tx*link + load.Rx - in.Roles[role].Rx
}

// Affords reports whether a node's budget allows spend, give or take rounding.
func (n *Node) Affords(spend float64) bool { return spend <= n.Budget*(1+1e-10)+1e-9 }

// AffordsRole reports whether a node's budget allows a role, and to relay a load, over any link.
func (n *Node) AffordsRole(role *network.Role, relayed Load) bool {
	for _, arc := range n.Out {
		if n.Affords(role.Activation + (role.Tx+relayed.Tx)*arc.Cost + relayed.Rx) {
			return true
		}
	}
	return len(n.Out) == 0 && n.Affords(role.Activation)
}

// MayUse reports whether parent may be the parent of child, if they are linked.
func (in *Instance) MayUse(child, parent int32) bool {
	only := in.Nodes[child].Parent
	return in.Nodes[parent].Relays && (only == None || only == parent)
}

// Link returns the cost of the link from one node to another, which is +Inf if there is none.
func (in *Instance) Link(from, to int32) float64 {
	for _, arc := range in.Nodes[from].Out {
		if arc.Peer == to {
			return arc.Cost
		}
	}
	return math.Inf(1)
}

// Heaviest returns the greatest activation, and the greatest tx and rx, of any role.
func (in *Instance) Heaviest() (activation float64, stream Load) {
	for _, role := range in.Roles {
		activation, stream = max(activation, role.Activation), Load{max(stream.Tx, role.Tx), max(stream.Rx, role.Rx)}
	}
	return activation, stream
}

// FindTight sets Tight if some node could not afford to carry every stream there is.
func (in *Instance) FindTight() {
	activation, stream := in.Heaviest()
	var all Load
	for i := range in.Nodes {
		all = all.Plus(1, stream).Plus(1, in.Nodes[i].Beyond)
	}
	for i := 0; i < len(in.Nodes) && !in.Tight; i++ {
		if node := &in.Nodes[i]; len(node.Can) > 0 && !math.IsInf(node.Budget, 1) {
			for _, arc := range node.Out {
				in.Tight = in.Tight || activation+all.Tx*arc.Cost+all.Rx > node.Budget
			}
		}
	}
}

// Spending returns what each node spends in a solution that has no cycles.
func (in *Instance) Spending(duties []Duty) []float64 {
	loads := make([]Load, len(duties))
	for _, v := range LeavesFirst(duties) {
		loads[v] = loads[v].Plus(1, in.Stream(duties[v].Role))
		loads[duties[v].Parent] = loads[duties[v].Parent].Plus(1, loads[v])
	}
	spend := make([]float64, len(duties))
	for v, duty := range duties {
		if duty.Parent != None {
			spend[v] = in.Spend(duty.Role, loads[v], in.Link(int32(v), duty.Parent))
		}
	}
	return spend
}

// LeavesFirst lists the nodes that have a parent, each before its parent.
func LeavesFirst(duties []Duty) (order []int32) {
	children := make([]int32, len(duties))
	for _, duty := range duties {
		if duty.Parent != None {
			children[duty.Parent]++
		}
	}
	for v, duty := range duties {
		if duty.Parent != None && children[v] == 0 {
			order = append(order, int32(v))
		}
	}
	for k := 0; k < len(order); k++ {
		parent := duties[order[k]].Parent
		if children[parent]--; children[parent] == 0 && duties[parent].Parent != None {
			order = append(order, parent)
		}
	}
	return order
}

// Objective returns a solution's weighted spending plus its penalties.
func (in *Instance) Objective(duties []Duty) (total float64) {
	for v, spend := range in.Spending(duties) {
		total += in.Nodes[v].Weight * spend
	}
	for n, met := range in.Meeting(duties) {
		if met == 0 {
			total += in.Penalty[n]
		}
	}
	return total
}

// Meeting counts the nodes that meet each need in a solution.
func (in *Instance) Meeting(duties []Duty) []int32 {
	meeting := make([]int32, len(in.Needs))
	for v, duty := range duties {
		for _, need := range in.Met(int32(v), duty.Role) {
			meeting[need]++
		}
	}
	return meeting
}
