package milp

import (
	"fmt"
	"math"
)

// tolerance is how far a solution may stray, relative to the size of the numbers involved. Solvers
// accept 1e-6 or less on their scaled models, and CBC prints only eight digits.
const tolerance = 1e-5

// Verify reports the first bound, integrality or constraint that solution breaks, or that it
// misstates its objective. It cannot tell whether the solution is optimal.
func (m *Model) Verify(solution Solution) error {
	if err := m.validate(); err != nil {
		return err
	}
	values := solution.Values
	if len(values) != len(m.Variables) {
		return fmt.Errorf("there are %d values for %d variables", len(values), len(m.Variables))
	}
	objective, size := m.Offset, math.Abs(m.Offset)
	for i, v := range m.Variables {
		value, slack := values[i], tolerance*max(1, math.Abs(values[i]))
		if !finite(value) || value < v.Lower-slack || value > v.Upper+slack {
			return fmt.Errorf("%s is %v, outside its bounds %v to %v", m.Name(Var(i)), value, v.Lower, v.Upper)
		}
		if v.Integer && math.Abs(value-math.Round(value)) > tolerance {
			return fmt.Errorf("%s is %v, not a whole number", m.Name(Var(i)), value)
		}
		objective, size = objective+v.Cost*value, size+math.Abs(v.Cost*value)
	}
	for i, c := range m.Constraints {
		if sum, ok := c.holds(values); !ok {
			return fmt.Errorf("constraint c%d is broken: %v is not %s %v", i, sum, c.Sense, c.Limit)
		}
	}
	if !finite(solution.Objective) || math.Abs(solution.Objective-objective) > tolerance*max(1, size) {
		return fmt.Errorf("the objective is %v, not %v", objective, solution.Objective)
	}
	return nil
}

func (c Constraint) holds(values []float64) (sum float64, ok bool) {
	size := 1.0
	for _, term := range c.Terms {
		product := term.Times * values[term.Var]
		sum, size = sum+product, max(size, math.Abs(product))
	}
	slack := tolerance * size
	return sum, finite(sum) && (c.Sense == AtLeast || sum <= c.Limit+slack) && (c.Sense == AtMost || sum >= c.Limit-slack)
}

// validate reports what no solver could make sense of.
func (m *Model) validate() error {
	if !finite(m.Offset) {
		return fmt.Errorf("the model's offset is %v", m.Offset)
	}
	for i, v := range m.Variables {
		if !finite(v.Cost) || !finite(max(v.Lower, 0)) || !finite(min(v.Upper, 0)) {
			return fmt.Errorf("variable %s has the cost %v and the bounds %v to %v", m.Name(Var(i)), v.Cost, v.Lower, v.Upper)
		}
	}
	for i, c := range m.Constraints {
		if !finite(c.Limit) || c.Sense != AtMost && c.Sense != Equal && c.Sense != AtLeast {
			return fmt.Errorf("constraint c%d has the sense %q and the limit %v", i, c.Sense, c.Limit)
		}
		for _, term := range c.Terms {
			if term.Var < 0 || int(term.Var) >= len(m.Variables) || !finite(term.Times) {
				return fmt.Errorf("constraint c%d has the term %v times variable %d of %d", i, term.Times, term.Var, len(m.Variables))
			}
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
