package field

import (
	"math"

	"github.com/drover-edge/drover/planner/network"
)

// Grid finds the sensors that a leg passes within range of.
type Grid struct {
	sensors []Sensor
	corner  network.Point
	cell    float64
	side    int
	cells   [][]int32 // every sensor whose range may reach into the cell
	seen    []int
	query   int
}

// Pass is the part of a leg that lies in one sensor's range, in metres from the leg's start.
type Pass struct {
	Sensor       int32
	Enter, Leave float64
}

// NewGrid indexes sensors.
func NewGrid(sensors []Sensor) *Grid {
	g := &Grid{sensors: sensors, cell: 1, side: 1, seen: make([]int, len(sensors))}
	if len(sensors) > 0 {
		low, high, ranges := sensors[0].At, sensors[0].At, 0.0
		for _, s := range sensors {
			low = network.Point{X: min(low.X, s.At.X), Y: min(low.Y, s.At.Y)}
			high = network.Point{X: max(high.X, s.At.X), Y: max(high.Y, s.At.Y)}
			ranges += s.Range
		}
		count, extent := float64(len(sensors)), max(high.X-low.X, high.Y-low.Y)
		g.corner, g.cell = low, max(2*extent/math.Sqrt(count), ranges/count, 1e-3)
		g.side = int(extent/g.cell) + 1
	}
	g.cells = make([][]int32, g.side*g.side)
	for i, s := range sensors {
		west, east := g.span(s.At.X-s.Range, s.At.X+s.Range, g.corner.X)
		south, north := g.span(s.At.Y-s.Range, s.At.Y+s.Range, g.corner.Y)
		for column := west; column <= east; column++ {
			for row := south; row <= north; row++ {
				g.cells[column*g.side+row] = append(g.cells[column*g.side+row], int32(i))
			}
		}
	}
	return g
}

// span returns the cells that hold two coordinates. The outer cells extend without end.
func (g *Grid) span(a, b, origin float64) (first, last int) {
	const margin = 1e-6
	index := func(v float64) int { return int(max(0, min((v-origin)/g.cell, float64(g.side-1)))) }
	return index(min(a, b) - margin), index(max(a, b) + margin)
}

// Passes appends to found each sensor that is heard between a and b.
func (g *Grid) Passes(found []Pass, a, b network.Point) []Pass {
	g.query++
	left, right := a, b
	if right.X < left.X {
		left, right = right, left
	}
	west, east := g.span(left.X, right.X, g.corner.X)
	from := left.Y
	for column := west; column <= east; column++ {
		to := right.Y
		if width := right.X - left.X; width < 1e-3 {
			from = left.Y
		} else if column < east {
			to = Between(left, right, (g.corner.X+float64(column+1)*g.cell-left.X)/width).Y
		}
		south, north := g.span(from, to, g.corner.Y)
		for _, cell := range g.cells[column*g.side+south : column*g.side+north+1] {
			for _, i := range cell {
				if g.seen[i] == g.query {
					continue
				}
				g.seen[i] = g.query
				if enter, leave, heard := g.sensors[i].Chord(a, b); heard {
					found = append(found, Pass{i, enter, leave})
				}
			}
		}
		from = to
	}
	return found
}
