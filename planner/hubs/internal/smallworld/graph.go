// Package smallworld measures the clustering and mean path of a network (Watts and Strogatz, 1998).
package smallworld

import (
	"math/bits"

	"github.com/drover-edge/drover/planner/network"
)

// Graph is the usable nodes of a network. A link in either direction makes two nodes neighbours.
type Graph struct {
	usable     int
	neighbours [][]int32
	words      int      // in each row of matrix
	matrix     []uint64 // a bit for each pair of neighbours
}

// New returns the graph of a network, whose node numbers it keeps.
func New(net *network.Network) *Graph {
	words := (net.Len() + 63) / 64
	g := &Graph{neighbours: make([][]int32, net.Len()), words: words, matrix: make([]uint64, words*net.Len())}
	for i := range net.Len() {
		if !net.Node(i).Usable() {
			continue
		}
		g.usable++
		for _, arc := range net.Out(i) {
			if net.Node(int(arc.Peer)).Usable() {
				g.Join(i, int(arc.Peer))
			}
		}
	}
	return g
}

// Joined reports whether two nodes are neighbours, or the same.
func (g *Graph) Joined(a, b int) bool {
	return a == b || g.matrix[a*g.words+b>>6]&(1<<(b&63)) != 0
}

// Join makes two usable nodes neighbours, and reports whether that is news.
func (g *Graph) Join(a, b int) bool {
	if g.Joined(a, b) {
		return false
	}
	g.point(a, b)
	g.point(b, a)
	return true
}

func (g *Graph) point(from, to int) {
	g.matrix[from*g.words+to>>6] |= 1 << (to & 63)
	g.neighbours[from] = append(g.neighbours[from], int32(to))
}

// Clustering returns the mean, over nodes, of the share of pairs of a node's neighbours that are
// neighbours themselves. A node with fewer than two counts as 0.
func (g *Graph) Clustering() float64 {
	sum := 0.0
	for node, neighbours := range g.neighbours {
		if len(neighbours) < 2 {
			continue
		}
		own, shared := g.matrix[node*g.words:][:g.words], 0
		for _, peer := range neighbours {
			for at, word := range g.matrix[int(peer)*g.words:][:g.words] {
				shared += bits.OnesCount64(word & own[at])
			}
		}
		sum += float64(shared) / float64(len(neighbours)*(len(neighbours)-1))
	}
	return sum / float64(max(g.usable, 1))
}

// MeanPath returns the mean number of hops between the pairs of nodes that have a path, or 0.
func (g *Graph) MeanPath() float64 {
	var pairs, hops int64
	nodes := len(g.neighbours)
	// Each bit of a word follows the breadth-first search from a different source.
	seen, front, next := make([]uint64, nodes), make([]uint64, nodes), make([]uint64, nodes)
	for first := 0; first < nodes; first += 64 {
		clear(seen)
		for source := first; source < min(first+64, nodes); source++ {
			seen[source] = 1 << (source - first)
		}
		copy(front, seen)
		for depth, found := int64(1), int64(1); found > 0; depth++ {
			found = g.spread(seen, front, next)
			pairs, hops = pairs+found, hops+found*depth
		}
	}
	return float64(hops) / float64(max(pairs, 1))
}

// spread moves front on by a hop, and counts the pairs that this connects. next is scratch space.
func (g *Graph) spread(seen, front, next []uint64) (found int64) {
	clear(next)
	for node, sources := range front {
		if sources != 0 {
			for _, peer := range g.neighbours[node] {
				next[peer] |= sources
			}
		}
	}
	for node, sources := range next {
		front[node] = sources &^ seen[node]
		seen[node] |= sources
		found += int64(bits.OnesCount64(front[node]))
	}
	return found
}
