package edge_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func (f *muleField) wait(d time.Duration) { f.lockstep.Step(f.t.Context(), f.lockstep.Now().Add(d)) }

func (f *muleField) expectDead(want ...string) {
	f.t.Helper()
	var dead []string
	for net, i := f.lockstep.View().Network, 0; i < net.Len(); i++ {
		if net.Node(i).Dead {
			dead = append(dead, net.Node(i).ID)
		}
	}
	if !slices.Equal(dead, want) {
		f.t.Fatalf("%v are dead, want %v", dead, want)
	}
}

func TestBeingServedIsASignOfLife(t *testing.T) {
	f := newMuleField(t, fmt.Sprintf(square, "nodes"), nil)
	first := f.rest()[0]
	f.send("node/"+first+"/telemetry", `{"backlog":4}`)
	f.wait(10 * time.Minute)
	f.reach(first, first)
	f.wait(10 * time.Minute)
	f.expectDead()
	f.reach("b", first, "b") // the list names it again, but the mule has not heard it again
	f.wait(10 * time.Minute)
	f.expectDead(first)
	f.send("node/b/status", "offline")
	f.wait(2 * time.Hour)
	f.reach(first, first)
	f.expectDead("b")
}

func TestSensorsWithoutARadioDoNotTimeOut(t *testing.T) {
	for _, mode := range []string{"nodes", "free"} {
		f := newMuleField(t, strings.Replace(fmt.Sprintf(square, mode), ", sink: true", "", 1), nil)
		order := f.rest()
		f.wait(72 * time.Hour)
		f.expectDead()
		f.expect(1, order...)
	}
}

func TestASilentRelayIsLostButNotTheSensorThatItCutsOff(t *testing.T) {
	f := newMuleField(t, `
site: s
defaults: {comm_range: 20, sense_range: 5}
roles: [{name: temperature, activation: 1, tx: 1}]
nodes: [{id: gw, x: 0, y: 0, sink: true}, {id: relay, x: 18, y: 0}, {id: far, x: 36, y: 0}]
demands: [{id: bed, x: 36, y: 0, roles: [temperature]}]
mules: [{id: m, base: gw, speed: 2, mode: free, serves: cut-off}]
`, nil)
	f.send("node/far/telemetry", `{"battery":90}`)
	f.wait(5 * time.Minute)
	f.send("node/relay/telemetry", `{"battery":90}`)
	f.wait(72 * time.Hour)
	f.expectDead("relay")
	f.expect(2, "far", "gw")
}

func TestAMuleThatRepeatsItselfAtItsBaseOpensNoRound(t *testing.T) {
	f := newMuleField(t, fmt.Sprintf(square, "nodes"), nil)
	order := f.rest()
	for i, id := range order[:3] {
		f.reach(id, order[:i+1]...)
	}
	f.send("mule/m/telemetry", `{"x":4,"y":4,"served":["a","b","c"]}`)
	f.expect(2, order...)
	for range 10 {
		f.send("node/b/telemetry", `{"backlog":4}`)
		f.wait(3 * time.Minute)
		f.reach("gw", "c", "a", "b")
		f.expect(2, order...)
		if backlog := *f.lockstep.View().Network.Find("b").Backlog; backlog != 4 {
			t.Fatalf("a repeat left b with a backlog of %v", backlog)
		}
	}
	f.reach(order[0], order[0])
	if served := f.lockstep.View().Progress["m"].Served; !slices.Equal(served, order[:1]) {
		t.Errorf("the next round has served %v", served)
	}
}

func TestAShortRoundThatServesTheSameSensorIsNoRepeat(t *testing.T) {
	f := newMuleField(t, `
site: s
nodes: [{id: gw, x: 0, y: 0, sink: true}, {id: a, x: 100, y: 0, comm_range: 10}]
mules: [{id: m, base: gw, speed: 10}]
`, nil)
	for round := range 3 {
		f.reach("a", "a")
		if served := f.lockstep.View().Progress["m"].Served; len(served) != 1 {
			t.Fatalf("round %d has served %v", round, served)
		}
		f.reach("gw", "a")
	}
}

func TestAMuleThatHasServedAllKeepsItsWayHome(t *testing.T) {
	for _, mode := range []string{"nodes", "free", "links"} {
		t.Run(mode, func(t *testing.T) {
			f := newMuleField(t, fmt.Sprintf(`
site: s
defaults: {comm_range: 110, rate: 1, backlog: 4}
nodes: [{id: gw, x: 0, y: 0, sink: true}, {id: a, x: 100, y: 0}, {id: b, x: 200, y: 0}, {id: c, x: 300, y: 0}]
mules: [{id: m, base: gw, speed: 2, mode: %s}]`, mode), nil)
			for _, id := range []string{"a", "b", "c"} {
				f.send("node/"+id+"/telemetry", `{"backlog":4}`)
			}
			f.reach("b", "a", "b", "c")
			f.send("node/c/status", "offline")
			f.wait(30 * time.Minute)
			tour := f.lockstep.View().Plan.Mules.Tours["m"]
			if tour.Length-tour.Flown < 189 || f.tour().Length != tour.Length || tour.Waypoints[len(tour.Waypoints)-1].Node != "gw" {
				t.Fatalf("200 m from home, the tour is %+v, and the last one sent %+v", tour, f.tour())
			}
			f.reach("gw")
			if progress, open := f.lockstep.View().Progress["m"]; open {
				t.Errorf("at home, the round goes on: %+v", progress)
			}
		})
	}
}

func TestARoundEndsWhenItsLastSensorIsLostWithTheMuleAtHome(t *testing.T) {
	f := newMuleField(t, fmt.Sprintf(square, "nodes"), nil)
	f.reach("a", "a")
	f.reach("c", "a", "c")
	f.reach("gw", "a", "c")
	f.send("node/b/status", "offline")
	if rest := f.rest(); f.tour().Next != 0 || len(rest) != 3 {
		t.Errorf("the next round is %v, from waypoint %d", rest, f.tour().Next)
	}
}
