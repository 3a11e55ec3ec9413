package hubs

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/hubs/internal/instance"
	"github.com/drover-edge/drover/planner/hubs/internal/smallworld"
)

// Check reports the first way in which plan fails the problem: a hub that may not be one, traffic
// that could be served and is not, a route with a link missing, or a wrong figure. It shares no code
// with the search, and cannot tell whether the plan is the best.
func Check(problem Problem, plan *Plan) error {
	in, err := instance.New(problem.Network, problem.Hubs)
	if err != nil {
		return err
	}
	hubs, choices, err := checkDecisions(in, plan)
	if err != nil {
		return err
	}
	if err := checkUnserved(in, plan.Unserved); err != nil {
		return err
	}
	graph := smallworld.New(in.Network)
	truth := Plan{ClusteringBefore: graph.Clustering(), MeanPathBefore: graph.MeanPath()}
	if err := addLinks(in, graph, plan, hubs, choices); err != nil {
		return err
	}
	truth.Clustering, truth.MeanPath = graph.Clustering(), graph.MeanPath()
	if truth.Cost, err = carryingCost(in, graph, hubs, choices); err != nil {
		return err
	}
	for _, hub := range hubs {
		truth.Cost += in.HubCost[hub]
	}
	for i, name := range []string{"cost", "clustering", "mean path", "clustering before", "mean path before"} {
		if stated, actual := plan.figures()[i], truth.figures()[i]; !agree(stated, actual) {
			return fmt.Errorf("the %s is %v, not %v", name, actual, stated)
		}
	}
	if !(plan.Bound >= 0 && plan.Bound <= plan.Cost) || plan.Optimal && plan.Bound > 0 && !agree(plan.Bound, plan.Cost) {
		return fmt.Errorf("the bound %v does not fit the cost %v", plan.Bound, plan.Cost)
	}
	return nil
}

func agree(stated, actual float64) bool { return math.Abs(stated-actual) <= 1e-9*max(1, actual) }

// checkDecisions verifies who is a hub and who uses which, and returns both by number, in order.
func checkDecisions(in *instance.Instance, plan *Plan) (hubs []int, choices [][]int, err error) {
	if plan == nil {
		return nil, nil, errors.New("there is no plan of hubs")
	}
	numbers := make(map[string]int, len(plan.Hubs))
	for _, id := range plan.Hubs {
		hub, known := in.Network.Index(id)
		if _, twice := numbers[id]; twice {
			return nil, nil, fmt.Errorf("hub %q is listed twice", id)
		}
		if !known || !in.Eligible(hub) {
			return nil, nil, fmt.Errorf("%q may not be a hub", id)
		}
		numbers[id] = hub
	}
	receives := make([]bool, in.Len())
	for _, peer := range in.Traffic.Peer {
		receives[peer] = true
	}
	choices = make([][]int, in.Len())
	for _, id := range slices.Sorted(maps.Keys(plan.Nodes)) {
		node, known := in.Network.Index(id)
		if !known || !receives[node] && in.Traffic.Start[node] == in.Traffic.Start[node+1] {
			return nil, nil, fmt.Errorf("%q is given hubs, but has no traffic for them", id)
		}
		for _, hubID := range plan.Nodes[id] {
			hub, isHub := numbers[hubID]
			if !isHub {
				return nil, nil, fmt.Errorf("%q uses %q, which is no hub", id, hubID)
			}
			choices[node] = append(choices[node], hub)
		}
		slices.Sort(choices[node])
	}
	return slices.Sorted(maps.Values(numbers)), choices, nil
}

func checkUnserved(in *instance.Instance, listed []Unserved) error {
	missing := maps.Clone(in.Unserved)
	for _, each := range listed {
		if missing[each.Node] == "" || each.Reason == "" {
			return fmt.Errorf("%q is listed as unserved without cause", each.Node)
		}
		delete(missing, each.Node)
	}
	if len(missing) > 0 {
		return fmt.Errorf("the plan does not say that %q is unserved", slices.Min(slices.Collect(maps.Keys(missing))))
	}
	return nil
}

// addLinks puts the plan's links into graph. Each must be new, and join two hubs or a node and its hub.
func addLinks(in *instance.Instance, graph *smallworld.Graph, plan *Plan, hubs []int, choices [][]int) error {
	has := func(sorted []int, node int) bool {
		_, found := slices.BinarySearch(sorted, node)
		return found
	}
	for _, link := range plan.Links {
		a, knownA := in.Network.Index(link[0])
		b, knownB := in.Network.Index(link[1])
		needed := knownA && knownB && (has(choices[a], b) || has(choices[b], a) || has(hubs, a) && has(hubs, b))
		if !needed || !graph.Join(a, b) {
			return fmt.Errorf("the added link between %q and %q is not needed", link[0], link[1])
		}
	}
	return nil
}

// carryingCost adds up each pair's cheapest route by the hubs of its ends. All three legs of such a
// route must be in graph, which puts the pair at most three hops apart.
func carryingCost(in *instance.Instance, graph *smallworld.Graph, hubs []int, choices [][]int) (float64, error) {
	total := 0.0
	// The least cost from one origin to each hub: by any legs, and by those in graph.
	anyhow, linked := make([]float64, in.Len()), make([]float64, in.Len())
	for origin := range in.Len() {
		peers, amounts := in.Traffic.Of(origin)
		if len(peers) == 0 {
			continue
		}
		for _, exit := range hubs {
			anyhow[exit], linked[exit] = math.Inf(1), math.Inf(1)
		}
		for _, entry := range choices[origin] {
			first, onward := in.Collect*in.To(entry)[origin], in.From(entry)
			for _, exit := range hubs {
				cost := first + in.Alpha*onward[exit]
				anyhow[exit] = min(anyhow[exit], cost)
				if graph.Joined(origin, entry) && graph.Joined(entry, exit) {
					linked[exit] = min(linked[exit], cost)
				}
			}
		}
		for pair, peer := range peers {
			least, leastLinked := math.Inf(1), math.Inf(1)
			for _, exit := range choices[peer] {
				last := in.Distribute * in.From(exit)[peer]
				least = min(least, anyhow[exit]+last)
				if graph.Joined(int(peer), exit) {
					leastLinked = min(leastLinked, linked[exit]+last)
				}
			}
			if math.IsInf(least, 1) {
				return 0, fmt.Errorf("no hubs carry the traffic from %q to %q", in.ID(origin), in.ID(int(peer)))
			}
			if !agree(leastLinked, least) {
				return 0, fmt.Errorf("the route from %q to %q lacks a link", in.ID(origin), in.ID(int(peer)))
			}
			total += amounts[pair] * least
		}
	}
	return total, nil
}
