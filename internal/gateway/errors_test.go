package gateway_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// facility returns a FACILITY whose element holds the given hex after the NFE.
func facility(ref pss1.Reference, apdus string) []byte {
	content := labtest.Hex("9f aa06800100820100" + apdus)
	return append(append(build(pss1.Facility, ref), 0x1c, byte(len(content))), content...)
}

// invoke returns the hex of Invoke 7 of tetraIsiMessage.
func invoke(entity int, message string) string {
	n := len(message) / 2
	return fmt.Sprintf("a1%02x 020107 06050400830800 30%02x 8001%02x 8101%02[3]x 82%02x %s", n+20, n+8, entity, n, message)
}

// refusal checks the only APDU of the next FACILITY.
func (r *rig) refusal(want string) {
	r.Helper()
	if got := r.apdu(); !bytes.Equal(got, labtest.Hex(want)) {
		r.Fatalf("got the APDU %x, want %s", []byte(got), want)
	}
}

// EN 300 392-9, clause 11.1, and the Rejects of ITU-T X.880.
func TestBadAPDUs(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Allow = []string{"ppc", "tpi.interrogate", "dgna", "isigc", "isimm"} })
	ref := r.connection()
	for _, c := range []struct{ name, apdu, want, event string }{
		{"b: a service that nobody serves", invoke(1, envelope(22, 5)), "a313 020107 020104 300b 3009 800116 810105 820100", "isiss.unknown"},
		{"b: a service that is not allowed", invoke(1, envelope(23, 5)), "a313 020107 020104 300b 3009 800117 810105 820100", ""},
		{"b: an unknown PDU of a known service", invoke(1, envelope(16, 30)), "a313 020107 020104 300b 3009 800110 81011e 820101", "ppc.unknown"},
		{"b: a PDU that is not allowed", invoke(1, envelope(3, 13)), "a313 020107 020104 300b 3009 800103 81010d 820101", ""},
		{"b: an unknown PDU of group calls", invoke(4, "fc"), "a306 020107 020104", "isigc.unknown"},
		{"c: an unknown entity", invoke(9, "00"), "a406 020107 810101", "anf.unknown"},
		{"c: an unknown operation", "a106 020107 020155", "a406 020107 810101", bus.RoseUnknown},
		{"c: and to be rejected", "8b0102 a106 020107 020155", "a406 020107 810101", bus.RoseUnknown},
		{"c: and to be discarded", "8b0100 a106 020107 020155", "", bus.RoseUnknown},
		{"d.2: an SS PDU that is cut short", invoke(1, envelope(16, 5)), "a306 020107 020105", "ppc.unknown"},
		{"d.2: an envelope that is", invoke(1, "02ff"), "a306 020107 020105", "anf.unknown"},
		{"d.2: a mobility PDU that is", invoke(2, "3400"), "a306 020107 020105", "isimm.unknown"},
		{"d.2: nobody answers", hexOf(unrelated(7, define("244-5-1"))), "a306 020107 020100", "ppc.define"},
		{"d.3: no argument", "a10a 020107 06050400830800", "a406 020107 810102", bus.RoseUnknown},
		{"d.3: no tetraMessage", "a112 020107 06050400830800 3006 800101 810101", "a406 020107 810102", bus.RoseUnknown},
		{"d.3: no operation", "a103 020107", "a406 020107 800101", bus.RoseUnknown},
		{"d.3: a length beyond the element", "a17f 0201", "a405 0500 800102", bus.RoseUnknown},
		{"d.3: no such APDU", "a503 020107", "a405 0500 800100", bus.RoseUnknown},
		{"a result of nothing", "a203 020163", "a406 020163 820100", bus.RoseResult},
		{"an error of nothing", "a306 020163 020100", "a406 020163 830100", bus.RoseError},
		{"a reject is never answered", "a405 0500 800100", "", bus.RoseReject},
		{"nor is a malformed one", "a400", "", bus.RoseUnknown},
		{"entity 6", invoke(6, "abcd"), "", "anf.unknown"},
	} {
		t.Log(c.name)
		r.peer.Send(facility(ref, c.apdu))
		if c.want != "" {
			r.refusal(c.want)
		}
		if r.peer.Quiet(); c.event != "" {
			r.events.Expect(c.event)
		}
	}
	r.idle()
	r.equal([]any{r.status().Link, r.status().Connections}, []any{bus.Up, 1})
}

