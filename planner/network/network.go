package network

import (
	"cmp"
	"slices"
)

// Arc is a link as seen from one of its ends.
type Arc struct {
	Peer  int32 // index of the node at the other end
	Radio uint8
	Cost  float64
	PRR   float64 // 0 for a link that was given by its cost
}

// Network is an immutable snapshot of nodes and links, safe for concurrent use. Nodes are
// numbered from 0, and keep their number in every snapshot derived through [Network.Edit].
// Dead nodes keep their links, so planners must ask [Node.Usable]. The zero value is empty.
type Network struct {
	nodes       []*Node
	out, in     [][]Arc // each sorted by peer, then radio
	index       map[string]int
	secondRadio int // how many links use radio 2
}

// Len returns the number of nodes.
func (n *Network) Len() int { return len(n.nodes) }

// Node returns node i, which the caller must not modify.
func (n *Network) Node(i int) *Node { return n.nodes[i] }

// Index returns the number of the node with the given id.
func (n *Network) Index(id string) (int, bool) {
	i, ok := n.index[id]
	return i, ok
}

// Find returns the node with the given id, or nil.
func (n *Network) Find(id string) *Node {
	if i, ok := n.index[id]; ok {
		return n.nodes[i]
	}
	return nil
}

// Out returns the links that leave node i, by peer and then radio. The slice is shared.
func (n *Network) Out(i int) []Arc { return n.out[i] }

// In returns the links that arrive at node i, by peer and then radio. The slice is shared.
func (n *Network) In(i int) []Arc { return n.in[i] }

// Link returns the link between two nodes on one radio.
func (n *Network) Link(from, to int, radio uint8) (Arc, bool) {
	if at, ok := findArc(n.out[from], int32(to), radio); ok {
		return n.out[from][at], true
	}
	return Arc{}, false
}

// CheapestLink returns the cheaper of the links between two nodes, whichever radio it uses.
func (n *Network) CheapestLink(from, to int) (Arc, bool) {
	first, hasFirst := n.Link(from, to, 1)
	if n.secondRadio > 0 {
		if second, ok := n.Link(from, to, 2); ok && (!hasFirst || second.Cost < first.Cost) {
			return second, true
		}
	}
	return first, hasFirst
}

// DualRadio reports whether any link uses radio 2.
func (n *Network) DualRadio() bool { return n.secondRadio > 0 }

// Changed lists the nodes whose fields or links may differ from those in an earlier snapshot,
// new nodes included. It compares identities only, so it takes microseconds. If the snapshots
// are unrelated it lists every node.
func (n *Network) Changed(earlier *Network) []int {
	var changed []int
	for i, node := range n.nodes {
		if i >= earlier.Len() || node != earlier.nodes[i] ||
			!sameArcs(n.out[i], earlier.out[i]) || !sameArcs(n.in[i], earlier.in[i]) {
			changed = append(changed, i)
		}
	}
	return changed
}

func sameArcs(a, b []Arc) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func findArc(arcs []Arc, peer int32, radio uint8) (int, bool) {
	return slices.BinarySearchFunc(arcs, Arc{Peer: peer, Radio: radio}, func(a, b Arc) int {
		return cmp.Or(cmp.Compare(a.Peer, b.Peer), cmp.Compare(a.Radio, b.Radio))
	})
}
