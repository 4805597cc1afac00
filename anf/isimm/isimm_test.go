package isimm_test

import (
	"testing"

	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

func TestTables(t *testing.T) { pdutest.Run(t, isimm.Catalog, cases) }

func TestVectors(t *testing.T) { pdutest.Vectors(t, isimm.Catalog, "isimm") }

func TestRandomPDUsRoundTrip(t *testing.T) { pdutest.Property(t, isimm.Catalog, tetra.Quirks{}) }

func FuzzDecode(f *testing.F) { pdutest.Fuzz(f, isimm.Catalog, cases) }

func BenchmarkDecode(b *testing.B) { pdutest.Benchmark(b, isimm.Catalog, cases[0]) }

func TestATPIProfileNeedsNoService(t *testing.T) {
	p, err := pdutest.FromJSON(isimm.Catalog, "isimm.ss-profile-update-resp", `{"identity":1001,"profiles":[{"tpi":{}}]}`)
	if err != nil {
		t.Fatal(err)
	}
	want := pdutest.Bits(`type:6=47 invoke id:16=0 SSI:24=1001 profile type:1=0 recovery:1=0 not supported:6=0 profiles:6=1
		SS type:6=3 status:2=2 O:1=1 P:1=1 length:11=9 SS type:6=3 speech:1=0 data:1=0 names supported:1=0 O:1=0`)
	if got, err := tetra.Encode(isimm.Catalog.Whole(&p), tetra.Quirks{}); err != nil || got.Data.String() != want.Data.String() {
		t.Errorf("got %v (error %v), want %v", got, err, want)
	}
	if service := p.(*isimm.SSProfileUpdateResp).Profiles[0].Service; service != 0 {
		t.Errorf("encoding set the service to %v", service)
	}
}

func TestRefusals(t *testing.T) {
	pdutest.Refuses(t, isimm.Catalog, []pdutest.Refusal{
		{Bits: `type:6=13` + idBits + `half an ISSI:12=0`, Error: "isimm.migration: bit 22: subscriber SSI needs 24 bits, 12 are left"},
		{Bits: `type:6=0` + idBits, Error: "the contents must be there"},
		{Type: "isimm.authentication-demand", JSON: `{}`, Error: "the contents must be there"},
		{Type: "isimm.migration", JSON: `{"subscriber":"1001"}`, Error: "is not an identity with its network"},
		{Type: "isimm.migration-resp", JSON: `{"pisn":"20"}`, Error: "PISN number is given"},
		{Type: "isimm.migration-resp", JSON: `{"old_visited_mni":"240-2"}`, Error: "old visited SwMI MNI is given"},
		{Type: "isimm.migration-rej", JSON: `{}`, Error: "ISSI is missing"},
		{Type: "isimm.migration-rej", JSON: `{"subscriber":"sna:3"}`, Error: "ISSI cannot be a short number"},
		{Type: "isimm.group-attachment", JSON: `{"group":"9000","visited_mni":"240-2"}`, Error: "visited SwMI MNI is given"},
		{Type: "isimm.profile-update-resp", JSON: `{` + someJSON + `}`, Error: "basic migration profile and what follows is given"},
		{Type: "isimm.profile-update-resp", JSON: `{"profile_present":true,"recovery":true,` + someJSON + `}`, Error: "unread ends the PDU"},
		{Type: "isimm.ss-profile-update", JSON: `{"identity":1,"profiles":[{"service":"ppc","tpi":{}}]}`, Error: "SS-TPI profile is given"},
		{Type: "isimm.ss-profile-update", JSON: `{"identity":1,"profiles":[{"service":"tpi",` + someJSON + `}]}`, Error: "unread profile is given"},
	})
}
