package isimm

import "github.com/isigw/isigw/tetra"

// A PDU is any PDU of the [Catalog]. Its methods tell enough to route it, and to
// match it with its answers.
type PDU interface {
	tetra.PDU
	// ID returns the place of the invoke id, which all PDUs of one exchange share.
	ID() *uint16
	// Subject returns the subscriber that the PDU is about, or in group attachment
	// and detachment the group. It is a bare SSI where the PDU does not carry the
	// network, and no address where the PDU is not read.
	Subject() tetra.Address
	// Visited returns the visited SwMI's MNI, where the PDU carries it.
	Visited() (mni tetra.MNI, ok bool)
	// Opens reports whether the PDU is the request that starts an exchange.
	Opens() bool
	// AnsweredBy returns the types that answer the PDU, which the caller must not
	// change. A PDU that is itself an answer may have some too.
	AnsweredBy() []string
}

// A Header starts every PDU. Its methods are those of a PDU that is about nobody
// and ends its exchange, and each PDU overrides the ones that do not suit it.
type Header struct {
	InvokeID uint16 `json:"invoke_id,omitzero"` // that of ANF-ISIMM, not of ROSE
}

func (h *Header) ID() *uint16              { return &h.InvokeID }
func (*Header) Subject() tetra.Address     { return tetra.Address{} }
func (*Header) Visited() (tetra.MNI, bool) { return 0, false }
func (*Header) Opens() bool                { return false }
func (*Header) AnsweredBy() []string       { return nil }

func (h *Header) code(c *tetra.Coder) { tetra.Uint(c, "ANF-ISIMM invoke id", 16, &h.InvokeID) }

// Opaque is the whole of a PDU that is passed on unread.
type Opaque struct {
	Header
	Unread tetra.Bits `json:"unread"` // all that follows the invoke id
}

func (p *Opaque) Code(c *tetra.Coder) {
	p.code(c)
	c.Unread("the contents", &p.Unread, false)
}

// types returns the type of each PDU.
func types(pdus ...tetra.PDU) []string {
	names := make([]string, len(pdus))
	for i, p := range pdus {
		names[i] = p.Type()
	}
	return names
}
