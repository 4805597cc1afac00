package dissect

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// worked returns the six worked messages as west, 240-2, saw them, a millisecond apart.
func worked(t testing.TB) []capture.Frame {
	t.Helper()
	text, err := os.ReadFile("testdata/worked.hex")
	if err != nil {
		t.Fatal(err)
	}
	r, err := capture.NewReader("worked", bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	frames, _ := r.All()
	for i, f := range frames {
		frames[i] = capture.Frame{Time: time.UnixMilli(int64(i)).UTC(), Local: "west", Peer: "north", Sent: f.Data[2] < 0x80, Data: f.Data}
	}
	return frames
}

// facility returns a FACILITY on reference 1 around the given APDU.
func facility(apdu []byte) []byte {
	return append([]byte{8, 2, 0, 1, 0x62, 0x1c, byte(1 + len(apdu)), 0x9f}, apdu...)
}

func invoke(value string) []byte {
	return facility(rose.APDU{Kind: rose.Invoke, ID: 1, Code: anf.Operation, Value: testkit.Hex(value)}.Append(nil))
}

func carrying(t *testing.T, q tetra.Quirks, p tetra.PDU) []byte {
	t.Helper()
	m := anf.Message{Entity: anf.EntityOf(p)}
	m.PDUs = []tetra.PDU{p}
	a, err := m.Encode(q)
	if err != nil {
		t.Fatal(err)
	}
	return facility(a.Invoke(1).Append(nil))
}

func alone(data []byte) *Message { return new(Dissector).Dissect(capture.Frame{Data: data}) }

func find(t *testing.T, m *Message, name string) Element {
	t.Helper()
	i := slices.IndexFunc(m.Elements, func(e Element) bool { return e.Name == name })
	if i < 0 {
		t.Fatalf("no %q in\n%s", name, m.Table())
	}
	return m.Elements[i]
}

func contains(t *testing.T, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in\n%s", want, got)
		}
	}
}

