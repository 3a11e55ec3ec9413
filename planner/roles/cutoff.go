package roles

import (
	"slices"

	"github.com/drover-edge/drover/planner/network"
)

// CutOff lists the working nodes that cannot reach a sink even if all others wake.
func CutOff(problem Problem) (ids []string) {
	net := problem.Network
	reached := make([]bool, net.Len())
	var queue []int
	for i := range reached {
		if node := net.Node(i); node.Sink && node.Usable() {
			reached[i], queue = true, append(queue, i)
		}
	}
	for k := 0; k < len(queue); k++ {
		for _, arc := range net.In(queue[k]) {
			if node := net.Node(int(arc.Peer)); !reached[arc.Peer] && node.Usable() {
				if reached[arc.Peer] = true; !node.NoRelay && problem.canWake(node) {
					queue = append(queue, int(arc.Peer))
				}
			}
		}
	}
	for i := range reached {
		if node := net.Node(i); !reached[i] && node.Usable() {
			ids = append(ids, node.ID)
		}
	}
	return ids
}

// canWake reports whether a node is equipped for some role, and has the energy for it. On a site
// without roles, every node is awake.
func (p Problem) canWake(node *network.Node) bool {
	return len(p.Roles) == 0 || slices.ContainsFunc(p.Roles, func(role network.Role) bool {
		return node.CanTake(role.Name) && role.Activation+role.Tx <= node.Budget()
	})
}
