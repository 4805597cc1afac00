package isisds_test

import (
	"strings"
	"testing"

	"github.com/isigw/isigw/anf/isisds"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const (
	// The start of table 3, for a message from medic to guard.
	headBits = `type:3=0 security:2=0 called SSI:24=100 MCC:10=240 MNC:14=2 digits:5=0
		calling SSI:24=1001 MCC:10=244 MNC:14=5 digits:5=0 `
	headJSON = `{"security":"class-1","called":"240-2-100","calling":"244-5-1001",`
)

var (
	medic = tetra.TSI{MNI: 244<<14 | 5, SSI: 1001}
	guard = tetra.TSI{MNI: 240<<14 | 2, SSI: 100}
)

func message(dataType uint8, bits int, data ...byte) *isisds.Unitdata {
	return &isisds.Unitdata{Called: guard, Calling: medic, DataType: dataType, Data: tetra.Bits{Data: data, Len: bits}}
}

var cases = []pdutest.Case{{
	Name: "with data-4 that ends within an octet",
	PDU:  message(4, 19, 0x82, 0x01, 0xa0),
	Bits: headBits + `subtype:1=1 identifier:2=3 length:11=19 data:16=0x8201 data:3=5 hops:2=1 O:1=0`,
	JSON: headJSON + `"data_type":4,"data":{"hex":"8201a0","bits":19}}`,
}, {
	Name: "with empty data-4",
	PDU:  message(4, 0),
	Bits: headBits + `subtype:1=1 identifier:2=3 length:11=0 hops:2=1 O:1=0`,
	JSON: headJSON + `"data_type":4}`,
}, {
	Name: "with data-1",
	PDU:  message(1, 16, 1, 2),
	Bits: headBits + `subtype:1=1 identifier:2=0 data:16=0x0102 hops:2=1 O:1=0`,
	JSON: headJSON + `"data_type":1,"data":{"hex":"0102","bits":16}}`,
}, {
	Name: "with data-2",
	PDU:  message(2, 32, 1, 2, 3, 4),
	Bits: headBits + `subtype:1=1 identifier:2=1 data:32=0x01020304 hops:2=1 O:1=0`,
	JSON: headJSON + `"data_type":2,"data":{"hex":"01020304","bits":32}}`,
}, {
	Name: "with data-3",
	PDU:  message(3, 64, 1, 2, 3, 4, 5, 6, 7, 8),
	Bits: headBits + `subtype:1=1 identifier:2=2 data:64=0x0102030405060708 hops:2=1 O:1=0`,
	JSON: headJSON + `"data_type":3,"data":{"hex":"0102030405060708","bits":64}}`,
}, {
	Name: "with the emergency status",
	PDU:  &isisds.Unitdata{Called: guard, Calling: medic, Status: new(uint16(0))},
	Bits: headBits + `subtype:1=0 status:16=0 hops:2=1 O:1=0`,
	JSON: headJSON + `"status":0}`,
}, {
	Name: "between external numbers",
	PDU: &isisds.Unitdata{
		Security: 2, Called: guard, CalledDigits: "112", Calling: medic, Status: new(uint16(32768)), Hops: new(uint8(3)), Area: new(uint8(0)),
		CallingNumber: tetra.ExternalNumber{Digits: "+46", MSISDN: true, NumberParameters: tetra.NumberParameters{Plan: 1, Type: 1}},
	},
	Bits: `type:3=0 security:2=2 called SSI:24=100 MCC:10=240 MNC:14=2 digits:5=3 number:12=0x112
		calling SSI:24=1001 MCC:10=244 MNC:14=5 digits:5=3 number:12=0xc46 MSISDN:1=1 plan:4=1 type:3=1 screening:2=0
		subtype:1=0 status:16=32768 hops:2=3 O:1=1 P:1=1 area:8=0 M:1=0`,
	JSON: `{"security":"class-3","called":"240-2-100","called_digits":"112","calling":"244-5-1001",
		"calling_number":{"digits":"+46","msisdn":true,"plan":"e164","type":"international"},"status":32768,"hops":3,"area":0}`,
}}

func TestTables(t *testing.T) { pdutest.Run(t, isisds.Catalog, cases) }

func TestVectors(t *testing.T) { pdutest.Vectors(t, isisds.Catalog, "isisds") }

func TestRandomPDUsRoundTrip(t *testing.T) { pdutest.Property(t, isisds.Catalog, tetra.Quirks{}) }

func FuzzDecode(f *testing.F) { pdutest.Fuzz(f, isisds.Catalog, cases) }

func BenchmarkDecode(b *testing.B) { pdutest.Benchmark(b, isisds.Catalog, cases[0]) }

func TestDataIsOfType4UnlessItSaysOtherwise(t *testing.T) {
	p, err := pdutest.FromJSON(isisds.Catalog, "isisds.unitdata", headJSON+`"data":{"hex":"0102"}}`)
	if err != nil {
		t.Fatal(err)
	}
	want := pdutest.Bits(headBits + `subtype:1=1 identifier:2=3 length:11=16 data:16=0x0102 hops:2=1 O:1=0`)
	if got, err := tetra.Encode(isisds.Catalog.Whole(&p), tetra.Quirks{}); err != nil || got.Data.String() != want.Data.String() {
		t.Errorf("got %v (error %v), want %v", got, err, want)
	}
}

func TestRefusals(t *testing.T) {
	const name = "isisds.unitdata"
	pdutest.Refuses(t, isisds.Catalog, []pdutest.Refusal{
		{Bits: headBits + `subtype:1=1 identifier:2=3 length:11=80 data:8=1`, Error: "length of user defined data-4 is 80 bits, 8 are left"},
		{Type: name, JSON: `{}`, Error: "needs either a status or data"},
		{Type: name, JSON: `{"status":1,"data":{"hex":"01"}}`, Error: "needs either a status or data"},
		{Type: name, JSON: `{"data_type":5}`, Error: "data_type is 5, but must be 1 to 4"},
		{Type: name, JSON: `{"data_type":2,"data":{"hex":"0102"}}`, Error: "has 16 bits, but must have 32"},
		{Type: name, JSON: `{"data":{"hex":"` + strings.Repeat("00", 256) + `"}}`, Error: "is 2048 bits, but at most 2047 fit"},
		{Type: name, JSON: `{"status":1,"hops":4}`, Error: "hop count is 4"},
	})
}