func toJSON(t testing.TB, v any) string {
	t.Helper()
	data, err := JSON(v, false)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestLines(t *testing.T) {
	want := [][]string{
		{"SETUP ref=1 | ppc.define users=[244-5-1001] definitions=[{service=speech priority=13}] from=240-2-100"},
		{"FACILITY ref=1 | ppc.define-ack users=[244-5-1001] result=accepted to=240-2-100"},
		{"SETUP ref=2 | isigc.setup-initiate ", " priority=14", " group=240-2-9000"},
		{"FACILITY ref=2 | isigc.connect ", " | tpi.name-req"},
		{`FACILITY ref=2 | tpi.name-ack name="Medic 1"`},
		{"DISCONNECT ref=2 cause=16 | isigc.release ", "cause=pre-emption"},
	}
	var d Dissector
	for i, f := range worked(t) {
		contains(t, d.Dissect(f).Line(), want[i]...)
		contains(t, alone(f.Data).Line(), want[i]...)
	}
}

func TestElementsLieOnTheirBits(t *testing.T) {
	// The tetraMessage starts at octet 45. Before the PDU come routeing:3, an
	// address:50, the count:4 and the length:11.
	m, pdu := alone(worked(t)[0].Data), 45*8+68
	if got := find(t, m, "ppc.define"); got.Span != (Span{pdu, 77}) || got.Kind != PDU {
		t.Errorf("got %+v", got)
	}
	if got := find(t, m, "priority"); got.Span != (Span{pdu + 69, 4}) || got.Value != "13" {
		t.Errorf("got %+v", got)
	}
	contains(t, strings.Join(strings.Fields(m.Table()), " "), " 62.1 4 1101 priority 13 ", " 12 416 1c 32 Facility ", " 3997701 = 244-5 ")
}

func TestJSON(t *testing.T) {
	for apdu, want := range map[string]string{
		"a1 06 0201ff 020155":         `{"kind":"invoke","id":-1,"operation":"85"}`,
		"a2 03 020100":                `{"kind":"result","id":0}`,
		"a3 08 020107 020104 0500":    `{"kind":"error","id":7,"error":"4","error_name":"request-not-supported","value":"0500"}`,
		"a4 05 0500 800102":           `{"kind":"reject","id":null,"problem":"` + rose.BadlyStructuredComponent.String() + `"}`,
		"a1 09 020103 0201":           `{"kind":"invoke","id":3,"malformed":true}`,
		"a1 0a 020101 06050400830800": `{"kind":"invoke","id":1,"operation":"0.4.0.392.0","malformed":true}`,
	} {
		contains(t, toJSON(t, alone(facility(testkit.Hex(apdu)))), `"apdus":[`+want+`]`)
	}
	contains(t, toJSON(t, alone(testkit.Hex("0802000175"))), `"type":"STATUS ENQUIRY"`, `"apdus":[]`)
	contains(t, toJSON(t, new(Dissector).Dissect(worked(t)[4])), `"peer":"north","direction":"received"`,
		`"envelope":{"call_related":true,"routeing":0},"pdus":[{"type":"tpi.name-ack","body":{"name":"Medic 1"}}]`)
}

func TestTheConnectionChoosesTheLayout(t *testing.T) {
	frames := worked(t)
	answer := frames[4] // call related, but put on the call-independent connection
	answer.Data[3] = 1
	sound := func(d *Dissector, f capture.Frame) bool { return len(d.Dissect(f).Errors) == 0 }
	var d Dissector
	d.Dissect(frames[0])
	otherPeer, otherSide := answer, answer
	otherPeer.Peer, otherSide.Sent = "east", true
	if sound(&d, answer) || !sound(&d, otherPeer) || !sound(&d, otherSide) {
		t.Error("the layout must follow the SETUP, on its own connection alone")
	}
	for _, end := range []capture.Frame{{Missed: 1}, {Local: "west", Peer: "north", Data: testkit.Hex("080280015a")}} {
		d.Dissect(frames[0])
		if d.Dissect(end); !sound(&d, answer) {
			t.Errorf("the connection outlived %+v", end)
		}
	}
}

// segments cuts a message in two.
func segments(message []byte, at int) [2][]byte {
	head := func(count byte) []byte { return append(bytes.Clone(message[:4]), 0x60, 0, 2, count, message[4]) }
	return [2][]byte{append(head(0x81), message[5:at]...), append(head(0), message[at:]...)}
}

func TestSegments(t *testing.T) {
	whole := worked(t)[0].Data
	pieces := segments(whole, 30)
	var d Dissector
	first := d.Dissect(capture.Frame{Data: pieces[0]})
	d.Dissect(capture.Frame{Sent: true, Data: testkit.Hex("0802000175")})
	last := d.Dissect(capture.Frame{Data: pieces[1]})
	if first.Type != "SEGMENT" || first.Reassembled || !last.Reassembled || !bytes.Equal(last.Data, whole) || last.Line() != alone(whole).Line() {
		t.Errorf("got %s, then %s", first.Line(), last.Line())
	}
	contains(t, d.Dissect(capture.Frame{Data: pieces[1]}).Line(), "malformed", "out of sequence")
}

func TestMalformedGoesAsFarAsItCan(t *testing.T) {
	for want, data := range map[string][]byte{
		"not PSS1 | malformed: octet 0: the message is empty":                  nil,
		"octet 9: Facility needs 33 octets, 9 are left":                        worked(t)[5].Data[:20],
		"isigc.unknown hex=c0 ":                                                invoke("3009 800104 810104 8201c0"),
		"octet 31: isigc.tx-demand: bit 8: ":                                   invoke("3009 800104 810104 8201c0"),
		"rose.invoke id=1 operation=0.4.0.392.0 | malformed: octet 20: tetraM": invoke("3006 800104 810104"),
		"anf.unknown entity=6 hex=abcd":                                        invoke("300a 800106 810106 8202abcd"),
	} {
		contains(t, alone(data).Line(), want)
	}
	m := alone(invoke("3009 800104 810104 8201c0"))
	if priority, fault := find(t, m, "TX demand priority"), find(t, m, "fault"); fault.Offset != priority.end() {
		t.Errorf("the fault is at %v, after %v", fault.Span, priority.Span)
	}
}

func TestTetraMessageInPieces(t *testing.T) {
	m := alone(invoke("3080 800104 810104 a280 0401b0 040124 0000 0500 0000"))
	contains(t, m.Line(), "isigc.release", "cause=pre-emption")
	if got := m.Elements[slices.Index(m.Elements, find(t, m, "PDU type"))+2]; got.Span != (Span{35 * 8, 6}) || got.Value != "9" {
		t.Errorf("the cause is %+v", got)
	}
	find(t, m, "extension")
}

func TestForeignArgument(t *testing.T) {
	value := testkit.Hex("3026 020105 0101ff 06032a0304 8003416e6e 0209010000000000000000 0602ffff 5f210107 0500")
	value[1] = byte(len(value) - 2)
	m := alone(facility(rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(0), Value: value}.Append(nil)))
	contains(t, strings.Join(strings.Fields(m.Table()), " "), "SEQUENCE", "INTEGER 5 ", "BOOLEAN true", "OBJECT IDENTIFIER 1.2.3.4",
		`[0] "Ann"`, "INTEGER 010000000000000000", "OBJECT IDENTIFIER ffff", "[APPLICATION 33] 07", "NULL")
}

