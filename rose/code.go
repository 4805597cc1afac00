package rose

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// maxOID is the most content octets that a global Code holds. The longest
// object identifiers in use, those made from a UUID, take 20.
const maxOID = 26

// Code names an operation or an error: a local INTEGER or a global OBJECT
// IDENTIFIER of up to 26 octets. Codes compare with == and serve as map keys.
// The zero Code is no code at all, and differs from Local(0).
type Code struct {
	local   int32
	isLocal bool
	size    uint8
	oid     [maxOID]byte
}

// Local returns the local code n.
func Local(n int32) Code { return Code{local: n, isLocal: true} }

// Global returns the global code with the given arcs, or the zero Code if they
// are not an object identifier that a Code can hold.
func Global(arcs ...uint32) Code {
	var c Code
	if len(arcs) < 2 || arcs[0] > 2 || arcs[0] < 2 && arcs[1] > 39 {
		return c
	}
	oid := appendArc(c.oid[:0], uint64(arcs[0])*40+uint64(arcs[1]))
	for _, arc := range arcs[2:] {
		oid = appendArc(oid, uint64(arc))
	}
	if len(oid) > maxOID {
		return Code{}
	}
	c.size = uint8(len(oid))
	return c
}

func appendArc(dst []byte, arc uint64) []byte {
	for shift := 28; shift > 0; shift -= 7 {
		if arc>>shift != 0 {
			dst = append(dst, byte(arc>>shift)|0x80)
		}
	}
	return append(dst, byte(arc)&0x7f)
}

// IsZero reports whether c is no code.
func (c Code) IsZero() bool { return !c.isLocal && c.size == 0 }

// Local returns the value of a local code, and whether c is one.
func (c Code) Local() (int32, bool) { return c.local, c.isLocal }

// String returns a local code as a number, a global one with dots, and the zero Code as "".
func (c Code) String() string {
	if c.isLocal {
		return strconv.Itoa(int(c.local))
	}
	var text []byte
	arc := new(big.Int)
	for _, o := range c.oid[:c.size] {
		arc.Lsh(arc, 7).Or(arc, big.NewInt(int64(o&0x7f)))
		if o&0x80 != 0 {
			continue
		}
		if text == nil { // The first subidentifier holds two arcs (X.690, 8.19.4).
			first := int64(2)
			if arc.BitLen() < 8 {
				first = min(arc.Int64()/40, 2)
			}
			text = strconv.AppendInt(text, first, 10)
			arc.Sub(arc, big.NewInt(40*first))
		}
		text = arc.Append(append(text, '.'), 10)
		arc.SetInt64(0)
	}
	return string(text)
}

// MarshalText writes what String gives.
func (c Code) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads a number, dotted arcs of up to 32 bits each, or "".
func (c *Code) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*c = Code{}
		return nil
	}
	if n, err := strconv.ParseInt(string(text), 10, 32); err == nil {
		*c = Local(int32(n))
		return nil
	}
	var arcs []uint32
	for part := range strings.SplitSeq(string(text), ".") {
		arc, err := strconv.ParseUint(part, 10, 32)
		if err != nil {
			return fmt.Errorf("rose: code %q: %q is not a 32-bit number", text, part)
		}
		arcs = append(arcs, uint32(arc))
	}
	global := Global(arcs...)
	if global.IsZero() {
		return fmt.Errorf("rose: code %q is not an object identifier of at most %d octets", text, maxOID)
	}
	*c = global
	return nil
}

func (c *Code) append(dst []byte) []byte {
	if c.isLocal {
		return AppendInt(dst, TagInteger, c.local)
	}
	return AppendElement(dst, TagOID, c.oid[:c.size])
}

// setOID makes the zero Code c global, or says what is wrong with the content octets.
func (c *Code) setOID(oid []byte) (fault string) {
	switch {
	case len(oid) == 0:
		return "is empty"
	case len(oid) > maxOID:
		return fmt.Sprintf("has %d octets, the limit is %d", len(oid), maxOID)
	case oid[len(oid)-1]&0x80 != 0:
		return "ends inside an arc"
	}
	for i, o := range oid {
		// Padding would make equal codes compare unequal, and X.690 8.19.2 forbids it.
		if o == 0x80 && (i == 0 || oid[i-1]&0x80 == 0) {
			return "has a padded arc"
		}
	}
	c.size = uint8(copy(c.oid[:], oid))
	return ""
}
