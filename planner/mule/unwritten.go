package mule

import (
	"context"
	"errors"
)

func Solve(context.Context, Problem, *Plan) (*Plan, error) { return nil, errors.ErrUnsupported }
func Price(Problem, *Plan) (*Plan, error)                  { return nil, errors.ErrUnsupported }
