// Package schedule shares a mule's one radio among the sensors that it hears. Time is cut into
// slots in which the same sensors are heard, and a maximum flow from sensors to slots says exactly
// whether every download fits.
package schedule

import (
	"cmp"
	"slices"
)

// Tolerance is the shortfall, in seconds, that counts as rounding.
const Tolerance = 1e-7

// negligible is an amount of time that is not worth moving.
const negligible = 1e-10

// Window is a span of time in which the sensor of a job is heard.
type Window struct {
	Job        int32
	Start, End float64
}

type job struct {
	need, got float64
	windows   []Window
	spans     []span // the windows, as slots
	// A search for free time reached this job from another, which wants its share of a slot.
	visited       int
	from, viaSlot int32
}

type span struct{ first, end int32 }

type share struct {
	job     int32
	seconds float64
}

type slot struct {
	free    float64
	shares  []share
	visited int
}

// Table allots time to jobs. The zero value is ready for Reset, which reuses its memory.
type Table struct {
	jobs  []job
	cuts  []float64 // slot i runs from cuts[i] to cuts[i+1]
	slots []slot
	// search numbers the searches for free time. It stays the same after one that fails, because
	// what that one visited is full, and later searches may skip it.
	search int
	queue  []int32
	order  []int32
	// Steps counts the work done since Reset.
	Steps int
}

// Reset starts again with no time allotted. Each job's windows must come in order of time.
func (t *Table) Reset(needs []float64, windows []Window) {
	t.jobs = slices.Grow(t.jobs[:0], len(needs))[:len(needs)]
	for i, need := range needs {
		t.jobs[i] = job{need: need, windows: t.jobs[i].windows[:0], spans: t.jobs[i].spans[:0]}
	}
	for _, w := range windows {
		j := &t.jobs[w.Job]
		if last := len(j.windows) - 1; last >= 0 && w.Start <= j.windows[last].End+negligible {
			j.windows[last].End = max(j.windows[last].End, w.End)
		} else {
			j.windows = append(j.windows, w)
		}
	}
	t.cuts = t.cuts[:0]
	for i := range t.jobs {
		for _, w := range t.jobs[i].windows {
			t.cuts = append(t.cuts, w.Start, w.End)
		}
	}
	slices.Sort(t.cuts)
	t.cuts = slices.Compact(t.cuts)
	for i := range t.jobs {
		j := &t.jobs[i]
		for _, w := range j.windows {
			first, _ := slices.BinarySearch(t.cuts, w.Start)
			end, _ := slices.BinarySearch(t.cuts, w.End)
			j.spans = append(j.spans, span{int32(first), int32(end)})
		}
	}
	count := max(len(t.cuts)-1, 0)
	t.slots = slices.Grow(t.slots[:0], count)[:count]
	t.Steps = len(needs) + 20*len(t.cuts)
	t.clear()
}

func (t *Table) clear() {
	for i := range t.slots {
		t.slots[i] = slot{free: t.cuts[i+1] - t.cuts[i], shares: t.slots[i].shares[:0]}
	}
	for i := range t.jobs {
		t.jobs[i].got = 0
	}
	t.search++
	t.Steps += len(t.slots)
}

// Windows returns the spans in which a job is heard, with those that touch joined.
func (t *Table) Windows(job int32) []Window { return t.jobs[job].windows }

// Short returns the seconds that a job still lacks.
func (t *Table) Short(job int32) float64 { return t.jobs[job].need - t.jobs[job].got }

// Complete reports whether a job is heard, and has all its time.
func (t *Table) Complete(job int32) bool {
	return len(t.jobs[job].windows) > 0 && t.Short(job) <= Tolerance
}

// All returns the number of every job.
func (t *Table) All() []int32 {
	all := make([]int32, len(t.jobs))
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

// Fill gives jobs as much time as can be found, in total, without taking any from jobs filled
// earlier. It reports whether all are complete.
func (t *Table) Fill(jobs []int32) bool {
	// Earliest deadline first is already optimal when each job has one window.
	t.order = append(t.order[:0], jobs...)
	deadline := func(i int32) int32 {
		if spans := t.jobs[i].spans; len(spans) > 0 {
			return spans[len(spans)-1].end
		}
		return 0
	}
	slices.SortFunc(t.order, func(a, b int32) int { return cmp.Or(cmp.Compare(deadline(a), deadline(b)), cmp.Compare(a, b)) })
	for _, i := range t.order {
		t.takeFree(i)
	}
	complete := true
	for _, i := range t.order {
		complete = t.satisfy(i) && complete
	}
	return complete
}

func (t *Table) takeFree(i int32) {
	j := &t.jobs[i]
	for _, s := range j.spans {
		for at := s.first; at < s.end && j.need-j.got > negligible; at++ {
			t.Steps++
			if free := t.slots[at].free; free > negligible {
				t.give(i, at, min(free, j.need-j.got))
			}
		}
	}
}

func (t *Table) satisfy(i int32) bool {
	for t.Short(i) > negligible && t.augment(i) {
		t.search++
	}
	return t.Complete(i)
}

// give adds seconds, which may be negative, to a job's share of a slot.
func (t *Table) give(i, at int32, seconds float64) {
	s := &t.slots[at]
	s.free -= seconds
	t.jobs[i].got += seconds
	k := s.find(i)
	if k < 0 {
		s.shares = append(s.shares, share{i, seconds})
	} else if s.shares[k].seconds += seconds; s.shares[k].seconds <= 0 {
		s.shares = slices.Delete(s.shares, k, k+1)
	}
}

func (s *slot) find(job int32) int {
	return slices.IndexFunc(s.shares, func(other share) bool { return other.job == job })
}

// augment finds a job some time by moving others along the shortest chain that ends in free time.
func (t *Table) augment(root int32) bool {
	if t.jobs[root].visited == t.search {
		return false
	}
	t.jobs[root].visited = t.search
	t.queue = append(t.queue[:0], root)
	for head := 0; head < len(t.queue); head++ {
		i := t.queue[head]
		for _, s := range t.jobs[i].spans {
			t.Steps += int(s.end - s.first)
			for at := s.first; at < s.end; at++ {
				slot := &t.slots[at]
				if slot.visited == t.search {
					continue
				}
				if slot.free > negligible {
					t.shift(root, i, at)
					return true
				}
				slot.visited = t.search
				for _, held := range slot.shares {
					if other := &t.jobs[held.job]; other.visited != t.search && held.seconds > negligible {
						other.visited, other.from, other.viaSlot = t.search, i, at
						t.queue = append(t.queue, held.job)
					}
				}
			}
		}
	}
	return false
}

func (t *Table) shift(root, last, freeSlot int32) {
	seconds := min(t.Short(root), t.slots[freeSlot].free)
	for i := last; i != root; i = t.jobs[i].from {
		via := &t.slots[t.jobs[i].viaSlot]
		seconds = min(seconds, via.shares[via.find(i)].seconds)
	}
	t.give(last, freeSlot, seconds)
	for i := last; i != root; i = t.jobs[i].from {
		t.give(i, t.jobs[i].viaSlot, -seconds)
		t.give(t.jobs[i].from, t.jobs[i].viaSlot, seconds)
	}
}

// release takes all of a job's time back.
func (t *Table) release(i int32) {
	for _, s := range t.jobs[i].spans {
		for at := s.first; at < s.end; at++ {
			if k := t.slots[at].find(i); k >= 0 {
				t.give(i, at, -t.slots[at].shares[k].seconds)
			}
		}
	}
	t.jobs[i].got = 0
	t.search++
}
