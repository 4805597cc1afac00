package isiic_test

import (
	"testing"

	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const (
	east tetra.MNI = 244<<14 | 5
	west tetra.MNI = 240<<14 | 2

	// The elements of the identities below.
	eastBits  = ` MCC:10=244 MNC:14=5 `
	westBits  = ` MCC:10=240 MNC:14=2 `
	medicBits = ` SSI:24=1001` + eastBits
	guardBits = ` SSI:24=100` + westBits

	numberBits = ` length:5=2 digits:8=0x47 MSISDN:1=1 plan:4=9 type:3=0 screening:2=1 `
	numberJSON = `{"digits":"47","msisdn":true,"plan":"private","screening":"passed"}`
)

var (
	medic  = tetra.TSI{MNI: east, SSI: 1001}
	guard  = tetra.TSI{MNI: west, SSI: 100}
	number = tetra.ExternalNumber{Digits: "47", MSISDN: true, NumberParameters: tetra.NumberParameters{Plan: 9, Screening: 1}}
)

// The bits of each case are written out in the order that XPro's generators use.
var cases = []pdutest.Case{{
	Name: "plain",
	PDU:  &isiic.Setup{OriginatingMNI: east, Hook: true, Priority: 14, Called: guard, Calling: medic},
	Bits: `type:6=16 area:8=0` + eastBits + `forward switched:1=0 routeing:3=0 CF counter:5=0 set-up time-out:3=0 time-out:4=0
		hook:1=1 duplex:1=0 circuit mode:3=0 encryption:1=0 communication:2=0 speech service:2=0 codec:3=0 security:2=0 priority:4=14` +
		guardBits + `length:5=0 presentation:2=0` + medicBits + `length:5=0 fleet:1=0 override CAD:1=0 O:1=0`,
	JSON: `{"originating_mni":"244-5","setup_timeout":"predefined","call_timeout":"infinite","hook":true,"basic_service":{"mode":"speech"},
		"security":"class-1","priority":14,"called":"240-2-100","presentation":"allowed","calling":"244-5-1001"}`,
}, {
	Name: "of a forwarded fleet call",
	PDU: &isiic.Setup{
		Area: 3, OriginatingMNI: east, ForwardingMNI: new(west), RouteingMethod: 2, Forwardings: 17, SetupTimeout: 7, CallTimeout: 1,
		Duplex: true, BasicService: tetra.BasicService{Mode: 7, Encrypted: true, Slots: 2}, Security: 1, Priority: 5, Called: guard,
		CalledDigits: "*9", Presentation: 1, Calling: medic, CallingNumber: number, FleetSSI: new(tetra.SSI(20)), ForwardedFleetSSI: 21,
		OverrideCAD: true, CodecsSupported: new(uint8(1)),
	},
	Bits: `type:6=16 area:8=3` + eastBits + `forward switched:1=1` + westBits + `routeing:3=2 CF counter:5=17 set-up time-out:3=7
		time-out:4=1 hook:1=0 duplex:1=1 circuit mode:3=7 encryption:1=1 communication:2=0 slots:2=1 security:2=1 priority:4=5` +
		guardBits + `length:5=2 digit:4=10 digit:4=9 presentation:2=1` + medicBits + numberBits +
		`fleet:1=1 SSI:24=20 forwarded-to SSI:24=21 override CAD:1=1 O:1=1 P:1=1 supported:8=1 P:1=0 M:1=0`,
	JSON: `{"area":3,"originating_mni":"244-5","forwarding_mni":"240-2","routeing_method":2,"forwardings":17,"setup_timeout":"60s",
		"call_timeout":"30s","duplex":true,"basic_service":{"mode":"data-2.4-n8","encrypted":true,"slots":2},"security":"class-2",
		"priority":5,"called":"240-2-100","called_digits":"*9","presentation":"restricted","calling":"244-5-1001",
		"calling_number":` + numberJSON + `,"fleet_ssi":"20","forwarded_fleet_ssi":"21","override_cad":true,"codecs_supported":1}`,
}, {
	PDU: &isiic.CallProceeding{SetupTimeout: 4, Duplex: true, Report: isiic.Report{
		Status:   new(tetra.CallStatus(8)),
		Changes:  isiic.Changes{BasicService: &tetra.BasicService{Encrypted: true}, Codec: new(tetra.Codec(0))},
		CallTail: tetra.CallTail{Notification: new(tetra.Notification(10))},
	}},
	Bits: `type:6=1 set-up time-out:3=4 duplex:1=1 O:1=1 P:1=1 status:4=8
		P:1=1 circuit mode:3=0 encryption:1=1 communication:2=0 speech service:2=0 P:1=1 codec:3=0 P:1=1 notification:6=10 M:1=0`,
	JSON: `{"setup_timeout":"10s","duplex":true,"status":"waiting","basic_service":{"mode":"speech","encrypted":true},
		"codec":"tetra","notification":"call-waiting"}`,
}, {
	PDU:  &isiic.Alerting{SetupTimeout: 6, Duplex: true},
	Bits: `type:6=0 set-up time-out:3=6 reserved:1=0 duplex:1=1 O:1=0`,
	JSON: `{"setup_timeout":"30s","duplex":true}`,
}, {
	PDU:  &isiic.Progress{SetupTimeout: 1, Hook: true, Report: isiic.Report{Status: new(tetra.CallStatus(2))}},
	Bits: `type:6=13 set-up time-out:3=1 hook:1=1 duplex:1=0 O:1=1 P:1=1 status:4=2 P:1=0 P:1=0 P:1=0 M:1=0`,
	JSON: `{"setup_timeout":"1s","hook":true,"status":"paged"}`,
}, {
	PDU:  &isiic.ThroughAlerting{SetupTimeout: 2, Duplex: true},
	Bits: `type:6=19 set-up time-out:3=2 hook:1=0 duplex:1=1 O:1=0`,
	JSON: `{"setup_timeout":"2s","duplex":true}`,
}, {
	PDU:  &isiic.SetupProlongation{SetupTimeout: 5},
	Bits: `type:6=17 set-up time-out:3=5 O:1=0`,
	JSON: `{"setup_timeout":"20s"}`,
}, {
	PDU:  &isiic.Queuing{ReleaseBarred: true, ReleaseSignalling: new(true)},
	Bits: `type:6=27 release permission:1=1 O:1=1 P:1=1 signalling support:1=0 P:1=0 M:1=0`,
	JSON: `{"release_barred":true,"release_signalling":true}`,
}, {
	Name: "plain",
	PDU:  &isiic.Connect{TerminatingMNI: west, Hook: true, Amalgamated: true, Connected: guard},
	Bits: `type:6=5` + westBits + `diverted:1=0 time-out:4=0 hook:1=1 duplex:1=0 ownership:1=1 security:2=0 resources:2=0
		allocation:1=0 presentation:2=0` + guardBits + `length:5=0 fleet:1=0 O:1=0`,
	JSON: `{"terminating_mni":"240-2","call_timeout":"infinite","hook":true,"amalgamated":true,"security":"class-1",
		"resources":"reserved","presentation":"allowed","connected":"240-2-100"}`,
}, {
	Name: "that changes the priority",
	PDU: &isiic.Connect{
		TerminatingMNI: west, Diverted: true, CallTimeout: 7, Duplex: true, Security: 2, Resources: 1, TemporaryResources: true,
		Presentation: 2, Connected: guard, ConnectedNumber: number, FleetSSI: new(tetra.SSI(20)), Priority: new(tetra.Priority(12)),
		Changes: isiic.Changes{Codec: new(tetra.Codec(0))},
	},
	Bits: `type:6=5` + westBits + `diverted:1=1 time-out:4=7 hook:1=0 duplex:1=1 ownership:1=0 security:2=2 resources:2=1
		allocation:1=1 presentation:2=2` + guardBits + numberBits + `fleet:1=1 SSI:24=20
		O:1=1 P:1=1 priority:4=12 P:1=0 P:1=1 codec:3=0 P:1=0 M:1=0`,
	JSON: `{"terminating_mni":"240-2","diverted":true,"call_timeout":"5m","duplex":true,"security":"class-3","resources":"not-reserved",
		"temporary_resources":true,"presentation":"not-available","connected":"240-2-100","connected_number":` + numberJSON + `,
		"fleet_ssi":"20","priority":12,"codec":"tetra"}`,
}, {
	PDU:  &isiic.ConnectAcknowledge{CallTimeout: 10, Grant: tetra.GrantedToAnother, RequestsBarred: true},
	Bits: `type:6=6 time-out:4=10 grant:2=3 permission:1=1 O:1=0`,
	JSON: `{"call_timeout":"10m","grant":"granted-to-another","requests_barred":true}`,
}, {
	PDU:  &isiic.Disconnect{Cause: 35},
	Bits: `type:6=7 cause:6=35 O:1=0`,
	JSON: `{"cause":"no-route"}`,
}, {
	PDU:  &isiic.TxDemand{Priority: 2, Encrypted: true},
	Bits: `type:6=23 priority:2=2 encryption:1=1 O:1=0`,
	JSON: `{"priority":2,"encrypted":true}`,
}, {
	PDU:  &isiic.TxGranted{Encrypted: true},
	Bits: `type:6=24 grant:2=0 permission:1=0 encryption:1=1 O:1=0`,
	JSON: `{"grant":"granted","encrypted":true}`,
}, {
	PDU:  &isiic.TxInterrupt{Grant: tetra.GrantedToAnother, RequestsBarred: true},
	Bits: `type:6=25 grant:2=3 permission:1=1 encryption:1=0 O:1=0`,
	JSON: `{"grant":"granted-to-another","requests_barred":true}`,
}, {
	PDU:  &isiic.TxCeasedOriginating{},
	Bits: `type:6=21 permission:1=0 O:1=0`,
	JSON: `{}`,
}, {
	PDU:  &isiic.TxCeasedTerminating{},
	Bits: `type:6=29 O:1=0`,
	JSON: `{}`,
}, {
	PDU:  &isiic.TxWait{RequestsBarred: true},
	Bits: `type:6=26 permission:1=1 O:1=0`,
	JSON: `{"requests_barred":true}`,
}, {
	PDU:  &isiic.TxContinueOriginating{Continue: true},
	Bits: `type:6=22 continue:1=1 permission:1=0 O:1=0`,
	JSON: `{"continue":true}`,
}, {
	PDU:  &isiic.TxContinueTerminating{},
	Bits: `type:6=30 O:1=0`,
	JSON: `{}`,
}, {
	PDU:  &isiic.Resource{},
	Bits: `type:6=28 O:1=0`,
	JSON: `{}`,
}, {
	PDU:  &isiic.ResourceResponse{Resources: 3},
	Bits: `type:6=31 a reserved indicator:2=3 O:1=0`,
	JSON: `{"resources":3}`,
}}

func TestTables(t *testing.T) { pdutest.Run(t, isiic.Catalog, cases) }

func TestVectors(t *testing.T) { pdutest.Vectors(t, isiic.Catalog, "isiic") }

func TestRandomPDUsRoundTrip(t *testing.T) { pdutest.Property(t, isiic.Catalog, tetra.Quirks{}) }

func FuzzDecode(f *testing.F) { pdutest.Fuzz(f, isiic.Catalog, cases) }

func BenchmarkDecode(b *testing.B) { pdutest.Benchmark(b, isiic.Catalog, cases[0]) }

func TestTypesThatAreNotReadPassUnchanged(t *testing.T) {
	for _, value := range []byte{2, 3, 4, 8, 9, 10, 11, 12, 14, 18, 20} {
		bits := tetra.Bits{Data: tetra.Hex{value<<2 | 1, 0xa5}}
		if got := pdutest.RoundTrip(t, isiic.Catalog, bits, tetra.Quirks{}); got != "isiic.unknown" {
			t.Errorf("PDU type %d is read as %q", value, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	pdutest.Refuses(t, isiic.Catalog, []pdutest.Refusal{
		{Bits: `type:6=7 half a cause:3=0`, Error: "isiic.disconnect: bit 6: disconnect cause needs 6 bits, 3 are left"},
		{Type: "isiic.setup", JSON: `{"forwarded_fleet_ssi":"21"}`, Error: "forwarded-to fleet SSI is given"},
		{Type: "isiic.setup", JSON: `{"called_digits":"12 3"}`, Error: "called external number digit is ' '"},
		{Type: "isiic.tx-demand", JSON: `{"priority":4}`, Error: "TX demand priority is 4, which does not fit in 2 bits"},
	})
}
