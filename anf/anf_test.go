package anf_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/tetra"
)

// Arguments worked out from the standards' tables.
var worked = []struct {
	argument    string
	callRelated bool
	pdus        string
}{
	{"301b 800101 810101 8213 d0000321e0001084d40a20007d33d00052eb00", false,
		`[{"type":"ppc.define","body":{"users":["244-5-1001"],"definitions":[{"service":"speech","priority":13}]}}]`},
	{"301a 800101 810101 8212 b0000321e0001084540c20007d33d0005000", false,
		`[{"type":"ppc.define-ack","body":{"users":["244-5-1001"],"result":"accepted"}}]`},
	{"300c 800101 810101 8204 080c0da0", true, `[{"type":"tpi.name-req","body":{}}]`},
	{"3015 800101 810101 820d 08530dc04e1359591a58c80c40", true, `[{"type":"tpi.name-ack","body":{"name":"Medic 1"}}]`},
	{"3009 800104 810104 8201 9c", true, `[{"type":"isigc.delay","body":{}}]`},
	{"300a 800106 810106 8202 abcd", false, `[{"type":"anf.unknown","body":{"entity":6,"hex":"abcd","bits":16}}]`},
}

func TestWorkedArguments(t *testing.T) {
	for _, c := range worked {
		a, err := anf.ParseArgument(testkit.Hex(c.argument))
		if err != nil || a.CallRelated(tetra.Quirks{}) != c.callRelated {
			t.Fatalf("%s: %v, or its layout is guessed wrongly", c.argument, err)
		}
		var m anf.Message
		if fields, err := m.Explain(a, c.callRelated, tetra.Quirks{}); err != nil || len(fields) == 0 {
			t.Fatalf("%s: %v, with %d fields", c.argument, err, len(fields))
		}
		if got, err := json.Marshal(anf.PDUs(m.PDUs)); err != nil || string(got) != c.pdus {
			t.Errorf("got  %s (%v)\nwant %s", got, err, c.pdus)
		}
		var pdus anf.PDUs
		if err := json.Unmarshal([]byte(c.pdus), &pdus); err != nil {
			t.Fatal(err)
		}
		m.PDUs = pdus
		a, err = m.Encode(tetra.Quirks{})
		want := testkit.Hex(fmt.Sprintf("a1%02x 020107 06050400830800 %s", len(testkit.Hex(c.argument))+10, c.argument))
		if got := a.Invoke(7).Append(nil); err != nil || !bytes.Equal(got, want) {
			t.Errorf("got  %x (%v)\nwant %x", got, err, want)
		}
	}
}

func TestArgumentInOtherEncodings(t *testing.T) {
	for text, extension := range map[string]string{
		"308109 800104 810104 82019c":              "",
		"3080 800104 810104 82019c 0000":           "",
		"300b 800104 810104 a203 04019c":           "",
		"300e 800104 810104 82019c a303020101":     "a303020101",
		"300d 800104 810104 82019c 8300 8400 ff00": "83008400",
	} {
		a, err := anf.ParseArgument(testkit.Hex(text))
		if got := fmt.Sprintf("%s %s %x %x", a.Source, a.Destination, a.Message, a.Extension); err != nil || got != "isigc isigc 9c "+extension {
			t.Errorf("%s: got %s and %v", text, got, err)
		}
	}
}

