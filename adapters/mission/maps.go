package mission

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
)

type gpxPoint struct {
	Lat         string `xml:"lat,attr"`
	Lon         string `xml:"lon,attr"`
	Name        string `xml:"name"`
	Description string `xml:"desc,omitempty"`
}

type gpxDocument struct {
	XMLName     xml.Name   `xml:"http://www.topografix.com/GPX/1/1 gpx"`
	Version     string     `xml:"version,attr"`
	Creator     string     `xml:"creator,attr"`
	Name        string     `xml:"rte>name"`
	Description string     `xml:"rte>desc"`
	Points      []gpxPoint `xml:"rte>rtept"`
}

// writeGPX writes a route. GPX has no fields for holds and speed, so they are put in words.
func (r route) writeGPX(w io.Writer) error {
	document := gpxDocument{Version: "1.1", Creator: "Drover", Name: r.Mule.ID, Description: fmt.Sprintf("speed %g m/s", r.Mule.Speed)}
	for i, s := range r.stops {
		point := gpxPoint{
			Lat: strconv.FormatFloat(s.lat, 'f', 7, 64), Lon: strconv.FormatFloat(s.lon, 'f', 7, 64),
			Name: cmp.Or(s.name(), strconv.Itoa(i)),
		}
		switch {
		case s.recharge && s.Hold > 0:
			point.Description = fmt.Sprintf("recharge, then hold %.0f s", math.Ceil(s.Hold))
		case s.recharge:
			point.Description = "recharge"
		case s.Hold > 0:
			point.Description = fmt.Sprintf("hold %.0f s", math.Ceil(s.Hold))
		}
		document.Points = append(document.Points, point)
	}
	text, err := xml.MarshalIndent(document, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}

// writeGeoJSON writes the way as a line, and a point for each waypoint.
func (r route) writeGeoJSON(w io.Writer) error {
	feature := func(kind string, coordinates any, properties object) object {
		properties["mule"] = r.Mule.ID
		return object{"type": "Feature", "geometry": object{"type": kind, "coordinates": coordinates}, "properties": properties}
	}
	var line [][2]float64
	var points []object
	var length, holds float64
	for i, s := range r.stops {
		if holds += s.Hold; i > 0 {
			length += r.stops[i-1].Point().Distance(s.Point())
		}
		properties := object{"index": i, "trip": s.trip, "hold": s.Hold}
		if s.Node != "" {
			properties["node"] = s.Node
		}
		if s.For != "" {
			properties["for"] = s.For
		}
		line, points = append(line, [2]float64{s.lon, s.lat}), append(points, feature("Point", [2]float64{s.lon, s.lat}, properties))
	}
	var features []object
	if len(line) > 1 {
		features = append(features, feature("LineString", line, object{"speed": r.Mule.Speed, "length": length, "duration": length/r.Mule.Speed + holds}))
	}
	return writeJSON(w, object{"type": "FeatureCollection", "features": append(features, points...)})
}
