package casetest_test

import (
	"strings"
	"testing"

	"github.com/drover-edge/drover/internal/casetest"
)

func TestCases(t *testing.T) { casetest.Replay(t) }

func TestNativeTopicsThroughMosquittoAndARestart(t *testing.T) {
	gateway := casetest.Live(t, "native")
	gateway.Peer.Await("drover/farm/node/n1/assignment", `"next":"gw"`)
	gateway.Stop()
	if status := gateway.Retained("drover/#")["drover/farm/status"]; status != "offline" {
		t.Errorf("the status is %q after a stop", status)
	}
	gateway.Start()
	if belief := casetest.Belief(gateway.View()); !strings.Contains(belief, "battery 80") {
		t.Errorf("the restart lost the battery level:\n%s", belief)
	}
}
