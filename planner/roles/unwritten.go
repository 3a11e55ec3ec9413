package roles

import (
	"context"
	"errors"

	"github.com/drover-edge/drover/planner/milp"
)

func Solve(context.Context, Problem, *Plan) (*Plan, error) { return nil, errors.ErrUnsupported }
func Check(Problem, *Plan) error                           { return errors.ErrUnsupported }
func Price(Problem, *Plan) (*Plan, error)                  { return nil, errors.ErrUnsupported }
func Model(Problem) (*milp.Model, error)                   { return nil, errors.ErrUnsupported }
func Explain(Problem, *Plan, string) (Explanation, error) {
	return Explanation{}, errors.ErrUnsupported
}
func CutOff(Problem, *Plan) []string                { return nil }
func (p *Plan) Score() (unserved int, cost float64) { return len(p.Uncovered), p.Energy }
func (p *Plan) Spend(id string) float64             { return 0 }
