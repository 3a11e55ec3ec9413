package roles

import (
	"fmt"

	"github.com/drover-edge/drover/planner/network"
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

// unmetPins lists the pins on working nodes that duties do not follow.
func (p Problem) unmetPins(duties map[string]Duty) (unmet []UnmetPin) {
	for i := range p.Network.Len() {
		node := p.Network.Node(i)
		if node.Pin == (network.Pin{}) || !node.Usable() {
			continue
		}
		reason := p.rolePinFault(node)
		if _, awake := duties[node.ID]; reason == "" && node.Pin.Role != "" && !awake {
			reason = "it has no way to a sink within the energy that is left"
		}
		if reason == "" {
			reason = p.parentPinFault(i)
		}
		if reason != "" {
			unmet = append(unmet, UnmetPin{node.ID, reason})
		}
	}
	return unmet
}