func TestTheOtherQuirkIsTried(t *testing.T) {
	var request anf.Typed
	if err := request.UnmarshalJSON([]byte(`{"type":"tpi.activate","body":{"users":"244-5-1001"}}`)); err != nil {
		t.Fatal(err)
	}
	padded := tetra.Quirks{PaddedActivation: true}
	m := (&Dissector{PeerQuirks: map[string]tetra.Quirks{"west": padded}}).Dissect(capture.Frame{Peer: "west", Data: carrying(t, tetra.Quirks{}, request.PDU)})
	if len(m.Errors) > 0 || m.PDUs()[0].Type() != "tpi.activate" {
		t.Errorf("got %s", m.Line())
	}
	contains(t, m.Table(), "fits only with padded_activation: false")
}

func TestTextStaysText(t *testing.T) {
	const name = "a\x1b[2J\n\u009b\u202eö"
	m := alone(carrying(t, tetra.Quirks{}, &tpi.NameAck{Name: tetra.Name{Text: name}}))
	var ladder strings.Builder
	l := NewLadder(&ladder, "local", "peer")
	l.Values = true
	l.Frame(capture.Frame{Data: m.Data})
	indented, _ := JSON(m, true)
	for _, text := range []string{m.Line(), m.Table(), toJSON(t, m), string(indented), ladder.String()} {
		if strings.ContainsAny(text, "\x1b\u009b\u202e") || !strings.Contains(text, `\u202eö`) {
			t.Errorf("got %q", text)
		}
	}
	var back struct{ APDUs []struct{ PDUs anf.PDUs } }
	if err := json.Unmarshal(indented, &back); err != nil || back.APDUs[0].PDUs[0].(*tpi.NameAck).Name.Text != name {
		t.Errorf("the JSON reads back as %+v, error %v", back, err)
	}
}

func TestSecretsAreNeverShown(t *testing.T) {
	// OTAR-KEY PROVIDE is type 10. Its invoke id, 0, ends in the third octet.
	const key = "c0ffeec0ffeec0ffeec0ffee"
	sound := invoke("3017 800102 810102 820f 280000" + key)
	pieces := segments(sound, len(sound)-6)
	broken := func(at int, b byte) []byte { return slices.Concat(sound[:at], []byte{b}, sound[at+1:]) }
	for name, messages := range map[string][][]byte{
		"sound":           {sound},
		"in BER pieces":   {invoke("301b 800102 810102 a213 040128 040e0000" + key)},
		"long length":     {invoke("3018 800102 810102 82810f 280000" + key)},
		"segmented":       pieces[:],
		"a lone segment":  pieces[1:],
		"cut short":       {sound[:len(sound)-1]},
		"bad header":      {broken(0, 9)},
		"unknown element": {broken(5, 0x1d)},
		"bad profile":     {broken(7, 0x80)},
		"bad APDU":        {broken(9, 0x7f)},
		"other operation": {broken(19, 1)},
		"bad argument":    {broken(20, 0x31)},
	} {
		d, revealing := Dissector{}, Dissector{Reveal: true}
		for _, data := range messages {
			m := d.Dissect(capture.Frame{Data: data})
			shown := strings.ReplaceAll(m.Line()+m.Table()+toJSON(t, m), " ", "")
			if len(m.Hidden) == 0 || strings.Contains(shown, "ffee") || strings.Contains(shown, "111111111110111011") {
				t.Errorf("%s: %s", name, shown)
			}
			contains(t, revealing.Dissect(capture.Frame{Data: data}).Data.String(), "c0ffee")
		}
	}
	contains(t, alone(sound).Line(), "isimm.otar-key-provide hidden=true")
}

func TestThirdPartyMessages(t *testing.T) {
	data := testkit.Vectors(t, "q931-messages.jsonl")
	for line := range bytes.Lines(data) {
		var v struct {
			ID, Hex   string
			APDUs     []string
			IDs       []*int32 `json:"invoke_ids"`
			Irregular json.RawMessage
		}
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		m := alone(testkit.Hex(v.Hex))
		checkTree(t, m)
		var kinds []string
		var ids []*int32
		for _, a := range m.APDUs {
			kinds, ids = append(kinds, a.Kind.String()), append(ids, a.ID)
		}
		if v.Irregular == nil && (len(m.Errors) > 0 || !slices.Equal(kinds, v.APDUs) || toJSON(t, ids) != toJSON(t, v.IDs)) {
			t.Errorf("%s: got %s, want %v %s", v.ID, m.Line(), v.APDUs, toJSON(t, v.IDs))
		}
	}
}

