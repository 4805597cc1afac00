package tetra

import (
	"fmt"
	"strconv"
	"strings"
)

// The widths of an identity's parts (EN 300 392-1, 7.2.4).
const (
	mccBits = 10
	mncBits = 14
	ssiBits = 24
)

// An MNI is a mobile network identity: the country code above the network code,
// as on the wire. It is written "244-5".
type MNI uint32

// An SSI is a short subscriber identity: a user or group within one network. It
// is written "1001".
type SSI uint32

// A TSI is the full identity of a user or a group. It is written "244-5-1001".
type TSI struct {
	MNI MNI
	SSI SSI
}

// ParseMNI reads "244-5" or "244/5". Leading zeros mean nothing.
func ParseMNI(s string) (MNI, error) {
	var n [2]uint32
	if err := parseParts(s, `a network such as "244-5"`, n[:], mccPart, mncPart); err != nil {
		return 0, err
	}
	return MNI(n[0]<<mncBits | n[1]), nil
}

// ParseTSI reads "244-5-1001" or "244/5/1001".
func ParseTSI(s string) (TSI, error) {
	var n [3]uint32
	if err := parseParts(s, `an identity with its network, such as "244-5-1001"`, n[:], mccPart, mncPart, ssiPart); err != nil {
		return TSI{}, err
	}
	return TSI{MNI: MNI(n[0]<<mncBits | n[1]), SSI: SSI(n[2])}, nil
}

func parseSSI(s string) (SSI, error) {
	var n [1]uint32
	err := parseParts(s, `an SSI such as "1001"`, n[:], ssiPart)
	return SSI(n[0]), err
}

type part struct {
	name string
	bits int
}

var (
	mccPart = part{"country code", mccBits}
	mncPart = part{"network code", mncBits}
	ssiPart = part{"SSI", ssiBits}
)

const separators = "-/"

// parseParts reads one decimal number for each part into values.
func parseParts(s, want string, values []uint32, parts ...part) error {
	rest := strings.TrimSpace(s)
	for i, p := range parts {
		digits := rest
		if i < len(parts)-1 {
			cut := strings.IndexAny(rest, separators)
			if cut < 0 {
				return fmt.Errorf("%q is not %s", s, want)
			}
			digits, rest = rest[:cut], rest[cut+1:]
		}
		n, err := strconv.ParseUint(digits, 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not %s", s, want)
		}
		if n>>p.bits != 0 {
			return fmt.Errorf("%q: the %s is at most %d", s, p.name, 1<<p.bits-1)
		}
		values[i] = uint32(n)
	}
	return nil
}

// MCC returns the mobile country code.
func (m MNI) MCC() int { return int(m >> mncBits) }

// MNC returns the mobile network code.
func (m MNI) MNC() int { return int(m & (1<<mncBits - 1)) }

func (m MNI) String() string { return string(m.append(nil)) }

func (m MNI) append(b []byte) []byte {
	b = strconv.AppendInt(b, int64(m.MCC()), 10)
	return strconv.AppendInt(append(b, '-'), int64(m.MNC()), 10)
}

// AppendText implements [encoding.TextAppender].
func (m MNI) AppendText(b []byte) ([]byte, error) { return m.append(b), nil }

// MarshalText implements [encoding.TextMarshaler].
func (m MNI) MarshalText() ([]byte, error) { return m.AppendText(nil) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *MNI) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMNI(string(text))
	return err
}

// Code walks the named element.
func (m *MNI) Code(c *Coder, name string) { Uint(c, name, mccBits+mncBits, m) }

// AppendText implements [encoding.TextAppender].
func (s SSI) AppendText(b []byte) ([]byte, error) { return strconv.AppendUint(b, uint64(s), 10), nil }

// MarshalText implements [encoding.TextMarshaler].
func (s SSI) MarshalText() ([]byte, error) { return s.AppendText(nil) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *SSI) UnmarshalText(text []byte) (err error) {
	*s, err = parseSSI(string(text))
	return err
}

// UnmarshalJSON reads a string or a number.
func (s *SSI) UnmarshalJSON(data []byte) error {
	if isNull(data) {
		return nil
	}
	return s.UnmarshalText(unquote(data))
}

// Code walks the named element.
func (s *SSI) Code(c *Coder, name string) { Uint(c, name, ssiBits, s) }

func (t TSI) String() string { return string(t.append(nil)) }

func (t TSI) append(b []byte) []byte {
	return strconv.AppendUint(append(t.MNI.append(b), '-'), uint64(t.SSI), 10)
}

// AppendText implements [encoding.TextAppender].
func (t TSI) AppendText(b []byte) ([]byte, error) { return t.append(b), nil }

// MarshalText implements [encoding.TextMarshaler].
func (t TSI) MarshalText() ([]byte, error) { return t.AppendText(nil) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *TSI) UnmarshalText(text []byte) (err error) {
	*t, err = ParseTSI(string(text))
	return err
}

// Code walks the named identity: its SSI, then its extension.
func (t *TSI) Code(c *Coder, name string) {
	c.Within(name, func() {
		t.SSI.Code(c, "SSI")
		t.MNI.Code(c, "extension")
	})
}

// Address returns t in the form that supplementary services use.
func (t TSI) Address() Address { return Address{Form: FullIdentity, MNI: t.MNI, SSI: t.SSI} }
