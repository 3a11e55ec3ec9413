package sparkplug

import (
	"slices"
	"time"

	"github.com/drover-edge/drover/telemetry"
)

// sequence follows the seq of one session, which counts to 255 and starts again.
type sequence struct {
	// latest is the highest ordinal so far, and seq what that message carried, if it is known.
	latest uint64
	seq    *uint8
	// missing holds the ordinals that were skipped, and lostAt when to give up on them, or Never.
	missing []uint64
	lostAt  time.Duration
}

// step is how a message follows from those before it.
type step uint8

const (
	inOrder step = iota
	late         // it fills a gap
	gap
	farOff // it lies behind, as if the count had started again
)

// halfTurn is how far ahead a seq can be before it looks more like one behind.
const halfTurn = 128

// restart begins a new count, and returns an ordinal above all earlier ones.
func (s *sequence) restart(seq *uint8) uint64 {
	*s = sequence{latest: s.latest + 1, seq: seq, lostAt: telemetry.Never}
	return s.latest
}

// place returns a message's ordinal. Those that it skips are lost unless they come by patience.
func (s *sequence) place(seq *uint8, patience time.Duration) (ordinal uint64, how step) {
	if seq == nil || s.seq == nil || *seq == *s.seq { // some edge nodes do not count
		s.latest++
		if seq != nil {
			s.seq = seq
		}
		return s.latest, inOrder
	}
	ahead, behind := *seq-*s.seq, uint64(*s.seq-*seq)
	if at := slices.Index(s.missing, s.latest-behind); at >= 0 {
		if s.missing = slices.Delete(s.missing, at, at+1); len(s.missing) == 0 {
			s.lostAt = telemetry.Never
		}
		return s.latest - behind, late
	}
	if ahead > halfTurn {
		return s.restart(seq), farOff
	}
	for range ahead - 1 {
		s.latest++
		s.missing, s.lostAt, how = append(s.missing, s.latest), min(s.lostAt, patience), gap
	}
	s.latest, s.seq = s.latest+1, seq
	s.missing = slices.DeleteFunc(s.missing, func(ordinal uint64) bool { return s.latest-ordinal >= halfTurn })
	return s.latest, how
}
