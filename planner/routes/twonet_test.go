package routes_test

import "testing"

func TestEveryTwonetPairGetsItsKnownOptimum(t *testing.T) {
	net, pairs := twonet(t)
	if len(pairs) != net.Len()*(net.Len()-1) {
		t.Fatalf("%d pairs are not all those of %d nodes", len(pairs), net.Len())
	}
	for _, pair := range pairs {
		for _, objective := range objectives {
			problem := oneFlow(net, pair.from, pair.to, objective)
			route := solve(t, problem, nil).Routes["f"]
			if _, cost := route.Score(problem.Flows[0]); !route.Optimal || !near(cost, pair.best[objective]) {
				t.Fatalf("%s to %s: got %+v, want a proven %s of %v", pair.from, pair.to, route, objective, pair.best[objective])
			}
		}
	}
}
