package telemetry

import (
	"slices"

	"github.com/drover-edge/drover/planner/network"
)

// Round is what a mule has reported since it last finished a tour. Its slices are never modified.
type Round struct {
	At      *network.Point `json:"at,omitempty"`
	Stop    string         `json:"stop,omitempty"`
	Answers []Answer       `json:"answers,omitempty"`
	Served  []string       `json:"served,omitempty"` // sorted
}

// Round returns the progress of a mule, if it has reported any.
func (b *Belief) Round(mule string) (Round, bool) {
	round, ok := b.rounds[mule]
	return round, ok
}

// EndRound clears a mule's progress, so that the sensors it served are due again.
func (b *Belief) EndRound(mule string) { delete(b.rounds, mule) }

func (b *Belief) hasMule(id string) bool {
	return slices.ContainsFunc(b.site.Mules, func(mule network.Mule) bool { return mule.ID == id })
}

func (r MuleReport) applyTo(b *Belief) {
	if !b.hasMule(r.Mule) {
		b.reject(UnknownID, "mule %.40q is not in the site file; add it under mules", r.Mule)
		return
	}
	round := b.rounds[r.Mule]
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
			round.Served = slices.Insert(round.Served, at, id)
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
