package gateway_test

import (
	"errors"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

func disconnect(cause int) tetra.PDU { return pdu("isigc.disconnect", `{"cause":%d}`, cause) }
func reject(cause int) tetra.PDU     { return pdu("isigc.reject", `{"cause":%d}`, cause) }

func individual(priority int) tetra.PDU {
	return pdu("isiic.setup", `{"originating_mni":"244-5","calling":"244-5-1001","called":"240-2-100","priority":%d}`, priority)
}

func ended(reason bus.Reason, by bus.Side, cause tetra.Cause, pss1Cause uint8) bus.Released {
	return bus.Released{Reason: reason, By: by, Cause: &cause, PSS1Cause: pss1Cause}
}

// says sends a PDU in a call, and checks what the other side is told.
func (s *side) says(call string, p tetra.PDU, to *side, carrier string, derived ...string) bus.Event {
	s.Helper()
	s.send(within(call, p))
	e := to.events.Expect(p.Type())
	s.equal([]any{e.Carrier, e.Body}, []any{carrier, p})
	to.events.Expect(derived...)
	return e
}

// EN 300 392-3-3, 6.5.6, with the originating SwMI west and the controlling SwMI north.
func TestGroupCallInBothRoles(t *testing.T) {
	north, west := pair(t, nil)
	asked := west.ask(request(pdu("isigc.originating-setup", `{"group":"244-5-9000","calling":"240-2-100","priority":13}`)))
	e := north.events.Expect("isigc.originating-setup")
	north.equal([]any{e.Carrier, e.Body}, []any{"setup", originate(13)})
	north.is(north.events.Expect(bus.Priority1).Body, `{"priority":13}`)
	n := e.Call

	north.try(within(n, pdu("tpi.name-req", `{}`))).fails(bus.WrongState, "no message for tpi.name-req")
	north.send(within(n, pdu("isigc.setup-initiate", `{"group":"244-5-9000","calling":"240-2-100","priority":12}`)))
	e = west.events.Expect("isigc.setup-initiate")
	setup := e.Body.(*isigc.SetupInitiate)
	west.equal([]any{e.Carrier, setup.ControllingMNI, setup.OriginatingMNI}, []string{"connect", "244-5", "240-2"})
	west.is(west.events.Expect(bus.Priority2).Body, `{"priority":12}`)
	reply := asked.succeeds()
	west.equal([]any{reply.Call, reply.Answers}, []any{e.Call, []bus.Event{e}})
	w := e.Call

	west.says(w, acknowledge(), north, "facility")
	north.says(n, pdu("isigc.connect", `{"priority":12}`), west, "facility")
	north.says(n, pdu("isigc.connect", `{"priority":7}`), west, "facility", bus.Operate2)
	west.says(w, pdu("isigc.tx-demand", `{"party":"240-2-100"}`), north, "facility")
	north.says(n, pdu("isigc.tx-granted", `{"party":"240-2-100"}`), west, "facility")
	north.says(n, pdu("isigc.tx-interrupt", `{"party":"244-5-1001"}`), west, "facility")
	north.says(n, pdu("isigc.tx-ceased", `{"party":"244-5-1001"}`), west, "facility")
	north.says(n, pdu("isigc.release", `{"disconnect_type":2}`), west, "facility")
	for p, routeing := range map[tetra.PDU]int{
		pdu("tpi.name-req", `{}`): 0, pdu("tpi.name-ack", `{"name":"Medic 1"}`): 0, pdu("tpi.inform", `{"name":"Medic 1"}`): 1,
		pdu("ppc.impending-pre-emption", `{"seconds":3}`): 1, pdu("ppc.user-pre-empted", `{"parties":[{"user":"244-5-1"}]}`): 1,
	} {
		north.send(within(n, p))
		west.equal(west.events.Expect(p.Type()).Routeing, routeing)
	}
	call := north.status().Calls[0]
	north.equal([]any{call.Call, call.Kind, call.State, call.Priority, call.Calling}, []any{n, "group", "active", 7, "240-2-100"})

	west.says(w, disconnect(1), north, "facility")
	north.says(n, release(1), west, "disconnect")
	west.equal(west.events.Expect(bus.CallReleased).Body, ended(bus.ReasonCleared, bus.Remote, 1, 16))
	north.equal(north.events.Expect(bus.CallReleased).Body, ended(bus.ReasonCleared, bus.Local, 1, 16))
	north.try(within(n, release(1))).fails(bus.UnknownCall, n)

	w = west.send(request(originate(3))).Call
	n = north.events.Expect("isigc.originating-setup", bus.Operate1).Call
	north.says(n, reject(52), west, "disconnect")
	west.equal([]any{west.events.Expect(bus.CallReleased).Call, north.events.Expect(bus.CallReleased).Call}, []string{w, n})
	north.idle()
	west.idle()
}

// EN 300 392-3-3, 6.5.6, items 8 and 12.
func TestASwMILeaves(t *testing.T) {
	r := newRig(t, nil)
	for body, want := range map[string]isigc.DisconnectType{`{"cause":1}`: isigc.Partial, `{"cause":1,"by_owner":true}`: isigc.Full} {
		c := r.outgoing(0)
		r.peer.Send(build(pss1.Disconnect, c.ref, inCall(2, pdu("isigc.disconnect", "%s", body))))
		r.equal(r.peer.Expect(pss1.Release).PDUs(), anf.PDUs{&isigc.Release{DisconnectType: want, Cause: 1}})
		r.equal(r.hangUp(c), ended(bus.ReasonCleared, bus.Remote, 1, 16))
	}

	c := r.incoming(1, 0)
	r.send(bus.Request{Call: c.id, Clear: true, PDUs: anf.PDUs{disconnect(1)}})
	r.cleared(c, disconnect(1))
	r.try(within(c.id, disconnect(1))).fails(bus.WrongState, "is being cleared")
	r.peer.Send(build(pss1.Release, c.ref, inCall(2, release(1))))
	r.peer.Expect(pss1.ReleaseComplete)
	r.events.Await("isigc.release")
	r.released(c)
}

// CONNECT carries the answer "providing it is not a disconnect case", and no FACILITY can come before it.
func TestDisconnectBeforeConnectClears(t *testing.T) {
	r := newRig(t, nil)
	c := r.offered(r.offer(1, initiate(0)), "isigc.setup-initiate")
	r.send(within(c.id, disconnect(1)))
	r.cleared(c, disconnect(1))
	r.confirm(c)

	r.send(within(r.send(request(initiate(0))).Call, disconnect(1)))
	r.equal(r.peer.Expect(pss1.Setup, pss1.Release).PDUs(), anf.PDUs{disconnect(1)})
}

func TestIndividualCall(t *testing.T) {
	north, west := pair(t, nil)
	n := north.send(request(individual(14))).Call
	w := west.events.Expect("isiic.setup", bus.Priority1).Call
	west.says(w, pdu("isiic.call-proceeding", `{}`), north, "facility")
	west.says(w, pdu("isiic.alerting", `{}`), north, "alerting")
	west.says(w, pdu("isiic.connect", `{"terminating_mni":"240-2","connected":"240-2-100","priority":13}`), north, "connect", bus.Priority2)
	north.says(n, pdu("isiic.connect-acknowledge", `{}`), west, "facility")
	asked := north.ask(within(n, pdu("isiic.tx-demand", `{}`)))
	west.events.Expect("isiic.tx-demand")
	west.says(w, pdu("isiic.disconnect", `{"cause":9}`), north, "disconnect", bus.PreEmption, bus.CallReleased)
	asked.fails(bus.Refused, "the call ended before isiic.tx-demand was answered")
	west.is(west.events.Expect(bus.PreEmption).Body, `{"by":"local","priority":13}`)
	west.equal(west.events.Expect(bus.CallReleased).Body, ended(bus.ReasonPreEmpted, bus.Local, 9, 16))
}

func TestSetupThatNobodyTakes(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Timers.Setup = brief })
	c := r.offered(r.offer(1, originate(0)), "isigc.originating-setup")
	r.cleared(c, reject(13))
	r.equal(r.confirm(c), ended(bus.ReasonNotTaken, bus.Local, 13, 102))
	r.idle()
}

