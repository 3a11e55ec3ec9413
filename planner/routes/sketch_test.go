package routes_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/routes"
)

const (
	// threeWays lead from s to t on one radio, for 2, 4 and 6.
	threeWays = "s a 1 1, a t 1 1, s b 1 2, b t 1 2, s c 1 3, c t 1 3"
	// twoRadios has one pair of alternating paths.
	twoRadios = "s a 1 1, a t 2 1, s b 2 2, b t 1 2"
)

// sketch builds a problem from links written as "from to radio cost". A flow is f, from s to t,
// unless it says otherwise.
func sketch(t *testing.T, links string, flows ...network.Flow) routes.Problem {
	t.Helper()
	var site network.Site
	for text := range strings.SplitSeq(links, ", ") {
		var link network.Link
		if _, err := fmt.Sscan(text, &link.From, &link.To, &link.Radio, &link.Cost); err != nil {
			t.Fatalf("link %q: %v", text, err)
		}
		site.Links = append(site.Links, link)
		for _, id := range []string{link.From, link.To} {
			if !slices.ContainsFunc(site.Nodes, func(node network.Node) bool { return node.ID == id }) {
				site.Nodes = append(site.Nodes, network.Node{ID: id})
			}
		}
	}
	for i := range flows {
		flow := &flows[i]
		flow.ID, flow.From, flow.To = cmp.Or(flow.ID, "f"), cmp.Or(flow.From, "s"), cmp.Or(flow.To, "t")
	}
	return routes.Problem{Network: site.Network(), Flows: flows}
}

func withNode(problem routes.Problem, id string, change func(*network.Node)) routes.Problem {
	editor, node := problem.Network.Edit(), *problem.Network.Find(id)
	change(&node)
	editor.SetNode(node)
	problem.Network = editor.Snapshot()
	return problem
}

func kill(node *network.Node) { node.Dead = true }

func withLink(problem routes.Problem, from, to string, arc network.Arc) routes.Problem {
	editor := problem.Network.Edit()
	start, _ := editor.Index(from)
	end, _ := editor.Index(to)
	arc.Peer, arc.Radio = int32(end), cmp.Or(arc.Radio, 1)
	editor.SetLink(start, arc)
	problem.Network = editor.Snapshot()
	return problem
}

// ways writes a route's paths as "s a t | s b t".
func ways(route routes.Route) string {
	var paths []string
	for _, path := range route.Paths {
		paths = append(paths, strings.Join(path.Nodes, " "))
	}
	return strings.Join(paths, " | ")
}

func encode(t *testing.T, plan *routes.Plan) string {
	t.Helper()
	text, err := json.Marshal(plan)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func decode(t *testing.T, text string) *routes.Plan {
	t.Helper()
	var plan routes.Plan
	if err := json.Unmarshal([]byte(text), &plan); err != nil {
		t.Fatal(err)
	}
	return &plan
}
