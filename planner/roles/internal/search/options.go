package search

import (
	"math"

	"github.com/drover-edge/drover/planner/roles/internal/instance"
)

// Option is another duty for a node, while every other node keeps its own.
type Option struct {
	instance.Duty
	// Extra is the rise in weighted spending, and Uncovers the rise in uncovered needs.
	Extra    float64
	Uncovers int
}

// Options lists a node's other parents, and its other roles, each with the best parent for it.
func Options(in *instance.Instance, duties []instance.Duty, v int32) (options []Option) {
	f, now := newForest(in, duties), duties[v]
	each := make([]float64, len(in.Needs))
	for n := range each {
		each[n] = 1
	}
	note := func(made bool) {
		duty, extra := f.nodes[v].Duty, f.rise()
		if f.undo(); made && !math.IsInf(extra, 1) {
			options = append(options, Option{duty, extra, int(f.coverageLoss(v, now.Role, duty.Role, each))})
		}
	}
	for _, arc := range in.Nodes[v].Out {
		if now.Role != none && arc.Peer != now.Parent && f.nodes[arc.Peer].attached() {
			note(f.switchParent(v, arc))
		}
	}
	for _, role := range in.Nodes[v].Can {
		if role != now.Role {
			f.unlink(v)
			f.measure(v)
			f.setRole(v, role)
			note(f.adopt(v))
		}
	}
	return options
}