func TestMistypedArguments(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "the argument is missing",
		"3005":                         "argument: ",
		"0400":                         "must be a SEQUENCE",
		"3000":                         "sourceEntity is missing",
		"3003 810101":                  "sourceEntity has tag 0x81, but must have 0x80",
		"3004 80020100":                "sourceEntity is 256, which is no entity",
		"3005 800101 8100":             "destinationEntity: ",
		"3006 800101 810101":           "tetraMessage is missing",
		"3008 800101 810101 8205":      "tetraMessage: ",
		"300a 800101 810101 8200 8305": "extension: ",
	} {
		if _, err := anf.ParseArgument(testkit.Hex(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestUnsupportedParameter(t *testing.T) {
	got := anf.UnsupportedParameter([]anf.Unsupported{{Service: 22, PDUType: 5}, {Service: 3, PDUType: 13, OnlyPDU: true}})
	if want := testkit.Hex("3016 3009 800116 810105 820100 3009 800103 81010d 820101"); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestEveryTypeHasItsEntity(t *testing.T) {
	entities := map[string]anf.Entity{"tpi": 1, "ppc": 1, "pc": 1, "isiss": 1, "isimm": 2, "isiic": 3, "isigc": 4, "isisds": 5}
	seen := map[string]bool{}
	for _, name := range anf.Types() {
		p := anf.New(name)
		if seen[name] || p == nil || p.Type() != name || anf.EntityOf(p) != entities[anf.Protocol(name)] {
			t.Errorf("%s gives %T", name, p)
		}
		seen[name] = true
	}
	for _, name := range []string{"", "ppc", "ppc.", "isigc.define", "link.up", "anf.other"} {
		if p := anf.New(name); p != nil {
			t.Errorf("%q gives %T", name, p)
		}
	}
	if _, err := anf.Whole("sip", new(tetra.PDU)); err == nil || !strings.Contains(err.Error(), "isigc, isiic") {
		t.Errorf("an unknown protocol gives %v", err)
	}
}

func TestBadJSON(t *testing.T) {
	for text, want := range map[string]string{
		`[{}]`:                                    "[0].type: is missing",
		`[{"type":"sip.invite"}]`:                 "the protocols are isigc, ",
		`[{"type":"pc.defin"}]`:                   "pc has define, define-ack, ",
		`[{"type":"pc.define","bdy":{}}]`:         `[0]: unknown key "bdy"`,
		`[{"type":"pc.define","body":{"usr":1}}]`: `[0].body: unknown key "usr"`,
		`[{"type":"PC.Define","body":[]}]`:        "[0].body: must be an object",
	} {
		if err := new(anf.PDUs).UnmarshalJSON([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	if _, err := (anf.PDUs{nil}).MarshalJSON(); err == nil {
		t.Error("a nil PDU is written")
	}
}

func TestMessagesThatCannotBeSent(t *testing.T) {
	for want, pdus := range map[string]anf.PDUs{
		"has no PDU":            nil,
		"but isigc carries one": {new(isigc.Delay), new(isigc.Delay)},
		"travels alone":         {new(anf.Unknown), new(isigc.Delay)},
	} {
		m := anf.Message{Entity: anf.ISIGC}
		m.PDUs = pdus
		if _, err := m.Encode(tetra.Quirks{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func ExampleFind() {
	var with anf.PDUs
	if err := json.Unmarshal([]byte(`[{"type":"isigc.connect"},{"type":"tpi.name-ack","body":{"name":"Medic 1"}}]`), &with); err != nil {
		panic(err)
	}
	fmt.Println(anf.Find[*tpi.NameAck](with).Name.Text, anf.Find[*tpi.NameReq](with) == nil)
	// Output: Medic 1 true
}

// FuzzArgument takes an argument to JSON and back. What is read without an error
// must then be read the same again.
func FuzzArgument(f *testing.F) {
	for _, c := range worked {
		f.Add(testkit.Hex(c.argument), c.callRelated)
	}
	for entity := range byte(6) {
		f.Add(append([]byte{0x30, 48, 0x80, 1, entity, 0x81, 1, entity, 0x82, 40, 0x34}, make([]byte, 39)...), false)
	}
	f.Fuzz(func(t *testing.T, value []byte, callRelated bool) {
		a, err := anf.ParseArgument(value)
		if err != nil {
			return
		}
		a.CallRelated(tetra.Quirks{})
		var m, again anf.Message
		malformed := m.Decode(a, callRelated, tetra.Quirks{})
		text, err := anf.PDUs(m.PDUs).MarshalJSON()
		var pdus anf.PDUs
		if err != nil || len(m.PDUs) == 0 || pdus.UnmarshalJSON(text) != nil {
			t.Fatalf("%s: %v, %v", text, err, pdus.UnmarshalJSON(text))
		}
		if malformed != nil || len(a.Message) == 0 {
			return
		}
		m.PDUs = pdus
		if a, err = m.Encode(tetra.Quirks{}); err == nil {
			err = again.Decode(a, callRelated, tetra.Quirks{})
		}
		if second, _ := anf.PDUs(again.PDUs).MarshalJSON(); err != nil || !bytes.Equal(text, second) || m.From != again.From || m.To != again.To {
			t.Fatalf("%s\ncomes back as\n%s (%v)", text, second, err)
		}
	})
}
