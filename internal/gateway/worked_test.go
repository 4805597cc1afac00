package gateway_test

import (
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// Six messages between 240-2 (PISN 2000) and 244-5 (PISN 1000), worked out from
// the standards' tables. Each line is an element, or an APDU's head or argument.
const (
	workedDefine = `08 020001 05  0402a880  1801ac  1c32 9f aa06800100820100
		a127 020101 06050400830800  301b 800101 810101 8213 d0000321e0001084d40a20007d33d00052eb00
		6c05 8932303030  7005 8931303030  a1`
	workedDefineAck = `08 028001 62  1c31 9f aa06800100820100
		a126 020101 06050400830800  301a 800101 810101 8212 b0000321e0001084540c20007d33d0005000`
	workedSetup = `08 020002 05  04028890  1803a98381  1c3c 9f aa06800100820100 8b0101
		a12e 020102 06050400830800  3022 800104 810104 821a 8800f000087800048080e0008ca0f0000800000c8780004000a0
		6c05 8932303030  7005 8931303030  a1`
	workedConnect = `08 020002 62  1c3d 9f aa06800100820100
		a118 020103 06050400830800  300c 800104 810104 8204 91802700
		a118 020104 06050400830800  300c 800101 810101 8204 080c0da0`
	workedName = `08 028002 62  1c2c 9f aa06800100820100
		a121 020102 06050400830800  3015 800101 810101 820d 08530dc04e1359591a58c80c40`
	workedRelease = `08 020002 45  08028190  1c21 9f aa06800100820100
		a116 020105 06050400830800  300a 800104 810104 8202 b024`
)

func define(users string) tetra.PDU {
	return pdu("ppc.define", `{"users":%q,"definitions":[{"service":"speech","priority":13}]}`, users)
}

func defined(users string) tetra.PDU { return pdu("ppc.define-ack", `{"users":%q}`, users) }

func release(cause int) tetra.PDU { return pdu("isigc.release", `{"cause":%d}`, cause) }

var workedPDUs = struct{ setup, connect, nameReq, name tetra.PDU }{
	pdu("isigc.setup-initiate", `{"controlling_mni":"240-2","originating_mni":"240-2","group":"240-2-9000","calling":"240-2-100","priority":14,"call_timeout":"2m"}`),
	pdu("isigc.connect", `{"grant":"granted-to-another","priority":14}`),
	pdu("tpi.name-req", `{}`),
	pdu("tpi.name-ack", `{"name":"Medic 1"}`),
}

func TestWorkedMessagesAsWest(t *testing.T) {
	r, w := newRigOf(t, labtest.West, labtest.North, nil), workedPDUs
	asked := r.ask(bus.Request{From: user("240-2-100"), PDUs: anf.PDUs{define("244-5-1001")}})
	r.peer.ExpectBytes(workedDefine)
	r.peer.Send(labtest.Hex("08 028001 07 1801ac"), labtest.Hex(workedDefineAck))
	r.peer.ExpectBytes("08 020001 0f")
	reply := asked.succeeds()
	r.equal(answers(reply), anf.PDUs{defined("244-5-1001")})
	r.equal([]any{reply.Peer, reply.Answers[0].To, reply.Answers[0].Carrier}, []string{"north", "240-2-100", "facility"})

	call := r.send(request(pdu("isigc.setup-initiate", `{"group":"240-2-9000","calling":"240-2-100","priority":14,"call_timeout":"2m"}`))).Call
	r.peer.ExpectBytes(workedSetup)
	r.peer.Send(labtest.Hex("08 028002 02 1803a98381"), labtest.Hex("08 028002 07"))
	r.peer.ExpectBytes("08 020002 0f")
	asked = r.ask(within(call, w.connect, w.nameReq))
	r.peer.ExpectBytes(workedConnect)
	r.peer.Send(labtest.Hex(workedName))
	r.equal(answers(asked.succeeds()), anf.PDUs{w.name})

	r.send(within(call, release(9)))
	r.peer.ExpectBytes(workedRelease)
	r.is(r.events.Await(bus.PreEmption).Body, `{"by":"local","priority":14}`)
}

func TestWorkedMessagesAsNorth(t *testing.T) {
	r, w := newRig(t, nil), workedPDUs
	home := r.desk()
	r.peer.Send(labtest.Hex(workedDefine))
	r.peer.ExpectBytes("08 028001 02 1801ac")
	r.peer.Expect(pss1.Connect)
	e, respond := home.next()
	r.equal([]any{e.Peer, e.From, e.Carrier, e.Body}, []any{"west", "240-2-100", "setup", define("244-5-1001")})
	r.equal(r.events.Expect("ppc.define"), e)
	respond(r.answer(defined("244-5-1001")))
	r.peer.ExpectBytes(workedDefineAck)

	r.relink() // so that the name has the invoke id 2
	r.peer.Send(labtest.Hex(workedSetup))
	r.peer.ExpectBytes("08 028002 02 1803a98381")
	setup := r.events.Expect("isigc.setup-initiate")
	r.equal(setup.Body, w.setup)
	r.is(r.events.Expect(bus.Priority2).Body, `{"priority":14}`)
	r.send(within(setup.Call, acknowledge()))
	r.peer.Expect(pss1.Connect)

	r.peer.Send(labtest.Hex("08 020002 0f"), labtest.Hex(workedConnect))
	e = r.events.Expect("isigc.connect")
	r.equal([]any{e.Body, e.With}, []any{w.connect, anf.PDUs{w.nameReq}})
	r.equal(r.events.Expect("tpi.name-req").With, anf.PDUs{w.connect})
	r.send(within(setup.Call, w.name))
	r.peer.ExpectBytes(workedName)

	r.peer.Send(labtest.Hex(workedRelease))
	r.peer.Expect(pss1.Release)
	r.peer.Send(labtest.Hex("08 020002 5a"))
	r.equal(r.events.Expect("isigc.release").Body, release(9))
	r.is(r.events.Expect(bus.PreEmption).Body, `{"by":"remote","priority":14}`)
	r.equal(r.events.Expect(bus.CallReleased).Body,
		bus.Released{Reason: bus.ReasonPreEmpted, By: bus.Remote, Cause: new(tetra.CausePreEmption), PSS1Cause: 16})
	r.idle()
}
