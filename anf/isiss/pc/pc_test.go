package pc_test

import (
	"testing"

	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const medic = `range type:4=1, SSI:24=1001, extension present:1=1, MCC:10=244, MNC:14=5, `

var high, low = new(tetra.Priority(11)), new(tetra.Priority(2))

var cases = []pdutest.Case{
	{
		PDU: &pc.Define{
			Subject: pdutest.About("244-5-1001"), Deliver: true,
			Definitions: []pc.Definition{{Service: ppc.Speech, High: high, Low: low}, {Service: ppc.Data, Low: low}, {}},
		},
		Bits: `SS type:6=10, PDU type:5=5, ` + medic + `activated:1=0, definitions:3=3,
			speech:3=1, O:1=1, P:1=1, high:4=11, P:1=1, low:4=2,
			data:3=2, O:1=1, P:1=0, P:1=1, low:4=2,
			all:3=0, O:1=0,
			to be delivered:1=0, no acknowledgement:1=1, O:1=0`,
		JSON: `{"users":["244-5-1001"],"deliver":true,
			"definitions":[{"service":"speech","high":11,"low":2},{"service":"data","low":2},{"service":"all"}]}`,
	},
	{
		PDU:  &pc.DefineAck{Subject: pdutest.About("244-5-1001"), Deactivated: true, Result: ppc.NotAuthorized},
		Bits: `SS type:6=10, PDU type:5=6, ` + medic + `deactivated:1=1, result:3=4, O:1=0`,
		JSON: `{"users":["244-5-1001"],"deactivated":true,"result":"not-authorized"}`,
	},
	{
		PDU: &pc.Assign{Assignments: []pc.Definition{{High: high}}, Acknowledge: true},
		Bits: `SS type:6=10, PDU type:5=7, activated:1=0, definitions:3=1, all:3=0, O:1=1, P:1=1, high:4=11, P:1=0,
			acknowledgement requested:1=0, O:1=0`,
		JSON: `{"assignments":[{"service":"all","high":11}],"acknowledge":true}`,
	},
	{
		PDU:  &pc.AssignAck{Assignments: []pc.Definition{{Service: 7}}},
		Bits: `SS type:6=10, PDU type:5=8, activated:1=0, definitions:3=1, reserved service:3=7, O:1=0, result:3=0, O:1=0`,
		JSON: `{"assignments":[{"service":7}],"result":"accepted"}`,
	},
	{
		PDU:  &pc.Interrogate{Subject: pdutest.About("1..9")},
		Bits: `SS type:6=10, PDU type:5=13, range:4=15, SSI:24=1, extension present:1=0, SSI:24=9, extension present:1=0, O:1=0`,
		JSON: `{"users":"1..9"}`,
	},
	{
		PDU: &pc.InterrogateAck{Subject: pdutest.About("244-5-1001"), Definitions: []pc.Definition{{Low: low}}, Deliver: true},
		Bits: `SS type:6=10, PDU type:5=14, ` + medic + `result:3=0, activated:1=0, definitions:3=1,
			all:3=0, O:1=1, P:1=0, P:1=1, low:4=2, delivered:1=0, no acknowledgement:1=1, O:1=0`,
		JSON: `{"users":["244-5-1001"],"result":"accepted","definitions":[{"service":"all","low":2}],"deliver":true}`,
	},
	{
		Name: "unknown identity",
		PDU:  &pc.InterrogateAck{Subject: pdutest.About("244-5-1001"), Result: ppc.UnknownIdentity},
		Bits: `SS type:6=10, PDU type:5=14, ` + medic + `result:3=5, O:1=0`,
		JSON: `{"users":["244-5-1001"],"result":"unknown-identity"}`,
	},
}

func TestTables(t *testing.T)   { pdutest.Run(t, pc.Catalog, cases) }
func TestVectors(t *testing.T)  { pdutest.Vectors(t, pc.Catalog, "pc") }
func TestProperty(t *testing.T) { pdutest.Property(t, pc.Catalog, tetra.Quirks{}) }

func TestRefusals(t *testing.T) {
	pdutest.Refuses(t, pc.Catalog, []pdutest.Refusal{
		{Bits: `SS type:6=10, PDU type:5=7, activated:1=0, definitions:3=4`, Error: "pc.assign: bit 12: number of definitions is 4, but must be 1 to 3"},
		{Type: "pc.interrogate-ack", JSON: `{"users":1,"result":"not-defined","deliver":true}`, Error: "a definition is given, but"},
	})
}
