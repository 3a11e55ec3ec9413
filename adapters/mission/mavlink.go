package mission

import (
	"io"
	"math"
	"strconv"
)

// MAVLink's numbers for commands, frames and vehicles.
const (
	commandWaypoint    = 16
	commandReturn      = 20
	commandLand        = 21
	commandTakeOff     = 22
	commandChangeSpeed = 178

	frameSeaLevel   = 0
	frameNoPosition = 2
	frameAboveHome  = 3

	vehicleQuadrotor = 2
	vehicleRover     = 10

	groundSpeed  = 1
	keepThrottle = -1
)

// item is one command of a mission. Its last three parameters are latitude, longitude and altitude.
type item struct {
	command, frame int
	params         [7]float64
	// waits stops the mission here until the operator continues it.
	waits bool
}

func (r route) items() []item {
	var items []item
	at := func(command int, s stop, hold, altitude float64) item {
		// Autopilots may keep only whole seconds, and too short a hold would cut a download off.
		return item{command: command, frame: frameAboveHome, params: [7]float64{math.Ceil(hold), 0, 0, 0, s.lat, s.lon, altitude}}
	}
	depart := func() {
		if !r.Rover {
			items = append(items, at(commandTakeOff, r.home, 0, r.Altitude))
		}
		items = append(items, item{command: commandChangeSpeed, frame: frameNoPosition, params: [7]float64{groundSpeed, r.Mule.Speed, keepThrottle}})
	}
	depart()
	for i, s := range r.stops {
		if s.recharge {
			items = append(items, at(commandWaypoint, s, 0, r.Altitude))
			if !r.Rover {
				items = append(items, at(commandLand, s, 0, 0))
			}
			items[len(items)-1].waits = true
			depart()
		}
		if departure := s.recharge || i == 0 && r.fromBase; !departure || s.Hold > 0 {
			items = append(items, at(commandWaypoint, s, s.Hold, r.Altitude))
		}
	}
	// The base is the last waypoint too, since a return has a speed and a height of its own.
	return append(items, item{command: commandReturn, frame: frameNoPosition})
}

// writePlan writes a QGroundControl plan file.
func (r route) writePlan(w io.Writer) error {
	var items []object
	for i, each := range r.items() {
		params := make([]any, len(each.params))
		for k, value := range each.params {
			params[k] = value
		}
		if each.frame == frameAboveHome {
			params[3] = nil // the vehicle chooses its heading
		}
		items = append(items, object{
			"type": "SimpleItem", "doJumpId": i + 1, "command": each.command, "frame": each.frame, "autoContinue": !each.waits, "params": params,
		})
	}
	vehicle := vehicleQuadrotor
	if r.Rover {
		vehicle = vehicleRover
	}
	return writeJSON(w, object{
		"fileType": "Plan", "version": 1, "groundStation": "Drover",
		"geoFence":    object{"version": 2, "circles": []any{}, "polygons": []any{}},
		"rallyPoints": object{"version": 2, "points": []any{}},
		"mission": object{
			"version": 2, "firmwareType": 0, "vehicleType": vehicle, "globalPlanAltitudeMode": 1,
			"cruiseSpeed": r.Mule.Speed, "hoverSpeed": r.Mule.Speed,
			"plannedHomePosition": []float64{r.home.lat, r.home.lon, r.BaseElevation}, "items": items,
		},
	})
}

// writeWPL writes the plain-text format, whose first row is the home position.
func (r route) writeWPL(w io.Writer) error {
	home := item{command: commandWaypoint, frame: frameSeaLevel, params: [7]float64{4: r.home.lat, r.home.lon, r.BaseElevation}}
	flag := map[bool]float64{true: 1}
	text := []byte("QGC WPL 110\n")
	for i, each := range append([]item{home}, r.items()...) {
		row := append([]float64{float64(i), flag[i == 0], float64(each.frame), float64(each.command)}, each.params[:]...)
		for _, value := range append(row, flag[!each.waits]) {
			text = append(strconv.AppendFloat(text, value, 'f', -1, 64), '\t')
		}
		text[len(text)-1] = '\n'
	}
	_, err := w.Write(text)
	return err
}
