package telemetry

import "time"

// Settings tunes what is believed. docs/settings.md explains each field.
type Settings struct {
	Discover     bool          `mapstructure:"discover"`
	NodeTimeout  time.Duration `mapstructure:"node_timeout" min:"0"`
	SleepTimeout time.Duration `mapstructure:"sleep_timeout" min:"0"`
	LinkTimeout  time.Duration `mapstructure:"link_timeout" min:"0"`
	HoldOff      time.Duration `mapstructure:"hold_off" min:"0"`
	MinMove      float64       `mapstructure:"min_move" min:"0"`
	MinPRR       float64       `mapstructure:"min_prr" min:"0" max:"1"`
	RelayFloor   float64       `mapstructure:"relay_floor" min:"0" max:"100"`
	RSSIHalf     float64       `mapstructure:"rssi_half" min:"-200" max:"0"`
	SNRHalf      float64       `mapstructure:"snr_half" min:"-100" max:"100"`
	LQIHalf      float64       `mapstructure:"lqi_half" min:"0" max:"255"`
	Limits       Limits        `mapstructure:"limits"`
}

// Limits bounds what the network can make Drover remember.
type Limits struct {
	PayloadBytes int `mapstructure:"payload_bytes" min:"64"`
	Nodes        int `mapstructure:"nodes" min:"1"`
	Neighbors    int `mapstructure:"neighbors" min:"1"`
	Links        int `mapstructure:"links" min:"1"`
	Demands      int `mapstructure:"demands" min:"1"`
	Flows        int `mapstructure:"flows" min:"1"`
	// Queue is how many messages may wait for the controller before telemetry is coalesced.
	Queue int `mapstructure:"queue" min:"1"`
}

// maxIDBytes bounds the ids of nodes, demands and flows that arrive over the network.
const maxIDBytes = 256

// DefaultSettings suits an 802.15.4 network whose awake nodes report every few minutes.
func DefaultSettings() Settings {
	return Settings{
		Discover:     true,
		NodeTimeout:  15 * time.Minute,
		SleepTimeout: 24 * time.Hour,
		LinkTimeout:  2 * time.Hour,
		HoldOff:      5 * time.Minute,
		MinMove:      0.5,
		MinPRR:       0.8,
		RelayFloor:   10,
		RSSIHalf:     -90,
		SNRHalf:      -10,
		LQIHalf:      50,
		Limits: Limits{
			PayloadBytes: 4 << 20, Nodes: 20_000, Neighbors: 512, Links: 1_000_000,
			Demands: 50_000, Flows: 10_000, Queue: 10_000,
		},
	}
}
