package edge

import (
	"time"

	"github.com/drover-edge/drover/telemetry"
)

// Integration translates between Drover and a system that has its own topics and payloads. Like
// the controller that calls it, it reads no clock and does no I/O, so it replays as it runs.
type Integration interface {
	// Subscriptions lists the filters to listen to. They do not change.
	Subscriptions() []telemetry.Subscription
	// Decode is offered every message, and reports false for one that is none of its business.
	Decode(now telemetry.Instant, message telemetry.Message) (decoded telemetry.Decoded, ours bool)
	// Announce returns what to publish. It is called when a connection comes up, for each
	// revision, when Decode asked for a refresh, and otherwise once a minute.
	Announce(now telemetry.Instant, news News) []telemetry.Message
}

// Timekeeper is an integration that can learn something from silence.
type Timekeeper interface {
	// Expire is called at every step. It returns what has fallen due, and the uptime at which more
	// may, or [telemetry.Never].
	Expire(now telemetry.Instant) (due telemetry.Decoded, next time.Duration)
}

func (c *Controller) expireIntegrations(out *Effects) {
	for _, integration := range c.integrations {
		if keeper, ok := integration.(Timekeeper); ok {
			c.guard(out, "an integration", func() {
				due, next := keeper.Expire(c.now)
				c.take("an integration", due, out)
				out.Wake = min(out.Wake, next)
			})
		}
	}
}

// News is what has happened since an integration last announced.
type News struct {
	// Connected lists the connections that have just come up, by their Via. Messages for a
	// connection that is down are dropped.
	Connected []string
	// Assignments are those that are being published in this step, in the order to send them.
	Assignments []NodeAssignment
	// View returns the whole state. It costs time in proportion to the site, so ask only if needed.
	View func() *View
}

const announceInterval = time.Minute

func (c *Controller) announce(out *Effects) {
	if len(c.integrations) == 0 {
		return
	}
	if c.now.Uptime >= c.announceAt || out.Revision != nil || len(c.news.Connected)+len(c.news.Assignments) > 0 {
		c.announceAt = c.now.Uptime + announceInterval
		var view *View
		c.news.View = func() *View {
			if view == nil {
				view = c.View()
			}
			return view
		}
		for _, integration := range c.integrations {
			c.guard(out, "an integration", func() { out.Publish = append(out.Publish, integration.Announce(c.now, c.news)...) })
		}
	}
	out.Wake = min(out.Wake, c.announceAt)
}
