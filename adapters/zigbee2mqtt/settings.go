package zigbee2mqtt

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Settings describes one bridge. docs/integrations/zigbee2mqtt.md explains each field.
type Settings struct {
	BaseTopic    string            `mapstructure:"base_topic"`
	ScanInterval time.Duration     `mapstructure:"scan_interval"`
	Timeout      time.Duration     `mapstructure:"timeout" min:"1m"`
	Aliases      map[string]string `mapstructure:"aliases"`
}

// DefaultSettings suits a bridge whose own settings were left alone.
func DefaultSettings() Settings {
	return Settings{BaseTopic: "zigbee2mqtt", ScanInterval: 24 * time.Hour, Timeout: 25 * time.Hour}
}

// Validate reports the first setting that cannot work.
func (s *Settings) Validate() (field string, err error) {
	if strings.Trim(s.BaseTopic, "/") == "" || strings.ContainsAny(s.BaseTopic, "+#\x00") {
		return "base_topic", errors.New("it is empty or holds a wildcard; copy mqtt.base_topic from Zigbee2MQTT's settings")
	}
	if s.ScanInterval > 0 && s.ScanInterval < shortestScanGap {
		return "scan_interval", fmt.Errorf("scanning so often would choke the radio network; use %v or more, or 0 for never", shortestScanGap)
	}
	taken := map[string]bool{}
	for _, address := range slices.Sorted(maps.Keys(s.Aliases)) {
		id := s.Aliases[address]
		switch {
		case !isAddress(strings.ToLower(address)):
			return "aliases." + address, errors.New("this is not an IEEE address; write 0x and 16 hex digits")
		case id == "" || taken[id]:
			return "aliases." + address, fmt.Errorf("the id %q is empty or taken; give each device its own", id)
		}
		taken[id] = true
	}
	return "", nil
}

// isAddress reports whether text is an IEEE address as the bridge spells it.
func isAddress(text string) bool {
	digits, prefixed := strings.CutPrefix(text, "0x")
	return prefixed && len(digits) == 16 && strings.Trim(digits, "0123456789abcdef") == ""
}
