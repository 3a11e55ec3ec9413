package mule

import (
	"fmt"

	"github.com/drover-edge/drover/planner/network"
)

// checkSchedule returns the sensors that the schedule empties.
func (a *audit) checkSchedule() ([]string, error) {
	type total struct{ seconds, end float64 }
	totals := make(map[string]total, len(a.tour.Schedule))
	var sensors []string
	var clock float64
	for _, d := range a.tour.Schedule {
		if !(d.Start >= clock-rounding && d.End >= d.Start && (d.End <= a.tour.Duration || about(d.End, a.tour.Duration))) {
			return nil, fmt.Errorf("the download from %q at %v s overlaps another, or lies outside the tour", d.Node, d.Start)
		}
		if node := a.Network.Find(d.Node); node == nil || node.At == nil || !a.hears(node, d) {
			return nil, fmt.Errorf("%q is not heard from %v s to %v s", d.Node, d.Start, d.End)
		}
		sum, seen := totals[d.Node]
		if !seen {
			sensors = append(sensors, d.Node)
		}
		totals[d.Node], clock = total{sum.seconds + d.End - d.Start, d.End}, d.End
	}
	for _, id := range sensors {
		if need := downloadTime(a.Network.Find(id)); totals[id].seconds < need-rounding-1e-13*a.tour.Duration {
			return nil, fmt.Errorf("%q gets %v s of the %v s that it needs", id, totals[id].seconds, need)
		}
		if _, metres := a.position(totals[id].end); metres < missedBefore(a.mule, a.tour) {
			return nil, fmt.Errorf("the mule has passed %q without reporting it served", id)
		}
	}
	return sensors, nil
}

// missedBefore returns how far along the tour a download may end and still be only waiting for
// its report. Back at the base, no report is outstanding.
func missedBefore(m network.Mule, t Tour) float64 {
	if t.Flown > 0 && t.Flown >= t.Length-rounding {
		return t.Flown - rounding
	}
	return t.Flown - 2*courseTolerance - reportLag*m.Speed
}

// position returns where the mule is at a given time, and how far it has come.
func (a *audit) position(time float64) (network.Point, float64) {
	i := a.lastReached(time)
	from := a.tour.Waypoints[i]
	moved := (time - a.reach[i] - from.Hold) * a.mule.Speed
	if moved <= 0 || i+1 == len(a.reach) {
		return from.Point(), a.metres[i]
	}
	to := a.tour.Waypoints[i+1]
	share := min(moved/from.Point().Distance(to.Point()), 1)
	return network.Point{X: from.X + share*(to.X-from.X), Y: from.Y + share*(to.Y-from.Y)}, a.metres[i] + moved
}

func (a *audit) hears(node *network.Node, d Download) bool {
	slack := rounding + 1e-13*a.tour.Duration
	if followsLinks(modeOf(a.mule)) {
		// Stops in one place are reached at one time, and a download may run on through them.
		heardUntil, heard := d.Start, false
		for i := a.lastReached(d.Start - slack); i < len(a.reach) && a.reach[i] <= heardUntil+slack; i++ {
			w := a.tour.Waypoints[i]
			if leave := a.reach[i] + w.Hold; leave >= d.Start-slack && a.linked(node.ID, w.Node) {
				heardUntil, heard = max(heardUntil, leave), true
			}
		}
		return heard && heardUntil >= d.End-slack
	}
	// A range is convex, so it is enough to look at both ends and at the turns in between.
	reach := node.CommRange + rounding + 1e-13*a.tour.Duration*a.mule.Speed
	first, _ := a.position(d.Start)
	last, _ := a.position(d.End)
	for i := a.lastReached(d.Start) + 1; i < len(a.reach) && a.reach[i] < d.End; i++ {
		if !node.At.Within(reach, a.tour.Waypoints[i].Point()) {
			return false
		}
	}
	return node.At.Within(reach, first) && node.At.Within(reach, last)
}
