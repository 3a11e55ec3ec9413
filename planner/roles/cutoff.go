package roles

import (
	"math"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/roles/internal/instance"
)

// CutOff lists the working nodes that cannot reach a sink, even with all the relays' energy to themselves.
func CutOff(problem Problem) (ids []string) {
	net, lightest := problem.Network, problem.lightestStream()
	// room is how many streams a node could take on, as far as a sink. Each relay adds one of its own.
	room, reached := make([]float64, net.Len()), make([]bool, net.Len())
	var roomiest instance.Queue
	for i := range reached {
		if node := net.Node(i); node.Sink && node.Usable() {
			room[i], reached[i] = math.Inf(1), true
			roomiest.Push(-room[i], int32(i))
		}
	}
	for len(roomiest) > 0 {
		key, parent := roomiest.Pop()
		if -key < room[parent] {
			continue
		}
		for _, arc := range net.In(int(parent)) {
			node := net.Node(int(arc.Peer))
			if !node.Usable() {
				continue
			}
			reached[arc.Peer] = true
			if spare := min(room[parent]-1, problem.spareStreams(node, arc.Cost, lightest)); spare > room[arc.Peer] {
				room[arc.Peer] = spare
				roomiest.Push(-spare, arc.Peer)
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

// spareStreams returns how many streams a node could relay over a link. On a site without roles,
// relaying costs nothing.
func (p Problem) spareStreams(node *network.Node, link float64, stream instance.Load) (spare float64) {
	if node.NoRelay {
		return 0
	}
	if len(p.Roles) == 0 {
		return math.Inf(1)
	}
	const rounding = 1e-9
	for _, role := range p.Roles {
		if left := node.Budget() + rounding - role.Activation - role.Tx*link; left > 0 && node.CanTake(role.Name) {
			spare = max(spare, math.Floor(left/(stream.Tx*link+stream.Rx)))
		}
	}
	return spare
}
