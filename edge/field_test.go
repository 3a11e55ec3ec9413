package edge_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/telemetry"
)

// chatter has the given nodes report once a minute.
func (r *rig) chatter(span time.Duration, ids ...string) {
	for range span / time.Minute {
		for _, id := range ids {
			r.send("node/"+id+"/telemetry", "{}")
		}
		r.pass(time.Minute)
	}
}

func (r *rig) life(id string) telemetry.Life {
	view := r.View()
	i, _ := view.Network.Index(id)
	return view.Nodes[i].Life
}

func TestRetainedAndOldReportsAreNoSignOfLife(t *testing.T) {
	r := newRig(t, diamondSite, nil)
	for range 4 {
		r.step(edge.Disconnected{}, r.message("node/left/telemetry", `{"battery":90}`, true))
		r.connect()
		r.chatter(5*time.Minute, "far", "right")
	}
	r.wantParent("far", "right", "after left was heard only as a retained message")
	if battery := r.View().Network.Find("left").Battery; battery == nil || *battery != 90 {
		t.Errorf("the last known battery is %v", battery)
	}
	r.send("node/left/telemetry", `{"battery":90,"last_seen":"2026-04-24T12:00:00Z"}`)
	r.step(r.message("node/ghost/telemetry", `{"battery":90}`, true))
	if r.life("left") != telemetry.Silent || r.life("ghost") != telemetry.Unheard {
		t.Errorf("left is %q and ghost %q", r.life("left"), r.life("ghost"))
	}
}

func TestARetainedStatusDoesNotHideARetainedBattery(t *testing.T) {
	r := newRig(t, diamondSite, nil)
	r.step(r.message("node/spare/status", "offline", true), r.message("node/spare/status", "online", true), r.message("node/spare/telemetry", `{"battery":40}`, true))
	if battery := r.View().Network.Find("spare").Battery; battery == nil || *battery != 40 {
		t.Errorf("the battery is %v", battery)
	}
}

func TestARetainedOrderDoesNotUndoALaterCommand(t *testing.T) {
	r := newRig(t, diamondSite, noTimeouts)
	const order = `{"roles":["heat"],"covered_by":["spare"]}`
	r.send("demand/shed", order)
	r.step(edge.Command{Event: telemetry.RemoveDemand{ID: "shed"}})
	r.restart()
	if r.step(r.message("demand/shed", order, true)); r.assignment("spare").Awake {
		t.Error("the broker's copy brought the demand back")
	}
}

func TestSettingTheClockExpiresNothingAndStallsNothing(t *testing.T) {
	r := newRig(t, diamondSite, nil)
	truth := r.now.Wall.Add(72 * time.Hour)
	for _, jump := range []time.Duration{0, 72 * time.Hour, -time.Hour} {
		r.now.Wall = r.now.Wall.Add(jump)
		for range 20 {
			for _, id := range []string{"far", "left"} {
				r.send("node/"+id+"/telemetry", fmt.Sprintf(`{"ts":%q}`, truth.Format(time.RFC3339)))
			}
			r.pass(time.Minute)
			truth = truth.Add(time.Minute)
		}
	}
	if rev := r.View().Latest.Rev; rev != 1 {
		t.Errorf("the clock alone led to revision %d", rev)
	}
	r.chatter(16*time.Minute, "far", "right")
	r.wantParent("far", "right", "after left fell silent")
}

func TestAFlappingRelayHasToEarnItsPlaceBack(t *testing.T) {
	r := newRig(t, diamondSite, noTimeouts)
	for flap := range 30 {
		r.send("node/left/status", "offline")
		r.wantParent("far", "right", fmt.Sprint("in outage ", flap))
		r.pass(25 * time.Second)
		r.send("node/left/status", "online")
		r.pass(95 * time.Second)
	}
	if rev := r.View().Latest.Rev; rev > 4 {
		t.Errorf("an hour of flapping made %d plans", rev)
	}
	r.pass(2 * time.Hour)
	r.wantParent("far", "left", "after two steady hours")
}

func TestSilenceCountsOnlyWhileTheBrokerIsHeardAndTheNodeAwake(t *testing.T) {
	r := newRig(t, diamondSite, nil)
	r.step(edge.Disconnected{})
	r.pass(time.Hour)
	r.connect()
	r.chatter(10*time.Minute, "far")
	r.wantParent("far", "left", "ten minutes after an hour's outage")
	r.chatter(23*time.Hour, "far", "left")
	if r.life("spare") != telemetry.Alive {
		t.Error("a sleeping node was given up before sleep_timeout")
	}
	if r.chatter(2*time.Hour, "far", "left"); r.life("spare") != telemetry.Silent {
		t.Error("a sleeping node outlived sleep_timeout")
	}
}

func TestSavesFollowTheTimerAndNotTheMessages(t *testing.T) {
	r := newRig(t, diamondSite, nil)
	before := r.saves
	for tick := range 720 {
		for _, id := range []string{"far", "left", "right", "spare"} {
			r.send("node/"+id+"/telemetry", fmt.Sprintf(`{"battery":%g}`, 100-float64(tick)/1000))
		}
		r.pass(5 * time.Second)
	}
	if saves := r.saves - before; saves < 1 || saves > 2 {
		t.Errorf("an hour of reports made %d saves", saves)
	}
}

func TestEventsThatBreakNothingRunNoSolver(t *testing.T) {
	r := newRig(t, diamondSite+"flows: [{id: f, from: far, to: gw, paths: 1}]", noTimeouts)
	r.pass(time.Second)
	before := r.View().Counts.Solves
	r.send("node/right/telemetry", `{"neighbors":[{"id":"far","cost":9}]}`)
	r.send("node/spare/status", "offline")
	r.send("node/left/telemetry", `{"battery":99.9}`)
	if r.pass(time.Minute); fmt.Sprint(r.View().Counts.Solves) != fmt.Sprint(before) {
		t.Errorf("solves went from %v to %v", before, r.View().Counts.Solves)
	}
}

func TestASlowPlannerDelaysNoOtherAndItsStalePlanIsNeverSent(t *testing.T) {
	r := newRig(t, diamondSite+"flows: [{id: f, from: far, to: gw, paths: 1}]", noTimeouts)
	r.hold, r.sent = edge.Routes, nil
	r.send("node/left/status", "offline")
	r.pass(100 * time.Millisecond)
	r.wantParent("far", "right", "while the route is still being solved")

	r.send("node/right/status", "offline")
	r.hold = ""
	r.step(r.held[0].Run(t.Context()))
	for _, message := range r.sent {
		if message.Topic == "flow/f/route" && strings.Contains(string(message.Payload), `"nodes"`) {
			t.Errorf("a route over a dead relay went out: %s", message.Payload)
		}
	}
	if !strings.Contains(r.retained["flow/f/route"], `"reason"`) {
		t.Errorf("the last route gives no reason: %s", r.retained["flow/f/route"])
	}
}

func TestUnknownNodesAreRefusedWithoutDiscover(t *testing.T) {
	r := newRig(t, diamondSite, func(s *edge.Settings) { s.Discover = false })
	r.send("node/stranger/telemetry", "{}")
	if view := r.View(); view.Network.Find("stranger") != nil || view.Counts.Rejects[telemetry.UnknownID] != 1 {
		t.Errorf("rejects are %v", view.Counts.Rejects)
	}
}
