// Package telemetry turns what nodes say into what Drover believes: it defines the events that
// every input format decodes to, reads the native payloads, and keeps the believed state.
package telemetry

import (
	"fmt"
	"net/url"
	"strings"
)

// Message is an MQTT message, coming in or going out.
type Message struct {
	Topic   string
	Payload []byte
	// Retain marks, on the way in, a message that the broker had stored, whose age is unknown.
	Retain bool
	// AtMostOnce asks for QoS 0 on the way out, instead of QoS 1.
	AtMostOnce bool
	// Via names the integration whose own connection carries the message; "" is the main one.
	Via string
}

// Topics is the root of one site's topics, with its closing slash, such as "drover/orchard/".
type Topics string

// DefaultPrefix is the first level of every native topic unless a setting says otherwise.
const DefaultPrefix = "drover"

// SiteTopics returns the root of the topics of a site.
func SiteTopics(prefix, site string) Topics {
	return Topics(strings.TrimSuffix(prefix, "/") + "/" + EscapeID(site) + "/")
}

// Site returns a topic of the site as a whole, such as "plan".
func (t Topics) Site(leaf string) string { return string(t) + leaf }

// Node returns a topic of one node, such as its "telemetry".
func (t Topics) Node(id, leaf string) string { return t.Item("node", id) + "/" + leaf }

// Item returns the topic of one item of a kind, such as a "demand".
func (t Topics) Item(kind, id string) string { return string(t) + kind + "/" + EscapeID(id) }

// EscapeID percent-encodes every byte outside A-Z a-z 0-9 _ -, so that any id is one topic level.
func EscapeID(id string) string {
	var escaped strings.Builder
	for _, b := range []byte(id) {
		if 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || b == '_' || b == '-' {
			escaped.WriteByte(b)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", b)
		}
	}
	return escaped.String()
}

// unescapeID reverses EscapeID. A stray % is taken as it stands, as its sender surely meant it.
func unescapeID(level string) string {
	if id, err := url.PathUnescape(level); err == nil {
		return id
	}
	return level
}

// Matches reports whether an MQTT filter, with its + and # wildcards, selects a topic.
func Matches(filter, topic string) bool {
	for {
		want, filterRest, moreFilter := strings.Cut(filter, "/")
		level, topicRest, moreTopic := strings.Cut(topic, "/")
		switch {
		case want == "#":
			return true
		case want != "+" && want != level:
			return false
		case !moreFilter || !moreTopic:
			return moreFilter == moreTopic || filterRest == "#"
		}
		filter, topic = filterRest, topicRest
	}
}

// IsOutput reports whether a topic is one that the controller of any site under prefix publishes.
func IsOutput(prefix, topic string) bool {
	siteAndPath, ours := strings.CutPrefix(topic, strings.TrimSuffix(prefix, "/")+"/")
	_, path, _ := strings.Cut(siteAndPath, "/")
	shape, _ := parseRoute(path)
	return ours && shape.isOutput()
}
