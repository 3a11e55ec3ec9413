package mule_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/drover-edge/drover/planner/mule"
	"github.com/drover-edge/drover/planner/network"
)

// scatter makes a square field with the base "gw" in its middle, and the mules m0, m1 and so on.
func scatter(seed uint64, sensors int, side float64, mules ...network.Mule) mule.Problem {
	random := rand.New(rand.NewPCG(seed, 7))
	site := network.Site{Nodes: []network.Node{{ID: "gw", Sink: true, CommRange: 50, At: &network.Point{X: side / 2, Y: side / 2}}}}
	for i := range sensors {
		site.Nodes = append(site.Nodes, network.Node{
			ID: fmt.Sprint("n", i), At: &network.Point{X: side * random.Float64(), Y: side * random.Float64()},
			CommRange: 20 + 40*random.Float64(), Rate: 1, Backlog: new(1 + 9*random.Float64()),
		})
	}
	return problemOf(site, mules...)
}

func problemOf(site network.Site, mules ...network.Mule) mule.Problem {
	for i := range mules {
		if mules[i].ID = fmt.Sprint("m", i); mules[i].Base == "" {
			mules[i].Base = "gw"
		}
	}
	return mule.Problem{Network: site.Network(), Mules: mules, Search: network.Search{Seed: 1}}
}

// with returns the problem after a change to one node. A change of its id adds a node.
func with(problem mule.Problem, id string, change func(*network.Node)) mule.Problem {
	node, editor := *problem.Network.Find(id), problem.Network.Edit()
	change(&node)
	editor.SetNode(node)
	problem.Network = editor.Snapshot()
	return problem
}

// solve returns a plan that has passed Check, and that Price leaves as it is.
func solve(tb testing.TB, problem mule.Problem, previous *mule.Plan) *mule.Plan {
	tb.Helper()
	plan, err := mule.Solve(tb.Context(), problem, previous)
	if err != nil {
		tb.Fatal(err)
	}
	if err := mule.Check(problem, plan); err != nil {
		tb.Fatalf("%v\nplan: %+v\nprevious: %+v\nprogress: %+v", err, plan, previous, problem.Progress)
	}
	if _, err := mule.Price(problem, plan); err != nil {
		tb.Fatalf("a new plan does not hold: %v\nplan: %+v\nprevious: %+v\nprogress: %+v", err, plan, previous, problem.Progress)
	}
	return plan
}