func TestTimersOfThePeerApply(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Timers.T303 = brief })
	for question, code := range map[tetra.PDU]bus.Code{initiate(0): bus.Refused, define("240-2-1"): bus.Timeout} {
		asked := r.ask(request(question))
		first := r.peer.Expect(pss1.Setup)
		r.equal(r.peer.Expect(pss1.Setup).Bytes, first.Bytes) // with its Facility
		r.equal(r.peer.Expect(pss1.ReleaseComplete).Cause.Value, 102)
		asked.fails(code, "")
	}
	r.is(r.events.Expect(bus.CallReleased).Body, `{"reason":"protocol","by":"local","pss1_cause":102}`)
	r.idle()
}

// A PDU gives the same event in every message that can carry it, before call.released.
func TestEveryCarrierDelivers(t *testing.T) {
	r := newRig(t, nil)
	name := pdu("tpi.name-ack", `{"name":"Medic 1"}`)
	for message, carrier := range map[pss1.MessageType]string{
		pss1.Alerting: "alerting", pss1.Connect: "connect", pss1.Facility: "facility",
		pss1.Disconnect: "disconnect", pss1.Release: "release", pss1.ReleaseComplete: "release-complete",
	} {
		c := r.dial(pss1.CallProceeding)
		r.peer.Send(build(message, c.ref, inCall(1, name)), build(pss1.ReleaseComplete, c.ref))
		e := r.events.Expect("tpi.name-ack")
		r.equal([]any{e.Call, e.Carrier, e.Body}, []any{c.id, carrier, name})
		r.events.Expect(bus.CallReleased)
		r.peer.Sync()
	}
}

