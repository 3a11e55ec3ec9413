package instance

import "math"

// Distances returns each node's least distance to a sink if all that can were awake, or +Inf.
// length gives the length of a link from a node.
func (in *Instance) Distances(length func(from *Node, cost float64) float64) []float64 {
	return in.shortestPaths(length, func(child, _ int32) bool { return len(in.Nodes[child].Can) > 0 })
}

// Route gives the awake nodes of duties their shortest paths, and puts those that have none to sleep.
func (in *Instance) Route(duties []Duty) {
	routed := in.AllAsleep()
	in.shortestPaths(Weighted, func(child, parent int32) bool {
		if duties[child].Role != None {
			routed[child] = Duty{duties[child].Role, parent}
		}
		return duties[child].Role != None
	})
	copy(duties, routed)
}

// shortestPaths is Dijkstra's method. It offers take each link that would shorten a path.
func (in *Instance) shortestPaths(length func(from *Node, cost float64) float64, take func(child, parent int32) bool) []float64 {
	distance := make([]float64, len(in.Nodes))
	var queue Queue
	for i := range distance {
		if distance[i] = math.Inf(1); in.Nodes[i].Sink {
			distance[i] = 0
			queue.Push(0, int32(i))
		}
	}
	for len(queue) > 0 {
		reached, parent := queue.Pop()
		if reached > distance[parent] || !in.Nodes[parent].Relays {
			continue
		}
		for _, arc := range in.Nodes[parent].In {
			via := reached + length(&in.Nodes[arc.Peer], arc.Cost)
			if via < distance[arc.Peer] && in.MayUse(arc.Peer, parent) && take(arc.Peer, parent) {
				distance[arc.Peer] = via
				queue.Push(via, arc.Peer)
			}
		}
	}
	return distance
}

// Weighted is the length that the weighted objective gives a link.
func Weighted(from *Node, cost float64) float64 { return from.Weight * cost }

// Plain is the length that the plain objective gives a link.
func Plain(_ *Node, cost float64) float64 { return cost }

// Hop gives every link the length 1.
func Hop(*Node, float64) float64 { return 1 }

// Queue is a binary heap of numbers by key. Unlike container/heap, it allocates nothing to push.
type Queue []queued

type queued struct {
	key  float64
	item int32
}

// Push adds an item.
func (q *Queue) Push(key float64, item int32) {
	heap := append(*q, queued{})
	at := len(heap) - 1
	for ; at > 0 && key < heap[(at-1)/2].key; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = queued{key, item}
	*q = heap
}

// Pop removes the item with the least key.
func (q *Queue) Pop() (key float64, item int32) {
	heap := *q
	top, last := heap[0], heap[len(heap)-1]
	heap = heap[:len(heap)-1]
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1].key < heap[child].key {
			child++
		}
		if last.key <= heap[child].key {
			break
		}
		heap[at], at = heap[child], child
	}
	if len(heap) > 0 {
		heap[at] = last
	}
	*q = heap
	return top.key, top.item
}
