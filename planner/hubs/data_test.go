package hubs_test

import (
	"testing"

	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/internal/refdata"
	"github.com/drover-edge/drover/planner/hubs"
)

// reference is a site with its best known cost.
type reference struct {
	name    string
	problem hubs.Problem
	best    float64
}

// references reads the reference sites of up to maxNodes nodes.
func references(tb testing.TB, maxNodes int) (sites []reference) {
	tb.Helper()
	for _, set := range []string{"hubs/grids.jsonl", "hubs/australia-post.jsonl"} {
		for _, c := range refdata.Cases[struct{ Cost float64 }](tb, set) {
			site, err := configs.ParseSite(c.Name+".json", c.Site)
			if err != nil {
				tb.Fatal(err)
			}
			if len(site.Nodes) > maxNodes {
				break // each set is in order of size
			}
			sites = append(sites, reference{c.Name, hubs.Problem{Network: site.Network(), Hubs: *site.Hubs}, c.Best.Cost})
		}
	}
	return sites
}
