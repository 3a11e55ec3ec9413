package mule

import (
	"fmt"
	"math"
	"slices"

	"github.com/drover-edge/drover/planner/mule/internal/field"
	"github.com/drover-edge/drover/planner/mule/internal/schedule"
	"github.com/drover-edge/drover/planner/network"
)

const (
	reasonSilent    = "the mule passed it twice without reporting it served; it is tried again next round"
	reasonUnplaced  = "it has no position; give it x and y, or lat and lon"
	reasonNoRange   = "it has no comm_range, so a mule that never stops has no time to download; give it one, or use mode free"
	reasonUnlinked  = "no chain of links joins it to the mule's base"
	reasonEndurance = "no trip within the mule's endurance can empty it"
)

// refusal says why this mule cannot serve a sensor that it is meant to, or nothing if it may.
func (f *flight) refusal(i int) string {
	node := f.Network.Node(i)
	switch {
	case f.silent[node.ID]:
		return reasonSilent
	case node.At == nil:
		return reasonUnplaced
	case f.mode == network.BetweenNodes && node.CommRange == 0 && downloadTime(node) > 0:
		return reasonNoRange
	case followsLinks(f.mode) && !f.graph.Joined(i) && (f.mode == network.AlongLinks || !f.underWay()):
		return reasonUnlinked
	case f.stranded[i] || f.mule.Endurance > 0 && f.leastTrip(node)-f.credited[i] > f.mule.Endurance+rounding:
		return reasonEndurance
	}
	return ""
}

func (f *flight) accepts(i int) bool { return f.waits[i] && f.refusal(i) == "" }

// leastTrip returns a time that no trip to a sensor can beat.
func (f *flight) leastTrip(node *network.Node) float64 {
	if followsLinks(f.mode) {
		return downloadTime(node)
	}
	return downloadTime(node) + 2*max(f.base.At.Distance(*node.At)-node.CommRange, 0)/f.mule.Speed
}

func (f *flight) notFound() string {
	if f.mule.Endurance > 0 {
		return "the mule's walk does not find and empty it within its endurance"
	}
	return "the mule's walk does not find it"
}

// singlePaces bounds the work of finding each left sensor a speed of its own, in sensors squared.
// Beyond it, those that compete for time get one speed that suits them all.
const singlePaces = 4000

// tooFast names the sensors that a trip at constant speed leaves, each with a speed at which the
// mule could empty it as well as the others.
func (f *flight) tooFast(t trip) (unserved []Unserved) {
	if t.left == 0 {
		return nil
	}
	sensors, served := f.sensors(t.sensors), len(t.sensors)-t.left
	table := f.overflight(t.route, sensors, served)
	paces := make([]float64, len(sensors))
	if t.left*len(sensors) <= singlePaces {
		for job := served; job < len(sensors); job++ {
			paces[job] = table.Pace(append(table.All()[:served], int32(job)))
		}
	} else {
		for _, group := range table.Groups() {
			if int(slices.Max(group)) >= served {
				pace := table.Pace(group)
				for _, job := range group {
					paces[job] = pace
				}
			}
		}
	}
	for job := served; job < len(sensors); job++ {
		u := Unserved{Node: f.nameOf(sensors[job].Node), Reason: fmt.Sprintf("at %g m/s the mule does not hear it for long enough", f.mule.Speed)}
		if paces[job] > 0 {
			u.Speed = roundDown(f.mule.Speed * min(paces[job], 0.999))
			u.Reason += fmt.Sprintf("; at %g m/s it would", u.Speed)
		}
		unserved = append(unserved, u)
	}
	return unserved
}

// overflight returns the table of a route that has been bent to pass over the sensors from left
// on, and over any other that this takes it out of range of.
func (f *flight) overflight(route []field.Stop, sensors []field.Sensor, left int) *schedule.Table {
	route, visited := slices.Clone(route), map[int]bool{}
	for _, stop := range route {
		visited[stop.Node] = true
	}
	for pending := sensors[left:]; ; {
		for _, sensor := range pending {
			best, least := 1, math.Inf(1)
			for at := 1; at < len(route) && !visited[sensor.Node]; at++ {
				if cost := detour(route[at-1].At, sensor.At, route[at].At); cost < least {
					best, least = at, cost
				}
			}
			if !visited[sensor.Node] {
				route, visited[sensor.Node] = slices.Insert(route, best, field.NodeStop(f.Network, sensor.Node)), true
			}
		}
		table := schedule.For(sensors, schedule.InRange(route, f.mule.Speed, sensors))
		pending = nil
		for job, sensor := range sensors {
			heard := -sensor.Need
			for _, w := range table.Windows(int32(job)) {
				heard += w.End - w.Start
			}
			if !visited[sensor.Node] && (heard < -schedule.Tolerance || len(table.Windows(int32(job))) == 0) {
				pending = append(pending, sensor)
			}
		}
		if len(pending) == 0 {
			return table
		}
	}
}

// roundDown keeps three significant digits.
func roundDown(value float64) float64 {
	scale := math.Pow(10, 2-math.Floor(math.Log10(value)))
	return math.Floor(value*scale) / scale
}
