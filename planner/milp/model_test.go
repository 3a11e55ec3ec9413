package milp_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/drover-edge/drover/planner/milp"
)

func example() *milp.Model {
	m := &milp.Model{Offset: -2}
	awake := m.Binary("awake n1\nEnd", 5)
	load := m.Add(milp.Variable{Lower: -1, Upper: math.Inf(1), Cost: 0.5})
	m.Require([]milp.Term{{Var: load, Times: 1}, {Var: awake, Times: -4}, {Var: load, Times: 1}}, milp.AtMost, 0)
	m.Require([]milp.Term{{Var: load, Times: 1}}, milp.AtLeast, 1)
	return m
}

func TestWriteLP(t *testing.T) {
	const want = `Minimize
 cost: + 5 x0_awake_n1_End + 0.5 x1 - 2 one
Subject To
 c0: + 2 x1 - 4 x0_awake_n1_End <= 0
 c1: + 1 x1 >= 1
 unit: + 1 one = 1
Bounds
 one = 1
 0 <= x0_awake_n1_End <= 1
 x1 >= -1
Generals
 x0_awake_n1_End
 one
End
`
	var got strings.Builder
	if err := example().WriteLP(&got); err != nil || got.String() != want {
		t.Errorf("got %v\n%s", err, &got)
	}
}

func TestMalformedModelsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*milp.Model){
		"offset":      func(m *milp.Model) { m.Offset = math.NaN() },
		"cost":        func(m *milp.Model) { m.Variables[0].Cost = math.Inf(1) },
		"bound":       func(m *milp.Model) { m.Variables[1].Lower = math.NaN() },
		"sense":       func(m *milp.Model) { m.Constraints[0].Sense = "<" },
		"variable":    func(m *milp.Model) { m.Constraints[0].Terms[0].Var = 2 },
		"coefficient": func(m *milp.Model) { m.Constraints[0].Terms[0].Times = math.NaN() },
	} {
		m := example()
		spoil(m)
		if m.WriteLP(io.Discard) == nil || m.Verify(milp.Solution{Values: []float64{1, 1}, Objective: 3.5}) == nil {
			t.Errorf("a bad %s was accepted", name)
		}
	}
}

func TestVerify(t *testing.T) {
	for want, solution := range map[string]milp.Solution{
		"":                   {Values: []float64{1 - 1e-7, 1}, Objective: 3.5},
		"1 values":           {Values: []float64{1}},
		"outside its bounds": {Values: []float64{2, 1}, Objective: 8.5},
		"x1 is NaN":          {Values: []float64{1, math.NaN()}},
		"not a whole number": {Values: []float64{0.5, 1}, Objective: 1},
		"c0 is broken":       {Values: []float64{1, 3}, Objective: 4.5},
		"c1 is broken":       {Values: []float64{0, 0}, Objective: -2},
		"is 3.5, not 3":      {Values: []float64{1, 1}, Objective: 3},
	} {
		if err := example().Verify(solution); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
