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

// echoTime is how long after a round's end its last list of served sensors counts as a repeat. A
// round ends as the mule nears its base, and the mule may report the same again as it arrives.
const echoTime = time.Minute

// lastServed is the latest list that a mule sent, and until when it would be a repeat.
type lastServed struct {
	ids       []string
	echoUntil time.Duration
}

// Round returns the progress of a mule, if it has reported any.
func (b *Belief) Round(mule string) (Round, bool) {
	round, ok := b.rounds[mule]
	return round, ok
}

// EndRound clears a mule's progress, so that the sensors it served are due again.
func (b *Belief) EndRound(mule string) {
	delete(b.rounds, mule)
	b.served[mule] = lastServed{b.served[mule].ids, b.now.Uptime + echoTime}
}

func (b *Belief) hasMule(id string) bool {
	return slices.ContainsFunc(b.site.Mules, func(mule network.Mule) bool { return mule.ID == id })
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
	if last := b.served[r.Mule]; b.now.Uptime < last.echoUntil && slices.Equal(r.Served, last.ids) {
		r.Served = nil
	} else if len(r.Served) > 0 {
		b.served[r.Mule] = lastServed{ids: r.Served}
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
	}
	round.Served = slices.Clone(round.Served)
	for _, id := range r.Served {
		at, already := slices.BinarySearch(round.Served, id)
		if node := b.knownNode("served", id); node != nil && !already {
			round.Served, round.Advanced = slices.Insert(round.Served, at, id), b.now.Uptime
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
