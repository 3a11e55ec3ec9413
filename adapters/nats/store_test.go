package nats

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/drover-edge/drover/adapters/nats/natstest"
	"github.com/drover-edge/drover/edge"
)

func settingsFor(url string) Settings {
	settings := DefaultSettings()
	settings.URL = url
	return settings
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func quiet() *slog.Logger { return slog.New(slog.DiscardHandler) }

func connect(t *testing.T, settings Settings) *Client {
	t.Helper()
	client := must(NewClient(settings, 500*time.Millisecond, quiet()))
	if err := client.Connect(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// smallBucket is on a server whose messages are so small that a state soon needs several.
func smallBucket(t *testing.T) *Bucket {
	nats := natstest.StartServer(t, func(o *server.Options) { o.MaxPayload = 4 << 10 })
	return must(connect(t, settingsFor(nats.URL)).OpenBucket(t.Context()))
}

// stateOf returns a state with about that many bytes that cannot be packed.
func stateOf(rev uint64, bytes int) *edge.State {
	state := &edge.State{}
	state.Version, state.Latest.Rev = 1, rev
	for len(state.Latest.Why) < bytes {
		state.Latest.Why += rand.Text()
	}
	return state
}

func entitled(context.Context) error { return nil }

func loaded(t *testing.T, bucket *Bucket, site string) (*Store, *edge.State) {
	store := bucket.NewStore(site, quiet())
	return store, must(store.Load(t.Context(), entitled))
}

func save(t *testing.T, store *Store, state *edge.State) {
	t.Helper()
	if err := store.Save(t.Context(), state); err != nil {
		t.Fatal(err)
	}
}

func TestAStateOfAnySizeComesBackAndLeavesNoLitter(t *testing.T) {
	const site = "é.* >"
	bucket := smallBucket(t)
	store, state := loaded(t, bucket, site)
	if state != nil {
		t.Fatalf("a new site has the state %+v", state)
	}
	for rev, bytes := range []int{10, 30_000, 20_000, 10} {
		want := stateOf(uint64(rev), bytes)
		save(t, store, want)
		if store, state = loaded(t, bucket, site); state.Latest.Why != want.Latest.Why || state.Rev() != want.Rev() || state.Outdated {
			t.Errorf("a state of %d bytes came back with %d, at rev %d", bytes, len(state.Latest.Why), state.Rev())
		}
	}
	if keys := must(bucket.keys.Keys(t.Context())); len(keys) != 1 {
		t.Errorf("the bucket holds %v", keys)
	}
}

func TestLoadingShutsOutTheEarlierStore(t *testing.T) {
	bucket := smallBucket(t)
	old, _ := loaded(t, bucket, "s")
	save(t, old, stateOf(1, 10_000))
	successor, _ := loaded(t, bucket, "s")
	if err := old.Save(t.Context(), stateOf(9, 10_000)); !errors.Is(err, ErrSuperseded) {
		t.Errorf("the old store's save gave %v", err)
	}

	// One that was paused between reading and writing finds that it is too late.
	_, err := old.Load(t.Context(), func(context.Context) error { return successor.Save(t.Context(), stateOf(2, 10_000)) })
	if !errors.Is(err, ErrChanged) {
		t.Errorf("a load that was overtaken gave %v", err)
	}
	save(t, successor, stateOf(3, 10_000))
	if _, state := loaded(t, bucket, "s"); state.Rev() != 3 || state.Outdated {
		t.Errorf("the state is at rev %d, outdated %v", state.Rev(), state.Outdated)
	}
}

func TestASaveWhoseAnswerWasLostCanBeRepeated(t *testing.T) {
	bucket := smallBucket(t)
	store, _ := loaded(t, bucket, "s")
	before := store.revision
	save(t, store, stateOf(1, 10))
	store.revision = before
	save(t, store, stateOf(2, 10))
	if _, state := loaded(t, bucket, "s"); state.Rev() != 2 {
		t.Errorf("the state is at rev %d", state.Rev())
	}
}

func TestDamageIsSetAsideAndRevCarriesOn(t *testing.T) {
	bucket, ctx := smallBucket(t), t.Context()
	for site, damage := range map[string]func(value []byte) []byte{
		"flipped": func(value []byte) []byte { value[len(value)/2] ^= 1; return value },
		"cut":     func(value []byte) []byte { return value[:len(value)-9] },
		"partless": func(value []byte) []byte {
			_ = bucket.Erase(ctx, "part.partless.>", 1<<60)
			return value
		},
	} {
		store, _ := loaded(t, bucket, site)
		save(t, store, stateOf(7, 10_000))
		must(bucket.keys.Put(ctx, store.key(), damage(must(bucket.keys.Get(ctx, store.key())).Value())))
		_, state := loaded(t, bucket, site)
		if _, err := bucket.keys.Get(ctx, "damaged."+site); err != nil || !state.Outdated || state.Rev() != 7 || state.Latest.Why != "" {
			t.Errorf("%s: outdated %v, rev %d, set aside: %v", site, state.Outdated, state.Rev(), err)
		}
	}
}

func TestANewerFormatIsLeftAlone(t *testing.T) {
	bucket := smallBucket(t)
	revision := must(bucket.keys.PutString(t.Context(), "state.s", fmt.Sprintf("{\"version\":%d}\n?", formatVersion+1)))
	_, err := bucket.NewStore("s", quiet()).Load(t.Context(), entitled)
	if _, now, _ := bucket.Get(t.Context(), "state.s"); !errors.Is(err, edge.ErrNewerState) || now != revision {
		t.Errorf("got %v, and the key went from revision %d to %d", err, revision, now)
	}
}

func TestABucketWhoseKeysExpireIsRefused(t *testing.T) {
	client := connect(t, settingsFor(natstest.StartServer(t).URL))
	must(client.js.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: "drover", TTL: time.Hour}))
	if _, err := client.OpenBucket(t.Context()); !strings.Contains(fmt.Sprint(err), "remove its TTL") {
		t.Errorf("got %v", err)
	}
}

func FuzzStoredState(f *testing.F) {
	f.Add(join(header{Version: formatVersion, Rev: 3}, must(pack(stateOf(3, 10)))))
	f.Add([]byte("{\"parts\":-1}\n\x1f\x8b"))
	f.Fuzz(func(t *testing.T, value []byte) {
		_, packed := split(value)
		if state, err := unpack(packed); (state == nil) == (err == nil) {
			t.Errorf("got the state %v and the error %v", state, err)
		}
	})
}
