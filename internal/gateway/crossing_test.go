package gateway_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// A vector is a line of any of the files in $ISIGW_VECTORS.
type vector struct {
	ID      string    `json:"id"`
	Type    string    `json:"type"`
	Hex     tetra.Hex `json:"hex"`
	Invoke  tetra.Hex `json:"rose_hex"`
	Assumes []string  `json:"assumes"`
}

func vectors(t *testing.T, file string) (all []vector) {
	t.Helper()
	for line := range bytes.Lines(testkit.Vectors(t, file)) {
		var v vector
		if err := jsonx.Lenient(line, &v); err != nil {
			t.Fatal(err)
		}
		all = append(all, v)
	}
	return all
}

// sample returns a PDU of a type, with those of these values that it can take.
func sample(t *testing.T, pduType string) tetra.PDU {
	p := anf.New(pduType)
	for _, value := range []string{
		`"invoke_id":7`, `"service":"ppc"`, `"users":["244-5-1001"]`, `"definitions":[{}]`, `"assignments":[{}]`, `"names":["Medic 1"]`,
		`"parties":[{"user":"7"}]`, `"group":"9000"`, `"subscriber":"1001"`, `"identity":"1001"`, `"priority":2`, `"status":1`, `"number":3`,
		`"group":"244-5-9000"`, `"subscriber":"244-5-1001"`, `"identity":"244-5-1001"`, `"visited_mni":"240-2"`, `"party":"244-5-1"`,
		`"calling":"244-5-1"`, `"called":"240-2-2"`, `"connected":"240-2-2"`, `"originating_mni":"1-1"`, `"controlling_mni":"1-2"`,
		`"terminating_mni":"1-3"`, `"participating_mni":"1-4"`, `"new_mni":"1-5"`, `"cause":1`,
	} {
		if text := []byte("{" + value + "}"); jsonx.Lenient(text, anf.New(pduType)) == nil {
			_ = jsonx.Lenient(text, p) // as it has just done
		}
	}
	bits, err := anf.Encode(p, tetra.Quirks{})
	if err != nil && jsonx.Lenient([]byte(`{"unread":{"hex":"c0","bits":2}}`), p) == nil {
		bits, err = anf.Encode(p, tetra.Quirks{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return decode(t, pduType, bits)
}

func decode(t *testing.T, pduType string, bits tetra.Bits) (p tetra.PDU) {
	t.Helper()
	whole, err := anf.Whole(anf.Protocol(pduType), &p)
	if err == nil {
		err = tetra.Decode(whole, bits, tetra.Quirks{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// cross sends PDUs from one gateway to another. Those that can, go both in a call and outside.
func cross(t *testing.T, pdus anf.PDUs) {
	north, west := pair(t, func(p *config.Peer) { p.Screening = false })
	call := north.send(request(initiate(0))).Call
	west.says(west.events.Expect("isigc.setup-initiate").Call, acknowledge(), north, "connect")
	for _, p := range pdus {
		entity := anf.EntityOf(p)
		var ways []bus.Request
		if entity != anf.ISIMM && entity != anf.ISISDS {
			ways = append(ways, bus.Request{Call: call, Keep: true})
		}
		if entity != anf.ISIGC && entity != anf.ISIIC {
			ways = append(ways, bus.Request{Peer: "west"})
		}
		for _, r := range ways {
			r.PDUs = anf.PDUs{p}
			if bits, _ := anf.Encode(p, tetra.Quirks{}); len(bits.Data) > pss1.MaxAPDU { // the ISI's own segmentation is not used
				north.try(r).fails(bus.Invalid, "octets, but at most 246 fit")
				continue
			}
			north.send(r)
			e := west.events.Await(p.Type())
			west.equal([]any{e.Body, e.Call != ""}, []any{p, r.Call != ""})
		}
	}
}

func TestEveryTypeCrosses(t *testing.T) {
	var pdus anf.PDUs
	for _, pduType := range anf.Types() {
		pdus = append(pdus, sample(t, pduType))
	}
	cross(t, append(pdus,
		pdu("isiss.unknown", `{"hex":"58b540","bits":18}`), pdu("ppc.unknown", `{"hex":"43c0","bits":12}`), pdu("isigc.unknown", `{"hex":"fc12","bits":16}`),
		pdu("isiic.unknown", `{"hex":"0812","bits":16}`), pdu("isimm.unknown", `{"hex":"fc1234","bits":24}`), pdu("anf.unknown", `{"entity":6,"hex":"abcd","bits":16}`),
	))
}

func TestEveryVectorCrosses(t *testing.T) {
	var pdus anf.PDUs
	for _, v := range vectors(t, "tetra-pdus.jsonl") {
		if !slices.Contains(v.Assumes, "air-interface-party") && !slices.Contains(v.Assumes, "speech-services-8-bits") {
			pdus = append(pdus, decode(t, v.Type, tetra.Bits{Data: v.Hex}))
		}
	}
	cross(t, pdus)
}

func TestUnknownServiceIsServed(t *testing.T) {
	north, west := pair(t, func(p *config.Peer) { p.Allow = []string{"dgna", "isigc"} })
	question, answer := pdu("isiss.unknown", `{"hex":"58b540","bits":18}`), pdu("isiss.unknown", `{"hex":"58c0","bits":12}`)
	west.serve("isiss.unknown", func(bus.Event) (anf.PDUs, error) { return anf.PDUs{answer}, nil })
	for range 2 {
		north.equal(answers(north.ask(from("244-5-1", question)).succeeds()), anf.PDUs{answer})
	}
	west.idle()

	call := north.send(request(initiate(0))).Call
	theirs := west.events.Await("isigc.setup-initiate").Call
	west.send(within(theirs, acknowledge()))
	north.events.Await("isigc.setup-acknowledge")
	north.says(call, question, west, "facility")
	west.says(theirs, answer, north, "facility") // and no error before it
}

func TestShortDataIsRoutedAndNotServed(t *testing.T) {
	all := sides(t, nil, labtest.North, labtest.West, labtest.East)
	data := pdu("isisds.unitdata", `{"called":"238-1-100","calling":"244-5-1001","data":{"hex":"0102"}}`)
	all[0].is(all[0].ask(request(data)).succeeds(), `{"peer":"east"}`)
	all[2].equal(all[2].events.Expect("isisds.unitdata").Body.(tetra.PDU).Type(), data.Type())
	all[2].equal([]any{all[2].status().Serving, all[2].status().Counters.Errors["unserved"]}, []int{0, 0})
}

func TestExtensionIsPublished(t *testing.T) {
	r := newRig(t, nil)
	a := anf.Argument{Source: anf.ISIGC, Destination: anf.ISIGC, Message: labtest.Hex("9c"), Extension: labtest.Hex("a303020101")}
	r.peer.Send(build(pss1.Facility, r.outgoing(0).ref, a.Invoke(5)))
	r.is(r.events.Expect("isigc.delay").Extension, `"a303020101"`)
}

func TestAnotherImplementationsMessages(t *testing.T) {
	all := vectors(t, "isi-messages.jsonl")
	r := newRig(t, func(p *config.Peer) { p.Screening = false })
	c := r.outgoing(0)
	for _, v := range all {
		if len(v.Invoke) > 254 { // no Facility element holds it
			continue
		}
		r.peer.Send(slices.Concat(build(pss1.Facility, c.ref), []byte{0x1c, byte(1 + len(v.Invoke)), 0x91}, v.Invoke))
		r.equal(r.events.Await(v.Type).Call, c.id)
	}
}

// leavesNothing clears a reference as a peer would, and checks that nothing of it is left.
func (r *rig) leavesNothing(ref pss1.Reference) {
	r.Helper()
	r.peer.Send(build(pss1.ReleaseComplete, ref))
	r.peer.Sync()
	if s := r.status(); s.Channels+s.Connections+len(s.Calls) > 0 || s.Link != bus.Up {
		r.Fatalf("left behind: %s", r.json(s))
	}
}

func TestAllMessageTypesLeaveNothingBehind(t *testing.T) {
	r := newRig(t, nil)
	for n := range 256 {
		message := func(ref pss1.Reference) []byte { return append(build(pss1.Facility, ref)[:4], byte(n)) }
		stranger, call := r.newRef(), r.offer(1, initiate(0)).ref
		r.peer.Send(labtest.Setup(r.newRef().Value, 0))
		connection := pss1.Reference{Value: r.lastRef}
		r.peer.Send(message(stranger), message(call), message(connection), message(pss1.Reference{}))
		r.peer.Send(build(pss1.ReleaseComplete, stranger), build(pss1.ReleaseComplete, call))
		r.leavesNothing(connection)
		r.events.Expect("isigc.setup-initiate", bus.CallReleased)
	}
}

func TestForeignMessagesLeaveNothingBehind(t *testing.T) {
	all := vectors(t, "q931-messages.jsonl")
	r := newRig(t, nil)
	for _, v := range all {
		var m pss1.Message
		r.peer.Send(v.Hex)
		if m.Parse(v.Hex) != nil {
			continue
		}
		r.leavesNothing(m.Reference)

		c := r.outgoing(0)
		r.peer.Send(append(build(pss1.Facility, c.ref)[:4], v.Hex[2+v.Hex[1]&15:]...))
		r.leavesNothing(c.ref)
		r.released(c)
	}
	r.idle()
}
