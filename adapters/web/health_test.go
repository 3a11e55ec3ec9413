package web

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
)

func TestHealthFailsWhileTheControllerIsStuck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page, diskReturns := NewSite("stuck", Options{}), make(chan struct{})
		runner := edge.NewRunner(&network.Site{Name: "stuck"}, edge.Options{Settings: edge.DefaultSettings()}, edge.Ports{
			Save: func(*edge.State) error { <-diskReturns; return nil },
		})
		page.Attach(runner)
		runner.Notify(edge.Reloaded{Site: &network.Site{Name: "stuck"}})
		go runner.Run(t.Context())
		probeAfter := func(wait time.Duration, status int, text string) {
			time.Sleep(wait) // on the bubble's clock
			answer := httptest.NewRecorder()
			page.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/healthz", nil))
			if answer.Code != status || !strings.Contains(answer.Body.String(), text) {
				t.Errorf("got %d %s; want %d %s", answer.Code, answer.Body, status, text)
			}
		}
		probeAfter(time.Second, http.StatusOK, "ok")
		probeAfter(stallLimit, http.StatusServiceUnavailable, "stuck in one step for 31s")
		close(diskReturns)
		probeAfter(time.Second, http.StatusOK, "ok")
	})
}

func TestBeyondLoopbackAnyAddressButOnlyKnownNamesAreAnswered(t *testing.T) {
	g := newGuard("token", false, []string{"", "Gateway.example.org"})
	for host, want := range map[string]bool{
		"192.0.2.7:8080": true, "[2001:db8::1]:8080": true, "gateway.example.org.": true, "localhost:8080": true,
		"": false, "other.example.org": false, "192.0.2.7.example.org": false,
	} {
		if g.knowsHost(host) != want {
			t.Errorf("%q: want %v", host, want)
		}
	}
}
