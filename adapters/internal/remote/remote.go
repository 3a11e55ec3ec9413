// Package remote lets an integration reach its network on a broker other than Drover's own.
package remote

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"reflect"
	"strings"

	"github.com/drover-edge/drover/adapters/mqtt"
)

// Settings names the other broker and how to log in to it. With no Broker, there is none.
type Settings struct {
	Broker string        `mapstructure:"broker"`
	MQTT   mqtt.Settings `mapstructure:"mqtt"`
}

// DefaultSettings uses the main broker.
func DefaultSettings() Settings { return Settings{MQTT: mqtt.DefaultSettings()} }

// Validate reports the first setting that cannot work.
func (s *Settings) Validate() (field string, err error) {
	if s.Broker != "" {
		_, err = mqtt.ParseURL(s.Broker)
	} else if !reflect.DeepEqual(s.MQTT, mqtt.DefaultSettings()) {
		err = errors.New("mqtt says how to log in to a broker that is not given; add its address, or remove mqtt to use the main broker")
	}
	return "broker", err
}

// Via names the connection after the integration and its user, or returns "" for the main one.
func (s *Settings) Via(kind string) string {
	address, err := mqtt.ParseURL(s.Broker)
	if err != nil {
		return ""
	}
	// A user name can be a token, so only a checksum tells two logins at one host apart.
	login := crc32.ChecksumIEEE([]byte(s.MQTT.Username + "\n" + address.User.Username() + "\n" + address.Host))
	return fmt.Sprintf("%s-%04x", kind, uint16(login))
}

// Connection returns the options of the connection named via. The main broker's login is used
// for the main broker alone.
func (s *Settings) Connection(via string, main mqtt.Options) mqtt.Options {
	own := mqtt.Options{Via: via, Broker: main.Broker, Settings: main.Settings, MaxPayload: main.MaxPayload}
	if s.Broker != "" {
		own.Broker, own.Settings = s.Broker, s.MQTT
	}
	own.Settings.ClientID = cmp.Or(s.MQTT.ClientID, main.Settings.ClientID+"-"+via)
	return own
}

// CheckLevels reports the first of names that cannot be one level of a topic.
func CheckLevels(names ...string) error {
	for _, name := range names {
		if name == "" || strings.ContainsAny(name, "/+#\x00") {
			return fmt.Errorf("%q is empty or holds /, + or #; write it as it stands in the topics", name)
		}
	}
	return nil
}

// CheckRoot reports a root that cannot begin a topic.
func CheckRoot(root string) error {
	if strings.Trim(root, "/") == "" || strings.ContainsAny(root, "+#\x00") {
		return fmt.Errorf("%q is empty or holds a wildcard; write the first levels of the topics as they stand", root)
	}
	return nil
}
