package telemetry

import (
	"slices"
	"time"

	"github.com/drover-edge/drover/planner/network"
)

// Round is what a mule has reported since it last finished a tour. Its slices are never modified.
type Round struct {
	At      *network.Point `json:"at,omitempty"`
	Stop    string         `json:"stop,omitempty"`
	Answers []Answer       `json:"answers,omitempty"`
	Served  []string       `json:"served,omitempty"` // sorted
	// Advanced is the uptime at which the round began, or last gained a served sensor.
	Advanced time.Duration `json:"-"`
}

const (
	// leastEchoTime is the shortest pause after which a mule at its base can have flown another round.
	leastEchoTime = time.Minute
	// nearby is how many metres a mule may be from a place and still count as there.
	nearby = 25
)

// lastServed is what is kept of a mule from one round to the next.
type lastServed struct {
	// ids is the latest list that it sent. A round ends as the mule nears its base, and it may send
	// that list again for as long as it stands there: each repeat moves echoUntil on by echoTime.
	ids                 []string
	echoUntil, echoTime time.Duration
	// vouchAt is when the timeouts of its sensors are next restarted.
	vouchAt time.Duration
}

// Round returns the progress of a mule, if it has reported any.
func (b *Belief) Round(mule string) (Round, bool) {
	round, ok := b.rounds[mule]
	return round, ok
}

// EndRound clears a mule's progress, so that the sensors it served are due again. Its tour takes
// about the given number of seconds.
func (b *Belief) EndRound(mule string, seconds float64) {
	delete(b.rounds, mule)
	last := b.served[mule]
	last.echoTime = max(leastEchoTime, time.Duration(min(seconds/2, 1e6)*float64(time.Second)))
	last.echoUntil = b.now.Uptime + last.echoTime
	b.served[mule] = last
}

func (b *Belief) muleNamed(id string) *network.Mule {
	if i := slices.IndexFunc(b.site.Mules, func(mule network.Mule) bool { return mule.ID == id }); i >= 0 {
		return &b.site.Mules[i]
	}
	return nil
}

func (b *Belief) hasMule(id string) bool { return b.muleNamed(id) != nil }

// withoutEcho returns the served list of a mule at a place, or nothing if it is the last round's.
func (b *Belief) withoutEcho(mule string, served []string, at *network.Point) []string {
	beyond := func(node *network.Node, metres float64) bool {
		return at != nil && node != nil && node.At != nil && !at.Within(metres, *node.At)
	}
	outOfRange := func(id string) bool {
		node := b.net.Find(id)
		return node != nil && beyond(node, node.CommRange+nearby)
	}
	last, away := b.served[mule], beyond(b.net.Find(b.muleNamed(mule).Base), nearby)
	if b.now.Uptime < last.echoUntil && len(served) > 0 && slices.Equal(served, last.ids) && (!away || slices.ContainsFunc(served, outOfRange)) {
		last.echoUntil, served = b.now.Uptime+last.echoTime, nil
	} else if len(served) > 0 {
		last.ids, last.echoUntil = served, 0
	} else if away {
		last.echoUntil = 0
	}
	b.served[mule] = last
	return served
}

func (r MuleReport) applyTo(b *Belief) {
	if !b.hasMule(r.Mule) {
		b.reject(UnknownID, "mule %.40q is not in the site file; add it under mules", r.Mule)
		return
	}
	round, begun := b.rounds[r.Mule]
	if !begun {
		round.Advanced = b.now.Uptime
	}
	if at := b.place(r.Position); at != nil {
		round.At = at
	}
	if stop := b.knownNode("at", r.Stop); stop != nil {
		if r.Stop != round.Stop {
			round.Answers = nil
		}
		round.Stop = r.Stop
		if at := b.net.Node(stop.number).At; at != nil && r.Position == (Position{}) {
			round.At = at
		}
	}
	if r.Answers != nil {
		round.Answers = slices.DeleteFunc(slices.Clone(r.Answers), func(a Answer) bool { return b.knownNode("answers", a.Node) == nil })
		for _, answer := range round.Answers {
			b.signOfLife(b.knownNode("answers", answer.Node))
		}
	}
	round.Served = slices.Clone(round.Served)
	for _, id := range b.withoutEcho(r.Mule, slices.Compact(slices.Sorted(slices.Values(r.Served))), round.At) {
		at, already := slices.BinarySearch(round.Served, id)
		if node := b.knownNode("served", id); node != nil && !already {
			round.Served, round.Advanced = slices.Insert(round.Served, at, id), b.now.Uptime
			b.signOfLife(node)
			// A backlog from the site file is what gathers in a round; only a reported one empties.
			if node.Backlog != nil {
				b.setBacklog(node, 0)
			}
		}
	}
	b.rounds[r.Mule] = round
	b.changed(MuleReported, r.Mule)
}

func (b *Belief) knownNode(field, id string) *trackedNode {
	if i, ok := b.net.Index(id); ok {
		return b.nodes[i]
	}
	if id != "" {
		b.reject(UnknownID, "%s: there is no node %.40q; check the id", field, id)
	}
	return nil
}
