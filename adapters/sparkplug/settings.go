package sparkplug

import (
	"time"

	"github.com/drover-edge/drover/adapters/internal/readings"
	"github.com/drover-edge/drover/adapters/internal/remote"
)

// Settings is one sparkplug entry of the integrations list.
type Settings struct {
	Remote remote.Settings `mapstructure:",squash"`
	// HostID names Drover's STATE topic; "" means drover-<site>.
	HostID string `mapstructure:"host_id"`
	// Groups limits the host to these group ids. None means all.
	Groups []string `mapstructure:"groups"`
	// Rebirth allows the host to ask edge nodes for their births.
	Rebirth bool `mapstructure:"rebirth"`
	// ReorderTimeout is how long a missing message may take before it counts as lost.
	ReorderTimeout time.Duration `mapstructure:"reorder_timeout" min:"0"`
	// BirthTimeout is how long an expected birth may take before its node counts as offline.
	BirthTimeout time.Duration   `mapstructure:"birth_timeout" min:"1s"`
	Fields       readings.Fields `mapstructure:"fields"`
	Commands     Commands        `mapstructure:"commands"`
}

// Commands names the metrics that an assignment is written to, where a birth declares them.
type Commands struct {
	Role   string `mapstructure:"role"`
	Parent string `mapstructure:"parent"`
	Awake  string `mapstructure:"awake"`
	// Assignment takes the whole assignment as JSON.
	Assignment string `mapstructure:"assignment"`
	// Rev is also read, as the revision that the node obeys.
	Rev string `mapstructure:"rev"`
}

// DefaultSettings follows every group on the main broker.
func DefaultSettings() Settings {
	return Settings{
		Remote: remote.DefaultSettings(), Rebirth: true, BirthTimeout: time.Minute,
		Commands: Commands{"Drover/Role", "Drover/Parent", "Drover/Awake", "Drover/Assignment", "Drover/Rev"},
	}
}

// Validate reports the first setting that cannot work.
func (s *Settings) Validate() (field string, err error) {
	if err := remote.CheckLevels(s.HostID); err != nil && s.HostID != "" {
		return "host_id", err
	}
	return "groups", remote.CheckLevels(s.Groups...)
}
