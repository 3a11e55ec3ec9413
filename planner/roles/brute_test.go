package roles_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/planner/roles"
)

// awkwardSite is a small random site with unequal links, binding budgets, can lists and rx.
func awkwardSite(seed uint64, sensors int) *network.Site {
	random := rand.New(rand.NewPCG(seed, 7))
	site := &network.Site{Penalty: []float64{60, 10000}[random.IntN(2)], Nodes: []network.Node{{ID: "gw", Sink: true}}, Links: []network.Link{}}
	rx := float64(random.IntN(2))
	site.Roles = []network.Role{{Name: "a", Activation: 5, Tx: float64(random.IntN(4)), Rx: rx * 2}, {Name: "b", Activation: 3, Tx: 9, Rx: rx}}
	budgets, uneven := random.IntN(3) > 0, random.IntN(3) > 0
	for i := range sensors {
		node := network.Node{ID: fmt.Sprint("n", i), NoRelay: random.IntN(8) == 0, Dead: random.IntN(15) == 0}
		if budgets && random.IntN(3) > 0 {
			node.Energy = new(float64(5 + random.IntN(10*sensors)))
		}
		if random.IntN(4) == 0 {
			node.Can = []string{site.Roles[random.IntN(2)].Name}
		}
		site.Nodes = append(site.Nodes, node)
	}
	for _, from := range site.Nodes[1:] {
		for _, to := range site.Nodes {
			if link := (network.Link{From: from.ID, To: to.ID, Radio: uint8(1 + random.IntN(2)), Cost: 1}); random.IntN(sensors+1) < 3 {
				if uneven {
					link.Cost += float64(random.IntN(6)) / 2
				}
				site.Links = append(site.Links, link)
			}
		}
	}
	for d := range sensors {
		demand := network.Demand{ID: fmt.Sprint("d", d), Roles: []string{site.Roles[random.IntN(2)].Name}}
		for range 1 + random.IntN(3) {
			demand.CoveredBy = append(demand.CoveredBy, site.Nodes[1+random.IntN(sensors)].ID)
		}
		site.Demands = append(site.Demands, demand)
	}
	return site
}

func problemOf(site *network.Site) roles.Problem {
	return roles.Problem{Network: site.Network(), Roles: site.Roles, Demands: site.Demands, Penalty: site.Penalty}
}

func objective(problem roles.Problem, plan *roles.Plan) float64 {
	return plan.Energy + problem.Penalty*float64(len(plan.Uncovered))
}

// bruteForce tries every role and parent for every node. Node 0 is the sink.
func bruteForce(problem roles.Problem) float64 {
	net, least := problem.Network, math.Inf(1)
	role, parent := make([]*network.Role, net.Len()), make([]int, net.Len())
	var choose func(i int)
	choose = func(i int) {
		if i == net.Len() {
			least = min(least, plainCost(problem, role, parent))
			return
		}
		role[i] = nil
		choose(i + 1)
		for r := range problem.Roles {
			for _, arc := range net.Out(i) {
				if role[i], parent[i] = &problem.Roles[r], int(arc.Peer); net.Node(i).Usable() && net.Node(i).CanTake(role[i].Name) {
					choose(i + 1)
				}
			}
		}
	}
	choose(1)
	return least
}

func plainCost(problem roles.Problem, role []*network.Role, parent []int) (total float64) {
	net, spend := problem.Network, make([]float64, len(role))
	for source, r := range role {
		for at, hops := source, 0; r != nil && at != 0; at, hops = parent[at], hops+1 {
			if role[at] == nil || hops > len(role) || hops > 0 && net.Node(at).NoRelay {
				return math.Inf(1)
			}
			link, _ := net.CheapestLink(at, parent[at])
			spend[at] += r.Tx*link.Cost + []float64{r.Activation, r.Rx}[min(hops, 1)]
		}
	}
	for i, spent := range spend {
		if total += spent; spent > net.Node(i).Budget() {
			return math.Inf(1)
		}
	}
	for _, demand := range problem.Demands {
		missed := problem.Penalty
		for i, r := range role {
			if r != nil && r.Name == demand.Roles[0] && net.Node(i).Covers(&demand) {
				missed = 0
			}
		}
		total += missed
	}
	return total
}

func TestSearchMatchesBruteForce(t *testing.T) {
	for seed := range uint64(300) {
		problem := problemOf(awkwardSite(seed, 2+int(seed%4)))
		plan, _ := solved(t, problem, nil)
		want := bruteForce(problem)
		if got := objective(problem, plan); math.Abs(got-want) > 1e-6 {
			t.Errorf("seed %d: objective %v, brute force %v", seed, got, want)
		}
		problem.Method = "genetic"
		plan, _ = solved(t, problem, nil)
		if floor := plan.Bound + problem.Penalty*float64(len(plan.Uncovered)); plan.Bound > 0 && floor > want+1e-6 || plan.Optimal && objective(problem, plan) > want+1e-6 {
			t.Errorf("seed %d: bound %v, optimal %v, but brute force finds %v", seed, floor, plan.Optimal, want)
		}
	}
}

func installed(tb testing.TB, program string) *solver.Program {
	tb.Helper()
	found, err := solver.Find(program)
	if err != nil {
		tb.Skipf("%s is not installed", program)
	}
	return found
}

func TestBothModelsMatchBruteForceOnEverySolver(t *testing.T) {
	for program, cases := range map[string]uint64{"glpsol": 60, "cbc": 12, "highs": 1} {
		t.Run(program, func(t *testing.T) {
			exact := installed(t, program)
			for seed := range cases {
				problem := problemOf(awkwardSite(seed, 5))
				want := bruteForce(problem)
				for _, problem.Method = range []string{"milp", "milp-flow"} {
					problem.Solver = exact
					if plan, _ := solved(t, problem, nil); !plan.Optimal || math.Abs(objective(problem, plan)-want) > 1e-6 {
						t.Errorf("seed %d, %s: objective %v, optimal %v; brute force %v", seed, problem.Method, objective(problem, plan), plan.Optimal, want)
					}
				}
			}
		})
	}
}

// BenchmarkAwkwardSites compares the search with the exact model on sites too large for brute force.
func BenchmarkAwkwardSites(b *testing.B) {
	exact := installed(b, "cbc")
	var sites, equal, gap, worse float64
	for b.Loop() {
		for seed := range uint64(100) {
			problem := problemOf(awkwardSite(seed, 12+int(seed%7)))
			ours, _ := solved(b, problem, nil)
			problem.Method, problem.Solver = "milp", exact
			best, _ := solved(b, problem, nil)
			excess := objective(problem, ours) - objective(problem, best)
			if sites++; excess < 1e-6 {
				equal++
			} else if len(ours.Uncovered) > len(best.Uncovered) {
				worse++
			} else {
				gap += 100 * excess / best.Energy
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*equal/sites, "%optimal")
	b.ReportMetric(gap/sites, "%gap")
	b.ReportMetric(worse, "more-uncovered")
}
