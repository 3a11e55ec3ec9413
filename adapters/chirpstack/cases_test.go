package chirpstack_test

import (
	"testing"

	"github.com/drover-edge/drover/internal/casetest"
)

func TestCases(t *testing.T) { casetest.Replay(t) }
