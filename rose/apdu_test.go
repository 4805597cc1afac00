package rose_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/rose"
)

var isi = rose.Global(0, 4, 0, 392, 0)

// The bytes are worked out from the APDU types and X.690. canonical is what Append writes, where that differs.
var apdus = []struct {
	name, hex, canonical string
	apdu                 rose.APDU
}{
	{
		name: "global operation", hex: "a116 020105 06050400830800 300a8001048101048202b024",
		apdu: rose.APDU{Kind: rose.Invoke, ID: 5, Code: isi, Value: testkit.Hex("300a8001048101048202b024")},
	},
	{name: "local operation 0", hex: "a106 020102 020100", apdu: rose.APDU{Kind: rose.Invoke, ID: 2, Code: rose.Local(0)}},
	{name: "negative id", hex: "a107 02029ae9 020107", apdu: rose.APDU{Kind: rose.Invoke, ID: -25879, Code: rose.Local(7)}},
	{
		name: "linked id", hex: "a10b 02020080 800100 020203e8",
		apdu: rose.APDU{Kind: rose.Invoke, ID: 128, Linked: true, Code: rose.Local(1000)},
	},
	{
		name: "absent linked id", hex: "a108 020101 8100 020107", canonical: "a106 020101 020107",
		apdu: rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(7)},
	},
	{
		name: "long lengths", hex: "a1820007 02810101 020107", canonical: "a106 020101 020107",
		apdu: rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(7)},
	},
	{
		name: "indefinite lengths", hex: "a180 020101 020107 3080a08004020000 00000000 0000",
		canonical: "a112 020101 020107 3080a08004020000 00000000",
		apdu:      rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(7), Value: testkit.Hex("3080a08004020000 00000000")},
	},
	{
		name: "argument with a high tag", hex: "a10a 020101 020107 9f810000",
		apdu: rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(7), Value: testkit.Hex("9f810000")},
	},
	{name: "empty result", hex: "a203 020102", apdu: rose.APDU{Kind: rose.Result, ID: 2}},
	{
		name: "result", hex: "a20a 020102 3005 020107 0500",
		apdu: rose.APDU{Kind: rose.Result, ID: 2, Code: rose.Local(7), Value: testkit.Hex("0500")},
	},
	{
		name: "error", hex: "a309 020152 020104 800103",
		apdu: rose.APDU{Kind: rose.Error, ID: 82, Code: rose.Local(4), Value: testkit.Hex("800103")},
	},
	{name: "reject", hex: "a406 02010a 810101", apdu: rose.APDU{Kind: rose.Reject, ID: 10, Problem: rose.UnrecognizedOperation}},
	{
		name: "reject without an id", hex: "a405 0500 800102",
		apdu: rose.APDU{Kind: rose.Reject, NullID: true, Problem: rose.BadlyStructuredComponent},
	},
}

func TestAPDUs(t *testing.T) {
	for _, c := range apdus {
		t.Run(c.name, func(t *testing.T) {
			wire := testkit.Hex(c.hex)
			got, n, err := rose.Parse(append(bytes.Clone(wire), 0xa2, 0x03))
			if err != nil || n != len(wire) || !reflect.DeepEqual(got, c.apdu) {
				t.Errorf("Parse = %#v, %d, %v", got, n, err)
			}
			if allocs := testing.AllocsPerRun(10, func() { _, _, _ = rose.Parse(wire) }); allocs != 0 {
				t.Errorf("Parse allocates %v times", allocs)
			}
			want := wire
			if c.canonical != "" {
				want = testkit.Hex(c.canonical)
			}
			if out := c.apdu.Append(nil); !bytes.Equal(out, want) || c.apdu.Validate() != nil {
				t.Errorf("Append = %x, Validate = %v", out, c.apdu.Validate())
			}
		})
	}
}

var faults = []struct {
	hex, err string
	n        int
	reject   string // empty if none is due
}{
	{"", "octet 0: an element is missing", 0, "a405 0500 800102"},
	{"a503020101 a203020101", "octet 0: tag a5 is not an APDU", 5, "a405 0500 800100"},
	{"a100", "octet 2: invoke id is missing", 2, "a405 0500 800101"},
	{"a105 0500 020101", "octet 2: invoke id has tag 05, not 02", 7, "a405 0500 800101"},
	{"a102 0200", "octet 2: invoke id is empty", 4, "a405 0500 800101"},
	{"a107 02050100000000", "octet 2: invoke id does not fit 32 bits", 9, "a405 0500 800101"},
	{"a103020109 a203020101", "octet 5: operation is missing", 5, "a406 020109 800101"},
	{"a106 020109 060183", "octet 5: the object identifier of the operation ends inside an arc", 8, "a406 020109 800101"},
	{"a107 020109 06028001", "octet 5: the object identifier of the operation has a padded arc", 9, "a406 020109 800101"},
	{"a120 020109 061b" + strings.Repeat("01", 27), "has 27 octets, the limit is 26", 34, "a406 020109 800101"},
	{"a120 020109 020101", "octet 0: tag a1 needs 32 octets, 6 are left", 8, "a406 020109 800102"},
	{"a108 020109 020101 3005", "octet 8: tag 30 needs 5 octets, 0 are left", 10, "a406 020109 800102"},
	{"a10a 020109 020101 0500 0500", "octet 10: tag 05 follows the last field", 12, "a406 020109 800101"},
	{"a180 020109 020101", "octet 8: indefinite length has no end-of-contents", 8, "a406 020109 800102"},
	{"a180 020109 8480 0000 0000", "octet 5: primitive tag 84 has an indefinite length", 11, "a406 020109 800102"},
	{"a180 020109" + strings.Repeat("3080", 32), "octet 67: nested more than 32 deep", 69, "a406 020109 800102"},
	{"a185ffffffffff", "octet 0: the length of tag a1 does not fit 31 bits", 7, "a405 0500 800102"},
	{"a206 020109 020101", "octet 5: result sequence has tag 02, not 30", 8, "a406 020109 800101"},
	{"a406 020109 840101", "octet 5: problem has tag 84, not 80 to 83", 8, ""},
	{"a406 020109 8101ff", "octet 5: problem -1 is out of range", 8, ""},
	{"a420 020109", "octet 0: tag a4 needs 32 octets, 3 are left", 5, ""},
}

