package network

import (
	"cmp"
	"maps"
	"slices"
)

// Editor derives new snapshots from an old one, copying only what it changes. The embedded
// Network reads the edits so far; hand other goroutines a [Editor.Snapshot] instead.
type Editor struct {
	Network
	snapshot *Network // nil once an edit has outdated it
	// ownsOut and ownsIn mark arc lists that no snapshot shares, which can be edited in place.
	ownsOut, ownsIn []bool
	ownsIndex       bool
}

// Edit returns an editor that starts from n, which stays as it is.
func (n *Network) Edit() *Editor { return &Editor{Network: *n, snapshot: n} }

// Snapshot returns the network as edited so far. It is the same pointer until the next edit.
func (e *Editor) Snapshot() *Network {
	if e.snapshot == nil {
		e.snapshot = new(e.Network)
	}
	return e.snapshot
}

// SetNode replaces the node that has the same id, or adds it, and returns its number.
func (e *Editor) SetNode(node Node) int {
	e.detach()
	if i, ok := e.index[node.ID]; ok {
		e.nodes[i] = &node
		return i
	}
	if !e.ownsIndex {
		owned := make(map[string]int, len(e.index)+1)
		maps.Copy(owned, e.index)
		e.index, e.ownsIndex = owned, true
	}
	e.index[node.ID] = len(e.nodes)
	e.nodes = append(e.nodes, &node)
	e.out, e.in = append(e.out, nil), append(e.in, nil)
	e.ownsOut, e.ownsIn = append(e.ownsOut, true), append(e.ownsIn, true)
	return len(e.nodes) - 1
}

// SetLink adds or replaces the link from a node to arc.Peer. A link to itself is ignored.
func (e *Editor) SetLink(from int, arc Arc) {
	to := int(arc.Peer)
	if from == to {
		return
	}
	e.own(from, to)
	reverse := arc
	reverse.Peer = int32(from)
	before := len(e.out[from])
	e.out[from], e.in[to] = putArc(e.out[from], arc), putArc(e.in[to], reverse)
	if arc.Radio == 2 {
		e.secondRadio += len(e.out[from]) - before
	}
}

// RemoveLink removes a link, if it is there.
func (e *Editor) RemoveLink(from, to int, radio uint8) {
	outAt, ok := findArc(e.out[from], int32(to), radio)
	if !ok {
		return
	}
	inAt, _ := findArc(e.in[to], int32(from), radio)
	e.own(from, to)
	e.out[from], e.in[to] = slices.Delete(e.out[from], outAt, outAt+1), slices.Delete(e.in[to], inAt, inAt+1)
	if radio == 2 {
		e.secondRadio--
	}
}

// detach stops sharing the per-node tables with the last snapshot.
func (e *Editor) detach() {
	if e.snapshot == nil {
		return
	}
	e.snapshot, e.ownsIndex = nil, false
	e.nodes, e.out, e.in = slices.Clone(e.nodes), slices.Clone(e.out), slices.Clone(e.in)
	e.ownsOut, e.ownsIn = make([]bool, len(e.nodes)), make([]bool, len(e.nodes))
}

func (e *Editor) own(from, to int) {
	e.detach()
	if !e.ownsOut[from] {
		e.out[from], e.ownsOut[from] = slices.Clone(e.out[from]), true
	}
	if !e.ownsIn[to] {
		e.in[to], e.ownsIn[to] = slices.Clone(e.in[to]), true
	}
}

func putArc(arcs []Arc, arc Arc) []Arc {
	at, found := findArc(arcs, arc.Peer, arc.Radio)
	if found {
		arcs[at] = arc
		return arcs
	}
	return slices.Insert(arcs, at, arc)
}

// linkByRange gives a network without links one from each node to all that it reaches. It sweeps
// from west to east, so a node is compared only with the strip that its range spans.
func (e *Editor) linkByRange() {
	type placed struct {
		Point
		node int32
	}
	var westToEast []placed
	for i, node := range e.nodes {
		if node.At != nil {
			westToEast = append(westToEast, placed{*node.At, int32(i)})
		}
	}
	byX := func(p placed, x float64) int { return cmp.Compare(p.X, x) }
	slices.SortFunc(westToEast, func(a, b placed) int { return byX(a, b.X) })

	arrivals := make([]int, len(e.nodes))
	var peers []int32
	for from, node := range e.nodes {
		if node.At == nil || node.CommRange <= 0 {
			continue
		}
		reach := node.CommRange + rangeSlack
		first, _ := slices.BinarySearchFunc(westToEast, node.At.X-reach, byX)
		peers = peers[:0]
		for _, other := range westToEast[first:] {
			if other.X > node.At.X+reach {
				break
			}
			if int(other.node) != from && node.At.Within(node.CommRange, other.Point) {
				peers = append(peers, other.node)
			}
		}
		slices.Sort(peers)
		e.out[from] = make([]Arc, len(peers))
		for k, peer := range peers {
			e.out[from][k] = Arc{Peer: peer, Radio: 1, Cost: 1}
			arrivals[peer]++
		}
	}
	for to, count := range arrivals {
		e.in[to] = make([]Arc, 0, count)
	}
	for from, arcs := range e.out {
		for _, arc := range arcs {
			e.in[arc.Peer] = append(e.in[arc.Peer], Arc{Peer: int32(from), Radio: 1, Cost: 1})
		}
	}
}
