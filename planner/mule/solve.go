package mule

import (
	"context"
	"fmt"
	"slices"

	"github.com/drover-edge/drover/planner/mule/internal/field"
	"github.com/drover-edge/drover/planner/mule/internal/hop"
	"github.com/drover-edge/drover/planner/mule/internal/schedule"
	"github.com/drover-edge/drover/planner/network"
)

// Solve plans a tour for each mule. When ctx ends it returns the best plan so far.
func Solve(ctx context.Context, problem Problem, previous *Plan) (*Plan, error) {
	if err := problem.validate(); err != nil {
		return nil, err
	}
	plan, open, net := &Plan{Tours: map[string]Tour{}}, problem.waiting(), problem.Network
	for _, m := range problem.Mules {
		if modeOf(m) != network.BetweenNodes || m.Endurance > 0 {
			return nil, fmt.Errorf("mule %q: only mode nodes without an endurance can be planned", m.ID)
		}
		tour := Tour{Mode: modeOf(m), Reason: problem.grounded(m), Waypoints: []Waypoint{}, Schedule: []Download{}, Unserved: []Unserved{}}
		task := field.Task{Net: net, Speed: m.Speed, Seed: problem.Seed, Budget: problem.Budget}
		for i, waits := range open {
			node := net.Node(i)
			switch {
			case !waits || m.CutOffOnly && !slices.Contains(problem.CutOff, node.ID):
				continue
			case node.At == nil || tour.Reason != "":
				tour.Unserved = append(tour.Unserved, Unserved{Node: node.ID, Reason: "it has no position, or the mule cannot leave"})
			default:
				task.Sensors = append(task.Sensors, field.Sensor{Node: i, At: *node.At, Range: node.CommRange, Need: downloadTime(node)})
			}
			open[i] = false
		}
		if tour.Reason == "" {
			base, _ := net.Index(m.Base)
			task.Start, task.Base = field.NodeStop(net, base), field.NodeStop(net, base)
			if task.Budget == 0 {
				task.Budget = hop.DefaultBudget(len(task.Sensors))
			}
			route := hop.Plan(ctx, task)
			tour.Length, tour.Duration = field.Length(route), field.Duration(route, m.Speed)
			for _, stop := range route {
				tour.Waypoints = append(tour.Waypoints, Waypoint{X: stop.At.X, Y: stop.At.Y, Node: net.Node(stop.Node).ID})
			}
			table := schedule.For(task.Sensors, schedule.InRange(route, m.Speed, task.Sensors))
			table.Most(table.All())
			for _, w := range table.Downloads() {
				tour.Schedule = append(tour.Schedule, Download{net.Node(task.Sensors[w.Job].Node).ID, w.Start, w.End})
			}
			for job, sensor := range task.Sensors {
				if !table.Complete(int32(job)) {
					tour.Unserved = append(tour.Unserved, Unserved{Node: net.Node(sensor.Node).ID, Reason: "the mule passes too quickly"})
				}
			}
		}
		plan.Tours[m.ID] = tour
	}
	return plan, nil
}

// Price returns plan if it still holds.
func Price(problem Problem, plan *Plan) (*Plan, error) {
	if err := Check(problem, plan); err != nil {
		return nil, err
	}
	return plan, nil
}
