package nats

import (
	"sync"

	"github.com/drover-edge/drover/adapters/recording"
)

// Kind is the last level of a site's subjects.
type Kind string

// Events are what a site's controller received, and Plans what it published.
const (
	Events Kind = "events"
	Plans  Kind = "plans"
)

type queued struct {
	recording.Entry
	kind Kind
}

// size estimates the memory that a message holds on to.
func (q queued) size() int {
	const overhead = 200
	return overhead + len(q.Topic) + len(q.Payload)
}

// backlog holds the messages that are not yet streamed. When it is full, the oldest make room.
type backlog struct {
	limit int
	// filled has a token whenever there may be messages.
	filled chan struct{}

	mu       sync.Mutex
	messages []queued
	bytes    int
	dropped  int
}

func newBacklog(limit int) *backlog { return &backlog{limit: limit, filled: make(chan struct{}, 1)} }

func (b *backlog) add(message queued) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if message.size() > b.limit {
		b.dropped++
		return
	}
	for b.bytes+message.size() > b.limit {
		b.pop()
		b.dropped++
	}
	b.messages, b.bytes = append(b.messages, message), b.bytes+message.size()
	select {
	case b.filled <- struct{}{}:
	default:
	}
}

// take removes and returns the oldest message, if there is one and fits accepts it.
func (b *backlog) take(fits func(queued) bool) (message queued, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.messages) == 0 || !fits(b.messages[0]) {
		return message, false
	}
	return b.pop(), true
}

func (b *backlog) pop() queued {
	oldest := b.messages[0]
	b.messages[0] = queued{}
	if b.messages, b.bytes = b.messages[1:], b.bytes-oldest.size(); len(b.messages) == 0 {
		b.messages = nil // lets go of what an outage made it grow to
	}
	return oldest
}

// takeDropped returns how many messages found no room since it was last called.
func (b *backlog) takeDropped() (dropped int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	dropped, b.dropped = b.dropped, 0
	return dropped
}