// dial begins an individual call, to which the peer gives these responses.
func (r *rig) dial(responses ...pss1.MessageType) leg {
	r.Helper()
	id := r.send(request(individual(0))).Call
	setup := r.peer.Expect(pss1.Setup)
	for _, response := range responses {
		m := pss1.Message{Type: response, Reference: setup.Back(), Has: pss1.HasChannel, Channel: setup.Channel}
		b, err := m.Append(nil)
		r.must(err)
		r.peer.Send(b)
	}
	return leg{id, setup.Back(), setup.Channel.Trunk()}
}

func TestRouteingInACallCanBeOverridden(t *testing.T) {
	r := newRig(t, nil)
	c := r.outgoing(0)
	r.send(bus.Request{Call: c.id, Routeing: new(uint8(1)), PDUs: anf.PDUs{pdu("tpi.name-req", `{}`)}})
	r.equal(r.peer.Expect(pss1.Facility).Envelopes()[0].Routeing, isiss.ToParticipants)
	r.try(bus.Request{Call: c.id, Routeing: new(uint8(5)), PDUs: anf.PDUs{pdu("tpi.name-req", `{}`)}}).fails(bus.Invalid, "routeing")
}

// everyState leaves a call in each state, and returns their ids.
func (r *rig) everyState() (ids []string) {
	r.Helper()
	ids = append(ids, r.dial().id, r.dial(pss1.CallProceeding).id, r.dial(pss1.CallProceeding, pss1.Alerting).id)
	ids = append(ids, r.offered(r.offer(1, initiate(0)), "isigc.setup-initiate").id, r.incoming(2, 0).id)
	alerted := r.offered(r.offer(3, individual(0)), "isiic.setup")
	r.send(within(alerted.id, pdu("isiic.alerting", `{}`)))
	r.peer.Expect(pss1.Alerting)
	disconnecting, releasing := r.outgoing(0), r.outgoing(0)
	r.send(within(disconnecting.id, release(1)))
	r.peer.Send(build(pss1.Disconnect, releasing.ref))
	r.peer.Expect(pss1.Disconnect, pss1.Release)
	return append(ids, alerted.id, disconnecting.id, releasing.id)
}

func TestLinkLossEndsEveryCallOnce(t *testing.T) {
	r := newRig(t, nil)
	ids := r.everyState()
	asks := []pending{r.ask(request(define("240-2-1"))), r.ask(request(define("240-2-2"))), r.ask(within(ids[4], pdu("tpi.name-req", `{}`)))}
	r.until("the asks to be sent", func(p bus.PeerStatus) bool { return p.Asking == 2 })
	r.peer.Association.Abort()
	r.events.Await(bus.LinkDown)
	for i, id := range ids {
		e, want := r.events.Expect(bus.CallReleased), bus.ReasonLinkDown
		if i >= len(ids)-2 { // they were being cleared already
			want = bus.ReasonCleared
		}
		r.equal([]any{e.Call, e.Body.(*bus.Released).Reason}, []any{id, want})
	}
	for _, asked := range asks {
		asked.fails(bus.LinkIsDown, "the link to west is down: peer aborted")
	}
	r.idle()

	r.peer.Associate()
	r.events.Expect(bus.LinkUp)
	r.peer.Quiet()
	r.equal(r.outgoing(0).ref.Value, 1)
}

func TestStopClearsEverything(t *testing.T) {
	r := newRig(t, nil)
	home := r.desk()
	calls := []leg{r.outgoing(15), r.incoming(1, 0)}
	served := r.connection(unrelated(7, define("244-5-1")))
	home.next()
	asked := r.ask(request(define("240-2-1")))
	ours := r.question().Back()

	stopped := make(chan error)
	go func() { stopped <- r.node.Stop() }()
	r.is(r.apdu(), `"a306020107020100"`)
	r.cleared(calls[0], release(14))
	r.cleared(calls[1], disconnect(14))
	r.peer.Expect(pss1.Release, pss1.Release)
	r.peer.Send(build(pss1.Release, calls[0].ref), build(pss1.Release, calls[1].ref), build(pss1.ReleaseComplete, served), build(pss1.ReleaseComplete, ours))
	if err := r.peer.Ended(); !errors.Is(err, link.ErrShutdown) {
		t.Errorf("the association ended with %v", err)
	}
	r.must(<-stopped)
	asked.fails(bus.LinkIsDown, "stopping")
	for _, c := range calls {
		r.equal(r.released(c), ended(bus.ReasonShutdown, bus.Local, 14, 16))
	}
	r.events.Expect(bus.LinkDown)
}

func TestStopDoesNotWaitForEver(t *testing.T) {
	r := newRig(t, nil)
	ids := r.everyState()
	r.must(r.node.Stop())
	for _, id := range ids[:len(ids)-2] {
		r.equal(r.released(leg{id: id}).(*bus.Released).Reason, bus.ReasonShutdown)
	}
}

func TestSetupWithoutASetUpPDU(t *testing.T) {
	r := newRig(t, nil)
	r.peer.Send(labtest.Setup(1, 1))
	r.peer.ExpectBytes("08 028001 5a 0802819d") // facility rejected
	r.idle()
}
