package walk

import (
	"cmp"
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/network"
)

// hull returns the corners of the convex hull of some nodes, anticlockwise from the westernmost.
func (g *Graph) hull(nodes []int) []int {
	if len(nodes) < 3 {
		return nodes
	}
	nodes = slices.Clone(nodes)
	slices.SortStableFunc(nodes, func(a, b int) int {
		return cmp.Or(cmp.Compare(g.at(a).X, g.at(b).X), cmp.Compare(g.at(a).Y, g.at(b).Y))
	})
	var corners []int
	for range 2 { // the southern chain, then the northern
		floor := len(corners)
		for _, node := range nodes {
			for len(corners) >= floor+2 && !turnsLeft(g.at(corners[len(corners)-2]), g.at(corners[len(corners)-1]), g.at(node)) {
				corners = corners[:len(corners)-1]
			}
			corners = append(corners, node)
		}
		corners = corners[:len(corners)-1]
		slices.Reverse(nodes)
	}
	return corners
}

func turnsLeft(a, b, c network.Point) bool {
	return float64((b.X-a.X)*(c.Y-a.Y)) > float64((b.Y-a.Y)*(c.X-a.X))
}

// alphaShape returns the nodes that a disc of radius alpha can touch while it holds no other.
func (g *Graph) alphaShape(nodes []int, alpha float64) []int {
	points := make([]network.Point, len(nodes))
	for i, node := range nodes {
		points[i] = g.at(node)
	}
	var shape []int
	var blocked [][2]float64
	for i, p := range points {
		// Each other node rules out an arc of the directions in which the disc's centre may lie.
		blocked = blocked[:0]
		for _, q := range points {
			if apart := p.Distance(q); apart > 0 && apart < 2*alpha {
				bearing, half := math.Atan2(q.Y-p.Y, q.X-p.X), math.Acos(apart/(2*alpha))
				blocked = append(blocked, [2]float64{bearing - half, bearing + half})
			}
		}
		if hasGap(blocked) {
			shape = append(shape, nodes[i])
		}
	}
	return g.anticlockwise(shape)
}

// anticlockwise orders the nodes of an outline as a hull's corners are, so that ties fall alike.
func (g *Graph) anticlockwise(outline []int) []int {
	if len(outline) < 3 {
		return outline
	}
	var middle network.Point
	for _, node := range outline {
		middle.X += g.at(node).X / float64(len(outline))
		middle.Y += g.at(node).Y / float64(len(outline))
	}
	bearing := func(node int) float64 { return math.Atan2(g.at(node).Y-middle.Y, g.at(node).X-middle.X) }
	slices.SortStableFunc(outline, func(a, b int) int { return cmp.Compare(bearing(a), bearing(b)) })
	west := slices.Index(outline, slices.MinFunc(outline, func(a, b int) int { return cmp.Compare(g.at(a).X, g.at(b).X) }))
	return slices.Concat(outline[west:], outline[:west])
}

// hasGap reports whether some arcs leave a part of the circle open.
func hasGap(arcs [][2]float64) bool {
	slices.SortFunc(arcs, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	reached := math.Inf(-1)
	for _, arc := range arcs {
		reached = max(reached, arc[1]-2*math.Pi)
	}
	for _, arc := range arcs {
		if arc[0] > reached {
			return true
		}
		reached = max(reached, arc[1])
	}
	return len(arcs) == 0
}
