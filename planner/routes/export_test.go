package routes

// Work returns how much searching went into the plan.
func (p *Plan) Work() int64 { return p.work }
