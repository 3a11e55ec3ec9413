package hubs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/hubs/internal/instance"
	"github.com/drover-edge/drover/planner/hubs/internal/smallworld"
)

// routing is the outcome of sending each pair the cheapest way that its two ends allow.
type routing struct {
	cost float64
	used [][]int // the hubs of each node that carry any of its traffic
	// graph has the added links in it, and the figures are those it had without them.
	graph                            *smallworld.Graph
	added                            [][2]int
	clusteringBefore, meanPathBefore float64
}

// approach is the cheapest way from one origin to a hub.
type approach struct {
	origin int // counted from 1, so that the zero value is of no origin
	entry  int // a position in the origin's choices
	cost   float64
}

// route lets traffic enter by one of its origin's choices of hub, and leave by one of its
// destination's. Choices are in order, and ties go to a single hub and then to the first.
func route(in *instance.Instance, choices [][]int) (*routing, error) {
	r := &routing{graph: smallworld.New(in.Network), used: make([][]int, in.Len())}
	r.clusteringBefore, r.meanPathBefore = r.graph.Clustering(), r.graph.MeanPath()
	taken, lastLegs := make([][]bool, in.Len()), make([][]float64, in.Len())
	for node, hubs := range choices {
		taken[node], lastLegs[node] = make([]bool, len(hubs)), make([]float64, len(hubs))
		for at, hub := range hubs {
			lastLegs[node][at] = float64(in.Distribute * in.From(hub)[node])
		}
	}
	approaches := make([]approach, in.Len())
	for origin, entries := range choices {
		peers, amounts := in.Traffic.Of(origin)
		for pair, peer := range peers {
			exit, least := -1, math.Inf(1)
			for at, hub := range choices[peer] {
				way := &approaches[hub]
				if way.origin != origin+1 {
					*way = cheapestApproach(in, origin, entries, hub)
				}
				if cost := way.cost + lastLegs[peer][at]; cost < least || cost == least && exit >= 0 && way.entry >= 0 && entries[way.entry] == hub {
					exit, least = at, cost
				}
			}
			if exit < 0 {
				return nil, fmt.Errorf("no hubs carry the traffic from %q to %q", in.ID(origin), in.ID(int(peer)))
			}
			last := choices[peer][exit]
			entry := approaches[last].entry
			r.cost += float64(amounts[pair] * least)
			taken[origin][entry], taken[peer][exit] = true, true
			r.join(entries[entry], last)
		}
	}
	for node, hubs := range choices {
		for at, hub := range hubs {
			if taken[node][at] {
				r.used[node] = append(r.used[node], hub)
				r.join(node, hub)
			}
		}
	}
	slices.SortFunc(r.added, func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) })
	return r, nil
}

func cheapestApproach(in *instance.Instance, origin int, entries []int, hub int) approach {
	best := approach{origin: origin + 1, entry: -1, cost: math.Inf(1)}
	for at, entry := range entries {
		cost := float64(in.Collect*in.To(entry)[origin]) + float64(in.Alpha*in.From(entry)[hub])
		if cost < best.cost || cost == best.cost && entry == hub {
			best.entry, best.cost = at, cost
		}
	}
	return best
}

func (r *routing) join(a, b int) {
	if r.graph.Join(a, b) {
		r.added = append(r.added, [2]int{min(a, b), max(a, b)})
	}
}
