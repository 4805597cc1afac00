package tetra

// Options codes the O-bit of a nested element, and its type 2 sub-elements if
// any is present (EN 300 392-2, E.1.1). A whole PDU ends with [Tail.Close]
// instead.
func (c *Coder) Options(type2 func()) {
	start := c.pos
	follow := !c.reading
	if c.Flag("O-bit", &follow); !follow || c.stopped {
		return
	}
	type2()
	if !c.reading && c.OK() && c.zeroFrom(start+1) {
		// Every P-bit and M-bit came out 0, so all of this is said by O=0.
		c.buf, c.pos = c.buf[:start/8+1], start+1
		c.buf[start/8] &^= 0x80 >> (start & 7)
	}
}

func (c *Coder) zeroFrom(pos int) bool {
	for ; pos < c.pos; pos += 64 {
		if getBits(c.buf, pos, min(64, c.pos-pos)) != 0 {
			return false
		}
	}
	return true
}

// Has codes the P-bit of a type 2 element, and reports it. If it is set, *v is
// not nil, and the caller walks it.
func Has[T any](c *Coder, name string, v **T) (has bool) {
	c.Within(name, func() { has = Present(c, "P-bit", v) })
	return has
}

// Optional codes a type 2 element that is a number or an enumeration.
func Optional[T Unsigned](c *Coder, name string, bits int, v **T) {
	if Has(c, name, v) {
		Uint(c, name, bits, *v)
	}
}

// maxElements bounds the type 3 and 4 elements of one PDU: each of the 16
// identifiers can stand once.
const maxElements = 16

// A Tail is embedded in every PDU, and ends it. It holds the type 3 and 4
// elements, which any PDU may carry.
type Tail struct {
	Elements []Element `json:"elements,omitzero"`
}

// Close codes the O-bit, the PDU's type 2 elements (nil if it defines none) and
// its type 3 elements. Some implementations leave out the closing zero bit, so
// its absence is accepted.
func (t *Tail) Close(c *Coder, type2 func()) {
	if c.reading {
		t.Elements = nil
	}
	if c.exhausted() {
		return
	}
	c.Options(func() {
		if type2 != nil {
			type2()
		}
		for i := 0; !c.exhausted(); i++ {
			more := i < len(t.Elements)
			if c.Flag("M-bit", &more); !more || c.stopped {
				return
			}
			if i == maxElements {
				c.Failf("the PDU", "has more than %d type 3 elements", maxElements)
				return
			}
			if c.reading {
				t.Elements = append(t.Elements, Element{})
			}
			t.Elements[i].code(c)
		}
	})
}

func (c *Coder) exhausted() bool { return c.reading && c.Left() == 0 }
