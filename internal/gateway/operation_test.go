package gateway_test

import (
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

func (r *rig) refuses(mention string, change func(*config.Config)) {
	r.Helper()
	if err := r.reload(change); err == nil || !strings.Contains(err.Error(), mention) {
		r.Fatalf("the reload gave %v, want an error about %q", err, mention)
	}
}

func TestReload(t *testing.T) {
	r := newRig(t, nil)
	c := r.outgoing(0)
	r.must(r.reload(func(cfg *config.Config) {
		cfg.Peers[0].Trunks, cfg.Peers[0].PISN = 40, "2001"
		cfg.Peers = append(cfg.Peers, labtest.Listener(labtest.East))
	}))
	east := labtest.Dial(t, r.node.Daemon.Addr("east"))
	r.equal(r.events.Expect(bus.LinkUp).Peer, "east")
	r.send(request(define("238-1-1")))
	east.Expect(pss1.Setup)
	r.send(request(define("240-2-1")))
	r.equal(string(r.question().Called.Digits), "2001")
	r.equal(r.outgoing(0).channel, 40)

	r.must(r.reload(func(*config.Config) {}))
	r.equal(r.events.Expect(bus.LinkDown).Peer, "east")
	r.try(request(define("238-1-1"))).fails(bus.NoRoute, "238-1")

	taken, err := net.ListenPacket("udp", "127.0.0.1:0")
	r.must(err)
	defer taken.Close()
	r.refuses("swmi.pisn", func(cfg *config.Config) { cfg.SwMI.PISN = "7" })
	r.refuses("peer east: ", func(cfg *config.Config) {
		east := labtest.Listener(labtest.East)
		east.Local = []netip.AddrPort{taken.LocalAddr().(*net.UDPAddr).AddrPort()}
		cfg.Peers[0].Trunks = 1
		cfg.Peers = append(cfg.Peers, east)
	})
	r.equal([]int{len(r.node.Daemon.Status().Peers), r.status().Trunks}, []int{1, 30})

	// Through all of that, the first link and its call were not touched.
	r.peer.Quiet()
	r.peer.Send(build(pss1.Facility, c.ref, inCall(9, pdu("tpi.name-req", `{}`))))
	r.equal(r.events.Expect("tpi.name-req").Call, c.id)
}

func TestReloadOfALink(t *testing.T) {
	r := newRig(t, nil)
	address := r.node.Daemon.Addr("west")
	r.must(r.node.Client.Drain(t.Context(), bus.Drain{Peer: "west"}))
	r.must(r.reload(func(cfg *config.Config) { cfg.Peers[0].PPID, cfg.Peers[0].Local = 7, []netip.AddrPort{address} }))
	down := r.events.Expect(bus.LinkDown)
	r.peer.Associate()
	r.equal([]any{r.events.Expect(bus.LinkUp).Seq, r.status().Drained}, []any{down.Seq + 1, true})
}

func TestDrain(t *testing.T) {
	r := newRig(t, nil)
	c, ref := r.outgoing(0), r.connection()
	asked := r.ask(request(define("240-2-1")))
	r.question()
	r.must(r.node.Client.Drain(t.Context(), bus.Drain{Peer: "west"}))

	r.try(request(define("240-2-2"))).fails(bus.Congestion, "drained")
	r.try(request(initiate(14))).fails(bus.Congestion, "drained")
	r.peer.Send(build(pss1.Facility, ref, unrelated(7, define("244-5-1")), unrelated(8, defined("240-2-1"))))
	r.refusal("a406 020107 810103")
	asked.succeeds()
	r.offer(1, originate(14))
	m := r.peer.Expect(pss1.ReleaseComplete)
	r.equal([]any{m.Cause.Value, m.PDUs()}, []any{47, anf.PDUs{reject(5)}})

	r.outgoing(15)
	r.incoming(1, 15)
	r.send(within(c.id, pdu("tpi.name-req", `{}`)))
	r.peer.Expect(pss1.Facility)
	r.must(r.node.Client.Drain(t.Context(), bus.Drain{Peer: "west", Resume: true}))
	r.outgoing(1)

	r.must(r.reload(func(cfg *config.Config) { cfg.Peers[0].Drain = true }))
	r.begin("isi.drain", `{"peer":"west","resume":true}`).fails(bus.NotAllowed, "drain: true")
	r.begin("isi.drain", `{"peer":"south"}`).fails(bus.NoRoute, "south")
	r.begin("isi.drain", `{"name":"west"}`).fails(bus.Invalid, "name")
}

func TestLogIsLimitedByCause(t *testing.T) {
	r := newRig(t, nil)
	ref := r.connection()
	for range 100 {
		r.peer.Send(append(build(pss1.Facility, ref, unrelated(1, defined("1"))), 0x95, 0x1a, 0x01, 0x81)) // a national element, in codeset 5
	}
	r.peer.Send([]byte{0x09})
	r.peer.Quiet()
	r.equal(r.status().Counters.Errors["unknown-element"], 100)
	log := r.log.String()
	if n := strings.Count(log, "cause=unknown-element"); n < 1 || n > 3 || !strings.Contains(log, "cause=malformed-message") {
		t.Errorf("the log is\n%s", log)
	}
}

func TestRequestWithAnIDIsSentOnce(t *testing.T) {
	r := newRig(t, trunks(1, 0))
	question := bus.Request{ID: "a", PDUs: anf.PDUs{define("240-2-1")}}
	first, retry := r.ask(question), r.ask(question)
	r.peer.Send(build(pss1.Facility, r.question().Back(), unrelated(1, defined("240-2-1"))))
	reply := first.succeeds()
	r.equal([]bus.Reply{retry.succeeds(), r.ask(question).succeeds()}, []bus.Reply{reply, reply})

	// One that was refused was not sent, so its retry is.
	busy, setup := r.outgoing(0), bus.Request{ID: "b", PDUs: anf.PDUs{initiate(0)}}
	r.try(setup).fails(bus.Congestion, "busy")
	r.hangUp(busy)
	c := r.accept(r.send(setup).Call)
	r.equal(r.send(setup).Call, c.id)
	r.relink()
	r.equal(r.send(setup).Call, c.id)
	r.peer.Quiet()
}

func TestPendingLimit(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Limits.Pending = 2 })
	home := r.desk()
	ref := r.connection(unrelated(1, define("244-5-1")), unrelated(2, define("244-5-2")))
	_, respond := home.next()
	r.peer.Send(build(pss1.Facility, ref, unrelated(7, pdu("isimm.migration", `{"subscriber":"244-5-9","visited_mni":"240-2"}`))))
	r.refusal("a406 020107 810103")
	r.peer.Send(build(pss1.Facility, ref, fromUser(7, "244-5-9", define("244-5-9")))) // so it is not migrating
	r.refusal("a306 020107 020100")

	for range 2 {
		r.ask(request(define("240-2-1")))
		r.question()
	}
	r.ask(request(define("240-2-1"))).fails(bus.Congestion, "limits.pending")
	for _, priority := range []int{0, 15} { // calls go ahead, and so do answers
		r.ask(request(initiate(priority)))
		r.peer.Expect(pss1.Setup)
	}
	respond(r.answer(defined("244-5-1")))
	r.equal(r.peer.Expect(pss1.Facility).PDUs(), anf.PDUs{defined("244-5-1")})
}

