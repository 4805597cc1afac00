package isiss_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/tetra"
)

const (
	nameReq = `length:11=12, SS type:6=3, PDU type:5=13, O:1=0, `
	one     = `count:4=1, ` + nameReq + `O:1=0`
	west    = `address type:2=2, SSI:24=100, MCC:10=240, MNC:14=2, `
	bare    = `address type:2=1, SSI:24=7, `
)

var (
	westUser = tetra.Address{Form: tetra.FullIdentity, MNI: 240<<14 | 2, SSI: 100}
	bareUser = tetra.Address{Form: tetra.BareSSI, SSI: 7}
	onePDU   = []tetra.PDU{&tpi.NameReq{}}
)

var layouts = []struct {
	bits string
	want isiss.Envelope
}{
	{`routeing:1=0, ` + one, isiss.Envelope{CallRelated: true, PDUs: onePDU}},
	{
		`routeing:1=1, count:4=3, ` + nameReq + `length:11=18, ` + forwarding + `, length:11=12, ` + reservedTPI + `, O:1=0`,
		isiss.Envelope{CallRelated: true, Routeing: isiss.ToParticipants, PDUs: []tetra.PDU{
			&tpi.NameReq{}, unknown("isiss", forwarding), unknown("tpi", reservedTPI),
		}},
	},
	{`routeing:3=0, ` + one, isiss.Envelope{Routeing: isiss.ToSwMI, PDUs: onePDU}},
	{`routeing:3=1, ` + bare + one, isiss.Envelope{Routeing: isiss.ToUserSwMI, To: bareUser, PDUs: onePDU}},
	{`routeing:3=2, ` + west + one, isiss.Envelope{Routeing: isiss.FromUserSwMI, From: westUser, PDUs: onePDU}},
	{`routeing:3=3, ` + bare + west + one, isiss.Envelope{Routeing: isiss.BetweenUserSwMIs, To: bareUser, From: westUser, PDUs: onePDU}},
	{`routeing:3=5, ` + west + one, isiss.Envelope{Routeing: isiss.ToUser, To: westUser, PDUs: onePDU}},
	{`routeing:3=6, ` + bare + one, isiss.Envelope{Routeing: isiss.FromUser, From: bareUser, PDUs: onePDU}},
}

// flows are the tetraMessage octets of a definition and of a name delivery.
var flows = []struct {
	hex  string
	want isiss.Envelope
}{
	{"d0000321e0001084d40a20007d33d00052eb00", isiss.Envelope{Routeing: isiss.FromUser, From: westUser, PDUs: []tetra.PDU{
		&ppc.Define{Subject: pdutest.About("244-5-1001"), Definitions: []ppc.Definition{{Service: ppc.Speech, Priority: 13}}},
	}}},
	{"b0000321e0001084540c20007d33d0005000", isiss.Envelope{Routeing: isiss.ToUser, To: westUser, PDUs: []tetra.PDU{
		&ppc.DefineAck{Subject: pdutest.About("244-5-1001")},
	}}},
	{"080c0da0", isiss.Envelope{CallRelated: true, PDUs: onePDU}},
	{"08530dc04e1359591a58c80c40", isiss.Envelope{CallRelated: true, PDUs: []tetra.PDU{&tpi.NameAck{Name: tetra.Name{Text: "Medic 1"}}}}},
}

func checkEnvelope(t *testing.T, want isiss.Envelope, data []byte) {
	t.Helper()
	if got, err := tetra.Encode(&want, tetra.Quirks{}); err != nil || !slices.Equal(got.Data, data) {
		t.Errorf("%+v encodes as %v, error %v; want %x", want, got.Data, err, data)
	}
	got := isiss.Envelope{CallRelated: want.CallRelated}
	if err := tetra.Decode(&got, tetra.Bits{Data: data}, tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%x decodes as %+v, error %v; want %+v", data, got, err, want)
	}
}

func TestEnvelopeLayouts(t *testing.T) {
	for _, tc := range layouts {
		checkEnvelope(t, tc.want, pdutest.Bits(tc.bits).Data)
	}
}

func TestEnvelopeFlows(t *testing.T) {
	for _, tc := range flows {
		checkEnvelope(t, tc.want, testkit.Hex(tc.hex))
		other := isiss.Envelope{CallRelated: !tc.want.CallRelated}
		if err := tetra.Decode(&other, tetra.Bits{Data: testkit.Hex(tc.hex)}, tetra.Quirks{}); err == nil || len(other.PDUs) > 0 {
			t.Errorf("%s also fits the other layout: %+v", tc.hex, other)
		}
	}
}

func TestEnvelopeClosingBits(t *testing.T) {
	for _, bits := range []string{
		`routeing:1=0, count:4=1, ` + nameReq,
		`routeing:1=0, count:4=1, length:11=11, SS type:6=3, PDU type:5=13, O:1=0`,
		`routeing:1=0, count:4=1, length:11=13, SS type:6=3, PDU type:5=13, O:1=0, spare:1=0, O:1=0`,
	} {
		e := isiss.Envelope{CallRelated: true}
		if err := tetra.Decode(&e, pdutest.Bits(bits), tetra.Quirks{}); err != nil || !reflect.DeepEqual(e.PDUs, onePDU) {
			t.Errorf("%s: got %v, error %v", bits, e.PDUs, err)
		}
	}
}

