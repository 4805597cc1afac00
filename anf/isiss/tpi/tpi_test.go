package tpi_test

import (
	"testing"

	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const (
	medic     = `address type:2=2, SSI:24=1001, MCC:10=244, MNC:14=5, `
	medicName = `ISO 8859-1:7=1, length:8=56, characters:8="Medic 1", `
	nameA     = `ISO 8859-1:7=1, length:8=8, characters:8="A", `
	nameB     = `ISO 8859-1:7=1, length:8=8, characters:8="B", `

	namedBits = `speech subscribed:1=1, activated:1=1, name:1=1, priority:1=0, data subscribed:1=0, `
	namedJSON = `"state":{"speech":{"subscribed":true,"activated":true,"name":true}}`
)

var (
	named  = tpi.State{Speech: tpi.Subscription{Subscribed: true, Activated: true, Delivery: tpi.Delivery{Name: true}}}
	padded = tetra.Quirks{PaddedActivation: true}
)

func users(s string) []tetra.Address { return pdutest.About(s).Users.List }

func only(s string) (m tpi.Mask) {
	for _, a := range users(s) {
		m = append(m, tpi.Pick{User: a})
	}
	return m
}

var cases = []pdutest.Case{
	{
		PDU: &tpi.Activate{Subject: pdutest.About("sna:12,7,244-5-1001"), Speech: &tpi.Request{Delivery: tpi.Delivery{Name: true}}},
		Bits: `SS type:6=3, PDU type:5=5, list:4=3, address type:2=0, short number:8=12, address type:2=1, SSI:24=7, ` + medic +
			`speech activate:2=1, name:1=1, priority:1=0, data no change:2=2, O:1=0`,
		JSON: `{"users":["sna:12","7","244-5-1001"],"speech":{"name":true}}`,
	},
	{
		Name: "deactivate and reserved",
		PDU:  &tpi.Activate{Subject: pdutest.About("244-5-1001"), Speech: &tpi.Request{Deactivate: true}, Data: &tpi.Request{Reserved: true}},
		Bits: `SS type:6=3, PDU type:5=5, list:4=1, ` + medic + `speech deactivate:2=0, data reserved:2=3, O:1=0`,
		JSON: `{"users":["244-5-1001"],"speech":{"deactivate":true},"data":{"reserved":true}}`,
	},
	{
		Name: "padded", Quirks: padded,
		PDU:  &tpi.Activate{Subject: pdutest.About("244-5-1001"), Data: &tpi.Request{Deactivate: true}},
		Bits: `SS type:6=3, PDU type:5=5, list:4=1, ` + medic + `activation request:8=0b10_00_00_00, O:1=0`,
		JSON: `{"users":["244-5-1001"],"data":{"deactivate":true}}`,
	},
	{
		PDU:  &tpi.ActivateAck{Subject: pdutest.About("244-5-1001"), State: named},
		Bits: `SS type:6=3, PDU type:5=6, list:4=1, ` + medic + `mask present:1=0, result:1=1, ` + namedBits + `O:1=0`,
		JSON: `{"users":["244-5-1001"],` + namedJSON + `}`,
	},
	{
		Name: "padded", Quirks: padded,
		PDU:  &tpi.ActivateAck{Subject: pdutest.About("244-5-1001"), State: tpi.State{Data: tpi.Subscription{Subscribed: true}}},
		Bits: `SS type:6=3, PDU type:5=6, list:4=1, ` + medic + `mask present:1=0, result:1=1, activation state:8=0b0000_1000, O:1=0`,
		JSON: `{"users":["244-5-1001"],"state":{"data":{"subscribed":true}}}`,
	},
	{
		Name: "mask on a range",
		PDU:  &tpi.ActivateAck{Subject: pdutest.About("100..109"), Only: only("100,101,108"), Failure: new(tpi.ActivationUnknownIdentity)},
		Bits: `SS type:6=3, PDU type:5=6, range:4=15, address type:2=1, SSI:24=100, address type:2=1, SSI:24=109,
			mask present:1=1, mask:10=0b0100000011, result:1=0, cause:3=2, O:1=0`,
		JSON: `{"users":"100..109","only":["100","101","108"],"failure":"unknown-identity"}`,
	},
	{
		PDU: &tpi.Define{Subject: pdutest.About("244-5-1001,sna:2,3"), Names: tpi.Names{{Text: "Medic 1"}, {Text: "Пост"}, {}}},
		Bits: `SS type:6=3, PDU type:5=7, list:4=3, ` + medic + medicName + `
			address type:2=0, short number:8=2, UTF-16:7=26, length:8=64, characters:16="Пост",
			address type:2=1, SSI:24=3, ISO 8859-1:7=1, length:8=0, O:1=0`,
		JSON: `{"users":["244-5-1001","sna:2","3"],"names":["Medic 1","Пост",""]}`,
	},
	{
		Name: "range",
		PDU:  &tpi.Define{Subject: pdutest.About("1..9"), Names: tpi.Names{{Text: "A"}, {Text: "B"}}},
		Bits: `SS type:6=3, PDU type:5=7, range:4=15, address type:2=1, SSI:24=1, ` + nameA + `address type:2=1, SSI:24=9, ` + nameB + `O:1=0`,
		JSON: `{"users":"1..9","names":["A","B"]}`,
	},
	{
		PDU:  &tpi.DefineAck{Subject: pdutest.About("244-5-1001"), State: named},
		Bits: `SS type:6=3, PDU type:5=8, list:4=1, ` + medic + `mask present:1=0, result:1=1, ` + namedBits + `O:1=0`,
		JSON: `{"users":["244-5-1001"],` + namedJSON + `}`,
	},
	{
		Name: "mask on a user who is listed again",
		PDU:  &tpi.DefineAck{Subject: pdutest.About("244-5-1001,244-5-1001"), Only: tpi.Mask{{Place: 2}}, Failure: new(tpi.DefinitionNameTooLong)},
		Bits: `SS type:6=3, PDU type:5=8, list:4=2, ` + medic + medic + `mask present:1=1, mask:2=0b10, result:1=0, cause:3=7, O:1=0`,
		JSON: `{"users":["244-5-1001","244-5-1001"],"only":["#2"],"failure":"name-too-long"}`,
	},
	{
		PDU:  &tpi.Interrogate{Subject: pdutest.About("244-5-1001")},
		Bits: `SS type:6=3, PDU type:5=9, list:4=1, ` + medic + `O:1=0`,
		JSON: `{"users":["244-5-1001"]}`,
	},
	{
		PDU: &tpi.InterrogateAck{Subject: pdutest.About("7,8,9"), Only: only("7,8"), Names: tpi.Names{{Text: "A"}, {Text: "B"}}, State: named},
		Bits: `SS type:6=3, PDU type:5=10, list:4=3, address type:2=1, SSI:24=7, address type:2=1, SSI:24=8, address type:2=1, SSI:24=9,
			result:1=1, mask present:1=1, mask:3=0b011, ` + nameA + nameB + namedBits + `O:1=0`,
		JSON: `{"users":["7","8","9"],"only":["7","8"],"names":["A","B"],` + namedJSON + `}`,
	},
	{
		Name: "failure",
		PDU:  &tpi.InterrogateAck{Subject: pdutest.About("244-5-1001"), Failure: new(tpi.InterrogationUnknownIdentity)},
		Bits: `SS type:6=3, PDU type:5=10, list:4=1, ` + medic + `result:1=0, mask present:1=0, cause:3=4, O:1=0`,
		JSON: `{"users":["244-5-1001"],"failure":"unknown-identity"}`,
	},
	{
		PDU:  &tpi.InterrogateByName{Names: tpi.Names{{Text: "A"}, tetra.Name{Text: "B"}.In(tetra.GSM7)}},
		Bits: `SS type:6=3, PDU type:5=11, list:4=2, ` + nameA + `GSM:7=0, length:8=7, characters:7="B", O:1=0`,
		JSON: `{"names":["A",{"text":"B","coding":"gsm-7"}]}`,
	},
	{
		PDU:  &tpi.InterrogateByNameAck{Names: tpi.Names{{Text: "A"}, {Text: "B"}}, Only: tpi.Mask{{Place: 2}}, Users: users("244-5-1001"), State: named},
		Bits: `SS type:6=3, PDU type:5=12, list:4=2, ` + nameA + nameB + `result:1=1, mask present:1=1, mask:2=0b10, ` + medic + namedBits + `O:1=0`,
		JSON: `{"names":["A","B"],"only":["#2"],"users":["244-5-1001"],` + namedJSON + `}`,
	},
	{
		Name: "failure",
		PDU:  &tpi.InterrogateByNameAck{Names: tpi.Names{{Text: "A"}}, Failure: new(tpi.ByNameUnknownName)},
		Bits: `SS type:6=3, PDU type:5=12, list:4=1, ` + nameA + `result:1=0, mask present:1=0, cause:3=4, O:1=0`,
		JSON: `{"names":["A"],"failure":"unknown-name"}`,
	},
	{PDU: &tpi.NameReq{}, Bits: `SS type:6=3, PDU type:5=13, O:1=0`, JSON: `{}`},
	{
		PDU:  &tpi.NameAck{Name: tetra.Name{Text: "Medic 1"}},
		Bits: `SS type:6=3, PDU type:5=14, ` + medicName + `O:1=0`,
		JSON: `{"name":"Medic 1"}`,
	},
	{Name: "no name", PDU: &tpi.NameAck{}, Bits: `SS type:6=3, PDU type:5=14, ISO 8859-1:7=1, length:8=0, O:1=0`, JSON: `{}`},
	{PDU: &tpi.TxPriorityRequest{}, Bits: `SS type:6=3, PDU type:5=15, O:1=0`, JSON: `{}`},
	{PDU: &tpi.TxDemandPriority{}, Bits: `SS type:6=3, PDU type:5=16, O:1=0`, JSON: `{}`},
	{
		PDU: &tpi.Inform{Name: tetra.Name{Text: "Medic 1"}, User: &users("244-5-1001")[0], Priority: new(tetra.TxPriority(3)), Number: new(tetra.Digits("*1#"))},
		Bits: `SS type:6=3, PDU type:5=17, CLIR:1=0, ` + medicName + `O:1=1, P:1=1, ` + medic + `P:1=1, priority:2=3,
			P:1=1, digits:5=3, star:4=10, digit:4=1, hash:4=11, M:1=0`,
		JSON: `{"name":"Medic 1","user":"244-5-1001","priority":3,"number":"*1#"}`,
	},
	{Name: "restricted", PDU: &tpi.Inform{CLIR: true}, Bits: `SS type:6=3, PDU type:5=17, CLIR:1=1, O:1=0`, JSON: `{"clir":true}`},
	{PDU: &tpi.NameReqBis{}, Bits: `SS type:6=3, PDU type:5=18, O:1=0`, JSON: `{}`},
}

func TestTables(t *testing.T)         { pdutest.Run(t, tpi.Catalog, cases) }
func TestVectors(t *testing.T)        { pdutest.Vectors(t, tpi.Catalog, "tpi") }
func TestProperty(t *testing.T)       { pdutest.Property(t, tpi.Catalog, tetra.Quirks{}) }
func TestPropertyPadded(t *testing.T) { pdutest.Property(t, tpi.Catalog, padded) }

func TestRefusals(t *testing.T) {
	const ack = `SS type:6=3, PDU type:5=6, `
	pdutest.Refuses(t, tpi.Catalog, []pdutest.Refusal{
		{Bits: ack + `list:4=1, address type:2=0, short number:8=1`, Error: "activated party is sna:1, but only a request may"},
		{Bits: ack + `list:4=1, ` + medic + `mask present:1=1, mask:1=0`, Error: "multiple user mask is all zeros"},
		{Bits: ack + `range:4=15, type:2=1, SSI:24=0, type:2=1, SSI:24=0xffffff, mask present:1=1`, Error: "mask needs 16777216 bits, but at most 2047 fit"},
		{Bits: ack + `range:4=15, type:2=1, SSI:24=1, type:2=1, SSI:24=100, mask present:1=1, mask:8=1`, Error: "mask needs 100 bits, 8 are left"},
		{Bits: ack + `range:4=15, type:2=1, SSI:24=9, type:2=1, SSI:24=1, mask present:1=1`, Error: `mask is on "9..1", which holds nobody`},
		{Bits: `SS type:6=3, PDU type:5=11, range:4=15`, Error: "number of names is 15, but must be 1 to 14"},
		{Type: "tpi.activate", JSON: `{"users":1,"speech":{"deactivate":true,"name":true}}`, Error: "speech call mnemonic name or priority level is given"},
		{Type: "tpi.activate", JSON: `{"users":1,"data":{"deactivate":true,"reserved":true}}`, Error: "data call deactivation is given"},
		{Type: "tpi.activate-ack", JSON: `{"users":1,"state":{"data":{"activated":true}}}`, Error: "data call activation is given"},
		{Type: "tpi.activate-ack", JSON: `{"users":1,"failure":"rejected",` + namedJSON + `}`, Error: "activation state is given"},
		{Type: "tpi.activate-ack", JSON: `{"users":"1..5","only":["6"]}`, Error: "picks 6, which the PDU does not list"},
		{Type: "tpi.activate-ack", JSON: `{"users":"1..5","only":["244-5-2"]}`, Error: "picks 244-5-2, which the PDU does not list"},
		{Type: "tpi.activate-ack", JSON: `{"users":"1,2","only":["2","1"]}`, Error: "picks 1 twice, or out of order"},
		{Type: "tpi.activate-ack", JSON: `{"users":"1,2","only":["#0"]}`, Error: `"#0" is not a place`},
		{Type: "tpi.activate-ack", JSON: `{"users":"244-5-1..240-2-5","only":["#1"]}`, Error: "holds nobody"},
		{Type: "tpi.define", JSON: `{"users":"1,2","names":"A"}`, Error: "names has 1 entries, but the other elements call for 2"},
		{Type: "tpi.define", JSON: `{"users":1,"names":"Sixteen letters!"}`, Error: "takes 16 characters in iso-8859-1, but at most 15 fit"},
		{Type: "tpi.define", JSON: `{"users":1,"names":{"text":"Å","coding":"iso-8859-5"}}`, Error: `has 'Å', which iso-8859-5 cannot hold`},
		{Type: "tpi.define", JSON: `{"users":1,"names":[{"text":"A","codeing":1}]}`, Error: `"codeing"`},
		{Type: "tpi.interrogate-ack", JSON: `{"users":1,"names":"A","failure":0}`, Error: "a name is given"},
		{Type: "tpi.interrogate-by-name-ack", JSON: `{"names":"A"}`, Error: "users has 0 entries, but the other elements call for 1"},
		{Type: "tpi.inform", JSON: `{"clir":true,"name":"A"}`, Error: "mnemonic name is given"},
	})
}
