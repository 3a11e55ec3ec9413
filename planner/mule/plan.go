package mule

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/drover-edge/drover/planner/network"
)

// Plan is a tour for each mule. Its JSON form is the bare map.
type Plan struct {
	Tours map[string]Tour
}

// Tour is one round of one mule, in metres and in seconds from its departure.
type Tour struct {
	Mode     network.MuleMode `json:"mode,omitempty"`
	Length   float64          `json:"length"`
	Duration float64          `json:"duration"`
	// Waypoints starts and ends at the base, and passes it between trips. In flight it keeps the
	// part already flown. It is empty if the mule cannot leave.
	Waypoints []Waypoint `json:"waypoints"`
	// Schedule lists, in order, the downloads from sensors that are not yet reported served.
	Schedule []Download `json:"schedule"`
	// Moves is set in modes links and local, and Messages in mode local.
	Moves    *int `json:"moves,omitempty"`
	Messages *int `json:"messages,omitempty"`
	// Unserved names each sensor that no mule can empty, in one tour of the plan.
	Unserved []Unserved `json:"unserved"`
	// Reason says why the mule cannot leave.
	Reason string `json:"reason,omitempty"`

	// Next is the index of the waypoint to head for, and Flown the metres behind the mule. Both are
	// zero between rounds.
	Next  int     `json:"next,omitzero"`
	Flown float64 `json:"flown,omitzero"`
	// Ahead lists the sensors that a local mule under way has yet to find.
	Ahead []string `json:"ahead,omitempty"`
	// Resume is the stop at which a local mule goes on searching after it has recharged.
	Resume string `json:"resume,omitempty"`
	// Missed lists the sensors that the mule has passed in this round without reporting them served.
	// Each gets one more visit.
	Missed []string `json:"missed,omitempty"`
	// Edition rises each time that the tour is planned anew, even if only its schedule changes. It
	// stays the same while the mule works through it.
	Edition uint64 `json:"edition,omitzero"`
}

// Waypoint is a place to pass, and the seconds to wait there.
type Waypoint struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// Node is the node at this very position, if the waypoint is one.
	Node string  `json:"node,omitempty"`
	Hold float64 `json:"hold"`
	// For is the sensor for whose sake a mule in mode free turns or waits here.
	For string `json:"for,omitempty"`
}

// Point returns the waypoint's position.
func (w Waypoint) Point() network.Point { return network.Point{X: w.X, Y: w.Y} }

// Download is a span in which the mule listens to one sensor. A sensor may have several. Start
// equals End where contact is enough.
type Download struct {
	Node  string  `json:"node"`
	Start float64 `json:"start"`
	End   float64 `json:"end"`
}

// Unserved is a sensor that is left with its backlog.
type Unserved struct {
	Node   string `json:"node"`
	Reason string `json:"reason"`
	// Speed is one at which the mule could empty it, where slowing down would help.
	Speed float64 `json:"speed,omitzero"`
}

// MarshalJSON writes the tours, keyed by mule id.
func (p Plan) MarshalJSON() ([]byte, error) {
	if p.Tours == nil {
		return []byte("{}"), nil
	}
	return json.Marshal(p.Tours)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (p *Plan) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &p.Tours) }

// tieBreak weighs an objective's second term against its first.
const tieBreak = 1e-6

// Score returns what the search minimises: first the unserved sensors, and then the cost. For one
// mule that is its length, or its moves along links. For several it is the longest duration.
func (p *Plan) Score() (unserved int, cost float64) {
	var longest, total float64
	for _, id := range slices.Sorted(maps.Keys(p.Tours)) {
		tour := p.Tours[id]
		unserved += len(tour.Unserved)
		longest, total, cost = max(longest, tour.Duration), total+tour.Duration, tour.cost()
	}
	if len(p.Tours) > 1 {
		cost = longest + tieBreak*total
	}
	return unserved, cost
}

func (t Tour) cost() float64 {
	if t.Moves != nil {
		return float64(*t.Moves) + tieBreak*t.Length
	}
	return t.Length
}

// Finished reports whether the round is over: the mule is back at its base with nothing left to
// download. A stop there between two trips is not the end.
func (t Tour) Finished(progress Progress) bool {
	if len(t.Waypoints) == 0 {
		return true
	}
	base := t.Waypoints[0]
	home := progress.At != nil && progress.At.Within(courseTolerance, base.Point())
	if progress.Stop != "" && followsLinks(t.Mode) {
		home = progress.Stop == base.Node
	}
	// A local mule that has yet to be told its first stop may know of links that the plan does not.
	setsOut := t.Mode == network.LocalWalk && t.Next == 0 && slices.ContainsFunc(progress.Answers, func(a Answer) bool { return a.Unserved > 0 })
	if !home || setsOut {
		return false
	}
	left := make(map[string]bool)
	for _, download := range t.Schedule {
		left[download.Node] = true
	}
	for _, id := range t.Ahead {
		left[id] = true
	}
	for _, id := range progress.Served {
		delete(left, id)
	}
	return len(left) == 0
}
