package solver

import "testing"

func FuzzReadSolution(f *testing.F) {
	f.Add("Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 1\n# Columns 3\nx0_a 1\nx1 0\none 1\n# Rows 1\nc0 1\n")
	f.Add("Optimal - objective value 1.0\n 0 c0 1 0\n 0 x0_a 1 0\n** 1 x1 0 0\n")
	f.Add("c Rows: 1\ns mip 1 3 o 1\ni 1 1\nj 1 1\nj 2 0\nj 3 1\ne o f\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, dialect := range dialects() {
			report, err := dialect.read(text, 2)
			if solved := report.outcome == optimal || report.outcome == feasible; err == nil && solved && (!report.given[0] || !report.given[1]) {
				t.Errorf("%s accepts a solution that lacks a value", dialect.name)
			}
		}
	})
}
