package tetra

import (
	"fmt"
	"sync"
)

// A Walker is anything that can walk its own elements with a Coder.
type Walker interface {
	Code(c *Coder)
}

// Quirks choose between readings of the standards. The zero value is ours.
type Quirks struct {
	// PaddedActivation makes the SS-TPI activation request and state 8 bits
	// long, whichever of their conditional sub-elements are present.
	PaddedActivation bool
}

// A Coder reads or writes the elements that a walk names, most significant bit
// first. After an error it does nothing, and leaves the values as they are.
type Coder struct {
	quirks  Quirks
	reading bool
	buf     []byte
	pos     int // the next bit
	end     int // the bit at which reading stops

	stopped bool   // the PDU in hand has failed
	err     *Error // why, or else the first fault in an enclosed PDU
	pdu     string // the type of the PDU in hand
	scope   string // the element whose parts are being walked

	explaining bool
	fields     []Field
}

// An Error says where a PDU could not be read or written, and why.
type Error struct {
	PDU    string // its type, if that is known
	Bit    int    // the offset of the element at fault
	Reason string
}

func (e *Error) Error() string {
	if e.PDU == "" {
		return fmt.Sprintf("bit %d: %s", e.Bit, e.Reason)
	}
	return fmt.Sprintf("%s: bit %d: %s", e.PDU, e.Bit, e.Reason)
}

// A Field is one element as [Explain] met it.
type Field struct {
	PDU    string `json:"pdu,omitzero"` // the type of the PDU that holds it
	Name   string `json:"name"`
	Offset int    `json:"offset"` // in bits
	Bits   int    `json:"bits"`
	Value  uint64 `json:"value"`         // zero if Bits is above 64
	Text   string `json:"text,omitzero"` // what the value means, if that is more than its number
}

var coders = sync.Pool{New: func() any { return new(Coder) }}

// Decode fills w from b. The result shares no memory with b.
func Decode(w Walker, b Bits, q Quirks) error {
	c := coders.Get().(*Coder)
	defer c.recycle()
	return c.decode(w, b, q)
}

// Explain is [Decode] that also lists the elements read, up to any error.
func Explain(w Walker, b Bits, q Quirks) ([]Field, error) {
	c := Coder{explaining: true}
	err := c.decode(w, b, q)
	return c.fields, err
}

// Encode returns the bits of w, padded with zeros to whole octets. It does not
// change w.
func Encode(w Walker, q Quirks) (Bits, error) {
	c := coders.Get().(*Coder)
	defer c.recycle()
	c.quirks, c.buf = q, make([]byte, 0, 48)
	w.Code(c)
	if c.err != nil {
		return Bits{}, c.err
	}
	return Bits{Data: c.buf, Len: c.pos}, nil
}

func (c *Coder) decode(w Walker, b Bits, q Quirks) error {
	if err := b.check(); err != nil {
		return fmt.Errorf("the input %w", err)
	}
	c.quirks, c.reading, c.buf, c.end = q, true, b.Data, b.Size()
	w.Code(c)
	c.End()
	if c.err != nil {
		return c.err
	}
	return nil
}

func (c *Coder) recycle() {
	*c = Coder{}
	coders.Put(c)
}

// Reading reports whether the walk fills its PDU from bits. Only an element
// whose Go value differs in shape from its bits needs to ask.
func (c *Coder) Reading() bool { return c.reading }

// Quirks returns the readings in force.
func (c *Coder) Quirks() Quirks { return c.quirks }

// OK reports whether the walk has met no error so far.
func (c *Coder) OK() bool { return !c.stopped }

// Left returns how many bits remain to be read.
func (c *Coder) Left() int { return c.end - c.pos }

// Failf stops the walk, blaming the named element.
func (c *Coder) Failf(name, format string, args ...any) {
	if c.stopped {
		return
	}
	c.stopped = true
	// Any earlier error is that of an enclosed PDU, which the walk got past.
	c.err = &Error{PDU: c.pdu, Bit: c.pos, Reason: c.qualify(name) + " " + fmt.Sprintf(format, args...)}
}

// Within walks the parts of one element. Their names follow its name in errors
// and explanations, as in "calling party SSI".
func (c *Coder) Within(name string, parts func()) {
	outer := c.scope
	c.scope = name
	parts()
	c.scope = outer
}

func (c *Coder) qualify(name string) string {
	if c.scope == "" || name == "" {
		return c.scope + name
	}
	return c.scope + " " + name
}

// Describe tells an explanation what the element just read means.
func (c *Coder) Describe(text func() string) {
	if c.explaining && !c.stopped && len(c.fields) > 0 {
		c.fields[len(c.fields)-1].Text = text()
	}
}

// code moves one element of up to 64 bits. It reports whether it read a value.
func (c *Coder) code(name string, bits int, v uint64) (uint64, bool) {
	switch {
	case c.stopped:
	case c.reading:
		if bits > c.Left() && !c.need(name, bits) {
			break
		}
		v = getBits(c.buf, c.pos, bits)
		c.advance(name, bits, v)
		return v, true
	case bits < 64 && v>>bits != 0:
		c.Failf(name, "is %d, which does not fit in %d bits", v, bits)
	default:
		c.put(bits, v)
	}
	return 0, false
}

func (c *Coder) need(name string, bits int) bool {
	if bits > c.Left() {
		c.Failf(name, "needs %d bits, %d are left", bits, c.Left())
	}
	return !c.stopped
}

func (c *Coder) advance(name string, bits int, v uint64) {
	if c.explaining {
		c.fields = append(c.fields, Field{PDU: c.pdu, Name: c.qualify(name), Offset: c.pos, Bits: bits, Value: v})
	}
	c.pos += bits
}

func (c *Coder) put(bits int, v uint64) {
	for len(c.buf)*8 < c.pos+bits {
		c.buf = append(c.buf, 0)
	}
	orBits(c.buf, c.pos, bits, v)
	c.pos += bits
}

// maxSpare is the padding to a whole octet, and one closing zero bit too many.
const maxSpare = 8

// End refuses anything but padding after the last element. [Decode] calls it, so
// a walk need do so only to learn the outcome.
func (c *Coder) End() {
	if !c.reading || c.stopped {
		return
	}
	if left := c.Left(); left > maxSpare || left > 0 && getBits(c.buf, c.pos, left) != 0 {
		c.Failf("the last element", "is followed by %d more bits", left)
	}
	c.pos = c.end
}
