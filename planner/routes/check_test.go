package routes_test

import (
	"math"
	"strings"
	"testing"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/routes"
)

func TestCheckCatchesEachFault(t *testing.T) {
	problem := sketch(t, twoRadios+", s a 2 9, a t 1 9, s b 1 9, b t 2 9, s t 2 9, a s 2 9", network.Flow{})
	second := func(nodes string, radios ...int) func(*routes.Route) {
		return func(route *routes.Route) { route.Paths[1] = routes.Path{Nodes: strings.Fields(nodes), Radios: radios} }
	}
	for want, spoil := range map[string]func(*routes.Route){
		"do not go with":         second("s b t", 2),
		"does not lead from":     second("s b", 2),
		"is not available":       second("s x t", 2, 1),
		"twice":                  second("s a s t", 1, 2, 1),
		"does not change radio":  second("s b t", 2, 2),
		"there is no link":       second("s t", 1),
		`both paths pass "a"`:    second("s a t", 2, 1),
		"both paths leave":       second("s b t", 1, 2),
		"both paths arrive":      second("s t", 2),
		"path 2 costs 4":         func(route *routes.Route) { route.Paths[1].Cost = 3 },
		"its latency is 4":       func(route *routes.Route) { route.Latency = math.NaN() },
		"its total is 6":         func(route *routes.Route) { route.Total = 5 },
		"is above its cost":      func(route *routes.Route) { route.Bound = 5 },
		"no reason":              func(route *routes.Route) { route.Paths, route.Missing = route.Paths[:1], 1 },
		"made for other options": func(route *routes.Route) { route.Alternate = false },
	} {
		plan := solve(t, problem, nil)
		route := plan.Routes["f"]
		spoil(&route)
		plan.Routes["f"] = route
		if err := routes.Check(problem, plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckCatchesAPlanForOtherFlows(t *testing.T) {
	const route = `{"latency": 2, "total": 2, "paths": [{"nodes": ["s", "a", "t"], "radios": [1, 1], "cost": 2}]}`
	plan := decode(t, `{"f": `+route+`, "g": `+route+`}`)
	for want, flows := range map[string][]network.Flow{
		"which is not a flow": {{Paths: 1}},
		"has no route":        {{ID: "h"}},
		"one is exclusive":    {{Paths: 1}, {ID: "g", Paths: 1, Exclusive: true}},
	} {
		if err := routes.Check(sketch(t, threeWays, flows...), plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
