package tetra

import (
	"fmt"
	"strconv"
	"strings"
)

// A Form is the way in which an [Address] names its user.
type Form uint8

// The forms of EN 300 392-9, table 14, each one above its address type so that
// the zero Address is no address.
const (
	NoAddress    Form = iota
	ShortNumber       // written "sna:12"
	BareSSI           // written "1001"; the receiver supplies the network
	FullIdentity      // written "244-5-1001"
)

// An Address names a user or group where the wire allows several forms.
type Address struct {
	Form Form
	MNI  MNI // of a FullIdentity only
	SSI  SSI // or the short number
}

const shortPrefix = "sna:"

// ParseAddress reads an address in any of its forms.
func ParseAddress(s string) (Address, error) {
	if digits, ok := strings.CutPrefix(strings.ToLower(s), shortPrefix); ok {
		n, err := strconv.ParseUint(digits, 10, 8)
		if err != nil {
			return Address{}, fmt.Errorf("%q: a short number is 0 to 255", s)
		}
		return Address{Form: ShortNumber, SSI: SSI(n)}, nil
	}
	if strings.ContainsAny(s, separators) {
		t, err := ParseTSI(s)
		return t.Address(), err
	}
	ssi, err := parseSSI(s)
	return Address{Form: BareSSI, SSI: ssi}, err
}

// IsZero reports whether a names nobody.
func (a Address) IsZero() bool { return a.Form == NoAddress }

// In returns the identity that a means to the network home.
func (a Address) In(home MNI) TSI {
	if a.Form == FullIdentity {
		home = a.MNI
	}
	return TSI{MNI: home, SSI: a.SSI}
}

func (a Address) String() string {
	text, _ := a.AppendText(nil)
	return string(text)
}

// AppendText implements [encoding.TextAppender].
func (a Address) AppendText(b []byte) ([]byte, error) {
	switch a.Form {
	case ShortNumber:
		return a.SSI.AppendText(append(b, shortPrefix...))
	case BareSSI:
		return a.SSI.AppendText(b)
	case FullIdentity:
		return a.In(0).AppendText(b)
	}
	return b, nil
}

// MarshalText implements [encoding.TextMarshaler].
func (a Address) MarshalText() ([]byte, error) { return a.AppendText(nil) }

// UnmarshalText implements [encoding.TextUnmarshaler]. No text is no address.
func (a *Address) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*a = Address{}
		return nil
	}
	*a, err = ParseAddress(string(text))
	return err
}

// UnmarshalJSON reads a string, or an SSI as a number.
func (a *Address) UnmarshalJSON(data []byte) error {
	if isNull(data) {
		return nil
	}
	return a.UnmarshalText(unquote(data))
}

// Code walks the named address as EN 300 392-9, 8.4.1 gives it: the address
// type, then the short number, SSI or TSI.
func (a *Address) Code(c *Coder, name string) {
	c.Within(name, func() {
		if !c.reading && a.IsZero() {
			c.Failf("", "is missing")
		}
		addressType := uint8(a.Form - 1)
		Ranged(c, "address type", 2, &addressType, 0, 2)
		if c.reading {
			a.Form = Form(addressType + 1)
		}
		if a.Form == ShortNumber {
			Uint(c, "short number", 8, &a.SSI)
			return
		}
		a.SSI.Code(c, "SSI")
		if a.Form == FullIdentity {
			a.MNI.Code(c, "extension")
		}
	})
}
