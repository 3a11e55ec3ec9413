package routes

// Work returns how much searching went into the plan.
func (p *Plan) Work() int64 { return p.work }

// Settled reports whether more work could not have found anything better for a flow on its own.
func (p *Plan) Settled(flowID string) bool { return p.proofs[flowID].settled }
