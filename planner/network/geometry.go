package network

import "math"

// Point is a position in metres: X east and Y north of the site's origin.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Distance returns the straight-line distance to other.
func (p Point) Distance(other Point) float64 {
	dx, dy := p.X-other.X, p.Y-other.Y
	// The conversions stop ARM from fusing the multiply and add, so that a Pi and a PC agree.
	return math.Sqrt(float64(dx*dx) + float64(dy*dy))
}

// rangeSlack keeps a point that lies exactly on a range's edge inside it despite rounding.
const rangeSlack = 1e-9

// Within reports whether other lies at most radius away.
func (p Point) Within(radius float64, other Point) bool {
	return p.Distance(other) <= radius+rangeSlack
}

// Origin anchors a site's metres to WGS84 degrees. The projection is a tangent plane, which is
// good to about a metre within 2 km of the origin and converts back exactly at any distance.
type Origin struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Project converts degrees to site metres.
func (o Origin) Project(lat, lon float64) Point {
	east, north := o.metresPerDegree()
	return Point{X: math.Remainder(lon-o.Lon, 360) * east, Y: (lat - o.Lat) * north}
}

// Degrees converts site metres to latitude and longitude.
func (o Origin) Degrees(p Point) (lat, lon float64) {
	east, north := o.metresPerDegree()
	return o.Lat + p.Y/north, math.Remainder(o.Lon+p.X/east, 360)
}

func (o Origin) metresPerDegree() (east, north float64) {
	const (
		equatorRadius       = 6378137.0
		eccentricitySquared = 6.69437999014e-3
		radiansPerDegree    = math.Pi / 180
	)
	sin, cos := math.Sincos(o.Lat * radiansPerDegree)
	flattening := 1 - eccentricitySquared*sin*sin
	primeVertical := equatorRadius / math.Sqrt(flattening)
	meridian := primeVertical * (1 - eccentricitySquared) / flattening
	return primeVertical * cos * radiansPerDegree, meridian * radiansPerDegree
}
