package tetra

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// Hex is octets that are written in hexadecimal.
type Hex []byte

func (h Hex) String() string { return hex.EncodeToString(h) }

// MarshalText implements [encoding.TextMarshaler].
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (h *Hex) UnmarshalText(text []byte) (err error) {
	if *h, err = hex.AppendDecode(nil, text); err != nil {
		return fmt.Errorf("%q is not pairs of hexadecimal digits", text)
	}
	return nil
}

// Bits is a string of bits, which starts at the top of its first octet.
type Bits struct {
	Data Hex `json:"hex"`
	Len  int `json:"bits,omitzero"` // zero means all of Data
}

// Size returns the number of bits.
func (b Bits) Size() int {
	if b.Len == 0 {
		return len(b.Data) * 8
	}
	return b.Len
}

// IsZero reports whether there are no bits.
func (b Bits) IsZero() bool { return b.Size() == 0 }

func (b Bits) check() error {
	if n := b.Size(); n < 0 || (n+7)/8 != len(b.Data) {
		return fmt.Errorf("has %d octets, which does not match its length of %d bits", len(b.Data), n)
	}
	return nil
}

// getBits returns the n bits, at most 64, that start at bit pos.
func getBits(buf []byte, pos, n int) (v uint64) {
	if len(buf) >= 8 && uint(n-1) < 56 {
		at := min(pos>>3, len(buf)-8) // of eight octets that hold them all
		return binary.BigEndian.Uint64(buf[at:]) << (uint(pos-8*at) & 63) >> (uint(64-n) & 63)
	}
	end := pos + n
	for _, octet := range buf[pos>>3 : end>>3] {
		v = v<<8 | uint64(octet)
	}
	if part := uint(end & 7); part != 0 {
		v = v<<part | uint64(buf[end>>3]>>(8-part))
	}
	return v & (1<<uint(n) - 1)
}

// orBits stores v in the n bits that start at bit pos, which must be zero.
func orBits(buf []byte, pos, n int, v uint64) {
	for n > 0 {
		room := 8 - pos&7
		take := min(room, n)
		buf[pos>>3] |= byte(v>>(n-take)&(1<<take-1)) << (room - take)
		pos, n = pos+take, n-take
	}
}

// copyBits returns the n bits that start at bit pos.
func copyBits(buf []byte, pos, n int) Bits {
	if n == 0 {
		return Bits{}
	}
	b := Bits{Data: make(Hex, (n+7)/8), Len: n}
	for i := range b.Data {
		take := min(8, n-8*i)
		b.Data[i] = byte(getBits(buf, pos+8*i, take) << (8 - take))
	}
	return b
}