// envelope returns a call-unrelated ANF-ISISS PDU with routeing 0 and one SS PDU,
// which is only its header and an O-bit.
func envelope(service, pduType int) string {
	const count, length = 1, 12
	return fmt.Sprintf("%08x", (count<<23|length<<12|service<<6|pduType<<1)<<2)
}

func hexOf(a rose.APDU) string { return fmt.Sprintf("%x", a.Append(nil)) }

func TestEveryAPDUOfAMessageIsActedOn(t *testing.T) {
	r := newRig(t, nil)
	r.serve("ppc.define", func(e bus.Event) (anf.PDUs, error) { return anf.PDUs{defined(usersOf(e.PDU()).String())}, nil })
	ref := r.connection()
	first := facility(ref, "a106 020101 020155"+hexOf(unrelated(2, define("244-5-1"), define("244-5-2"))))
	second := labtest.Hex(hexOf(unrelated(3, define("244-5-3"))))
	second = append(append([]byte{0xa1, 0x80}, second[2:]...), 0, 0)      // an indefinite length,
	second = append([]byte{0x1c, byte(len(second) + 1), 0x91}, second...) // in another element, with no NFE,
	r.peer.Send(append(append(first, second...), 0x34))                   // and a stray octet
	r.refusal("a406 020101 810101")
	r.events.Expect(bus.RoseUnknown)
	for _, users := range []string{"244-5-1", "244-5-2", "244-5-3"} {
		r.equal(r.events.Expect("ppc.define").Body, define(users))
		r.equal(r.peer.Expect(pss1.Facility).PDUs(), anf.PDUs{defined(users)})
	}
	r.equal(r.status().Counters.Errors["stray-octet"], 1)
}

func TestInterpretationClearsTheCall(t *testing.T) {
	r := newRig(t, nil)
	const unknown = "8b0101 a106 020107 020155"
	c := r.outgoing(0)
	r.peer.Send(facility(c.ref, unknown))
	r.refusal("a406 020107 810101")
	r.cleared(c, release(8))
	r.equal(r.confirm(c), ended(bus.ReasonRefused, bus.Local, 8, 29))

	r.peer.Send(facility(r.connection(), unknown))
	r.peer.ExpectBytes("08 028001 4d 0802819d 1c11 9f aa06800100820100 a406 020107 810101")
}

func TestRefusalWaitsForConnect(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Allow, p.Quirks.ErrorCodes.RequestNotSupported = []string{"isigc"}, 40 })
	r.peer.Send(labtest.Setup(1, 1, inCall(1, initiate(0)), inCall(2, pdu("tpi.name-req", `{}`))))
	c := r.offered(leg{}, "isigc.setup-initiate")
	r.peer.Quiet()
	r.send(within(c.id, acknowledge()))
	r.equal(hexOf(r.peer.Expect(pss1.Connect).Components[1].APDU), "a313020102020128300b300980010381010d820100")

	r.peer.Send(labtest.Setup(2, 2, inCall(3, individual(0))))
	r.peer.ExpectBytes("08 028002 5a 0802819d 1c11 9f aa06800100820100 a306 020103 020128")
}

func TestDuplicateInvokeID(t *testing.T) {
	r := newRig(t, nil)
	home := r.desk()
	ref := r.connection(unrelated(7, define("244-5-1")))
	_, respond := home.next()
	r.peer.Send(build(pss1.Facility, ref, unrelated(7, define("244-5-2"))))
	r.refusal("a406 020107 810100")
	respond(r.answer(defined("244-5-1")))
	r.peer.Expect(pss1.Facility)

	// It is free again. The Reject of a stray result is in another space of ids.
	r.peer.Send(build(pss1.Facility, ref, rose.APDU{Kind: rose.Result, ID: 7}, unrelated(7, define("244-5-3"))))
	r.refusal("a406 020107 820100")
	e, respond := home.next()
	r.equal(e.Body, define("244-5-3"))
	respond(`{"error":{"code":"refused","message":"no"}}`)
	r.refusal("a306 020107 020100")
}

