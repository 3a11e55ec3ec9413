package sparkplug

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

const rebirthOfGW = "NCMD/gw"

func TestUnknownAliasesGetOneRequestAndNoGuess(t *testing.T) {
	p := newPlant(t, farm(), nil, nil)
	for seq := range 100 {
		p.publish("NDATA/gw", seq, aliased(7, 3))
		p.wait(time.Second)
	}
	p.wantSent(rebirthOfGW)
	p.want("gw")
	p.publish("NBIRTH/gw", 0, bdSeq(5), batteryAt(7, 71))
	p.publish("NDEATH/gw", noSeq, bdSeq(4))
	p.wait(24 * time.Hour)
	p.wantSent()
	p.want("gw=71")
	p.publish("NDEATH/gw", noSeq, bdSeq(5))
	p.publish("NDATA/gw", 1, aliased(7, 70))
	p.want("(gw=71)")
	p.wantSent(rebirthOfGW)
}

func TestRequestsBackOff(t *testing.T) {
	for _, answers := range []bool{false, true} {
		p := newPlant(t, farm(), nil, nil)
		for range 24 * 60 {
			asked := len(p.sent)
			if p.publish("NDATA/gw", noSeq, aliased(7, 3)); answers && len(p.sent) > asked {
				p.publish("NBIRTH/gw", 0) // which still lacks the alias
			}
			p.wait(time.Minute)
		}
		if len(p.sent) < 24 || len(p.sent) > 40 {
			t.Errorf("%d requests in a day to an edge node that answers: %v", len(p.sent), answers)
		}
	}
}

func TestAListeningHostSendsNothing(t *testing.T) {
	p := newPlant(t, farm(), nil, func(s *Settings) { s.Rebirth = false })
	p.publish("NDATA/gw", 9, aliased(7, 3), batteryAt(8, 50))
	p.publish("NBIRTH/gw", 0)
	p.reconnect()
	p.wait(time.Hour)
	p.wantSent()
	p.want("gw=50")
}

func TestSeqWrapsAndMayBeReordered(t *testing.T) {
	p := newPlant(t, farm(), nil, func(s *Settings) { s.ReorderTimeout = 2 * time.Second })
	p.publish("NBIRTH/gw", 0, batteryAt(0, 90))
	for seq := 1; seq < 255+256; seq++ {
		p.publish("NDATA/gw", seq%256, aliased(0, 80))
	}
	p.publish("NDATA/gw", 0, aliased(0, 60))
	p.wait(time.Second)
	p.publish("NDATA/gw", 255, aliased(0, 70))
	p.wait(time.Minute)
	p.wantSent()
	p.want("gw=60")

	p.publish("NDATA/gw", 2, aliased(0, 50))
	p.wait(time.Second)
	p.wantSent()
	p.wait(time.Second)
	p.wantSent(rebirthOfGW)
	p.want("gw=50")
}

func TestALateDeathDoesNotUndoANewerBirth(t *testing.T) {
	p := newPlant(t, farm(), nil, func(s *Settings) { s.ReorderTimeout = time.Second })
	p.publish("NBIRTH/gw", 0)
	p.publish("DBIRTH/gw/a", 2)
	p.publish("DDEATH/gw/a", 1)
	p.want("gw a")
}

func TestACountThatStartsAgainVoidsTheAliases(t *testing.T) {
	p := newPlant(t, farm(), nil, nil)
	p.publish("NBIRTH/gw", 50, batteryAt(1, 90))
	p.publish("NDATA/gw", 1, aliased(1, 2))
	p.want("gw=90")
	p.wantSent(rebirthOfGW)
}

func bornPlant(t *testing.T, site *network.Site) *plant {
	p := newPlant(t, site, nil, nil)
	for _, edge := range []string{"gw", "shed"} {
		p.publish("NBIRTH/"+edge, 0, bdSeq(1))
		p.publish("DBIRTH/"+edge+"/a", 1, batteryAt(1, 90))
	}
	p.want("gw a=90 shed shed/a=90")
	return p
}

func TestDeathsThatTheHostMissedAreFound(t *testing.T) {
	for _, restart := range []bool{false, true} {
		p := bornPlant(t, farm())
		if restart {
			p = newPlant(t, p.site, p.State(), nil)
		} else {
			p.reconnect()
		}
		p.wantSent(rebirthOfGW, "NCMD/shed")
		p.publish("NBIRTH/shed", 0, bdSeq(2))
		p.publish("DBIRTH/shed/a", 1, batteryAt(1, 80)) // first this time, and it keeps its id
		p.want("gw a=90 shed shed/a=80")
		p.wait(time.Minute)
		p.want("(gw) (a=90) shed shed/a=80")
	}
}

func TestAnUnbrokenCountProvesThatNothingWasMissed(t *testing.T) {
	p := bornPlant(t, farm())
	p.reconnect()
	p.publish("NDATA/gw", 2)
	p.publish("DDATA/shed/a", 7, aliased(1, 5))
	p.wait(time.Minute)
	p.want("gw a=90 shed shed/a=90")
}

func TestTheSiteChoosesIDs(t *testing.T) {
	p := newPlant(t, farm(network.Node{ID: "farm/gw"}, network.Node{ID: "gw/a"}, network.Node{ID: "b"}), nil, nil)
	for i, device := range []string{"gw/a", "gw/b", "shed/b"} {
		p.publish("DBIRTH/"+device, noSeq, batteryAt(1, uint64(i+1)))
	}
	p.want("farm/gw gw/a=1 b=2 shed shed/b=3")
	if p.View().Counts.Rejects[telemetry.UnknownID] != 1 {
		t.Error("nothing says that b is ambiguous")
	}
}