// One message is one instant, so the bucket is not refilled within it.
func TestRateLimit(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Limits.Rate = 4 })
	r.desk()
	var requests []rose.APDU
	for id := range int32(4) {
		requests = append(requests, unrelated(id+4, pdu("ppc.interrogate", `{"users":"1"}`)))
	}
	r.connection(requests...)
	r.refusal("a406 020107 810103") // the last quarter is for calls
	r.offered(r.offer(1, originate(0)), "isigc.originating-setup")
	for channel := range 20 {
		r.offered(r.offer(channel+2, originate(15)), "isigc.originating-setup")
	}
	r.equal([]any{r.status().Serving, r.status().Counters.Drops["shed-management"]}, []int{3, 1})
}

func TestRestartedPeerStartsAfresh(t *testing.T) {
	r := newRig(t, nil)
	home := r.desk()
	r.connection(unrelated(1, define("244-5-1")))
	_, respondOld := home.next()
	old := r.incoming(1, 0)

	r.peer, r.lastRef = labtest.Dial(t, r.node.Daemon.Addr("west")), 0 // with no word on the old association
	r.is(r.events.Expect(bus.LinkDown).Body, `{"reason":"peer restarted"}`)
	r.released(old)
	r.connection(unrelated(1, define("244-5-1")))
	_, respond := home.next()
	respondOld(r.answer(pdu("ppc.define-ack", `{"users":"244-5-1","result":"failed"}`)))
	respond(r.answer(defined("244-5-1")))
	r.equal(r.peer.Expect(pss1.Facility).PDUs(), anf.PDUs{defined("244-5-1")})
	if r.incoming(1, 0).id == old.id {
		t.Error("a call's id was used again")
	}
}

func TestRestartMessageEndsCalls(t *testing.T) {
	r := newRig(t, nil)
	c := r.incoming(1, 0)
	asked := r.ask(request(define("240-2-1")))
	r.question()
	r.peer.Send(labtest.Hex("08 020000 46 790187"))
	r.peer.ExpectBytes("08 028000 4e 790187")
	r.equal(r.released(c).(*bus.Released).Reason, bus.ReasonProtocol)
	asked.fails(bus.Refused, "connection to west ended")
	r.idle()
}
