package web_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/drover-edge/drover/adapters/web"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/sim"
)

func field(b *testing.B, nodes int) *network.Site {
	site, err := sim.Generate(sim.Layout{Nodes: nodes, Seed: 1, Capacity: 1e9})
	if err != nil {
		b.Fatal(err)
	}
	return site
}

func percentile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)-1))]
}

// dragging moves the pointer at each of 120 frames, and gives the milliseconds between them.
const dragging = `async () => {
	const map = document.querySelector("#map"), gaps = [];
	for (let frame = 0, last = await new Promise(requestAnimationFrame); frame < 120; frame++) {
		map.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, clientX: 500 + 80 * Math.sin(frame / 9), clientY: 400 + frame / 2 }));
		const now = await new Promise(requestAnimationFrame);
		gaps.push(now - last);
		last = now;
	}
	return gaps;
}`

// BenchmarkPanning drags the map of 2,000 nodes in Chromium without a GPU, with the whole site in
// view and zoomed in. The baseline is the same drag over 20 nodes.
func BenchmarkPanning(b *testing.B) {
	browser := launch(b)
	frameRate := func(page tab) (rate, slowest float64) {
		page.Mouse.MustMoveTo(500, 400).MustDown("left")
		defer page.Mouse.MustUp("left")
		var gaps []float64
		total := 0.0
		page.redraws(func() {
			for _, gap := range page.MustEval(dragging).Arr() {
				gaps, total = append(gaps, gap.Num()), total+gap.Num()
			}
		})
		return 1000 * float64(len(gaps)) / total, percentile(gaps, 0.95)
	}
	show := func(nodes int) tab {
		page := open(b, browser, start(b, field(b, nodes), web.Options{}).url, 1360, 820)
		page.shows("#figures", "covered")
		return page
	}
	baseline, _ := frameRate(show(20))
	page := show(2000)
	for b.Loop() {
		for _, zoom := range []string{"whole", "closer", "close"} {
			rate, slowest := frameRate(page)
			b.ReportMetric(rate, zoom+"-frames/s")
			b.ReportMetric(rate/baseline, zoom+"-vs-20-nodes")
			b.ReportMetric(slowest, zoom+"-p95-ms")
			page.click("#zoom-in")
		}
	}
}

// BenchmarkAnswers times what the page asks for after a change, against sending the plan alone.
func BenchmarkAnswers(b *testing.B) {
	for _, nodes := range []int{100, 2000, 10_000} {
		b.Run(fmt.Sprint(nodes, " nodes"), func(b *testing.B) {
			g := start(b, field(b, nodes), web.Options{})
			var relay string
			for _, duty := range g.runner.View().Plan.Roles.Nodes {
				if duty.Parent != "gw" {
					relay = max(relay, duty.Parent)
				}
			}
			median := func(path string) float64 {
				var times []float64
				for range 5 {
					g.hear(relay, "telemetry", "{}")
					began := time.Now()
					g.expect("GET", path, "", 200, "")
					times = append(times, float64(time.Since(began))/float64(time.Millisecond))
				}
				return percentile(times, 0.5)
			}
			for b.Loop() {
				plan, state := median("api/plan"), median("api/state")
				b.ReportMetric(state, "state-ms")
				b.ReportMetric(state/plan, "state-vs-plan")
				b.ReportMetric(median("api/node?id="+relay), "node-ms")
				b.ReportMetric(median("api/what-if?id="+relay), "what-if-ms")
				b.ReportMetric(median("metrics"), "metrics-ms")
			}
		})
	}
}