func TestFaultsGiveTheirReject(t *testing.T) {
	for _, c := range faults {
		_, n, err := rose.Parse(testkit.Hex(c.hex))
		perr, ok := errors.AsType[*rose.ParseError](err)
		if !ok || !strings.HasSuffix(err.Error(), c.err) || n != c.n {
			t.Errorf("%s: n = %d, err = %v; want %d, %s", c.hex, n, err, c.n, c.err)
			continue
		}
		reject, due := perr.Reject()
		if due != (c.reject != "") || due && !bytes.Equal(reject.Append(nil), testkit.Hex(c.reject)) {
			t.Errorf("%s: Reject = %x, %v; want %s", c.hex, reject.Append(nil), due, c.reject)
		}
	}
}

func TestValidate(t *testing.T) {
	for _, a := range []rose.APDU{
		{}, {Kind: 5}, {Kind: rose.Invoke}, {Kind: rose.Error}, {Kind: rose.Reject},
		{Kind: rose.Result, Value: testkit.Hex("0500")},
	} {
		if a.Validate() == nil {
			t.Errorf("%#v passes", a)
		}
	}
}

func TestExplain(t *testing.T) {
	got, err := rose.Explain(testkit.Hex("a110 020105 06050400830800 30020500 0500"))
	want := []rose.Field{
		{Name: "invoke id", Offset: 2, Length: 3, Text: "5"},
		{Name: "operation", Offset: 5, Length: 7, Text: "0.4.0.392.0"},
		{Name: "argument", Offset: 12, Length: 4, Text: "tag 30, 2 octets"},
	}
	if err == nil || !reflect.DeepEqual(got, want) {
		t.Errorf("Explain = %v, %v", got, err)
	}
}

func TestCodeText(t *testing.T) {
	for text, want := range map[string]rose.Code{
		"": {}, "0": rose.Local(0), "-3": rose.Local(-3), "0.4.0.392.0": isi,
		"2.999.4294967295": rose.Global(2, 999, 1<<32-1), "2.47": rose.Global(2, 47),
	} {
		var got rose.Code
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want || got.String() != text {
			t.Errorf("%q reads as %q, %v", text, got, err)
		}
	}
	for _, text := range []string{"x", "3.1", "1.40", "1..2", "4000000000", "1.2" + strings.Repeat(".1", 26)} {
		if err := new(rose.Code).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestNames(t *testing.T) {
	for p, name := range map[rose.Problem]string{
		0x8002: "badly-structured-component", 0x8107: "unexpected-linked-operation", 0x8109: "invoke-problem-9",
		0x8202: "mistyped-result", 0x8304: "mistyped-parameter",
	} {
		var back rose.Problem
		if err := back.UnmarshalText([]byte(name)); err != nil || back != p || p.String() != name {
			t.Errorf("%#04x is %q, and %q is %#04x (%v)", uint16(p), p, name, uint16(back), err)
		}
	}
	var k rose.Kind
	if err := k.UnmarshalText([]byte("error")); err != nil || k != rose.Error {
		t.Errorf("kind = %v, %v", k, err)
	}
	if k.UnmarshalText([]byte("")) == nil || new(rose.Problem).UnmarshalText([]byte("x")) == nil {
		t.Error("an unknown name is accepted")
	}
}

func TestConstructedOctets(t *testing.T) {
	for in, want := range map[string]string{
		"8202b024": "b024", "a280 0401b0 2403040124 0000": "b024", "a203 020101": "",
		"a280" + strings.Repeat("2480", 32) + strings.Repeat("0000", 33): "",
	} {
		var got []byte
		r := rose.NewReader(testkit.Hex(in))
		var e rose.Element
		err := r.Next(&e)
		if err == nil {
			got, err = e.Octets()
		}
		if (err != nil) != (want == "") || hex.EncodeToString(got) != want {
			t.Errorf("%s: Octets = %x, %v", in, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range apdus {
		f.Add(testkit.Hex(c.hex))
	}
	for _, c := range faults {
		f.Add(testkit.Hex(c.hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		a, n, err := rose.Parse(b)
		if n > len(b) || n == 0 && len(b) > 0 {
			t.Fatalf("n = %d of %d", n, len(b))
		}
		if _, explainErr := rose.Explain(b); (err == nil) != (explainErr == nil) {
			t.Fatalf("Parse says %v, Explain says %v", err, explainErr)
		}
		if perr, ok := errors.AsType[*rose.ParseError](err); ok {
			if perr.Offset > len(b) {
				t.Fatalf("%v in %d octets", err, len(b))
			}
			a, _ = perr.Reject()
		}
		back, _, err := rose.Parse(a.Append(nil))
		if err != nil || a.Validate() != nil || !reflect.DeepEqual(back, a) {
			t.Fatalf("%#v comes back as %#v, %v", a, back, err)
		}
		if r := rose.NewReader(a.Value); r.More() {
			var e rose.Element
			err := r.Next(&e)
			if err != nil || r.More() {
				t.Fatalf("Value %x is not one element: %v", a.Value, err)
			}
			if joined, _ := e.Octets(); len(joined) > len(e.Content) {
				t.Fatalf("Octets of %x is %x", a.Value, joined)
			}
		}
	})
}
