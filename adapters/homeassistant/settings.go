package homeassistant

import (
	"errors"
	"strings"
)

// Settings says where Home Assistant listens. docs/integrations/homeassistant.md explains each field.
type Settings struct {
	DiscoveryPrefix string `mapstructure:"discovery_prefix"`
	StatusTopic     string `mapstructure:"status_topic"`
	MaxNodes        int    `mapstructure:"max_nodes" min:"0"`
	Remove          bool   `mapstructure:"remove"`
}

// DefaultSettings suits a Home Assistant whose MQTT options were left alone.
func DefaultSettings() Settings {
	return Settings{DiscoveryPrefix: "homeassistant", StatusTopic: "homeassistant/status", MaxNodes: 500}
}

// Validate reports the first setting that cannot work.
func (s *Settings) Validate() (field string, err error) {
	unusable := func(topic string) bool { return strings.Trim(topic, "/") == "" || strings.ContainsAny(topic, "+#\x00") }
	switch {
	case unusable(s.DiscoveryPrefix):
		return "discovery_prefix", errors.New("it is empty or holds a wildcard; copy the discovery prefix from Home Assistant's MQTT options")
	case unusable(s.StatusTopic):
		return "status_topic", errors.New("it is empty or holds a wildcard; copy the birth message topic from Home Assistant's MQTT options")
	}
	return "", nil
}