func TestWhatAComponentAnswers(t *testing.T) {
	r := newRig(t, nil)
	home, ref := r.desk(), r.connection()
	for answer, want := range map[string]string{
		`{"error":{"code":"not-supported"}}`: "a313 020107 020104 300b 3009 800110 810105 820101",
		`{"error":{"code":"invalid"}}`:       "a306 020107 020105",
		`{"error":{"code":"timeout"}}`:       "a306 020107 020100",
		`{"pdus":[{"type":"ppc.defin"}]}`:    "a306 020107 020100",
		`{"pdus":[{"type":"ppc.define"}]}`:   "a306 020107 020100", // it cannot be encoded
		`nonsense`:                           "a306 020107 020100",
		`{"pdus":[]}`:                        "",
		``:                                   "",
	} {
		t.Log(answer)
		r.peer.Send(build(pss1.Facility, ref, unrelated(7, define("244-5-1"))))
		_, respond := home.next()
		if respond(answer); want != "" {
			r.refusal(want)
		}
		r.idle()
		r.peer.Quiet()
	}

	r.must(r.reload(func(cfg *config.Config) { cfg.Peers[0].Timers.Serve = brief }))
	r.peer.Send(build(pss1.Facility, ref, unrelated(7, define("244-5-1"))))
	_, respond := home.next()
	r.refusal("a306 020107 020100")
	respond(r.answer(defined("244-5-1")))
	r.until("the late answer", func(p bus.PeerStatus) bool { return p.Counters.Drops["late-answer"] == 1 })
	r.peer.Quiet()
}

func TestWhatThePeerRefuses(t *testing.T) {
	r := newRig(t, nil)
	for _, c := range []struct {
		apdu           string // with the invoke id
		code           bus.Code
		event, mention string
	}{
		{"a306 0201%02x 020104", bus.NotSupported, bus.RoseError, "request-not-supported"},
		{"a306 0201%02x 020100", bus.Refused, bus.RoseError, "unspecified"},
		{"a306 0201%02x 020101", bus.Refused, bus.RoseError, "incomplete-tetra-pdu"},
		{"a309 0201%02x 020105 040101", bus.Refused, bus.RoseError, "invalid-info-element"},
		{"a306 0201%02x 020163", bus.Refused, bus.RoseError, "error 99"},
		{"a406 0201%02x 810101", bus.NotSupported, bus.RoseReject, "unrecognized-operation"},
		{"a406 0201%02x 810103", bus.Congestion, bus.RoseReject, "resource-limitation"},
		{"a406 0201%02x 800102", bus.Refused, bus.RoseReject, "badly-structured"},
	} {
		asked := r.ask(request(define("240-2-1")))
		m := r.question()
		r.peer.Send(facility(m.Back(), fmt.Sprintf(c.apdu, m.Components[0].ID)))
		reply := asked.fails(c.code, "west refused ppc.define: "+c.mention)
		e := r.events.Expect(c.event)
		r.equal([]any{e.Body.(*bus.APDU).About, reply.Answers, reply.Missing}, []any{"ppc.define", []bus.Event{e}, []string{"240-2-1"}})
	}
	for rejection, code := range map[tetra.PDU]bus.Code{ // case a), and 11.2.2
		pdu("isiss.not-supported", `{"service":"ppc"}`):                     bus.NotSupported,
		pdu("isiss.action-not-supported", `{"service":"ppc","pdu_type":5}`): bus.NotSupported,
		pdu("isiss.isi-problem", `{"service":"ppc"}`):                       bus.Refused,
	} {
		asked := r.ask(request(define("240-2-1")))
		m := r.question()
		result := rose.APDU{Kind: rose.Result, ID: m.Components[0].ID}
		r.peer.Send(build(pss1.Facility, m.Back(), result, unrelated(1, pdu("isiss.not-supported", `{"service":"tpi"}`), rejection)))
		r.equal(len(asked.fails(code, rejection.Type()).Answers), 2)
	}
	r.peer.Quiet()
	r.idle()
}

