package network

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestRangeLinksMatchComparingEveryPair(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var site Site
		metres := func() float64 { return float64(rapid.IntRange(0, 12).Draw(t, "metres")) }
		for i := range rapid.IntRange(0, 15).Draw(t, "nodes") {
			site.Nodes = append(site.Nodes, Node{ID: fmt.Sprint(i), At: &Point{metres(), metres()}, CommRange: metres()})
		}
		net := site.Network()
		for a := range net.Len() {
			for b := range net.Len() {
				want := a != b && net.Node(a).Reaches(net.Node(b))
				_, leaves := net.Link(a, b, 1)
				_, arrives := findArc(net.In(b), int32(a), 1)
				if leaves != want || arrives != want {
					t.Fatalf("link %d to %d: leaves %v, arrives %v, want %v", a, b, leaves, arrives, want)
				}
			}
		}
	})
}

func TestEditsLeaveEarlierSnapshotsAlone(t *testing.T) {
	site := Site{Nodes: []Node{{ID: "a"}, {ID: "b"}, {ID: "c"}}, Links: []Link{{From: "a", To: "b", Cost: 3}}}
	first := site.Network()
	editor := first.Edit()
	editor.SetLink(0, Arc{Peer: 1, Radio: 2, Cost: 2})
	editor.SetNode(Node{ID: "d"})
	second := editor.Snapshot()
	editor.RemoveLink(0, 1, 2)
	third := editor.Snapshot()

	for i, want := range []float64{3, 2, 3} {
		net := []*Network{first, second, third}[i]
		if arc, _ := net.CheapestLink(0, 1); arc.Cost != want || net.DualRadio() != (want == 2) {
			t.Errorf("snapshot %d: cost %v, dual radio %v", i, arc.Cost, net.DualRadio())
		}
	}
	if first.Find("d") != nil {
		t.Error("a later node shows in the first snapshot")
	}
	if got := second.Changed(first); !slices.Equal(got, []int{0, 1, 3}) {
		t.Errorf("changed nodes = %v, want a, b and d", got)
	}
}

func TestProjectionHasTheKnownScaleAndConvertsBack(t *testing.T) {
	origin := Origin{Lat: 45, Lon: 179.9995}
	p := origin.Project(45.001, -179.9995)
	if math.Abs(p.X-78.847) > 0.01 || math.Abs(p.Y-111.132) > 0.01 {
		t.Errorf("a thousandth of a degree across the date line is %+v", p)
	}
	if lat, lon := origin.Degrees(p); math.Abs(lat-45.001) > 1e-9 || math.Abs(lon+179.9995) > 1e-9 {
		t.Errorf("back at %v, %v", lat, lon)
	}
}