// checkTree checks what every rendering relies on.
func checkTree(t *testing.T, m *Message) {
	t.Helper()
	for _, e := range m.Elements {
		if e.Offset < 0 || e.Bits < 0 || e.end() > 8*len(m.Data) {
			t.Fatalf("%+v is outside %v", e, m.Data)
		}
		if e.Kind == Field && e.Bits <= 64 {
			var value uint64
			for n := range e.Bits {
				value = value<<1 | uint64(bitAt(m.Data, e.Offset+n))
			}
			if e.Value != strconv.FormatUint(value, 10) && !bytes.Contains(m.Data, []byte{0xa2}) { // not in BER pieces
				t.Fatalf("%+v lies on the value %d in %v", e, value, m.Data)
			}
		}
	}
	if text := m.Line() + strings.ReplaceAll(m.Table()+toJSON(t, m), "\n", ""); Printable(text) != text {
		t.Fatalf("not printable: %q", text)
	}
}

func TestEveryFlippedBitAndEveryCut(t *testing.T) {
	for _, f := range worked(t) {
		for bit := range 8 * len(f.Data) {
			flipped := bytes.Clone(f.Data)
			flipped[bit/8] ^= 1 << (bit % 8)
			checkTree(t, alone(flipped))
		}
		for size := range f.Data {
			checkTree(t, alone(f.Data[:size]))
		}
	}
}

func FuzzDissect(f *testing.F) {
	for _, frame := range worked(f) {
		pieces := segments(frame.Data, 12)
		f.Add([]byte(nil), []byte(frame.Data), true)
		f.Add(pieces[0], pieces[1], false)
	}
	f.Add([]byte(nil), invoke("3010 800102 810102 a208 040128 04030000ff"), false)
	f.Add([]byte(nil), facility(testkit.Hex("a110 020101 020155 3008 8203013040 860101")), false)
	f.Fuzz(func(t *testing.T, first, second []byte, reveal bool) {
		d := Dissector{Reveal: reveal}
		for _, data := range [][]byte{first, second[:min(len(second), pss1.MaxMessage+1)]} {
			checkTree(t, d.Dissect(capture.Frame{Data: data}))
		}
		for _, protocol := range []string{"isiss", "isigc", "isimm"} {
			_, m, err := Bare(protocol, second, tetra.Quirks{})
			if err != nil {
				t.Fatal(err)
			}
			checkTree(t, m)
		}
	})
}

func TestLadder(t *testing.T) {
	var out strings.Builder
	l, frames := NewLadder(&out, "north", "west"), worked(t)
	l.Heading()
	l.Frame(frames[0])
	l.Note("north", "stores the definition")
	l.Values = true
	l.Frame(frames[1])
	l.Frame(capture.Frame{Missed: 3})
	l.Note("west", "done")
	const want = `          north                                                             west
    0.0 ms  │◀─ SETUP  ppc.define ────────────────────────────────────────────┤
            ● stores the definition                                           │
    1.0 ms  ├── FACILITY  ppc.define-ack ────────────────────────────────────▶│
            │   users=[244-5-1001] result=accepted to=240-2-100               │
            ● messages missed here: 3                                         │
            │                                                            done ●
`
	if out.String() != want || l.Err() != nil {
		t.Errorf("got\n%swant\n%serror %v", &out, want, l.Err())
	}
	l.Frame(capture.Frame{Peer: "south", Data: frames[0].Data})
	contains(t, fmt.Sprint(l.Err()), `no lanes from "south" to "north"`)
}

func TestLadderOfThree(t *testing.T) {
	var out strings.Builder
	l := NewLadder(&out, "east", "north", "west")
	l.Frame(capture.Frame{Local: "north", Peer: "west", Sent: true, Data: worked(t)[3].Data})
	const want = `            │                                         ├── FACILITY  isigc.connect ─────────────▶│
            │                                         │   tpi.name-req                          │
`
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}

func BenchmarkDissect(b *testing.B) {
	var d Dissector
	f := worked(b)[2]
	for b.Loop() {
		_ = d.Dissect(f).Line()
	}
}
