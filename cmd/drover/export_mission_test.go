package main

import (
	"strings"
	"testing"
)

func TestMissionsAreExportedOrTheRemedyIsNamed(t *testing.T) {
	const (
		nodes  = "site: s\nnodes: [{id: gw, x: 0, y: 0, sink: true}, {id: a, x: 0, y: 100, comm_range: 20, rate: 2, backlog: 15}]\n"
		origin = "origin: {lat: 48.1, lon: 11.3}\n"
	)
	files := map[string]string{
		"one":    nodes + origin + "mules: [{id: m, base: gw, speed: 5, mode: free}]",
		"two":    nodes + origin + "mules: [{id: m, base: gw, speed: 50}, {id: n, base: gw, speed: 50}]",
		"metres": nodes + "mules: [{id: m, base: gw, speed: 5}]",
		"none":   nodes + origin,
		"degrees": "site: s\nnodes: [{id: gw, lat: 48.1, lon: 11.3, sink: true}, {id: a, lat: 48.101, lon: 11.302}]\n" +
			"mules: [{id: m, base: gw, speed: 5}]",
	}
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"wpl one --altitude 30", 0, "3\t0\t3\t16\t8\t0\t0\t0\t48.1007195\t11.3\t30\t1\n"},
		{"plan one --rover", 0, `"vehicleType": 10`},
		{"geojson one", 0, `"for": "a"`},
		{"gpx degrees", 0, `lat="48.1010000" lon="11.3020000"`},
		{"gpx two --mule m", 0, "warning: the tour leaves out a"},
		{"gpx two", 2, `"m", "n"`},
		{"plan metres", 2, "add `origin:"},
		{"plan none", 2, "has no mules"},
		{"plan one --altitude 0", 2, "--rover"},
		{"plan one --trip 2", 2, "no trip 2"},
	} {
		status, out, errs := onFiles(t, files, strings.Fields("export "+c.args)...)
		if status != c.status || !strings.Contains(out+errs, c.want) {
			t.Errorf("%s: status %d, want %d and %q in\n%s%s", c.args, status, c.status, c.want, errs, out)
		}
	}
}
