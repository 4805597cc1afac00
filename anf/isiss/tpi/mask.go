package tpi

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/tetra"
)

// maxMask is more bits than fit in an SS PDU, whose length has 11 bits.
const maxMask = 2047

// A Mask picks those whom an ACK is for, in the order in which the ACK lists them
// (the multiple users mask of EN 300 392-9, 8.3.2). An empty one picks everyone.
type Mask []Pick

// A Pick is a user, written as in the list or range that it is picked from. Or it
// is a place in that, written "#2" for the second: for a name, or for a user who
// is listed again.
type Pick struct {
	User  tetra.Address
	Place int // counted from 1, or 0 to go by User
}

func (p Pick) String() string {
	if p.Place != 0 {
		return "#" + strconv.Itoa(p.Place)
	}
	return p.User.String()
}

// MarshalText implements [encoding.TextMarshaler].
func (p Pick) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Pick) UnmarshalText(text []byte) (err error) {
	*p = Pick{}
	digits, ok := strings.CutPrefix(string(text), "#")
	if !ok {
		p.User, err = tetra.ParseAddress(digits)
		return err
	}
	if p.Place, err = strconv.Atoi(digits); err != nil || p.Place < 1 {
		return fmt.Errorf(`%q is not a place such as "#1"`, text)
	}
	return nil
}

// A roll is what a mask has one bit for: users, or else so many names.
type roll struct {
	users tetra.Users
	names int
}

// size returns the number of bits. A range that spans no identities has none.
func (r roll) size() int {
	if !r.users.Range {
		return len(r.users.List) + r.names
	}
	if len(r.users.List) != 2 {
		return 0
	}
	first, last := r.users.List[0], r.users.List[1]
	if first.In(last.MNI).MNI != last.In(first.MNI).MNI {
		return 0
	}
	return max(0, int(last.SSI)-int(first.SSI)+1)
}

// user returns the user at index i.
func (r roll) user(i int) tetra.Address {
	if !r.users.Range {
		return r.users.List[i]
	}
	a := r.users.List[0]
	a.SSI += tetra.SSI(i)
	return a
}

// index returns where p is, counted from 0, or -1 if it is not on the roll.
func (r roll) index(p Pick) int {
	i := p.Place - 1
	switch {
	case p.Place != 0:
	case !r.users.Range:
		i = slices.Index(r.users.List, p.User)
	case r.size() > 0 && p.User.Form == r.user(0).Form && p.User.MNI == r.user(0).MNI:
		i = int(p.User.SSI) - int(r.user(0).SSI)
	}
	if i < 0 || i >= r.size() {
		return -1
	}
	return i
}

// pick is the inverse of index.
func (r roll) pick(i int) Pick {
	if r.names == 0 {
		if p := (Pick{User: r.user(i)}); r.index(p) == i {
			return p
		}
	}
	return Pick{Place: i + 1}
}

const maskName = "multiple user mask"

// code walks the bit that announces a mask, and the mask. The first user has its
// least significant bit, which is sent last (EN 300 392-9, table 9).
func (m *Mask) code(c *tetra.Coder, r roll) {
	present := len(*m) > 0
	if c.Flag(maskName+" present", &present); !present || !c.OK() {
		return
	}
	switch size := r.size(); {
	case size == 0:
		c.Failf(maskName, "is on %q, which holds nobody", r.users.String())
	case size > maxMask:
		c.Failf(maskName, "needs %d bits, but at most %d fit", size, maxMask)
	case c.Reading():
		m.read(c, r, size)
	default:
		m.write(c, r, size)
	}
}

func (m *Mask) read(c *tetra.Coder, r roll, size int) {
	var b tetra.Bits
	if c.Bits(maskName, size, &b); !c.OK() {
		return
	}
	for i := range size {
		if at := size - 1 - i; b.Data[at/8]&(0x80>>(at%8)) != 0 {
			*m = append(*m, r.pick(i))
		}
	}
	if len(*m) == 0 {
		c.Failf(maskName, "is all zeros, which is reserved")
	}
	c.Describe(func() string { return "only " + strings.Trim(fmt.Sprint(*m), "[]") })
}

func (m *Mask) write(c *tetra.Coder, r roll, size int) {
	b := tetra.Bits{Data: make(tetra.Hex, (size+7)/8), Len: size}
	previous := -1
	for _, p := range *m {
		i := r.index(p)
		if i < 0 {
			c.Failf(maskName, "picks %v, which the PDU does not list", p)
			return
		}
		// Names and users follow in the order of the bits, so sorting would mismatch them.
		if i <= previous {
			c.Failf(maskName, "picks %v twice, or out of order", p)
			return
		}
		at := size - 1 - i
		b.Data[at/8] |= 0x80 >> (at % 8)
		previous = i
	}
	c.Bits(maskName, size, &b)
}

// count returns how often an element is repeated for those picked, out of listed.
func (m Mask) count(listed int) int {
	if len(m) > 0 {
		return len(m)
	}
	return listed
}

// covered returns the identities that m picks from users, with neighbours joined.
func (m Mask) covered(users tetra.Users, home tetra.MNI) []tetra.Span {
	if len(m) == 0 {
		return users.Spans(home)
	}
	var spans []tetra.Span
	r := roll{users: users}
	for _, p := range m {
		i := r.index(p)
		if i < 0 {
			continue
		}
		t := r.user(i).In(home)
		if n := len(spans); n > 0 && spans[n-1].MNI == t.MNI && spans[n-1].Last+1 == t.SSI {
			spans[n-1].Last = t.SSI
		} else {
			spans = append(spans, tetra.Span{MNI: t.MNI, First: t.SSI, Last: t.SSI})
		}
	}
	return spans
}
