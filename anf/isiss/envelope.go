package isiss

import "github.com/isigw/isigw/tetra"

// maxPDUs is the most SS PDUs that one Envelope holds.
const maxPDUs = 15

// Routeing says whom an Envelope is from, and whom it is for.
type Routeing uint8

// The routeings in a call (table 26).
const (
	ToSwMI         Routeing = 0 // outside a call too: from one SwMI to the other
	ToParticipants Routeing = 1 // for the users in the call who are registered there
)

// The other routeings outside a call (table 27). 4 and 7 are reserved.
const (
	ToUserSwMI       Routeing = 1 // for the SwMI where To is registered
	FromUserSwMI     Routeing = 2 // from the SwMI where From is registered
	BetweenUserSwMIs Routeing = 3 // both of those
	ToUser           Routeing = 5 // for To itself
	FromUser         Routeing = 6 // from From itself
)

// HasTo reports whether a call-unrelated Envelope names its destination.
func (r Routeing) HasTo() bool { return r == ToUserSwMI || r == BetweenUserSwMIs || r == ToUser }

// HasFrom reports whether a call-unrelated Envelope names its source.
func (r Routeing) HasFrom() bool { return r == FromUserSwMI || r == BetweenUserSwMIs || r == FromUser }

// An Envelope is the ANF-ISISS PDU (tables 26 and 27).
//
// An SS PDU that is unknown or malformed is read as a [tetra.Unknown], beside the
// others. After a fault in the envelope itself, PDUs is empty.
type Envelope struct {
	// CallRelated chooses the layout. Nothing on the wire tells the two apart, so
	// set it before decoding, by the kind of connection.
	CallRelated bool
	Routeing    Routeing
	To, From    tetra.Address // only where Routeing has them
	PDUs        []tetra.PDU
	// Provisional: the tables show no O-bit. One is sent, as it is in the
	// U-FACILITY that they derive from, and its absence is accepted.
	tetra.Tail
}

func (e *Envelope) Code(c *tetra.Coder) {
	if c.Reading() {
		*e = Envelope{CallRelated: e.CallRelated, PDUs: e.PDUs[len(e.PDUs):]}
	}
	e.codeRouteing(c)
	for i := range tetra.List(c, "number of SS PDUs", 4, &e.PDUs, 1, maxPDUs) {
		c.Sized("SS PDU length", 11, func() { codePDU(c, &e.PDUs[i]) })
	}
	e.Close(c, nil)
	if c.End(); c.Reading() && !c.OK() {
		e.PDUs = nil
	}
}

func (e *Envelope) codeRouteing(c *tetra.Coder) {
	bits := 3
	if e.CallRelated {
		bits = 1
	}
	tetra.Uint(c, "routeing", bits, &e.Routeing)
	to, from := !e.CallRelated && e.Routeing.HasTo(), !e.CallRelated && e.Routeing.HasFrom()
	if !e.CallRelated && e.Routeing != ToSwMI && !to && !from {
		c.Failf("routeing", "is %d, which is reserved", e.Routeing)
	}
	// Provisional: with both, each address is whole. Note 2 repeats only the type.
	codeUser(c, "destination MS", to, &e.To)
	codeUser(c, "source MS", from, &e.From)
}

func codeUser(c *tetra.Coder, name string, present bool, a *tetra.Address) {
	if !c.Only(name, present, !a.IsZero()) {
		return
	}
	if a.Code(c, name); a.Form == tetra.ShortNumber {
		c.Failf(name, "is %v, but must be an identity", *a)
	}
}
