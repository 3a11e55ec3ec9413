package sparkplug

import (
	"time"

	"github.com/drover-edge/drover/telemetry"
)

// The pause after a request doubles with each in a row, up to longestPause. It is short if the
// request was answered, and long if the edge node seems not to listen.
const (
	answeredPause, unansweredPause, longestPause = 5 * time.Second, 2 * time.Minute, time.Hour
	mostDoublings                                = 10
	// justBorn spares an edge node that answered the host's STATE before the connection counted as up.
	justBorn = time.Second
)

// rebirth paces the requests to one edge node.
type rebirth struct {
	wanted, answered bool
	inARow           int
	askedAt          time.Duration
}

func (r *rebirth) answer() { r.wanted, r.answered = false, true }

func (r *rebirth) allowedFrom() time.Duration {
	if r.inARow == 0 {
		return 0
	}
	pause := unansweredPause
	if r.answered {
		pause = answeredPause
	}
	return r.askedAt + min(pause<<min(r.inARow-1, mostDoublings), longestPause)
}

// attend gives up on missing messages and asks for a rebirth, as far as each is due.
func (h *Host) attend(now telemetry.Instant, s *session, out *telemetry.Decoded) {
	r := &s.rebirth
	if now.Uptime >= s.sequence.lostAt {
		s.sequence.lostAt, r.wanted = telemetry.Never, true
		out.Reject(telemetry.BadField, "seq: messages of "+s.edge.path.String()+" went missing; if the broker is a cluster that reorders them, set reorder_timeout")
	}
	h.nextDue = min(h.nextDue, s.sequence.lostAt)
	switch {
	case !r.wanted || !h.settings.Rebirth:
	case now.Uptime < r.allowedFrom():
		h.nextDue = min(h.nextDue, r.allowedFrom())
	default:
		if now.Uptime-r.askedAt > 2*longestPause {
			r.inARow = 0
		}
		*r = rebirth{inARow: r.inARow + 1, askedAt: now.Uptime}
		out.Replies = append(out.Replies, h.send(s.edge.path, rebirthRequest(now.Wall)))
	}
}

// doubtAll asks everyone for a birth, because a death that the host missed is never repeated.
func (h *Host) doubtAll(now telemetry.Instant) []telemetry.Message {
	var out telemetry.Decoded
	for _, m := range h.members {
		s := m.session
		if s != nil && s.edge.birth != nil && now.Uptime-s.bornAt < justBorn {
			m.delivery.tries = 0 // its command may have been dropped
			continue
		}
		if h.settings.Rebirth || s == nil {
			h.expectBirth(m, now.Uptime)
		}
		if s != nil && m == s.edge {
			s.interrupted, s.rebirth = true, rebirth{wanted: true}
			h.attend(now, s, &out)
		}
	}
	return out.Replies
}

func (h *Host) expectBirth(m *member, now time.Duration) {
	if !m.buried {
		m.proveBy = now + h.settings.BirthTimeout
		h.nextDue = min(h.nextDue, m.proveBy)
	}
}

// Expire returns what the passing of time has brought about, and when to be called again.
func (h *Host) Expire(now telemetry.Instant) (due telemetry.Decoded, next time.Duration) {
	if now.Uptime < h.nextDue {
		return due, h.nextDue
	}
	h.nextDue = telemetry.Never
	for _, m := range h.members {
		if now.Uptime >= m.proveBy {
			m.proveBy = telemetry.Never
			h.forget(m)
			due.Add(telemetry.NodeStatus{Node: m.node})
		}
		h.nextDue = min(h.nextDue, m.proveBy)
		if m.session != nil && m == m.session.edge {
			h.attend(now, m.session, &due)
		}
	}
	return due, h.nextDue
}
