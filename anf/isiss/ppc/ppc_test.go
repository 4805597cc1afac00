package ppc_test

import (
	"testing"

	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const medic = `range type:4=1, SSI:24=1001, extension present:1=1, MCC:10=244, MNC:14=5, `

var cases = []pdutest.Case{
	{
		PDU: &ppc.Define{Subject: pdutest.About("244-5-1001"), Definitions: []ppc.Definition{{Service: ppc.Speech, Priority: 13}}},
		Bits: `SS type:6=16, PDU type:5=5, ` + medic + `activated:1=0, definitions:2=1, speech:2=1, priority:4=13, O:1=0,
			not to be delivered:1=1, no acknowledgement:1=1, O:1=0`,
		JSON: `{"users":["244-5-1001"],"definitions":[{"service":"speech","priority":13}]}`,
	},
	{
		Name: "range, two definitions",
		PDU: &ppc.Define{
			Subject: pdutest.About("1000..1999"), Deactivated: true, Deliver: true,
			Definitions: []ppc.Definition{{Service: ppc.Data, Priority: 15, NonMemberPriority: new(tetra.Priority(0))}, {Service: 3, Priority: 12}},
		},
		Bits: `SS type:6=16, PDU type:5=5, range:4=15, SSI:24=1000, extension present:1=0, SSI:24=1999, extension present:1=0,
			deactivated:1=1, definitions:2=2, data:2=2, priority:4=15, O:1=1, P:1=1, non-member priority:4=0,
			reserved service:2=3, priority:4=12, O:1=0, to be delivered:1=0, no acknowledgement:1=1, O:1=0`,
		JSON: `{"users":"1000..1999","deactivated":true,"deliver":true,
			"definitions":[{"service":"data","priority":15,"non_member_priority":0},{"service":3,"priority":12}]}`,
	},
	{
		PDU: &ppc.DefineAck{Subject: pdutest.About("7,240-2-8"), Result: ppc.AcceptedWithChanges},
		Bits: `SS type:6=16, PDU type:5=6, list:4=2, SSI:24=7, extension present:1=0,
			SSI:24=8, extension present:1=1, MCC:10=240, MNC:14=2, activated:1=0, result:3=1, O:1=0`,
		JSON: `{"users":["7","240-2-8"],"result":"accepted-with-changes"}`,
	},
	{
		PDU: &ppc.Assign{Assignments: []ppc.Assignment{{Service: ppc.Speech, Priority: 14}, {Service: ppc.Data, Priority: 12}}, Acknowledge: true},
		Bits: `SS type:6=16, PDU type:5=7, activated:1=0, assignments:2=2, speech:2=1, priority:4=14, data:2=2, priority:4=12,
			acknowledgement requested:1=0, O:1=0`,
		JSON: `{"assignments":[{"service":"speech","priority":14},{"service":"data","priority":12}],"acknowledge":true}`,
	},
	{
		PDU:  &ppc.AssignAck{Deactivated: true, Assignments: []ppc.Assignment{{Priority: 12}}, Result: ppc.NotReached},
		Bits: `SS type:6=16, PDU type:5=8, deactivated:1=1, assignments:2=1, all:2=0, priority:4=12, result:3=2, O:1=0`,
		JSON: `{"deactivated":true,"assignments":[{"service":"all","priority":12}],"result":"not-reached"}`,
	},
	{
		PDU:  &ppc.Withdraw{Subject: pdutest.About("244-5-1001"), Deliver: true},
		Bits: `SS type:6=16, PDU type:5=9, ` + medic + `to be delivered:1=0, no acknowledgement:1=1, O:1=0`,
		JSON: `{"users":["244-5-1001"],"deliver":true}`,
	},
	{
		PDU:  &ppc.WithdrawAck{Subject: pdutest.About("244-5-1001"), Result: ppc.InsufficientInformation},
		Bits: `SS type:6=16, PDU type:5=10, ` + medic + `result:3=7, O:1=0`,
		JSON: `{"users":["244-5-1001"],"result":"insufficient-information"}`,
	},
	{
		PDU:  &ppc.Remove{Acknowledge: true},
		Bits: `SS type:6=16, PDU type:5=11, acknowledgement requested:1=0, O:1=0`,
		JSON: `{"acknowledge":true}`,
	},
	{
		PDU:  &ppc.RemoveAck{Result: 1},
		Bits: `SS type:6=16, PDU type:5=12, reserved result:3=1, O:1=0`,
		JSON: `{"result":1}`,
	},
	{
		PDU:  &ppc.Interrogate{Subject: pdutest.About("244-5-1001")},
		Bits: `SS type:6=16, PDU type:5=13, ` + medic + `O:1=0`,
		JSON: `{"users":["244-5-1001"]}`,
	},
	{
		PDU: &ppc.InterrogateAck{
			Subject: pdutest.About("244-5-1001"), Result: ppc.AcceptedNotReached, Definitions: []ppc.Definition{{Priority: 14}}, Acknowledge: true,
		},
		Bits: `SS type:6=16, PDU type:5=14, ` + medic + `result:3=1, activated:1=0, definitions:2=1, all:2=0, priority:4=14, O:1=0,
			not delivered:1=1, acknowledgement requested:1=0, O:1=0`,
		JSON: `{"users":["244-5-1001"],"result":"accepted-not-reached","definitions":[{"service":"all","priority":14}],"acknowledge":true}`,
	},
	{
		Name: "not defined",
		PDU:  &ppc.InterrogateAck{Subject: pdutest.About("244-5-1001"), Result: ppc.NotDefined},
		Bits: `SS type:6=16, PDU type:5=14, ` + medic + `result:3=2, O:1=0`,
		JSON: `{"users":["244-5-1001"],"result":"not-defined"}`,
	},
	{
		PDU:  &ppc.ImpendingPreEmption{},
		Bits: `SS type:6=16, PDU type:5=15, O:1=0`,
		JSON: `{}`,
	},
	{
		Name: "at once",
		PDU:  &ppc.ImpendingPreEmption{Seconds: new(uint8(0))},
		Bits: `SS type:6=16, PDU type:5=15, O:1=1, P:1=1, time:4=0, M:1=0`,
		JSON: `{"seconds":0}`,
	},
	{
		PDU: &ppc.UserPreEmpted{Parties: []ppc.Party{
			{User: &pdutest.About("244-5-1001").Users.List[0]},
			{Number: new(tetra.Digits("+112")), Parameters: &tetra.NumberParameters{Plan: 1, Type: 1, Screening: 3}},
			{},
		}},
		Bits: `SS type:6=16, PDU type:5=16, parties:5=3,
			O:1=1, P:1=1, SSI:24=1001, extension present:1=1, MCC:10=244, MNC:14=5, P:1=0, P:1=0,
			O:1=1, P:1=0, P:1=1, digits:5=4, plus:4=12, digit:4=1, digit:4=1, digit:4=2, P:1=1, plan:4=1, type:3=1, screening:2=3,
			O:1=0,
			O:1=0`,
		JSON: `{"parties":[{"user":"244-5-1001"},
			{"number":"+112","number_parameters":{"plan":"e164","type":"international","screening":"network-provided"}},{}]}`,
	},
}

func TestTables(t *testing.T)   { pdutest.Run(t, ppc.Catalog, cases) }
func TestVectors(t *testing.T)  { pdutest.Vectors(t, ppc.Catalog, "ppc") }
func TestProperty(t *testing.T) { pdutest.Property(t, ppc.Catalog, tetra.Quirks{}) }

func TestRefusals(t *testing.T) {
	pdutest.Refuses(t, ppc.Catalog, []pdutest.Refusal{
		{Bits: `SS type:6=16, PDU type:5=13, range type:4=0, O:1=0`, Error: "ppc.interrogate: bit 11: range type is 0, but must be 1 to 15"},
		{Bits: `SS type:6=16, PDU type:5=13, range type:4=1, part of an SSI:9=3`, Error: "bit 15: subscriber SSI needs 24 bits, 9 are left"},
		{Bits: `SS type:6=16, PDU type:5=7, activated:1=0, assignments:2=3`, Error: "number of assignments is 3, but must be 1 to 2"},
		{Bits: `SS type:6=16, PDU type:5=16, parties:5=1, O:1=1, P:1=0, P:1=0, P:1=1, parameters:9=0, O:1=0`, Error: "are given without a number"},
		{Type: "ppc.define", JSON: `{"definitions":[{"priority":13}]}`, Error: "users is missing"},
		{Type: "ppc.define", JSON: `{"users":1001}`, Error: "number of definitions is 0, but must be 1 to 2"},
		{Type: "ppc.define", JSON: `{"users":1001,"definitions":[{"priority":16}]}`, Error: "priority is 16, which does not fit in 4 bits"},
		{Type: "ppc.define", JSON: `{"users":1001,"definitions":[{"service":"video"}]}`, Error: "one of all, speech, data"},
		{Type: "ppc.define", JSON: `{"users":1001,"activated":true}`, Error: `"activated"`},
		{Type: "ppc.interrogate", JSON: `{"users":"sna:3"}`, Error: "subscriber is sna:3, but this service has no short numbers"},
		{Type: "ppc.interrogate", JSON: `{"users":[""]}`, Error: "subscriber is missing"},
		{Type: "ppc.interrogate-ack", JSON: `{"users":1,"result":"failed","definitions":[{}]}`, Error: "a definition is given, but"},
	})
}
