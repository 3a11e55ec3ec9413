package network

import "time"

// Search says how a planner should look for a plan. The zero value is its default method.
type Search struct {
	// Method names a published method instead of Drover's own, such as "milp".
	Method string
	Seed   uint64
	// Budget is roughly how long the search takes on a desktop core; 0 lets the planner choose by
	// size. It is converted to counted work, so the result does not depend on the machine.
	Budget time.Duration
	// Repair asks only to make the previous plan hold again, and to serve what can now be served,
	// with as few changes as possible. Otherwise the previous plan is a start to improve on.
	Repair bool
}
