package tetra

import (
	"slices"
	"strings"
)

// A PDU is one TETRA message. Its Code walks the elements that follow the PDU
// type, which its [Catalog] codes.
type PDU interface {
	Walker
	// Type returns the name "<protocol>.<pdu>", as in "ppc.define".
	Type() string
}

// Unknown is a PDU that could not be read, whole, from its first bit.
type Unknown struct {
	Protocol string `json:"-"`
	Bits
	// Error says what is wrong with a malformed PDU. It is empty where only
	// the type is unknown.
	Error string `json:"error,omitzero"`
}

func (p *Unknown) Type() string { return p.Protocol + ".unknown" }

func (p *Unknown) Code(c *Coder) {
	if !c.reading && p.IsZero() {
		c.Failf("hex", "is missing")
	}
	c.Rest("unread contents", &p.Bits)
}

// A Row gives one PDU its type value.
type Row struct {
	value uint8
	name  string
	make  func() PDU
}

// Is returns the row that gives PDUs of the Go type T their type value.
func Is[T any, P interface {
	*T
	PDU
}](value uint8) Row {
	return Row{value: value, name: P(new(T)).Type(), make: func() PDU { return P(new(T)) }}
}

// A Catalog is the table of one protocol's PDU types.
type Catalog struct {
	protocol string
	service  *Service // the SS type that comes first, in a supplementary service
	typeBits int
	byValue  []Row
	byName   map[string]Row
}

// NewCatalog returns the catalog of a protocol whose PDUs begin with their type.
func NewCatalog(protocol string, typeBits int, rows ...Row) *Catalog {
	k := &Catalog{protocol: protocol, typeBits: typeBits, byValue: make([]Row, 1<<typeBits), byName: map[string]Row{}}
	for _, row := range rows {
		k.byValue[row.value], k.byName[row.name] = row, row
	}
	return k
}

// NewServiceCatalog returns the catalog of a supplementary service, whose PDUs
// begin with the SS type and the SS PDU type (EN 300 392-9, 8.1 and 8.2).
func NewServiceCatalog(service Service, rows ...Row) *Catalog {
	k := NewCatalog(service.String(), 5, rows...)
	k.service = &service
	return k
}

// Protocol returns what the catalog's types have before the dot.
func (k *Catalog) Protocol() string { return k.protocol }

// Types returns the catalog's types in the order of their values.
func (k *Catalog) Types() []string {
	var types []string
	for _, row := range k.byValue {
		types = append(types, row.name)
	}
	return slices.DeleteFunc(types, func(name string) bool { return name == "" })
}

// New returns an empty PDU of the named type, or nil if there is no such type.
func (k *Catalog) New(name string) PDU {
	if row, ok := k.byName[name]; ok {
		return row.make()
	}
	if pdu, ok := strings.CutPrefix(name, k.protocol); ok && pdu == ".unknown" {
		return &Unknown{Protocol: k.protocol}
	}
	return nil
}

// Value returns the type value of the named PDU.
func (k *Catalog) Value(name string) (uint8, bool) {
	row, ok := k.byName[name]
	return row.value, ok
}

// Code walks a whole PDU, which takes all the bits that are left. Reading always
// yields one: an [Unknown] if its type is not in the catalog, or if it is
// malformed. Then the error is kept, but the walk goes on, so that one bad PDU
// does not lose those beside it.
func (k *Catalog) Code(c *Coder, p *PDU) {
	c.Enclose(k.protocol, p, func() PDU {
		var value uint8
		if c.reading {
			k.header(c, &value)
			if row := k.byValue[value]; row.make != nil {
				return row.make()
			}
			return nil
		}
		value, ok := k.Value(c.pdu)
		if !ok {
			return nil
		}
		k.header(c, &value)
		return *p
	})
}

func (k *Catalog) header(c *Coder, value *uint8) {
	if k.service != nil {
		c.Fixed("SS type", serviceBits, uint64(*k.service))
		c.Describe(k.Protocol)
	}
	Uint(c, "PDU type", k.typeBits, value)
}

// Enclose is [Catalog.Code] for PDUs whose first elements fit no catalog. Header
// walks those elements, and returns the PDU that they announce (an empty one,
// when reading), or nil if the protocol has none such.
func (c *Coder) Enclose(protocol string, p *PDU, header func() PDU) {
	if c.stopped {
		return
	}
	outerPDU, outerScope := c.pdu, c.scope
	c.pdu, c.scope = protocol, ""
	if c.reading {
		*p = c.readPDU(protocol, header)
	} else {
		c.writePDU(protocol, *p, header)
	}
	c.pdu, c.scope = outerPDU, outerScope
}

func (c *Coder) readPDU(protocol string, header func() PDU) PDU {
	start, firstField, earlier := c.pos, len(c.fields), c.err
	c.err = nil

	p := header()
	if p != nil && c.OK() {
		c.pdu = p.Type()
		if c.explaining {
			c.Describe(p.Type)
		}
		p.Code(c)
		c.End()
	}
	if p == nil || c.err != nil {
		unknown := &Unknown{Protocol: protocol, Bits: copyBits(c.buf, start, c.end-start)}
		if c.err != nil {
			unknown.Error = c.err.Error()
		} else {
			c.pdu = unknown.Type()
			c.Rest("unread contents", new(Bits))
		}
		p, c.pos, c.stopped = unknown, c.end, false
	}

	for i := firstField; i < len(c.fields) && c.fields[i].PDU == protocol; i++ {
		c.fields[i].PDU = c.pdu
	}
	if earlier != nil {
		c.err = earlier
	}
	return p
}

func (c *Coder) writePDU(protocol string, p PDU, header func() PDU) {
	if p == nil {
		c.Failf("the PDU", "is missing")
		return
	}
	c.pdu = p.Type()
	if _, unknown := p.(*Unknown); !unknown && header() == nil {
		c.Failf("the PDU", "does not belong to %s", protocol)
		return
	}
	p.Code(c)
}

// Whole returns a walker for a whole PDU of the catalog, to give to [Decode],
// [Explain] or [Encode].
func (k *Catalog) Whole(p *PDU) Walker { return whole{k, p} }

type whole struct {
	catalog *Catalog
	pdu     *PDU
}

func (w whole) Code(c *Coder) { w.catalog.Code(c, w.pdu) }
