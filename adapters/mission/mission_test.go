package mission_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/mission"
	"github.com/drover-edge/drover/planner/mule"
	"github.com/drover-edge/drover/planner/network"
)

// twoTrips goes 100 m north and back, and then 100 m east and back.
func twoTrips() mission.Mission {
	return mission.Mission{
		Origin: &network.Origin{Lat: 48.1, Lon: 11.3}, BaseElevation: 510,
		Mule: network.Mule{ID: "drone", Base: "gw", Speed: 5, Endurance: 60},
		Tour: mule.Tour{Waypoints: []mule.Waypoint{
			{Node: "gw"}, {Y: 100, For: "<a&b>", Hold: 11.2}, {Node: "gw", Hold: 3}, {X: 100, Node: "n2"}, {Node: "gw"},
		}},
	}
}

func write(t *testing.T, format string, m mission.Mission) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := mission.Write(&out, format, m); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestWPLLandsBetweenTrips(t *testing.T) {
	want := strings.ReplaceAll(`0 1 0 16 0 0 0 0 48.1 11.3 510 1
1 0 3 22 0 0 0 0 48.1 11.3 20 1
2 0 2 178 1 5 -1 0 0 0 0 1
3 0 3 16 12 0 0 0 48.1008993 11.3 20 1
4 0 3 16 0 0 0 0 48.1 11.3 20 1
5 0 3 21 0 0 0 0 48.1 11.3 0 0
6 0 3 22 0 0 0 0 48.1 11.3 20 1
7 0 2 178 1 5 -1 0 0 0 0 1
8 0 3 16 3 0 0 0 48.1 11.3 20 1
9 0 3 16 0 0 0 0 48.1 11.3013426 20 1
10 0 3 16 0 0 0 0 48.1 11.3 20 1
11 0 2 20 0 0 0 0 0 0 0 1
`, " ", "\t")
	if got := string(write(t, "wpl", twoTrips())); got != "QGC WPL 110\n"+want {
		t.Errorf("got\n%s", got)
	}
}

func TestPlanHoldsTheChosenPart(t *testing.T) {
	for name, c := range map[string]struct {
		change   func(*mission.Mission)
		commands []int
	}{
		"first trip":  {func(m *mission.Mission) { m.Trip = 1 }, []int{22, 178, 16, 16, 20}},
		"second trip": {func(m *mission.Mission) { m.Trip = 2 }, []int{22, 178, 16, 16, 16, 20}},
		"rover":       {func(m *mission.Mission) { m.Rover = true }, []int{178, 16, 16, 178, 16, 16, 16, 20}},
		"under way":   {func(m *mission.Mission) { m.Tour.Next = 3 }, []int{22, 178, 16, 16, 20}},
	} {
		t.Run(name, func(t *testing.T) {
			m := twoTrips()
			c.change(&m)
			var plan struct {
				FileType              string
				GeoFence, RallyPoints map[string]any
				Mission               struct {
					PlannedHomePosition [3]float64
					Items               []struct {
						Command int
						Params  []*float64
					}
				}
			}
			if err := json.Unmarshal(write(t, "plan", m), &plan); err != nil {
				t.Fatal(err)
			}
			var commands []int
			for _, item := range plan.Mission.Items {
				if commands = append(commands, item.Command); len(item.Params) != 7 {
					t.Errorf("command %d has %d parameters", item.Command, len(item.Params))
				}
			}
			if !slices.Equal(commands, c.commands) || plan.FileType != "Plan" || plan.GeoFence == nil || plan.RallyPoints == nil ||
				plan.Mission.PlannedHomePosition != [3]float64{48.1, 11.3, 510} {
				t.Errorf("commands %v, want %v, in %+v", commands, c.commands, plan)
			}
		})
	}
}

func TestGPXKeepsIDsAsText(t *testing.T) {
	var gpx struct {
		Points []struct {
			Lat  float64 `xml:"lat,attr"`
			Name string  `xml:"name"`
			Desc string  `xml:"desc"`
		} `xml:"rte>rtept"`
	}
	if err := xml.Unmarshal(write(t, "gpx", twoTrips()), &gpx); err != nil {
		t.Fatal(err)
	}
	if p := gpx.Points[1]; len(gpx.Points) != 5 || p.Name != "near <a&b>" || p.Desc != "hold 12 s" || p.Lat != 48.1008993 {
		t.Errorf("got %+v", gpx)
	}
}

func TestGeoJSONPutsLongitudeFirst(t *testing.T) {
	var collection struct {
		Features []struct {
			Geometry   struct{ Coordinates json.RawMessage }
			Properties struct{ Length, Hold float64 }
		}
	}
	if err := json.Unmarshal(write(t, "geojson", twoTrips()), &collection); err != nil {
		t.Fatal(err)
	}
	var at [2]float64
	line, north := collection.Features[0], collection.Features[2]
	if err := json.Unmarshal(north.Geometry.Coordinates, &at); err != nil || at != [2]float64{11.3, 48.1008993} || north.Properties.Hold != 11.2 || line.Properties.Length != 400 {
		t.Errorf("got %v, %+v and %+v (%v)", at, north.Properties, line.Properties, err)
	}
}

func TestFaultsNameTheRemedyAndWriteNothing(t *testing.T) {
	for want, change := range map[string]func(*mission.Mission){
		"add `origin:":       func(m *mission.Mission) { m.Origin = nil },
		"its base is dead":   func(m *mission.Mission) { m.Tour = mule.Tour{Reason: "its base is dead"} },
		"choose from 1 to 2": func(m *mission.Mission) { m.Trip = 3 },
		"already made":       func(m *mission.Mission) { m.Trip, m.Tour.Next = 1, 3 },
		"metres above":       func(m *mission.Mission) { m.Altitude = math.NaN() },
		"not on the globe":   func(m *mission.Mission) { m.Tour.Waypoints[1].Y = 5.3e6 },
	} {
		for _, format := range mission.Formats() {
			m, out := twoTrips(), new(bytes.Buffer)
			change(&m)
			if err := mission.Write(out, format, m); err == nil || !strings.Contains(err.Error(), want) || out.Len() > 0 {
				t.Errorf("%s: got %v and %d bytes, want %q", format, err, out.Len(), want)
			}
		}
	}
}
