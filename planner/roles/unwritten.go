package roles

import (
	"context"
	"errors"

	"github.com/drover-edge/drover/planner/milp"
)

func Model(Problem) (*milp.Model, error) { return nil, errors.ErrUnsupported }
func Explain(Problem, *Plan, string) (Explanation, error) {
	return Explanation{}, errors.ErrUnsupported
}
func (c *compiled) solveExactly(context.Context, *Plan) (*Plan, error) {
	return nil, errors.ErrUnsupported
}