func TestARenamedNodeLeavesNoLivingGhost(t *testing.T) {
	p := newPlant(t, farm(network.Node{ID: "gw/a"}), bornPlant(t, farm()).State(), nil)
	p.publish("NBIRTH/gw", 0)
	p.publish("DBIRTH/gw/a", 1, batteryAt(1, 70))
	p.wait(time.Minute)
	p.want("gw/a=70 gw (a=90) (shed) (shed/a=90)")
}

func TestNeighboursAreLinksAndReplaceTheLinkToTheEdgeNode(t *testing.T) {
	p := newPlant(t, farm(), nil, nil)
	p.publish("NBIRTH/gw", 0, named("RSSI", 5, int8Type, 200), named("Neighbors/a/Cost", 1, uint32Type, 3))
	p.publish("DBIRTH/gw/a", 1, named("RSSI", 4, int8Type, 200), named("Neighbours/b/RSSI", 2, int8Type, 256-90))
	net := p.View().Network
	if got, want := fmt.Sprint(net.In(0), net.In(1)), fmt.Sprint([]network.Arc{{Peer: 1, Radio: 1, Cost: 3}}, []network.Arc{{Peer: 2, Radio: 1, Cost: 2, PRR: 0.5}}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnAliasOfTwoMetricsIsNotGuessedAt(t *testing.T) {
	p := newPlant(t, farm(), nil, nil)
	p.publish("NBIRTH/gw", 0, batteryAt(0, 90), named("Rain", 0, uint32Type, 1), named("Wind", 0, uint32Type, 1))
	p.publish("NDATA/gw", 1, aliased(0, 2))
	p.want("gw=90")
	p.wantSent()
}

func TestADamagedMessageCountsAsFarAsItGoes(t *testing.T) {
	p := newPlant(t, farm(), nil, nil)
	p.publish("NBIRTH/gw", 0, batteryAt(1, 90))
	p.receive("NDATA/gw", append(appendBytes(nil, payloadMetrics, aliased(1, 80)), 0x12, 0x09, 0x10))
	p.want("gw=80")
	p.wantSent(rebirthOfGW)
}

func TestCommandsAreRepeatedUntilConfirmedAndAfterABirth(t *testing.T) {
	const order = "DCMD/gw/a"
	site := farm()
	site.Roles = []network.Role{{Name: "heat"}}
	p := newPlant(t, site, nil, nil)
	p.publish("NBIRTH/gw", 0, named("Drover/Role", 2, int32Type, 0))
	p.publish("DBIRTH/gw/a", 1, named("Drover/Rev", 1, uint32Type, 0))
	p.wait(time.Hour)
	p.wantSent(order, order, order)

	rev := p.View().Nodes[1].Assignment.Rev
	p.publish("DBIRTH/gw/a", 2, named("Drover/Rev", 1, uint32Type, 0))
	p.publish("DDATA/gw/a", 3, aliased(1, rev))
	p.wait(time.Hour)
	p.wantSent(order)
	p.publish("DBIRTH/gw/a", 4, named("Drover/Rev", 1, uint32Type, rev))
	p.wantSent()
}

func TestMemoryIsBounded(t *testing.T) {
	host := New(DefaultSettings(), farm(), telemetry.Limits{Nodes: 30})
	host.declared = mostDeclared - 200
	var payload []byte
	for i := range 10 {
		payload = appendBytes(payload, payloadMetrics, named(fmt.Sprint(i), uint64(i), int8Type, 0))
	}
	overLimit := 0
	for i := -5; i < 40; i++ { // the first is born six times, and takes its room once
		decoded, _ := host.Decode(telemetry.Instant{}, telemetry.Message{Topic: fmt.Sprint(namespace, "farm/NBIRTH/", max(i, 0)), Payload: payload})
		overLimit += len(decoded.Rejects)
	}
	if len(host.members) != 30 || host.declared != mostDeclared || overLimit != 20 {
		t.Errorf("%d members, %d metrics, %d rejects", len(host.members), host.declared, overLimit)
	}
}

func TestTheRebirthRequestHasTheSpecifiedBytes(t *testing.T) {
	const want = "0880909282e733121a0a144e6f646520436f6e74726f6c2f52656269727468200b7001"
	if got := hex.EncodeToString(rebirthRequest(time.UnixMilli(1780000000000))); got != want {
		t.Errorf("got %s", got)
	}
}

// Whatever came before, a whole set of births restores every node, and the books still balance.
func TestBirthsRecoverFromAnyHistory(t *testing.T) {
	topics := []string{"NBIRTH/gw", "NDATA/gw", "NDEATH/gw", "DBIRTH/gw/a", "DDATA/gw/a", "DDEATH/gw/a"}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := newPlant(t, farm(), nil, func(s *Settings) { s.ReorderTimeout = time.Duration(seed%3) * time.Second })
		for range 40 {
			p.publish(topics[random.IntN(len(topics))], []int{noSeq, 0, 1, 2, 3, 130, 255}[random.IntN(7)], bdSeq(random.Uint64N(2)), batteryAt(random.Uint64N(2), 5))
			if p.wait(time.Second << random.IntN(8)); random.IntN(10) == 0 {
				p.reconnect()
			}
		}
		p.publish("NBIRTH/gw", 0, batteryAt(1, 90))
		p.publish("DBIRTH/gw/a", 1, batteryAt(2, 90))
		p.publish("DDATA/gw/a", 2, aliased(2, 80))
		p.sent = nil
		p.wait(2 * time.Hour) // the longest probation
		p.want("gw=90 a=80")
		if p.wantSent(); t.Failed() || p.host.declared != 2 || p.View().Counts.Rejects["internal_error"] > 0 {
			t.Fatalf("seed %d: %d metrics are declared; rejects %v", seed, p.host.declared, p.View().Counts.Rejects)
		}
	}
}
