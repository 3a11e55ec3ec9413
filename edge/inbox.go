package edge

import (
	"fmt"
	"slices"
	"sync"

	"github.com/drover-edge/drover/telemetry"
)

// inboxBytes bounds the topics and payloads that wait for the controller, as limits.queue bounds their number.
const inboxBytes = 16 << 20

// entry is an event, and what to call once its effects are safe on disk.
type entry struct {
	event Event
	done  func(refusal error)
}

// inbox holds events until the runner takes them. When it is full, a node's telemetry replaces that
// node's last waiting message, and a command waits for room.
type inbox struct {
	limit int
	// reliable lists the filters whose messages are never coalesced.
	reliable []string
	// filled has a token whenever there may be entries to take.
	filled chan struct{}

	mu      sync.Mutex
	emptied *sync.Cond
	entries []entry
	bytes   int
	// latest finds the last waiting message of each topic. It exists only under overload.
	latest             map[string]int
	closed             bool
	coalesced, dropped uint64
	// shed is how many of those two have not yet been reported.
	shed int
}

func newInbox(limit int, subscriptions []telemetry.Subscription) *inbox {
	in := &inbox{limit: limit, filled: make(chan struct{}, 1)}
	in.emptied = sync.NewCond(&in.mu)
	for _, subscription := range subscriptions {
		if subscription.Reliable {
			in.reliable = append(in.reliable, subscription.Filter)
		}
	}
	return in
}

// put adds an event that the process itself made, of which there are never many.
func (in *inbox) put(next entry) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.add(next)
}

func (in *inbox) add(next entry) {
	if in.closed {
		return
	}
	if in.entries = append(in.entries, next); len(in.entries) == 1 {
		select {
		case in.filled <- struct{}{}:
		default:
		}
	}
}

// full reports whether the inbox holds the given multiple of its limits.
func (in *inbox) full(times int) bool {
	return len(in.entries) >= times*in.limit || in.bytes >= times*inboxBytes
}

func (in *inbox) deliver(message telemetry.Message, done func(error)) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.full(1) {
		if done == nil && !in.isReliable(message.Topic) {
			in.coalesce(message)
			return
		}
		for in.full(4) && !in.closed {
			in.emptied.Wait()
		}
	}
	in.bytes += len(message.Topic) + len(message.Payload)
	in.add(entry{Received(message), done})
}

func (in *inbox) isReliable(topic string) bool {
	return slices.ContainsFunc(in.reliable, func(filter string) bool { return telemetry.Matches(filter, topic) })
}

func (in *inbox) coalesce(message telemetry.Message) {
	if in.latest == nil {
		in.latest = map[string]int{}
		for i, waiting := range in.entries {
			if received, ok := waiting.event.(Received); ok && waiting.done == nil {
				in.latest[received.Topic] = i
			}
		}
	}
	at, waiting := in.latest[message.Topic]
	switch {
	case waiting && in.bytes < 3*inboxBytes:
		in.bytes += len(message.Payload) - len(in.entries[at].event.(Received).Payload)
		in.entries[at].event = Received(message)
		in.coalesced++
		in.shed++
	case in.full(3): // the last quarter is kept for commands
		in.dropped++
		in.shed++
	default:
		in.latest[message.Topic] = len(in.entries)
		in.bytes += len(message.Topic) + len(message.Payload)
		in.add(entry{event: Received(message)})
	}
}

// take returns all that is waiting. The inbox goes on in spare, which the caller is done with.
func (in *inbox) take(spare []entry) []entry {
	clear(spare)
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.entries
	in.entries, in.bytes, in.latest = spare[:0], 0, nil
	in.emptied.Broadcast()
	return taken
}

// complain reports the telemetry that was shed since the last call as one refusal.
func (in *inbox) complain(c *Controller, out *Effects) {
	in.mu.Lock()
	shed := in.shed
	in.shed = 0
	in.mu.Unlock()
	if shed > 0 {
		c.rejected(out, "telemetry", telemetry.Reject{
			Reason: telemetry.OverLimit,
			Detail: fmt.Sprintf("it arrives faster than it can be read, so %d messages made way for newer ones; have nodes report less often, or raise limits.queue", shed),
		})
	}
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed = true
	in.emptied.Broadcast()
}
