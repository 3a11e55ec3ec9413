package instance

import "math"

// Legs tabulates the cost of every leg for one unit of traffic. Its rows are indexed by position
// among the candidates, and not by node.
type Legs struct {
	Candidates []int
	HubCost    []float64
	// Onward[k][m] and Inward[m][k] are both the leg from k to m.
	Onward, Inward [][]float64
	// Pairs is in the order of the instance's traffic.
	Pairs []Pair
}

// Pair is some traffic and its legs. The rows are shared.
type Pair struct {
	From, To int
	Amount   float64
	// First is the leg from the origin to each candidate, and Last from each to the destination.
	First, Last []float64
	// LeastTo and LeastFrom are the same, or by way of another candidate if that is cheaper.
	LeastTo, LeastFrom []float64
}

// Legs returns the tables.
func (in *Instance) Legs() *Legs {
	legs := &Legs{
		Candidates: in.Candidates, HubCost: in.row(1, func(hub int) float64 { return in.HubCost[hub] }),
		Pairs: make([]Pair, 0, in.Traffic.Len()),
	}
	for _, hub := range in.Candidates {
		legs.Onward = append(legs.Onward, in.row(in.Alpha, func(other int) float64 { return in.From(hub)[other] }))
		legs.Inward = append(legs.Inward, in.row(in.Alpha, func(other int) float64 { return in.From(other)[hub] }))
	}
	last, leastFrom := make([][]float64, in.Len()), make([][]float64, in.Len())
	for origin := range in.Len() {
		peers, amounts := in.Traffic.Of(origin)
		if len(peers) == 0 {
			continue
		}
		first := in.row(in.Collect, func(hub int) float64 { return in.To(hub)[origin] })
		leastTo := byAnyCandidate(first, legs.Inward)
		for at, peer := range peers {
			if last[peer] == nil {
				last[peer] = in.row(in.Distribute, func(hub int) float64 { return in.From(hub)[peer] })
				leastFrom[peer] = byAnyCandidate(last[peer], legs.Onward)
			}
			legs.Pairs = append(legs.Pairs, Pair{origin, int(peer), amounts[at], first, last[peer], leastTo, leastFrom[peer]})
		}
	}
	return legs
}

func (in *Instance) row(factor float64, value func(hub int) float64) []float64 {
	row := make([]float64, len(in.Candidates))
	for k, hub := range in.Candidates {
		row[k] = factor * value(hub)
	}
	return row
}

func byAnyCandidate(direct []float64, between [][]float64) []float64 {
	row := make([]float64, len(direct))
	for k := range row {
		row[k] = math.Inf(1)
		for m, leg := range between[k] {
			if cost := direct[m] + leg; cost < row[k] {
				row[k] = cost
			}
		}
	}
	return row
}
