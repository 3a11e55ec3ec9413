package edge

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

func TestAnOutdatedStateStaysSoUntilEverythingIsPublishedAgain(t *testing.T) {
	site, state := &network.Site{Name: "s"}, new(State)
	state.SkipTo(41)
	data, err := New(site, Options{Settings: DefaultSettings(), Saved: state}, telemetry.Instant{}).State().MarshalBinary()
	if state = new(State); errors.Join(err, state.UnmarshalBinary(data)) != nil || !state.Outdated || state.Rev() <= 41 {
		t.Fatalf("before the first plan, the state is %s", data)
	}
	after := NewLockstep(t.Context(), site, Options{Settings: DefaultSettings(), Saved: state}, time.Time{}, func(time.Time, Effects) {}).State()
	if after.Outdated || after.Rev() <= state.Rev() {
		t.Errorf("after it, the state is at %d, outdated %v", after.Rev(), after.Outdated)
	}
}

func TestACommandIsSavedBeforeItIsAcknowledgedAndAFailedSaveIsRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var happened []string
		var failure error
		note := func(what string) error {
			mu.Lock()
			defer mu.Unlock()
			happened = append(happened, what)
			return failure
		}
		after := func(wait time.Duration, nextFailure error) (was []string) {
			time.Sleep(wait)
			synctest.Wait()
			mu.Lock()
			defer mu.Unlock()
			was, happened, failure = happened, nil, nextFailure
			return was
		}
		runner := NewRunner(&network.Site{Name: "s"}, Options{Settings: DefaultSettings()}, Ports{
			Save: func(*State) error { return note("save") }, Publish: func([]telemetry.Message) { _ = note("publish") },
		})
		go runner.Run(t.Context())
		order := func(id string) {
			runner.Deliver(telemetry.Message{Topic: "drover/s/flow/" + id, Payload: []byte(`{"from":"a","to":"b"}`)}, func() { _ = note("ack") })
		}
		runner.Notify(Connected{})
		after(time.Second, nil)

		order("f")
		if got := after(time.Second, errors.New("the disk is full")); !slices.Equal(got, []string{"save", "ack", "save", "publish"}) {
			t.Errorf("a command led to %q", got)
		}
		order("g")
		if got := after(time.Second, nil); !slices.Contains(got, "publish") || runner.Status().SaveError == nil {
			t.Errorf("on a full disk, it led to %q and %+v", got, runner.Status())
		}
		if got := after(saveRetry, nil); !slices.Equal(got, []string{"save"}) || runner.Status().SaveError != nil {
			t.Errorf("a minute later came %q and %+v", got, runner.Status())
		}
	})
}
