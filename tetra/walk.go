package tetra

import "fmt"

// Unsigned is the Go type of any element that is a number.
type Unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Uint codes a number or an enumeration.
func Uint[T Unsigned](c *Coder, name string, bits int, v *T) {
	read, ok := c.code(name, bits, uint64(*v))
	if !ok {
		return
	}
	*v = T(read)
	if c.explaining {
		if s, ok := any(*v).(fmt.Stringer); ok {
			c.Describe(s.String)
		}
	}
}

// Ranged codes a number whose values outside low to high are reserved.
func Ranged[T Unsigned](c *Coder, name string, bits int, v *T, low, high T) {
	start := c.pos
	Uint(c, name, bits, v)
	if c.OK() && (*v < low || *v > high) {
		c.pos = start
		c.Failf(name, "is %d, but must be %d to %d", uint64(*v), uint64(low), uint64(high))
	}
}

// Fixed codes an element that has only one permitted value.
func (c *Coder) Fixed(name string, bits int, value uint64) {
	if read, ok := c.code(name, bits, value); ok && read != value {
		c.pos -= bits
		c.Failf(name, "is %d, but must be %d", read, value)
	}
}

// Flag codes one bit, where 1 means true.
func (c *Coder) Flag(name string, v *bool) { c.flag(name, v, 1) }

// Inverted codes one bit, where 0 means true.
func (c *Coder) Inverted(name string, v *bool) { c.flag(name, v, 0) }

func (c *Coder) flag(name string, v *bool, yes uint64) {
	if c.reading && !c.stopped && !c.explaining && c.pos < c.end { // half of all elements are one bit
		*v = uint64(c.buf[c.pos>>3]>>(^c.pos&7)&1) == yes
		c.pos++
		return
	}
	bit := yes
	if !*v {
		bit ^= 1
	}
	if read, ok := c.code(name, 1, bit); ok {
		*v = read == yes
	}
}

// count codes a length that the walk derives from its value, and returns the
// length that holds: n when writing, and zero after an error.
func (c *Coder) count(name string, bits, n, low, high int) int {
	start := c.pos
	if c.reading {
		read, _ := c.code(name, bits, 0)
		n = int(read)
	}
	if c.OK() && (n < low || n > high) {
		c.pos = start
		c.Failf(name, "is %d, but must be %d to %d", n, low, high)
	}
	if !c.reading {
		c.code(name, bits, uint64(n))
	}
	if c.stopped {
		return 0
	}
	return n
}

// List codes the length of a list, and returns the items for the caller to walk.
func List[S ~[]T, T any](c *Coder, name string, bits int, list *S, low, high int) S {
	n := c.count(name, bits, len(*list), low, high)
	if c.reading && n > 0 {
		*list = append((*list)[len(*list):], make(S, n)...) // an empty list keeps its room
	}
	return (*list)[:n]
}

// Present codes a bit that says whether an element follows, and reports it. If
// so, *v is not nil, and the caller walks it.
func Present[T any](c *Coder, name string, v **T) bool {
	present := *v != nil
	c.Flag(name, &present)
	return When(c, name, present, v)
}

// When reports whether a conditional element is there. If so, *v is not nil,
// and the caller walks it. A value that the condition would drop is an error, as
// is a missing one.
func When[T any](c *Coder, name string, condition bool, v **T) bool {
	switch {
	case c.stopped:
	case c.reading && condition:
		*v = new(T)
	case condition && *v == nil:
		c.Failf(name, "is missing")
	default:
		c.Only(name, condition, *v != nil)
	}
	return condition && c.OK()
}

// Only is [When] for an element whose zero value is a good default. Given tells
// whether it has another value.
func (c *Coder) Only(name string, condition, given bool) bool {
	if !c.reading && given && !condition {
		c.Failf(name, "is given, but the other elements leave no place for it")
	}
	return condition && c.OK()
}

// Sized codes a length in bits, and then the contents that it measures.
func (c *Coder) Sized(name string, bits int, contents func()) {
	at := c.pos
	size, _ := c.code(name, bits, 0)
	if c.stopped {
		return
	}
	if !c.reading {
		contents()
		if size := c.pos - at - bits; size>>bits != 0 {
			c.Failf(name, "is %d bits, but at most %d fit", size, 1<<bits-1)
		} else {
			orBits(c.buf, at, bits, uint64(size))
		}
		return
	}
	if int(size) > c.Left() {
		c.Failf(name, "is %d bits, %d are left", size, c.Left())
		return
	}
	outer := c.end
	c.end = c.pos + int(size)
	contents()
	c.End()
	c.end = outer
}

// Bits codes n bits without looking into them.
func (c *Coder) Bits(name string, n int, v *Bits) {
	if c.stopped {
		return
	}
	if c.reading {
		if c.need(name, n) {
			*v = copyBits(c.buf, c.pos, n)
			c.skip(name, n)
		}
		return
	}
	if err := v.check(); err != nil {
		c.Failf(name, "%v", err)
	} else if v.Size() != n {
		c.Failf(name, "has %d bits, but must have %d", v.Size(), n)
	}
	for at := 0; at < n && c.OK(); at += 64 {
		take := min(64, n-at)
		c.put(take, getBits(v.Data, at, take))
	}
}

// skip passes over n bits that have been read as one element.
func (c *Coder) skip(name string, n int) {
	var value uint64
	if c.explaining && n <= 64 {
		value = getBits(c.buf, c.pos, n)
	}
	c.advance(name, n, value)
}

// Rest codes all the bits that remain, without looking into them.
func (c *Coder) Rest(name string, v *Bits) {
	n := v.Size()
	if c.reading {
		n = c.Left()
	}
	if n != 0 {
		c.Bits(name, n, v)
	}
}

// Peek returns the next bits without taking them, or false if too few are left.
func (c *Coder) Peek(bits int) (uint64, bool) {
	if !c.reading || c.stopped || bits > c.Left() {
		return 0, false
	}
	return getBits(c.buf, c.pos, bits), true
}
