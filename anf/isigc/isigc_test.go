package isigc_test

import (
	"reflect"
	"testing"

	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

func TestTables(t *testing.T) { pdutest.Run(t, isigc.Catalog, cases) }

func TestVectors(t *testing.T) { pdutest.Vectors(t, isigc.Catalog, "isigc") }

func TestRandomPDUsRoundTrip(t *testing.T) { pdutest.Property(t, isigc.Catalog, tetra.Quirks{}) }

func FuzzDecode(f *testing.F) { pdutest.Fuzz(f, isigc.Catalog, cases) }

func BenchmarkDecode(b *testing.B) { pdutest.Benchmark(b, isigc.Catalog, cases[0]) }

// These are the PDUs of a call at priority 14 that is pre-empted, packed by other
// code than this module's. Each is also what a short body must give.
func TestShortBodies(t *testing.T) {
	for _, tc := range []struct{ name, body, hex string }{
		{
			"isigc.setup-initiate",
			`{"controlling_mni":"240-2","originating_mni":"240-2","call_timeout":"2m","group":"240-2-9000","calling":"240-2-100","priority":14}`,
			"8800f000087800048080e0008ca0f0000800000c8780004000a0",
		},
		{"isigc.connect", `{"grant":"granted-to-another","priority":14}`, "91802700"},
		{"isigc.release", `{"cause":9}`, "b024"},
	} {
		typed, err := pdutest.FromJSON(isigc.Catalog, tc.name, tc.body)
		if err != nil {
			t.Fatal(err)
		}
		bits, err := tetra.Encode(isigc.Catalog.Whole(&typed), tetra.Quirks{})
		if err != nil || bits.Data.String() != tc.hex {
			t.Fatalf("%s encodes as %v (error %v), want %s", tc.name, bits.Data, err, tc.hex)
		}
		var read tetra.PDU
		err = tetra.Decode(isigc.Catalog.Whole(&read), tetra.Bits{Data: bits.Data}, tetra.Quirks{})
		if err != nil || !reflect.DeepEqual(read, typed) {
			t.Errorf("%s decodes as %+v (error %v), want %+v", tc.hex, read, err, typed)
		}
	}
}

func TestRefusals(t *testing.T) {
	const unread = `"unread":{"hex":"ff"}`
	pdutest.Refuses(t, isigc.Catalog, []pdutest.Refusal{
		{Bits: `type:6=48 priority:2=0 encryption:1=0 CLIR:1=0 part of an SSI:6=0`, Error: "isigc.tx-demand: bit 10: requesting party SSI needs 24 bits, 6 are left"},
		{Bits: `type:6=44 disconnect type:2=0 cause:6=9 O:1=0 more:8=1`, Error: "is followed by 8 more bits"},
		{Bits: `type:6=37 INFO type:3=5`, Error: "reserved ISI-INFO type must be there"},
		{Type: "isigc.connect", JSON: `{"priority":16}`, Error: "call priority is 16, which does not fit in 4 bits"},
		{Type: "isigc.connect", JSON: `{"clir":true}`, Error: "a detail of the calling party is given"},
		{Type: "isigc.connect", JSON: `{"basic_service":{"colour":1}}`, Error: `"colour"`},
		{Type: "isigc.setup-acknowledge", JSON: `{"priority":3}`, Error: "a detail of the calling party is given"},
		{Type: "isigc.setup-initiate", JSON: `{"basic_service":{"mode":"data-7.2"},"codec":1}`, Error: "speech service chosen is given"},
		{Type: "isigc.setup-initiate", JSON: `{"amalgamated":true,` + unread + `}`, Error: "unread ends the PDU"},
		{Type: "isigc.setup-initiate", JSON: `{"notification":"held",` + unread + `}`, Error: "unread ends the PDU"},
		{Type: "isigc.release", JSON: `{"disconnect_type":"delay-setup","cause":9}`, Error: "disconnect cause is given"},
		{Type: "isigc.info", JSON: `{"call_timeout":"2m"}`, Error: "call_timeout has no place in an ISI-INFO of the kind to-originator"},
		{Type: "isigc.info", JSON: `{"kind":"from-participant","status":"queued"}`, Error: "status has no place"},
		{Type: "isigc.info", JSON: `{"kind":"update",` + unread + `}`, Error: "unread has no place"},
		{Type: "isigc.info", JSON: `{"kind":"update","group_information":1}`, Error: "critical connected party is missing"},
		{Type: "isigc.info", JSON: `{"kind":"update","critical_user":"244-5-1"}`, Error: "critical connected party is given"},
		{Type: "isigc.poll-response", JSON: `{}`, Error: "needs either a number or a percent"},
		{Type: "isigc.poll-response", JSON: `{"number":1,"percent":2}`, Error: "needs either a number or a percent"},
		{Type: "isigc.poll-response", JSON: `{"percent":33}`, Error: "is 33, but must be an even number"},
		{Type: "isigc.call-restoration-ack", JSON: `{"temporary_member":true}`, Error: "must be there, as unread bits"},
		{Type: "isigc.call-restoration-ack", JSON: `{` + unread + `}`, Error: "is given, but"},
	})
}
