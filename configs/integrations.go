package configs

import (
	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
)

// NewIntegrations returns a fresh instance of each integration that the settings switch on.
func (s *Settings) NewIntegrations(site *network.Site) ([]edge.Integration, error) {
	for _, section := range s.Integrations {
		return nil, section.Fault("kind", "is not a known integration", "remove it")
	}
	return nil, nil
}
