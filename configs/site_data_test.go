package configs_test

import (
	"testing"

	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/internal/refdata"
)

func TestReferenceSitesLoad(t *testing.T) {
	for name, nodes := range map[string]int{"twonet/site.json": 77, "ulb-library/site.yaml": 1} {
		site, err := configs.LoadSite(refdata.Path(t, name))
		if err != nil || len(site.Nodes) != nodes {
			t.Errorf("%s: want %d nodes; error %v", name, nodes, err)
		}
	}
	for _, set := range []string{"hubs/australia-post", "hubs/grids", "roles/thesis-scenarios",
		"mule/along-links", "mule/constant-speed", "mule/free-flight"} {
		for _, c := range refdata.Cases[struct{}](t, set+".jsonl") {
			if site, err := configs.ParseSite(c.Name, c.Site); err != nil || len(site.Nodes) == 0 {
				t.Errorf("%s: %v", set, err)
			}
		}
	}
}
