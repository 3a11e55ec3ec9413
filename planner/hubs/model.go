package hubs

import (
	"errors"

	"github.com/drover-edge/drover/planner/milp"
)

// Model returns the whole linear model.
func Model(Problem) (*milp.Model, error) { return nil, errors.ErrUnsupported }
