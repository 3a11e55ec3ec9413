package mule_test

import (
	"context"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/planner/mule"
	"github.com/drover-edge/drover/planner/network"
)

func TestASampleOfTheReferenceSitesMeetsItsPublishedFigures(t *testing.T) {
	t.Parallel()
	for i, c := range reference(t, "constant-speed")[:1200] {
		if i%80 != 0 {
			continue
		}
		if tour, _ := timed(t, pose(t, c), nil); tour.Length > c.Best.Length*(1+publishedRounding) {
			t.Errorf("%s: %v m, published %v m", c.Name, tour.Length, c.Best.Length)
		}
	}
	for _, c := range reference(t, "free-flight")[:2] {
		if tour, _ := timed(t, pose(t, c), nil); tour.Length > c.Best.Length*1.01 {
			t.Errorf("%s: %v m, best known %v m", c.Name, tour.Length, c.Best.Length)
		}
	}
	for _, c := range reference(t, "along-links")[:4] {
		problem := pose(t, c)
		problem.Budget = 100 * time.Millisecond
		if tour, _ := timed(t, problem, nil); *tour.Moves > c.Best.Moves {
			t.Errorf("%s: %d moves, published %d", c.Name, *tour.Moves, c.Best.Moves)
		}
		problem.Mules[0].Mode = network.LocalWalk
		if tour, _ := timed(t, problem, nil); (walkFigures{*tour.Moves, *tour.Messages}) != c.Best.Greedy {
			t.Errorf("%s: greedy takes %d moves and %d messages, published %v", c.Name, *tour.Moves, *tour.Messages, c.Best.Greedy)
		}
		problem.Mules[0].Strategy = "hull"
		if tour, _ := timed(t, problem, nil); *tour.Moves != c.Best.Hull.Moves {
			t.Errorf("%s: hull takes %d moves, published %d", c.Name, *tour.Moves, c.Best.Hull.Moves)
		}
	}
}

func TestPlansRepeatSurviveAFileAndNeedNoRepair(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		problem, _ := randomFleet(seed)
		plan, read := solve(t, problem, nil), new(mule.Plan)
		text, err := json.Marshal(plan)
		if err != nil || json.Unmarshal(text, read) != nil || !reflect.DeepEqual(read, solve(t, problem, nil)) {
			t.Fatalf("seed %d: a second run differs from %s (%v)", seed, text, err)
		}
		if priced, _ := mule.Price(problem, plan); priced != plan {
			t.Errorf("seed %d: Price changed a new plan", seed)
		}
		problem.Repair = true
		repaired := solve(t, problem, read)
		left, cost := plan.Score()
		// A repair tries again for the sensors that were left, and may come upon a better plan.
		if nowLeft, nowCost := repaired.Score(); nowLeft < left || left > 0 && nowLeft == left && nowCost < cost {
			continue
		}
		for id, tour := range repaired.Tours {
			if !slices.Equal(tour.Waypoints, plan.Tours[id].Waypoints) {
				t.Errorf("seed %d: a repair of nothing changed %+v to %+v", seed, plan.Tours[id], tour)
			}
		}
	}
}

func TestAnEndedContextStillGivesAPlan(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, mode := range modes() {
		problem := scatter(1, 200, 400, network.Mule{Mode: mode, Speed: 0.1}, network.Mule{Mode: mode, Speed: 0.1})
		problem.Budget = time.Hour
		plan, err := mule.Solve(ctx, problem, nil)
		if err != nil || mule.Check(problem, plan) != nil {
			t.Fatalf("%s: %v, %v", mode, err, mule.Check(problem, plan))
		}
		if unserved, _ := plan.Score(); unserved > 0 {
			t.Errorf("%s: %d sensors are left", mode, unserved)
		}
	}
}

func TestEnduranceSplitsATourAndLosesNoSensor(t *testing.T) {
	t.Parallel()
	for _, mode := range modes() {
		problem := scatter(2, 80, 200, network.Mule{Mode: mode, Speed: 2})
		problem.Budget = 20 * time.Millisecond
		whole := solve(t, problem, nil).Tours["m0"]
		problem.Mules[0].Endurance = 0.7 * whole.Duration
		split := solve(t, problem, nil).Tours["m0"]
		if len(split.Unserved) > len(whole.Unserved) || split.Duration <= problem.Mules[0].Endurance || split.Duration > 2*whole.Duration {
			t.Errorf("%s: %v s became %v s, leaving %v", mode, whole.Duration, split.Duration, split.Unserved)
		}
	}
}

func TestThreeMulesTakeUnderHalfAsLongAsOne(t *testing.T) {
	t.Parallel()
	for _, mode := range modes()[:2] {
		m := network.Mule{Mode: mode, Speed: 2}
		one, three := scatter(4, 60, 1000, m), scatter(4, 60, 1000, m, m, m)
		one.Budget, three.Budget = 50*time.Millisecond, 100*time.Millisecond
		if _, longest := solve(t, three, nil).Score(); longest > 0.5*solve(t, one, nil).Tours["m0"].Duration {
			t.Errorf("%s: the longest of three tours takes %v s", mode, longest)
		}
	}
}

func placed(id string, x, y float64) network.Node {
	return network.Node{ID: id, At: &network.Point{X: x, Y: y}, CommRange: 5, Rate: 1, Backlog: new(1.0), Sink: id == "gw"}
}

