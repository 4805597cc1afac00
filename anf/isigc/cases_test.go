package isigc_test

import (
	"github.com/isigw/isigw/anf/isigc"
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
	groupBits = ` SSI:24=9000` + westBits

	speechBits = ` circuit mode:3=0 encryption:1=0 communication:2=1 speech service:2=0 `
	numberBits = ` length:5=3 digits:12=0x112 plan:4=1 type:3=2 screening:2=3 `
	numberJSON = `{"digits":"112","plan":"e164","type":"national","screening":"network-provided"}`
)

var (
	medic  = tetra.TSI{MNI: east, SSI: 1001}
	guard  = tetra.TSI{MNI: west, SSI: 100}
	group  = tetra.TSI{MNI: west, SSI: 9000}
	number = tetra.ExternalNumber{Digits: "112", NumberParameters: tetra.NumberParameters{Plan: 1, Type: 2, Screening: 3}}
	warned = tetra.CallTail{Notification: new(tetra.ImminentDisconnection)}
)

func carrying(elements ...tetra.Element) tetra.CallTail {
	return tetra.CallTail{Tail: tetra.Tail{Elements: elements}}
}

// The bits of each case are written out from the table that its PDU cites.
var cases = []pdutest.Case{{
	Name: "plain",
	PDU:  &isigc.SetupInitiate{ControllingMNI: west, OriginatingMNI: east, Priority: 14, Group: group, Calling: medic},
	Bits: `type:6=0b100010 area:8=0 controlling` + westBits + `linking:1=0 originating` + eastBits + `time-out:4=0` + speechBits +
		`codec:3=0 security:2=0 priority:4=14 ownership:1=0 COLR:1=0` + groupBits + `external members:4=0 CLIR:1=0` + medicBits +
		`length:5=0 profiles:1=0 dispatcher:1=0 amalgamation:1=0 critical users:4=0 response time-out:4=5 O:1=0`,
	JSON: `{"controlling_mni":"240-2","originating_mni":"244-5","call_timeout":"infinite","basic_service":{"mode":"speech"},
		"security":"class-1","priority":14,"group":"240-2-9000","calling":"244-5-1001"}`,
}, {
	Name: "of a linked data call",
	PDU: &isigc.SetupInitiate{
		Area: 7, ControllingMNI: west, LinkingGroup: &tetra.TSI{MNI: east, SSI: 9001}, OriginatingMNI: east, CallTimeout: 4,
		BasicService: tetra.BasicService{Mode: 1, Slots: 4}, Security: 2, Priority: 3, Owner: true, Group: group,
		ExternalMembers: []tetra.ExternalNumber{number, {}}, CLIR: true, Calling: medic, CallingNumber: number,
		DispatcherAccepted: true, CriticalUsers: []tetra.TSI{guard, medic}, ResponseTimeout: new(isigc.ResponseTimeout(15)), CallTail: warned,
	},
	Bits: `type:6=0b100010 area:8=7 controlling` + westBits + `linking:1=1 SSI:24=9001` + eastBits + `originating` + eastBits +
		`time-out:4=4 circuit mode:3=1 encryption:1=0 communication:2=1 slots:2=3 security:2=2 priority:4=3 ownership:1=1 COLR:1=0` +
		groupBits + `external members:4=2` + numberBits + `length:5=0 CLIR:1=1` + medicBits + numberBits +
		`profiles:1=0 dispatcher:1=1 amalgamation:1=0 critical users:4=2` + guardBits + medicBits +
		`response time-out:4=15 O:1=1 P:1=1 notification:6=26 M:1=0`,
	JSON: `{"area":7,"controlling_mni":"240-2","linking_group":"244-5-9001","originating_mni":"244-5","call_timeout":"2m",
		"basic_service":{"mode":"data-7.2","slots":4},"security":"class-3","priority":3,"owner":true,"group":"240-2-9000",
		"external_members":[` + numberJSON + `,{}],"clir":true,"calling":"244-5-1001","calling_number":` + numberJSON + `,
		"dispatcher_accepted":true,"critical_users":["240-2-100","244-5-1001"],"response_timeout":"15s",
		"notification":"imminent-disconnection"}`,
}, {
	Name: "with group profiles",
	PDU:  &isigc.SetupInitiate{ControllingMNI: west, OriginatingMNI: west, COLR: true, Group: group, Calling: guard, Unread: tetra.Bits{Data: tetra.Hex{0xab, 0xc0}, Len: 12}},
	Bits: `type:6=0b100010 area:8=0 controlling` + westBits + `linking:1=0 originating` + westBits + `time-out:4=0` + speechBits +
		`codec:3=0 security:2=0 priority:4=0 ownership:1=0 COLR:1=1` + groupBits + `external members:4=0 CLIR:1=0` + guardBits +
		`length:5=0 profiles:1=1 the rest:12=0xabc`,
	JSON: `{"controlling_mni":"240-2","originating_mni":"240-2","call_timeout":"infinite","basic_service":{"mode":"speech"},
		"security":"class-1","priority":0,"colr":true,"group":"240-2-9000","calling":"240-2-100","unread":{"hex":"abc0","bits":12}}`,
}, {
	Name: "plain",
	PDU:  &isigc.OriginatingSetup{OriginatingMNI: east, Priority: 13, Group: group, CLIR: true, Calling: medic},
	Bits: `type:6=0b100001 area:8=0 originating` + eastBits + `calling group:1=0` + speechBits + `codec:3=0 security:2=0
		request to transmit:1=0 priority:4=13` + groupBits + `CLIR:1=1 attachment:1=0` + medicBits + `length:5=0 O:1=0`,
	JSON: `{"originating_mni":"244-5","basic_service":{"mode":"speech"},"security":"class-1","priority":13,
		"group":"240-2-9000","clir":true,"calling":"244-5-1001"}`,
}, {
	Name: "from a gateway",
	PDU: &isigc.OriginatingSetup{
		Area: 200, OriginatingMNI: east, CallingGroup: &tetra.TSI{MNI: east, SSI: 9001}, Codec: 4, Security: 1, OtherTransmits: true,
		Priority: 1, Group: group, Unattached: true, Calling: medic, CallingNumber: number, CodecsSupported: new(uint8(1)),
	},
	Bits: `type:6=0b100001 area:8=200 originating` + eastBits + `calling group:1=1` + eastBits + `SSI:24=9001` + speechBits +
		`codec:3=4 security:2=1 request to transmit:1=1 priority:4=1` + groupBits + `CLIR:1=0 attachment:1=1` + medicBits + numberBits +
		`O:1=1 P:1=1 supported:5=1 P:1=0 M:1=0`,
	JSON: `{"area":200,"originating_mni":"244-5","calling_group":"244-5-9001","basic_service":{"mode":"speech"},"codec":4,
		"security":"class-2","other_transmits":true,"priority":1,"group":"240-2-9000","unattached":true,"calling":"244-5-1001",
		"calling_number":` + numberJSON + `,"codecs_supported":1}`,
}, {
	Name: "from a participating SwMI",
	PDU:  &isigc.SetupAcknowledge{},
	Bits: `type:6=0b100011` + speechBits + `allocation:1=0 resource time:3=6 security:2=0 SwMI type:1=1 O:1=0`,
	JSON: `{"basic_service":{"mode":"speech"},"security":"class-1"}`,
}, {
	Name: "from the originating SwMI",
	PDU: &isigc.SetupAcknowledge{
		TemporaryResources: true, ResourceTime: new(isigc.ResourceTime(2)), Security: 2, OtherTransmits: true, Priority: 12,
		Unattached: true, Calling: &medic, CallingNumber: number, CodecsSupported: new(uint8(1)),
	},
	Bits: `type:6=0b100011` + speechBits + `allocation:1=1 resource time:3=2 security:2=2 SwMI type:1=0 codec:3=0
		request to transmit:1=1 priority:4=12 CLIR:1=0 attachment:1=1` + medicBits + numberBits + `O:1=1 P:1=1 supported:5=1 P:1=0 M:1=0`,
	JSON: `{"basic_service":{"mode":"speech"},"temporary_resources":true,"resource_time":"10s","security":"class-3",
		"other_transmits":true,"priority":12,"unattached":true,"calling":"244-5-1001","calling_number":` + numberJSON + `,"codecs_supported":1}`,
}, {
	PDU:  &isigc.Delay{},
	Bits: `type:6=0b100111 O:1=0`,
	JSON: `{}`,
}, {
	Name: "plain",
	PDU:  &isigc.Connect{Grant: tetra.NotGranted, Diverted: true, Priority: 15},
	Bits: `type:6=0b100100 set-up type:1=0 grant:2=1 permission:1=0 diverted:1=1 security:2=0` + speechBits +
		`priority:4=15 ownership:1=0 calling party:1=0 O:1=0`,
	JSON: `{"grant":"not-granted","diverted":true,"security":"class-1","basic_service":{"mode":"speech"},"priority":15}`,
}, {
	Name: "with another caller",
	PDU:  &isigc.Connect{Partial: true, RequestsBarred: true, Security: 1, Priority: 2, Owner: true, Calling: &guard, CallingNumber: number, CLIR: true},
	Bits: `type:6=0b100100 set-up type:1=1 grant:2=0 permission:1=1 diverted:1=0 security:2=1` + speechBits +
		`priority:4=2 ownership:1=1 calling party:1=1` + guardBits + numberBits + `CLIR:1=1 O:1=0`,
	JSON: `{"partial":true,"grant":"granted","requests_barred":true,"security":"class-2","basic_service":{"mode":"speech"},
		"priority":2,"owner":true,"calling":"240-2-100","calling_number":` + numberJSON + `,"clir":true}`,
}, {
	Name: "of table 6.3",
	PDU:  &isigc.Info{SetupTimeout: new(tetra.SetupTimeout(6)), Status: new(tetra.CallStatus(1))},
	Bits: `type:6=0b100101 INFO type:3=0 O:1=1 P:1=1 set-up time-out:3=6 P:1=1 status:3=1 P:1=0 M:1=0`,
	JSON: `{"kind":"to-originator","setup_timeout":"30s","status":"queued"}`,
}, {
	Name: "of table 6.4, with everything",
	PDU: &isigc.Info{
		Kind: isigc.Update, ResetTimeout: true, CallTimeout: new(tetra.CallTimeout(14)), BasicService: &tetra.BasicService{Communication: new(tetra.Acknowledged)},
		Status: new(tetra.CallStatus(5)), Owner: new(false), Poll: &isigc.PollResult{Percent: new(uint8(100))},
		GroupInformation: new(isigc.CriticalUserNotReached), CriticalUser: &guard, CallTail: warned,
	},
	Bits: `type:6=0b100101 INFO type:3=1 reset:1=1 O:1=1 P:1=1 time-out:4=14
		P:1=1 circuit mode:3=0 encryption:1=0 communication:2=2 speech service:2=0 P:1=1 status:3=5 P:1=1 ownership:1=0
		P:1=1 poll result identifier:1=1 percentage:6=50 P:1=1 group information:2=1` + guardBits + `P:1=1 notification:6=26 M:1=0`,
	JSON: `{"kind":"update","reset_timeout":true,"call_timeout":"30m","basic_service":{"mode":"speech","communication":"acknowledged"},
		"status":"connected","owner":false,"poll":{"percent":100},"group_information":"critical-user-not-reached",
		"critical_user":"240-2-100","notification":"imminent-disconnection"}`,
}, {
	Name: "of table 6.4, with a poll number and reserved group information",
	PDU:  &isigc.Info{Kind: isigc.Update, Poll: &isigc.PollResult{Number: new(uint8(0))}, GroupInformation: new(isigc.GroupInformation(2))},
	Bits: `type:6=0b100101 INFO type:3=1 reset:1=0 O:1=1 P:1=0 P:1=0 P:1=0 P:1=0
		P:1=1 poll result identifier:1=0 number:6=0 P:1=1 group information:2=2 P:1=0 M:1=0`,
	JSON: `{"kind":"update","poll":{"number":0},"group_information":2}`,
}, {
	Name: "of table 6.5",
	PDU:  &isigc.Info{Kind: isigc.FromParticipant, CallTail: carrying(tetra.Element{DTMF: &tetra.DTMF{Digits: "5#"}})},
	Bits: `type:6=0b100101 INFO type:3=2 O:1=1 P:1=0 M:1=1 identifier:4=1 length:11=11 DTMF type:3=0 digit:4=5 digit:4=11 M:1=0`,
	JSON: `{"kind":"from-participant","elements":[{"dtmf":{"type":"start","digits":"5#"}}]}`,
}, {
	Name: "of a reserved kind",
	PDU:  &isigc.Info{Kind: 7, Unread: tetra.Bits{Data: tetra.Hex{0xa0}, Len: 3}},
	Bits: `type:6=0b100101 INFO type:3=7 the rest:3=5`,
	JSON: `{"kind":7,"unread":{"hex":"a0","bits":3}}`,
}, {
	PDU:  &isigc.PollUser{Percentage: true},
	Bits: `type:6=0b101000 poll request type:1=1 O:1=0`,
	JSON: `{"percentage":true}`,
}, {
	Name: "with addresses",
	PDU:  &isigc.PollResponse{PollResult: isigc.PollResult{Number: new(uint8(2))}, CallTail: carrying(tetra.Element{PollAddresses: []tetra.TSI{medic, guard}})},
	Bits: `type:6=0b101001 poll request type:1=0 number:6=2 O:1=1 P:1=0
		M:1=1 identifier:4=4 length:11=96` + eastBits + `SSI:24=1001` + westBits + `SSI:24=100 M:1=0`,
	JSON: `{"number":2,"elements":[{"poll_addresses":["244-5-1001","240-2-100"]}]}`,
}, {
	Name: "with a percentage",
	PDU:  &isigc.PollResponse{PollResult: isigc.PollResult{Percent: new(uint8(42))}},
	Bits: `type:6=0b101001 poll request type:1=1 percentage:6=21 O:1=0`,
	JSON: `{"percent":42}`,
}, {
	PDU:  &isigc.TxDemand{Priority: 3, Encrypted: true, Party: medic},
	Bits: `type:6=0b110000 priority:2=3 encryption:1=1 CLIR:1=0` + medicBits + `length:5=0 O:1=0`,
	JSON: `{"priority":3,"encrypted":true,"party":"244-5-1001"}`,
}, {
	PDU:  &isigc.TxGranted{Grant: tetra.RequestQueued, RequestsBarred: true, CLIR: true, Party: medic, PartyNumber: number},
	Bits: `type:6=0b110010 grant:2=2 permission:1=1 encryption:1=0 CLIR:1=1` + medicBits + numberBits + `O:1=0`,
	JSON: `{"grant":"queued","requests_barred":true,"clir":true,"party":"244-5-1001","party_number":` + numberJSON + `}`,
}, {
	PDU:  &isigc.TxInterrupt{Grant: tetra.GrantedToAnother, Encrypted: true, CLIR: true, Party: guard},
	Bits: `type:6=0b110011 grant:2=3 permission:1=0 encryption:1=1 CLIR:1=1` + guardBits + `length:5=0 O:1=0`,
	JSON: `{"grant":"granted-to-another","encrypted":true,"clir":true,"party":"240-2-100"}`,
}, {
	PDU:  &isigc.TxCeased{RequestDelayed: true, Party: medic},
	Bits: `type:6=0b110100 ceased:1=1 permission:1=0` + medicBits + `length:5=0 O:1=0`,
	JSON: `{"request_delayed":true,"party":"244-5-1001"}`,
}, {
	PDU:  &isigc.TxWait{ParticipatingMNI: east},
	Bits: `type:6=0b110111` + eastBits + `O:1=0`,
	JSON: `{"participating_mni":"244-5"}`,
}, {
	PDU:  &isigc.TxContinue{ParticipatingMNI: west},
	Bits: `type:6=0b111000` + westBits + `O:1=0`,
	JSON: `{"participating_mni":"240-2"}`,
}, {
	PDU:  &isigc.Resource{CallTail: carrying(tetra.Element{Proprietary: &tetra.Proprietary{Owner: 9}})},
	Bits: `type:6=0b110101 O:1=1 P:1=0 M:1=1 identifier:4=15 length:11=8 owner:8=9 M:1=0`,
	JSON: `{"elements":[{"proprietary":{"owner":9}}]}`,
}, {
	PDU:  &isigc.ResourceResponse{Resources: 2},
	Bits: `type:6=0b110110 indicator:2=2 O:1=0`,
	JSON: `{"resources":"delay-requested"}`,
}, {
	PDU:  &isigc.Reject{Cause: tetra.CauseUnknownGroup},
	Bits: `type:6=0b101010 cause:6=0b110100 O:1=0`,
	JSON: `{"cause":"unknown-group"}`,
}, {
	PDU:  &isigc.Reroute{Group: group},
	Bits: `type:6=0b100110` + groupBits + `O:1=0`,
	JSON: `{"group":"240-2-9000"}`,
}, {
	PDU:  &isigc.Disconnect{ByOwner: true, Cause: tetra.CauseUserRequested},
	Bits: `type:6=0b101011 owner request:1=1 cause:6=1 O:1=0`,
	JSON: `{"by_owner":true,"cause":"user-requested"}`,
}, {
	Name: "of one SwMI",
	PDU:  &isigc.Release{DisconnectType: isigc.Partial, Cause: tetra.CausePreEmption},
	Bits: `type:6=0b101100 disconnect type:2=1 cause:6=9 O:1=0`,
	JSON: `{"disconnect_type":"partial","cause":"pre-emption"}`,
}, {
	Name: "that delays the set-up",
	PDU:  &isigc.Release{DisconnectType: isigc.DelaySetup},
	Bits: `type:6=0b101100 disconnect type:2=2 O:1=0`,
	JSON: `{"disconnect_type":"delay-setup"}`,
}, {
	PDU: &isigc.CallRestoration{
		NewMNI: west, PreviousMNI: east, PreviousCallID: 16383, Party: medic, OtherTransmits: true, Group: group,
		CallTail: carrying(tetra.Element{ID: 6, Value: tetra.Bits{Data: tetra.Hex{0x12, 0x34, 0x56}, Len: 24}}),
	},
	Bits: `type:6=0b101101 new` + westBits + `previous` + eastBits + `call identifier:14=16383` + medicBits +
		`CLIR:1=0 request to transmit:1=1` + groupBits + `O:1=1 P:1=0 M:1=1 DM-MS address:4=6 length:11=24 value:24=0x123456 M:1=0`,
	JSON: `{"new_mni":"240-2","previous_mni":"244-5","previous_call_id":16383,"party":"244-5-1001","other_transmits":true,
		"group":"240-2-9000","elements":[{"id":6,"value":{"hex":"123456","bits":24}}]}`,
}, {
	Name: "for a member",
	PDU:  &isigc.CallRestorationAck{PreviousCallID: 77, Party: medic, Grant: tetra.GrantedToAnother, RequestsBarred: true},
	Bits: `type:6=0b101110 call identifier:14=77` + medicBits + `temporary:1=0 grant:2=3 permission:1=1 O:1=0`,
	JSON: `{"previous_call_id":77,"party":"244-5-1001","grant":"granted-to-another","requests_barred":true}`,
}, {
	Name: "for a temporary member",
	PDU:  &isigc.CallRestorationAck{PreviousCallID: 77, Party: medic, TemporaryMember: true, Unread: tetra.Bits{Data: tetra.Hex{0x5a}, Len: 8}},
	Bits: `type:6=0b101110 call identifier:14=77` + medicBits + `temporary:1=1 grant:2=0 permission:1=0 the rest:8=0x5a`,
	JSON: `{"previous_call_id":77,"party":"244-5-1001","temporary_member":true,"grant":"granted","unread":{"hex":"5a","bits":8}}`,
}, {
	PDU:  &isigc.CallRestorationNack{PreviousCallID: 77, Cause: 3, Party: medic},
	Bits: `type:6=0b101111 call identifier:14=77 fail cause:3=3` + medicBits + `O:1=0`,
	JSON: `{"previous_call_id":77,"cause":"group-not-attached","party":"244-5-1001"}`,
}}