func TestBadRequests(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Allow = []string{"ppc", "tpi", "isigc"} })
	const remove = `"pdus":[{"type":"ppc.remove"}]`
	body := func(pduType, body string) string { return `{"pdus":[{"type":"` + pduType + `","body":` + body + `}]}` }
	for code, cases := range map[bus.Code]map[string]string{
		bus.Invalid: {
			``:                                  "not valid JSON",
			`[]`:                                "must be an object",
			`{}`:                                "pdus: is missing",
			`{"pdus":[null]}`:                   "pdus[0].type: is missing",
			`{"pear":"west",` + remove + `}`:    `unknown key "pear"`,
			`{"from":"244-5-x",` + remove + `}`: "from: ",
			`{"clear":true}`:                    `clear: needs "call"`,
			`{"retention":16,` + remove + `}`:   "retention: is 16",
			`{"routeing":6,` + remove + `}`:     "pdus[0]: ",
			`{"routeing":9,` + remove + `}`:     "routeing",

			`{"call":"west.a.1","clear":true,"keep":true}`:                                         "keep: ",
			`{"call":"west.a.1","peer":"east",` + remove + `}`:                                     "peer: ",
			`{"id":"` + strings.Repeat("x", 129) + `",` + remove + `}`:                             "id: ",
			`{"pdus":[` + strings.Repeat(`{"type":"ppc.remove"},`, 32) + `{"type":"ppc.remove"}]}`: "pdus: has 33",

			body("ppc.defin", `{}`): `pdus[0].type: unknown PDU type "ppc.defin"`,
			body("ppc.define", `{"users":"240-2-1","definitions":[{"priority":"high"}]}`): "pdus[0].body.definitions[0].priority: ",
			body("ppc.define", `{"users":"240-2-1","definitions":[{"priority":16}]}`):     "priority is 16",
			body("tpi.define", `{"users":"240-2-1","names":["Sixteen letters!"]}`):        "at most 15 fit",
			body("ppc.interrogate", `{"users":"`+strings.Repeat("1,", 10_000)+`1"}`):      "pdus[0].body.users: lists more",
			body("ppc.unknown", `{"hex":"43`+strings.Repeat("c0", 240)+`"}`):              "pdus[0]: ppc.unknown makes an APDU of",
		},
		bus.NoRoute: {
			`{"peer":"south",` + remove + `}`:              `peer: there is no "south"; the peers are west`,
			`{"to":"244-5-7",` + remove + `}`:              "244-5-7: it is our own",
			body("ppc.interrogate", `{"users":"9-9-1"}`):   "the network 9-9",
			body("ppc.interrogate", `{"users":"244-5-1"}`): "that is this network",
		},
		bus.UnknownCall: {`{"call":"west.a.1",` + remove + `}`: `call: "west.a.1"`, `{"call":"x","clear":true}`: `call: "x"`},
		bus.NotAllowed:  {body("pc.interrogate", `{"users":"240-2-1"}`): "pdus[0]: pc.interrogate is not in the allow list of west"},
	} {
		for text, mention := range cases {
			r.begin("isi.send", text).fails(code, mention)
		}
	}
	r.peer.Quiet()
	r.equal(r.node.Daemon.Status().Unrouted[bus.NoRoute], 4)

	r.peer.Association.Abort()
	r.events.Await(bus.LinkDown)
	if _, err := r.node.Client.Ask(t.Context(), request(define("240-2-1"))); !errors.Is(err, bus.LinkIsDown) {
		t.Errorf("with the link down, got %v", err)
	}
}
