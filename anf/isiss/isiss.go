// Package isiss is ANF-ISISS, which carries the PDUs of supplementary services
// between SwMIs. Clauses and tables are those of EN 300 392-9 V1.7.1.
//
// An [Envelope] holds one or more SS PDUs. Those of three services are read:
//
//	tpi  Talking Party Identification
//	pc   Priority Call
//	ppc  Pre-emptive Priority Call
//
// So are the rejections that all services share. Anything else is a
// [tetra.Unknown], which keeps its bits: "tpi.unknown" and so on for those three,
// and "isiss.unknown" for any other service.
//
// A PDU that calls for an answer has the method AnsweredBy() string. It gives the
// answer's type, or "" if this one asks for none.
package isiss

import (
	"strings"

	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

const protocol = "isiss"

// Every SS PDU begins with its SS type and its SS PDU type (8.1 and 8.2).
const (
	serviceBits = 6
	typeBits    = 5
)

// firstProprietary is the lowest SS type that is followed by a manufacturer's
// identifier, in place of an SS PDU type (8.4.6).
const firstProprietary tetra.Service = 48

var services = [...]struct {
	value   tetra.Service
	catalog *tetra.Catalog
}{{tetra.TPI, tpi.Catalog}, {tetra.PC, pc.Catalog}, {tetra.PPC, ppc.Catalog}}

// owner returns the service that the named type belongs to, or a nil catalog.
func owner(name string) (tetra.Service, *tetra.Catalog) {
	prefix, _, _ := strings.Cut(name, ".")
	for _, s := range services {
		if s.catalog.Protocol() == prefix {
			return s.value, s.catalog
		}
	}
	return 0, nil
}

// Types returns the type of every SS PDU that this package reads.
func Types() []string {
	types := rejections.Types()
	for _, s := range services {
		types = append(types, s.catalog.Types()...)
	}
	return types
}

// New returns an empty SS PDU of the named type, or nil if there is no such type.
func New(name string) tetra.PDU {
	if _, k := owner(name); k != nil {
		return k.New(name)
	}
	return rejections.New(name)
}

// Header returns the SS type and SS PDU type that p has on the wire. It reports
// false if p is no SS PDU, or is an Unknown too short to have both.
func Header(p tetra.PDU) (service tetra.Service, pduType uint8, ok bool) {
	switch p := p.(type) {
	case nil:
		return 0, 0, false
	case rejection:
		pduType, ok = rejections.Value(p.Type())
		return p.service(), pduType, ok
	case *tetra.Unknown:
		if _, k := owner(p.Protocol); k == nil && p.Protocol != protocol || len(p.Data) < 2 || p.Size() < serviceBits+typeBits {
			return 0, 0, false
		}
		service, pduType = split(uint64(p.Data[0])<<3 | uint64(p.Data[1])>>5)
		return service, pduType, true
	}
	service, k := owner(p.Type())
	if k != nil {
		pduType, ok = k.Value(p.Type())
	}
	return service, pduType, ok
}

func split(header uint64) (tetra.Service, uint8) {
	return tetra.Service(header >> typeBits), uint8(header & (1<<typeBits - 1))
}

// codePDU walks one whole SS PDU of any service, as [tetra.Catalog.Code] does.
func codePDU(c *tetra.Coder, p *tetra.PDU) {
	if k := catalogFor(c, *p); k != nil {
		k.Code(c, p)
		return
	}
	c.Enclose(protocol, p, func() tetra.PDU { return codeHeader(c, *p) })
}

// catalogFor returns the service's catalog for the PDU that is to be read or
// written, or nil if that is a rejection or belongs to another service.
func catalogFor(c *tetra.Coder, p tetra.PDU) *tetra.Catalog {
	if !c.Reading() && p != nil {
		_, k := owner(p.Type())
		return k
	}
	header, ok := c.Peek(serviceBits + typeBits)
	service, pduType := split(header)
	for _, s := range services {
		if ok && s.value == service && pduType > isiProblem {
			return s.catalog
		}
	}
	return nil
}

// Whole returns a walker for one whole SS PDU, to give to [tetra.Decode],
// [tetra.Explain] or [tetra.Encode].
func Whole(p *tetra.PDU) tetra.Walker { return whole{p} }

type whole struct{ pdu *tetra.PDU }

func (w whole) Code(c *tetra.Coder) { codePDU(c, w.pdu) }
