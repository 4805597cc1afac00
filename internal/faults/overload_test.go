package faults

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// besideWest starts north as a process with two peers: west, which obliges, and
// east, which the test plays.
func besideWest(t *testing.T, configureEast func(*config.Peer)) (*process, *side, *barePeer) {
	t.Helper()
	atEast := listensFor(east, freeAddr(t))
	patient(&atEast)
	configureEast(&atEast)
	gateway, ours := facingWest(t, withPeers(north, atEast))
	return gateway, ours, dialBare(t, atEast.Local[0], east)
}

func wantNoDrops(t *testing.T, status bus.PeerStatus) {
	t.Helper()
	for cause, n := range status.Counters.Drops {
		if n > 0 {
			t.Errorf("%s has %d drops for %s", status.Name, n, cause)
		}
	}
}

func TestRateShedsManagementFirst(t *testing.T) {
	t.Parallel()
	const burst = 200
	n := labtest.With(labtest.Listening(north, east), func(p *config.Peer) {
		patient(p)
		p.Limits.Rate, p.Trunks = 8, 2*burst
	})
	gateway := startNode(t, n)
	gateway.serve(acceptance)
	peer := dialBare(t, gateway.Daemon.Addr(east.Name), east)

	// All is sent before anything is read, so that the rate has no time to recover.
	for range burst {
		peer.define()
	}
	first := peer.offer(ordinary)
	for range burst - 1 {
		peer.offer(ordinary)
	}
	urgent := peer.offer(emergency)

	var shed int
	var proceeding []uint16
	for range 2*burst + 1 {
		if m := peer.Receive(); m.Type == pss1.Facility && isShed(m.Components[0].APDU) {
			shed++
		} else if m.Type != pss1.Facility && proceeds(t, m) {
			proceeding = append(proceeding, m.Reference.Value)
		}
	}
	if shed == 0 || len(proceeding) > burst || !slices.Contains(proceeding, first.Value) || !slices.Contains(proceeding, urgent.Value) {
		t.Errorf("%d requests were refused, and these calls taken: %v", shed, proceeding)
	}
	peer.hangUp(first)
}

// bulky returns PDUs that take much room in one message, and wait for no answer.
func bulky() anf.PDUs {
	users := strings.TrimSuffix(strings.Repeat(`"238-1-1","238-1-3",`, 7), ",")
	return slices.Repeat(anf.PDUs{labtest.PDU("ppc.define-ack", `{"users":[%s],"result":"accepted"}`, users)}, 16)
}

func unsegmented(p *config.Peer) { p.Quirks.SegmentSize = link.MaxMessage }

func TestPeerThatStopsReading(t *testing.T) {
	t.Parallel()
	_, ours, stalled := besideWest(t, unsegmented)
	ctx := brokertest.Context(t)
	send := func(r bus.Request) (string, error) {
		r.Peer = east.Name
		reply, err := ours.client.Send(ctx, r)
		return reply.Call, err
	}
	opening := func(priority int) bus.Request { return bus.Request{PDUs: anf.PDUs{setup(north.MNI, 1, priority)}} }
	bulk := bus.Request{PDUs: bulky()}
	fill := func(r bus.Request) (accepted int) {
		t.Helper()
		for ; ; accepted++ {
			if _, err := send(r); err != nil {
				wantCode(t, "filling the link", err, bus.Congestion)
				return accepted
			}
		}
	}

	call, err := send(opening(ordinary))
	check(t, err)
	stalled.Send(labtest.Build(pss1.Connect, stalled.Expect(pss1.Setup).Back()))
	stalled.Expect(pss1.ConnectAck)
	_, err = send(bus.Request{PDUs: bulk.PDUs[:1]})
	check(t, err)
	stalled.Send(labtest.Build(pss1.Connect, stalled.Expect(pss1.Setup).Back()))
	stalled.Sync()

	// From here on east reads nothing, though its SCTP lives.
	accepted := fill(bulk)
	if _, err := send(opening(ordinary)); err != nil {
		t.Errorf("a call was refused as soon as management: %v", err)
	}
	bulk.Call = call
	accepted += fill(bulk)
	_, err = send(opening(ordinary))
	wantCode(t, "an ordinary call", err, bus.Congestion)
	_, urgent := send(opening(emergency))
	check(t, errors.Join(urgent, ours.hangUp(ctx, call)))

	logTimes(t, "beside a peer that does not read", ours.answerTimes(west, enough))
	ours.mustConverse(west)
	wantNoDrops(t, ours.awaitIdle(west.Name))

	// Once east reads again, it gets all that was accepted.
	var got []pss1.MessageType
	for len(got) == 0 || got[len(got)-1] != pss1.Disconnect {
		got = append(got, stalled.Receive().Type)
	}
	others := slices.DeleteFunc(slices.Clone(got), func(m pss1.MessageType) bool { return m == pss1.Facility })
	if len(got)-len(others) != accepted || !slices.Equal(others, []pss1.MessageType{pss1.Setup, pss1.Setup, pss1.Disconnect}) {
		t.Errorf("east got %d of %d FACILITY, and %v", len(got)-len(others), accepted, others)
	}
}

func TestPeerThatNeverReadsAgainIsAborted(t *testing.T) {
	t.Parallel()
	_, ours, stalled := besideWest(t, unsegmented)
	ctx := brokertest.Context(t)
	reply, err := ours.client.Send(ctx, bus.Request{Peer: east.Name, PDUs: anf.PDUs{setup(north.MNI, 1, emergency)}})
	check(t, err)
	stalled.Send(labtest.Build(pss1.Connect, stalled.Expect(pss1.Setup).Back()))
	stalled.Expect(pss1.ConnectAck)

	// Nothing in an emergency call is shed, so only this can fill the link to its limit.
	for pdus := bulky(); err == nil; {
		err = ours.say(ctx, reply.Call, pdus...)
	}
	wantCode(t, "the request after the last", err, bus.UnknownCall)
	ours.wantReleased(bus.ReasonLinkDown, reply.Call)
	if reason := ours.awaitIdle(east.Name).Reason; reason != "the peer has stopped reading" {
		t.Errorf("the link is down for: %s", reason)
	}
	ours.mustConverse(west)
}

func TestIrregularMessagesAreCountedAndSpareTheLog(t *testing.T) {
	t.Parallel()
	const each = 300
	gateway, ours, peer := besideWest(t, func(*config.Peer) {})
	ours.oblige()
	began := time.Now()
	for _, tail := range []string{"95 1a 02 c4 00", "1c"} { // an element of codeset 5, and a stray octet
		for n := range each {
			peer.Send(append(request(n+1), labtest.Hex(tail)...))
			if a := peer.response(); a.Kind != rose.Invoke {
				t.Fatalf("a request followed by %s got %+v", tail, a)
			}
		}
	}
	counted := ours.awaitIdle(east.Name).Counters.Errors
	for _, cause := range []pss1.Anomaly{pss1.UnknownElement, pss1.StrayOctet} {
		lines, most := strings.Count(gateway.log(), "cause="+cause.String()), 1+int(time.Since(began)/(10*time.Second))
		if counted[cause.String()] != each || lines < 1 || lines > most {
			t.Errorf("%s was counted %d times of %d, and logged %d times", cause, counted[cause.String()], each, lines)
		}
	}
}
