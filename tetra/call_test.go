package tetra_test

import (
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

// Each of these PDUs carries one of the elements that calls share.
type (
	serviceCarrier struct {
		Service tetra.BasicService `json:"service"`
		Codec   tetra.Codec        `json:"codec,omitzero"`
	}
	numberCarrier struct {
		Plain  tetra.ExternalNumber `json:"plain,omitzero"`
		Mobile tetra.ExternalNumber `json:"mobile,omitzero"`
	}
	tailCarrier struct{ tetra.CallTail }
)

func (*serviceCarrier) Type() string { return "carrier.service" }
func (*numberCarrier) Type() string  { return "carrier.number" }
func (*tailCarrier) Type() string    { return "carrier.tail" }

func (p *serviceCarrier) Code(c *tetra.Coder) {
	p.Service.Code(c, tetra.PointToMultipoint)
	p.Service.CodeCodec(c, "codec", &p.Codec)
}

func (p *numberCarrier) Code(c *tetra.Coder) {
	p.Plain.Code(c, "plain number")
	p.Mobile.CodeWithMSISDN(c, "mobile number")
}

func (p *tailCarrier) Code(c *tetra.Coder) { p.Close(c, nil) }

var carriers = tetra.NewCatalog("carrier", 2, tetra.Is[serviceCarrier](0), tetra.Is[numberCarrier](1), tetra.Is[tailCarrier](2))

// elementCase is a PDU whose only content is one type 3 element.
func elementCase(name string, e tetra.Element, bits, json string) pdutest.Case {
	p := &tailCarrier{}
	p.Elements = []tetra.Element{e}
	return pdutest.Case{Name: name, PDU: p, Bits: `type:2=2 O:1=1 P:1=0 M:1=1 ` + bits + ` M:1=0`, JSON: `{"elements":[` + json + `]}`}
}

func rawElement(id uint8, bits int, data ...byte) tetra.Element {
	return tetra.Element{ID: id, Value: tetra.Bits{Data: data, Len: bits}}
}

func TestSharedElements(t *testing.T) {
	pdutest.Run(t, carriers, []pdutest.Case{
		{
			Name: "of the usual kind", PDU: &serviceCarrier{},
			Bits: `type:2=0 mode:3=0 encryption:1=0 communication:2=1 speech service:2=0 codec:3=0`,
			JSON: `{"service":{"mode":"speech"}}`,
		},
		{
			Name: "of proprietary speech",
			PDU:  &serviceCarrier{Service: tetra.BasicService{Encrypted: true, Communication: new(tetra.PointToPoint), Speech: 3}, Codec: 7},
			Bits: `type:2=0 mode:3=0 encryption:1=1 communication:2=0 speech service:2=3 codec:3=7`,
			JSON: `{"service":{"mode":"speech","encrypted":true,"communication":"point-to-point","speech":"proprietary"},"codec":7}`,
		},
		{
			Name: "of data", PDU: &serviceCarrier{Service: tetra.BasicService{Mode: 3, Communication: new(tetra.Broadcast), Slots: 1}},
			Bits: `type:2=0 mode:3=3 encryption:1=0 communication:2=3 slots:2=0`,
			JSON: `{"service":{"mode":"data-4.8-n4","communication":"broadcast","slots":1}}`,
		},
		{Name: "absent", PDU: &numberCarrier{}, Bits: `type:2=1 length:5=0 length:5=0`, JSON: `{}`},
		{
			Name: "with every digit",
			PDU: &numberCarrier{
				Plain:  tetra.ExternalNumber{Digits: "0123456789*#+def", NumberParameters: tetra.NumberParameters{Plan: 3, Type: 4, Screening: 2}},
				Mobile: tetra.ExternalNumber{Digits: "5", MSISDN: true, NumberParameters: tetra.NumberParameters{Plan: 15, Type: 7}},
			},
			Bits: `type:2=1 length:5=16 digits:64=0x0123456789abcdef plan:4=3 type:3=4 screening:2=2
				length:5=1 digit:4=5 MSISDN:1=1 plan:4=15 type:3=7 screening:2=0`,
			JSON: `{"plain":{"digits":"0123456789*#+def","plan":"x121","type":"subscriber","screening":"failed"},
				"mobile":{"digits":"5","msisdn":true,"plan":15,"type":7}}`,
		},
		{Name: "empty", PDU: &tailCarrier{}, Bits: `type:2=2 O:1=0`, JSON: `{}`},
		{
			Name: "with notification 0", PDU: &tailCarrier{tetra.CallTail{Notification: new(tetra.Notification(0))}},
			Bits: `type:2=2 O:1=1 P:1=1 notification:6=0 M:1=0`, JSON: `{"notification":"le-broadcast"}`,
		},
		elementCase("with every tone", tetra.Element{DTMF: &tetra.DTMF{Digits: "0123456789*#ABCD"}},
			`id:4=1 length:11=67 DTMF type:3=0 digits:64=0x0123456789abcdef`, `{"dtmf":{"type":"start","digits":"0123456789*#ABCD"}}`),
		elementCase("with the end of a tone", tetra.Element{DTMF: &tetra.DTMF{Type: 1}},
			`id:4=1 length:11=3 DTMF type:3=1`, `{"dtmf":{"type":"end"}}`),
		elementCase("with DTMF of the first edition", rawElement(1, 8, 0x12),
			`id:4=1 length:11=8 digits:8=0x12`, `{"id":1,"value":{"hex":"12","bits":8}}`),
		elementCase("with digits after the end of a tone", rawElement(1, 7, 0x2a),
			`id:4=1 length:11=7 DTMF type:3=1 digit:4=5`, `{"id":1,"value":{"hex":"2a","bits":7}}`),
		elementCase("with a poll address", tetra.Element{PollAddresses: []tetra.TSI{{MNI: 244<<14 | 5, SSI: 1001}}},
			`id:4=4 length:11=48 MCC:10=244 MNC:14=5 SSI:24=1001`, `{"poll_addresses":["244-5-1001"]}`),
		elementCase("with part of a poll address", rawElement(4, 8, 0xff),
			`id:4=4 length:11=8 value:8=255`, `{"id":4,"value":{"hex":"ff","bits":8}}`),
		elementCase("with proprietary data", tetra.Element{Proprietary: &tetra.Proprietary{Owner: 1, Data: tetra.Bits{Data: tetra.Hex{0xe0}, Len: 3}}},
			`id:4=15 length:11=11 owner:8=1 information:3=7`, `{"proprietary":{"owner":1,"data":{"hex":"e0","bits":3}}}`),
		elementCase("with part of an owner", rawElement(15, 4, 0x90),
			`id:4=15 length:11=4 value:4=9`, `{"id":15,"value":{"hex":"90","bits":4}}`),
	})
}

func TestSharedElementsRoundTrip(t *testing.T) { pdutest.Property(t, carriers, tetra.Quirks{}) }

func TestSharedElementsRefuse(t *testing.T) {
	element := func(json, reason string) pdutest.Refusal {
		return pdutest.Refusal{Type: "carrier.tail", JSON: `{"elements":[` + json + `]}`, Error: reason}
	}
	pdutest.Refuses(t, carriers, []pdutest.Refusal{
		{Type: "carrier.service", JSON: `{"service":{"slots":2}}`, Error: "slots per frame is given"},
		{Type: "carrier.service", JSON: `{"service":{"mode":1,"slots":5}}`, Error: "slots per frame is 5, but must be 1 to 4"},
		{Type: "carrier.service", JSON: `{"service":{"mode":1,"speech":3}}`, Error: "speech service is given"},
		{Bits: `type:2=1 length:5=25`, Error: "bit 2: plain number length is 25, but must be 0 to 24"},
		{Bits: `type:2=1 length:5=2 digit:4=1`, Error: "bit 11: plain number digit needs 4 bits, 0 are left"},
		{Type: "carrier.number", JSON: `{"plain":{"digits":"` + strings.Repeat("1", 25) + `"}}`, Error: "length is 25"},
		{Type: "carrier.number", JSON: `{"plain":{"digits":"1ä"}}`, Error: "plain number digit is 'ä', but must be one of"},
		{Type: "carrier.number", JSON: `{"plain":{"digits":"1","msisdn":true}}`, Error: "plain number MSISDN indicator is given"},
		{Type: "carrier.number", JSON: `{"mobile":{"plan":"e164"}}`, Error: "mobile number parameter is given"},
		element(`{"dtmf":{"type":"end","digits":"1"}}`, "DTMF digit is given"),
		element(`{"dtmf":{"digits":"+"}}`, "DTMF digit is '+'"),
		element(`{"dtmf":{"digits":"`+strings.Repeat("1", 255)+`"}}`, "DTMF has 255 digits, but at most 254 fit"),
		element(`{"poll_addresses":[]}`, "poll response addresses lists nobody"),
		element(`{"id":3,"proprietary":{"owner":1}}`, "must hold only one of"),
		element(`{"id":16}`, "identifier is 16, which does not fit in 4 bits"),
	})
}

// A list that names values by position goes wrong from one slip on, so this
// checks the ends of each run, and the constants.
func TestSharedNames(t *testing.T) {
	for want, got := range map[string]interface{ String() string }{
		"pre-emption":                  tetra.CausePreEmption,
		"user-requested":               tetra.CauseUserRequested,
		"called-party-busy":            tetra.CauseBusy,
		"called-party-not-reachable":   tetra.CauseNotReachable,
		"congestion":                   tetra.CauseCongestion,
		"service-not-available":        tetra.CauseNotAvailable,
		"timer-expired":                tetra.CauseTimerExpired,
		"swmi-requested":               tetra.CauseSwMIRequested,
		"unknown-identity":             tetra.CauseUnknownIdentity,
		"no-resources":                 tetra.CauseNoResources,
		"no-participants":              tetra.CauseNoParticipants,
		"unknown-group":                tetra.CauseUnknownGroup,
		"rejected-by-originating-swmi": tetra.Cause(38),
		"24":                           tetra.Cause(24),
		"imminent-disconnection":       tetra.ImminentDisconnection,
		"limited-group-coverage":       tetra.Notification(27),
		"30m":                          tetra.CallTimeout(14),
		"15":                           tetra.CallTimeout(15),
		"60s":                          tetra.SetupTimeout(7),
		"retrieved":                    tetra.CallStatus(10),
		"emergency":                    tetra.TxPriority(3),
		"4":                            tetra.TxPriority(4),
	} {
		if got.String() != want {
			t.Errorf("%T %v is not %s", got, got, want)
		}
	}
}
