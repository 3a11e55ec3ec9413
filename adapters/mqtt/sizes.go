package mqtt

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/drover-edge/drover/telemetry"
)

// sizeGuard keeps back packets that the broker would answer by closing the connection. MQTT 3.1.1
// has no way to ask for the limit, so where none is configured it is learned from the closes.
type sizeGuard struct {
	configured int
	log        *slog.Logger

	// suspected is the largest packet that was unacknowledged when the last connection closed.
	suspected  sentMessage
	fatal      int
	fatalUntil time.Time
	quietUntil time.Time
}

const (
	// harmlessBytes is a size that every broker takes.
	harmlessBytes = 512
	// A learned limit is tried again after fatalFor, in case the broker was set right.
	fatalFor = 6 * time.Hour
)

// suspect looks at what was in flight when the broker closed the connection.
func (g *sizeGuard) suspect(inFlight []sentMessage) {
	var largest sentMessage
	if len(inFlight) > 0 {
		largest = slices.MaxFunc(inFlight, func(a, b sentMessage) int { return cmp.Compare(a.bytes, b.bytes) })
	}
	// Once is chance. After twice, each further close lowers the limit without a second try.
	if largest.bytes > harmlessBytes && (largest.topic == g.suspected.topic || time.Now().Before(g.fatalUntil)) {
		g.fatal, g.fatalUntil, g.quietUntil = largest.bytes, time.Now().Add(fatalFor), time.Time{}
	}
	g.suspected = largest
}

func (g *sizeGuard) admits(message telemetry.Message) bool {
	size, now := packetBytes(message), time.Now()
	var why string
	switch {
	case g.configured > 0 && size > g.configured:
		why = fmt.Sprintf("mqtt.max_packet_bytes is %d", g.configured)
	case now.Before(g.fatalUntil) && size >= g.fatal-g.fatal/10: // the same message varies a little in size
		why = fmt.Sprintf("the broker closes the connection on %d bytes", g.fatal)
	default:
		return true
	}
	if now.After(g.quietUntil) {
		g.quietUntil = now.Add(time.Minute)
		g.log.Error(fmt.Sprintf("%.200s was not published: it is %d bytes, and %s. Raise the broker's limit; "+
			"each node's own assignment topic is small, and is still published", message.Topic, size, why))
	}
	return false
}
