// Package roster finds what the site file calls a device that its network knows by an address.
package roster

import (
	"cmp"
	"slices"

	"github.com/drover-edge/drover/planner/network"
)

// Roster indexes every node that a site names, whether it lists the node or awaits it.
type Roster struct {
	site      *network.Site
	canonical func(string) string
	ids       map[string]string
	listed    map[string]*network.Node
	hasSink   bool
}

// New indexes a site. Two spellings mean the same device if canonical makes them equal.
func New(site *network.Site, canonical func(string) string) *Roster {
	r := &Roster{canonical: canonical}
	r.Follow(site)
	return r
}

// Follow indexes the site anew if it has been reloaded.
func (r *Roster) Follow(site *network.Site) {
	if site == r.site {
		return
	}
	r.site, r.ids, r.listed = site, map[string]string{}, map[string]*network.Node{}
	r.hasSink = slices.ContainsFunc(site.Nodes, func(node network.Node) bool { return node.Sink })
	add := func(ids ...string) {
		for _, id := range ids {
			if key := r.canonical(id); r.ids[key] == "" {
				r.ids[key] = id
			}
		}
	}
	for i, node := range site.Nodes {
		add(node.ID)
		r.listed[node.ID] = &site.Nodes[i]
	}
	for _, demand := range site.Demands {
		add(demand.CoveredBy...)
	}
	for _, flow := range site.Flows {
		add(flow.From, flow.To)
	}
}

// Find returns the site's id for the first of the spellings that it knows, or "".
func (r *Roster) Find(spellings ...string) string {
	for _, spelling := range spellings {
		if id := r.ids[r.canonical(spelling)]; id != "" && spelling != "" {
			return id
		}
	}
	return ""
}

// Lists reports whether the site has an entry for a node.
func (r *Roster) Lists(id string) bool { return r.listed[id] != nil }

// Entry returns the site's entry for a node, or else its defaults.
func (r *Roster) Entry(id string) *network.Node { return cmp.Or(r.listed[id], &r.site.Defaults) }

// HasSink reports whether the site says where data should go.
func (r *Roster) HasSink() bool { return r.hasSink }

// Site returns the site that was indexed last.
func (r *Roster) Site() *network.Site { return r.site }