func TestARepairHandsASensorToTheMuleThatCanEmptyIt(t *testing.T) {
	problem := scatter(1, 1, 100, network.Mule{Mode: network.BetweenNodes, Speed: 5}, network.Mule{Mode: network.FreeFlight, Speed: 0.1})
	sensor := problem.Network.Node(1).ID
	problem = with(problem, sensor, func(n *network.Node) { n.Rate, n.Backlog = 1, new(0.1) })
	plan := solve(t, problem, nil)
	problem = with(problem, sensor, func(n *network.Node) { n.Backlog = new(600.0) })
	problem.Repair = true
	if repaired := solve(t, problem, plan); len(plan.Tours["m0"].Schedule) == 0 || len(repaired.Tours["m1"].Schedule) == 0 {
		t.Errorf("the plan %+v became %+v", plan, repaired)
	}
}

func TestEachSensorThatIsLeftHasItsReason(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		mule   network.Mule
		change func(*network.Node)
	}{
		"no position":       {network.Mule{}, func(n *network.Node) { n.At = nil }},
		"no comm_range":     {network.Mule{}, func(n *network.Node) { n.CommRange = 0 }},
		"at 0.25 m/s it":    {network.Mule{}, func(n *network.Node) { n.Backlog = new(39.9) }},
		"endurance":         {network.Mule{Endurance: 195}, func(*network.Node) {}},
		"no chain of links": {network.Mule{Mode: network.AlongLinks}, func(*network.Node) {}},
		"has not joined":    {network.Mule{Base: "dock"}, func(*network.Node) {}},
	} {
		c.mule.Speed = 1
		problem := with(problemOf(network.Site{Nodes: []network.Node{placed("gw", 0, 0), placed("a", 100, 0)}}, c.mule), "a", c.change)
		if left := solve(t, problem, nil).Tours["m0"].Unserved; len(left) != 1 || !strings.Contains(left[0].Reason, want) {
			t.Errorf("got %+v, want %q", left, want)
		}
	}
}

// The mule has drifted off the first side of a square, and the other way round is now a little shorter.
func TestAMuleIsNotTurnedRoundForASmallGain(t *testing.T) {
	t.Parallel()
	site := network.Site{Nodes: []network.Node{placed("gw", 0, 0), placed("a", 1000, 0), placed("b", 1000, 1000), placed("c", 0, 1000)}}
	for _, mode := range modes()[:2] {
		problem := problemOf(site, network.Mule{Mode: mode, Speed: 1})
		plan := solve(t, problem, nil)
		first := plan.Tours["m0"].Waypoints[1]
		at := network.Point{X: 700, Y: 800}
		if first.Y > first.X {
			at = network.Point{X: at.Y, Y: at.X}
		}
		problem.Progress = map[string]mule.Progress{"m0": {At: &at}}
		tour := solve(t, problem, keep(t, problem, plan)).Tours["m0"]
		if next := tour.Waypoints[tour.Next]; next.Node+next.For != first.Node+first.For {
			t.Errorf("%s: it heads for %+v instead of %+v", mode, next, first)
		}
	}
}

func TestCheckRefusesEachKindOfFault(t *testing.T) {
	t.Parallel()
	site := network.Site{Nodes: []network.Node{placed("gw", 0, 0), placed("a", 100, 0), placed("b", 100, 100)}}
	for want, spoil := range map[string]func(*mule.Problem, *mule.Tour){
		"it claims":          func(_ *mule.Problem, t *mule.Tour) { t.Length-- },
		"cannot have a hold": func(_ *mule.Problem, t *mule.Tour) { t.Waypoints[1].Hold = math.NaN() },
		"start and end":      func(_ *mule.Problem, t *mule.Tour) { t.Waypoints[0].Node = "a" },
		"neither served":     func(_ *mule.Problem, t *mule.Tour) { t.Schedule = t.Schedule[:1] },
		"is not heard":       func(_ *mule.Problem, t *mule.Tour) { t.Schedule[0].Start -= 20 },
		"that it needs":      func(_ *mule.Problem, t *mule.Tour) { t.Schedule[0].End -= 0.5 },
		"overlaps":           func(_ *mule.Problem, t *mule.Tour) { t.Schedule[1] = t.Schedule[0] },
		"listed twice":       func(_ *mule.Problem, t *mule.Tour) { t.Unserved = []mule.Unserved{{Node: "a", Reason: "none"}} },
		"its endurance":      func(p *mule.Problem, _ *mule.Tour) { p.Mules[0].Endurance = 300 },
		"usable node":        func(p *mule.Problem, _ *mule.Tour) { *p = with(*p, "a", func(n *network.Node) { n.Dead = true }) },
		"speed is 0":         func(p *mule.Problem, _ *mule.Tour) { p.Mules[0].Speed = 0 },
	} {
		problem := problemOf(site, network.Mule{Speed: 1})
		tour := solve(t, problem, nil).Tours["m0"]
		spoil(&problem, &tour)
		if err := mule.Check(problem, &mule.Plan{Tours: map[string]mule.Tour{"m0": tour}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// An earlier plan may come from a file that someone has edited.
func FuzzAnyEarlierPlanIsRepaired(f *testing.F) {
	for seed := range uint64(12) {
		problem, _ := randomFleet(seed)
		text, _ := json.Marshal(solve(f, problem, nil))
		f.Add(seed, text)
		f.Add(seed+1, text)
	}
	f.Add(uint64(0), []byte(`{"m0":{"next":7,"flown":-1,"waypoints":[{"node":"gw","hold":-1},{"for":"n0"}],"schedule":[{"node":"n0","start":9}]}}`))
	f.Fuzz(func(t *testing.T, seed uint64, text []byte) {
		var earlier mule.Plan
		if json.Unmarshal(text, &earlier) == nil {
			problem, _ := randomFleet(seed)
			keep(t, problem, &earlier)
		}
	})
}
