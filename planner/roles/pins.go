package roles

import (
	"fmt"
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/roles/internal/instance"
)

// A pinned role keeps a node awake in that role. A pinned parent binds it whenever it is awake. A
// pin that is at fault is reported and otherwise ignored, so that it costs no coverage.

func (p Problem) rolePinFault(node *network.Node) string {
	switch role := node.Pin.Role; {
	case role == "":
	case node.Sink:
		return "a sink takes no role"
	case p.roleNumber(role) < 0:
		return fmt.Sprintf("the site has no role %q", role)
	case !node.CanTake(role):
		return fmt.Sprintf("role %q is not in its can list", role)
	}
	return ""
}

func (p Problem) parentPinFault(i int) string {
	node := p.Network.Node(i)
	id := node.Pin.Parent
	if id == "" {
		return ""
	}
	parent, known := p.Network.Index(id)
	switch {
	case node.Sink:
		return "a sink has no parent"
	case !known:
		return fmt.Sprintf("its parent %q has not joined", id)
	case !p.Network.Node(parent).Usable():
		return fmt.Sprintf("its parent %q is dead or in maintenance", id)
	case p.Network.Node(parent).NoRelay && !p.Network.Node(parent).Sink:
		return fmt.Sprintf("its parent %q does not relay", id)
	}
	if _, linked := p.Network.CheapestLink(i, parent); !linked {
		return fmt.Sprintf("it has no link to %q", id)
	}
	return ""
}

// releaseStrandedPins frees the nodes whose pinned parent leads to no sink, if they have another way.
func (c *compiled) releaseStrandedPins() {
	bound := func(node instance.Node) bool { return node.Parent != instance.None }
	for slices.ContainsFunc(c.Nodes, bound) {
		distance := c.Distances(instance.Hop)
		leadsOn := func(arc network.Arc) bool { return c.Nodes[arc.Peer].Relays && !math.IsInf(distance[arc.Peer], 1) }
		var stranded []int
		for i, node := range c.Nodes {
			if bound(node) && len(node.Can) > 0 && math.IsInf(distance[i], 1) && slices.ContainsFunc(node.Out, leadsOn) {
				stranded = append(stranded, i)
			}
		}
		if len(stranded) == 0 {
			return
		}
		// One whose parent is about to be freed can keep its pin, unless the pins form a loop.
		first := slices.DeleteFunc(slices.Clone(stranded), func(i int) bool { return slices.Contains(stranded, int(c.Nodes[i].Parent)) })
		if len(first) == 0 {
			first = stranded[:1]
		}
		for _, i := range first {
			c.Nodes[i].Parent = instance.None
		}
	}
}

// hasLapsedPin reports whether a pin is being ignored, which may have freed its node.
func (c *compiled) hasLapsedPin() bool {
	for i := range c.Nodes {
		pin, node := &c.problem.Network.Node(i).Pin, &c.Nodes[i]
		if pin.Parent != "" && node.Parent == instance.None || pin.Role != "" && !slices.Contains(node.Can, c.problem.roleNumber(pin.Role)) {
			return true
		}
	}
	return false
}

// unmetPins lists the pins on working nodes that duties do not follow.
func (c *compiled) unmetPins(duties map[string]Duty) (unmet []UnmetPin) {
	p := &c.problem
	for i := range p.Network.Len() {
		node := p.Network.Node(i)
		if node.Pin == (network.Pin{}) || !node.Usable() {
			continue
		}
		reason := p.rolePinFault(node)
		if reason == "" && node.Pin.Role != "" && duties[node.ID].Role != node.Pin.Role {
			reason = "it has no way to a sink within the energy that is left"
		}
		if reason == "" {
			reason = p.parentPinFault(i)
		}
		if reason == "" && node.Pin.Parent != "" && c.Nodes[i].Parent == instance.None {
			reason = fmt.Sprintf("its parent %q cannot carry its stream to a sink", node.Pin.Parent)
		}
		if reason != "" {
			unmet = append(unmet, UnmetPin{node.ID, reason})
		}
	}
	return unmet
}