const truncated = `SS type:6=16, PDU type:5=13, range type:4=1`

func TestMalformedPDUSparesTheOthers(t *testing.T) {
	const fault = "ppc.interrogate: bit 31: subscriber SSI needs 24 bits, 0 are left"
	e := isiss.Envelope{CallRelated: true}
	err := tetra.Decode(&e, pdutest.Bits(`routeing:1=0, count:4=2, length:11=15, `+truncated+`, `+nameReq+`O:1=0`), tetra.Quirks{})
	bad := unknown("ppc", truncated)
	bad.Error = fault
	if err == nil || err.Error() != fault || !reflect.DeepEqual(e.PDUs, []tetra.PDU{bad, &tpi.NameReq{}}) {
		t.Errorf("got %+v, error %v", e.PDUs, err)
	}
}

func TestEnvelopeFaults(t *testing.T) {
	for bits, want := range map[string]string{
		`routeing:3=4, ` + one:                             "routeing is 4, which is reserved",
		`routeing:3=7, ` + one:                             "routeing is 7, which is reserved",
		`routeing:3=5, type:2=0, short number:8=1, ` + one: "destination MS is sna:1, but must be an identity",
		`routeing:3=6, type:2=3, ` + one:                   "source MS address type is 3",
		`routeing:3=0, count:4=0, O:1=0`:                   "number of SS PDUs is 0, but must be 1 to 15",
		`routeing:3=0, count:4=2, ` + nameReq + `O:1=0`:    "SS PDU length needs 11 bits, 1 are left",
		`routeing:3=0, count:4=1, length:11=99, O:1=0`:     "SS PDU length is 99 bits, 1 are left",
		`routeing:3=0, ` + one + `, more:1=1`:              "is followed by 1 more bits",

		`routeing:3=0, count:4=2, length:11=15, ` + truncated: "SS PDU length needs 11 bits",
	} {
		var e isiss.Envelope
		if err := tetra.Decode(&e, pdutest.Bits(bits), tetra.Quirks{}); err == nil || !strings.Contains(err.Error(), want) || len(e.PDUs) > 0 {
			t.Errorf("%s: got %v, error %v; want no PDUs and %q", bits, e.PDUs, err, want)
		}
	}
}

func TestEnvelopeRefusals(t *testing.T) {
	long := &tetra.Unknown{Protocol: "isiss", Bits: tetra.Bits{Data: make(tetra.Hex, 256)}}
	for want, e := range map[string]isiss.Envelope{
		"number of SS PDUs is 16":               {PDUs: slices.Repeat(onePDU, 16)},
		"source MS is missing":                  {Routeing: isiss.FromUser, PDUs: onePDU},
		"destination MS is given":               {CallRelated: true, Routeing: isiss.ToParticipants, To: westUser, PDUs: onePDU},
		"routeing is 5, which does not fit":     {CallRelated: true, Routeing: isiss.ToUser, PDUs: onePDU},
		"the PDU is missing":                    {PDUs: []tetra.PDU{nil}},
		"the PDU does not belong to isiss":      {PDUs: []tetra.PDU{stranger{}}},
		"length is 2048 bits, but at most 2047": {PDUs: []tetra.PDU{long}},
	} {
		if _, err := tetra.Encode(&e, tetra.Quirks{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzEnvelope(f *testing.F) {
	for _, tc := range layouts {
		f.Add([]byte(pdutest.Bits(tc.bits).Data), tc.want.CallRelated, false)
	}
	for _, tc := range flows {
		f.Add(testkit.Hex(tc.hex), tc.want.CallRelated, true)
	}
	f.Fuzz(func(t *testing.T, data []byte, callRelated, padded bool) {
		q := tetra.Quirks{PaddedActivation: padded}
		pdutest.RoundTrip(t, catalog{}, tetra.Bits{Data: data}, q)

		e, again := isiss.Envelope{CallRelated: callRelated}, isiss.Envelope{CallRelated: callRelated}
		_, err := tetra.Explain(&e, tetra.Bits{Data: data}, q)
		if slices.Contains(e.PDUs, nil) || err == nil && len(e.PDUs) == 0 {
			t.Fatalf("got %v, error %v", e.PDUs, err)
		}
		if err != nil {
			return
		}
		for _, p := range e.PDUs {
			b, err := tetra.Encode(isiss.Whole(&p), q)
			if err != nil || pdutest.RoundTrip(t, catalog{}, b, q) != p.Type() {
				t.Fatalf("%+v encodes as %v, error %v", p, b, err)
			}
			if b.Len > 2047 {
				return // it came at full length without its closing bit, and has no room for one
			}
		}
		b, err := tetra.Encode(&e, q)
		if err == nil {
			err = tetra.Decode(&again, b, q)
		}
		if err != nil || !reflect.DeepEqual(again, e) {
			t.Fatalf("%+v became %+v, error %v", e, again, err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	for _, tc := range flows {
		data := tetra.Bits{Data: testkit.Hex(tc.hex)}
		b.Run(tc.want.PDUs[0].Type(), func(b *testing.B) {
			b.ReportAllocs()
			e := isiss.Envelope{CallRelated: tc.want.CallRelated}
			for b.Loop() {
				if err := tetra.Decode(&e, data, tetra.Quirks{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
