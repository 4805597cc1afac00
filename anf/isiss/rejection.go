package isiss

import "github.com/isigw/isigw/tetra"

// The SS PDU types that mean the same in every service (table 6).
const (
	notSupported = iota
	actionNotSupported
	isiProblem
)

// rejections only names them. Their SS type varies, so codeHeader walks it.
var rejections = tetra.NewCatalog(protocol, typeBits,
	tetra.Is[NotSupported](notSupported),
	tetra.Is[ActionNotSupported](actionNotSupported),
	tetra.Is[ISIProblem](isiProblem),
)

type rejection interface {
	tetra.PDU
	service() tetra.Service
}

// codeHeader walks the SS type and SS PDU type, and returns the rejection that
// they announce, or nil if it is something else. P is the PDU to write.
func codeHeader(c *tetra.Coder, p tetra.PDU) tetra.PDU {
	service, pduType, _ := Header(p)
	tetra.Uint(c, "SS type", serviceBits, &service)
	if c.Reading() && service >= firstProprietary {
		return nil
	}
	tetra.Uint(c, "PDU type", typeBits, &pduType)
	if c.Reading() {
		return newRejection(service, pduType)
	}
	if _, ok := p.(rejection); !ok {
		return nil
	}
	return p
}

func newRejection(service tetra.Service, pduType uint8) tetra.PDU {
	switch pduType {
	case notSupported:
		return &NotSupported{Service: service}
	case actionNotSupported:
		return &ActionNotSupported{Service: service}
	case isiProblem:
		return &ISIProblem{Service: service}
	}
	return nil
}

// NotSupported says that its sender does not have a service (8.2, table 6).
type NotSupported struct {
	Service tetra.Service `json:"service"`
	tetra.Tail
}

func (*NotSupported) Type() string             { return "isiss.not-supported" }
func (p *NotSupported) Code(c *tetra.Coder)    { p.Close(c, nil) }
func (p *NotSupported) service() tetra.Service { return p.Service }

// ActionNotSupported says that its sender has a service, but not one of its PDUs
// (table 7).
type ActionNotSupported struct {
	Service tetra.Service `json:"service"`
	PDUType uint8         `json:"pdu_type"` // the SS PDU type of the request
	tetra.Tail
}

func (*ActionNotSupported) Type() string             { return "isiss.action-not-supported" }
func (p *ActionNotSupported) service() tetra.Service { return p.Service }

func (p *ActionNotSupported) Code(c *tetra.Coder) {
	tetra.Uint(c, "requested SS PDU type", typeBits, &p.PDUType)
	p.Close(c, nil)
}

// ISIProblem says that a PDU of a service did not get across the ISI (8.2, table 6).
type ISIProblem struct {
	Service tetra.Service `json:"service"`
	tetra.Tail
}

func (*ISIProblem) Type() string             { return "isiss.isi-problem" }
func (p *ISIProblem) Code(c *tetra.Coder)    { p.Close(c, nil) }
func (p *ISIProblem) service() tetra.Service { return p.Service }
