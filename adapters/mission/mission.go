// Package mission writes a mule's tour in the formats that ground stations and maps load.
package mission

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/drover-edge/drover/planner/mule"
	"github.com/drover-edge/drover/planner/network"
)

// DefaultAltitude is the metres above its base at which a mule flies, unless a mission says otherwise.
const DefaultAltitude = 20

// ErrNoOrigin means that the site's metres cannot be turned into degrees.
var ErrNoOrigin = errors.New("the site has no geographic coordinates; add `origin: {lat: 48.1, lon: 11.3}` " +
	"with the place where x and y are 0, or give its nodes lat and lon")

// Mission is a tour, and what a vehicle needs to know besides. Of a tour that is under way, only
// the rest is written.
type Mission struct {
	Origin *network.Origin
	Mule   network.Mule
	Tour   mule.Tour
	// Trip selects one trip, counted from 1; 0 means all.
	Trip int
	// Rover leaves out take-off, landing and altitude.
	Rover bool
	// Altitude is metres above the base; 0 means DefaultAltitude.
	Altitude float64
	// BaseElevation is the base's metres above sea level.
	BaseElevation float64
}

// Formats returns the names that Write accepts.
func Formats() []string { return []string{"plan", "wpl", "gpx", "geojson"} }

// Extension returns the usual ending of a format's file names, with its dot.
func Extension(format string) string {
	if format == "wpl" {
		return ".waypoints"
	}
	return "." + format
}

// Write writes a mission in one of the [Formats]. If the mission is at fault, it writes nothing.
func Write(w io.Writer, format string, m Mission) error {
	r, err := m.route()
	if err != nil {
		return err
	}
	switch format {
	case "plan":
		return r.writePlan(w)
	case "wpl":
		return r.writeWPL(w)
	case "gpx":
		return r.writeGPX(w)
	case "geojson":
		return r.writeGeoJSON(w)
	}
	return fmt.Errorf("%q is not a mission format; use %s", format, strings.Join(Formats(), ", "))
}

// stop is a waypoint on the globe.
type stop struct {
	mule.Waypoint
	lat, lon float64
	trip     int
	// recharge marks the base between two trips. Its hold belongs to the later one.
	recharge bool
}

func (s stop) name() string {
	if s.Node == "" && s.For != "" {
		return "near " + s.For
	}
	return s.Node
}

type route struct {
	Mission
	home  stop
	stops []stop
	// fromBase reports whether the first stop is a departure from the base.
	fromBase bool
}

// Trips returns how many times the tour leaves the base with a fresh charge.
func (m Mission) Trips() int {
	trips := 1
	for i := range m.Tour.Waypoints {
		if m.rechargesAt(i) {
			trips++
		}
	}
	return trips
}

func (m Mission) rechargesAt(i int) bool {
	waypoints := m.Tour.Waypoints
	return m.Mule.Endurance > 0 && i > 0 && i < len(waypoints)-1 && waypoints[i].Node == waypoints[0].Node
}

func (m Mission) validate() error {
	switch {
	case m.Origin == nil:
		return ErrNoOrigin
	case m.Tour.Reason != "":
		return fmt.Errorf("mule %q has no tour, because %s", m.Mule.ID, m.Tour.Reason)
	case len(m.Tour.Waypoints) < 2 || m.Tour.Next < 0 || m.Tour.Next >= len(m.Tour.Waypoints):
		return fmt.Errorf("mule %q has no tour", m.Mule.ID)
	case m.Trip < 0 || m.Trip > m.Trips():
		return fmt.Errorf("mule %q has no trip %d; choose from 1 to %d", m.Mule.ID, m.Trip, m.Trips())
	case !(m.Altitude >= 0) || math.IsInf(m.Altitude, 0):
		return fmt.Errorf("the altitude is %v; give metres above the base, above 0", m.Altitude)
	case math.IsNaN(m.BaseElevation) || math.IsInf(m.BaseElevation, 0):
		return fmt.Errorf("the elevation is %v; give metres above sea level", m.BaseElevation)
	}
	return nil
}

func (m Mission) route() (route, error) {
	r, trip := route{Mission: m}, 1
	if err := m.validate(); err != nil {
		return r, err
	}
	if m.Rover {
		r.Altitude = 0
	} else if m.Altitude == 0 {
		r.Altitude = DefaultAltitude
	}
	for i, w := range m.Tour.Waypoints {
		s := stop{Waypoint: w, recharge: m.rechargesAt(i)}
		lat, lon := m.Origin.Degrees(w.Point())
		if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180) {
			return r, fmt.Errorf("waypoint %d, at x %g and y %g, is not on the globe; x and y must be metres from the site's origin", i, w.X, w.Y)
		}
		if s.lat, s.lon = roundDegrees(lat), roundDegrees(lon); i == 0 {
			r.home = s
		}
		if s.recharge {
			trip++
		}
		switch s.trip = trip; {
		case i < m.Tour.Next:
			continue
		case m.Trip == 0:
		case trip == m.Trip:
			s.recharge = false
		case trip == m.Trip+1 && s.recharge:
			s.trip, s.recharge, s.Hold = m.Trip, false, 0
		default:
			continue
		}
		if len(r.stops) == 0 {
			r.fromBase = i == 0 || m.rechargesAt(i) && s.trip == m.Trip
		}
		r.stops = append(r.stops, s)
	}
	if len(r.stops) == 0 {
		return r, fmt.Errorf("mule %q has already made trip %d", m.Mule.ID, m.Trip)
	}
	return r, nil
}

// roundDegrees keeps the seven decimals, about a centimetre, that MAVLink carries.
func roundDegrees(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }

type object = map[string]any

func writeJSON(w io.Writer, document object) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
