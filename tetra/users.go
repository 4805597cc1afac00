package tetra

import (
	"encoding/json"
	"fmt"
	"strings"
)

// MaxUsers is the longest list that one PDU holds (EN 300 392-9, table 8).
const MaxUsers = 14

// rangeType is the value of the range type element that means a range.
const rangeType = 15

// Users are those whom a management PDU is about: a list, or a range. In JSON a
// list is an array, and a range is "244-5-1000..244-5-1999". A single address
// needs no array.
type Users struct {
	List  []Address
	Range bool // List holds the first and the last of a range
}

// A Subject is embedded in every PDU that is about a list or range of users.
type Subject struct {
	Users Users `json:"users,omitzero"`
}

// About returns the users that the PDU is about.
func (s *Subject) About() *Users { return &s.Users }

// IsZero reports whether u names nobody.
func (u Users) IsZero() bool { return len(u.List) == 0 }

// ParseUsers reads addresses with commas between them, or a range "first..last".
func ParseUsers(s string) (u Users, err error) {
	separator := ","
	if u.Range = strings.Contains(s, ".."); u.Range {
		separator = ".."
	}
	for text := range strings.SplitSeq(s, separator) {
		a, err := ParseAddress(strings.TrimSpace(text))
		if err != nil {
			return Users{}, err
		}
		u.List = append(u.List, a)
	}
	if u.Range && len(u.List) != 2 {
		return Users{}, fmt.Errorf("%q: a range has two ends", s)
	}
	return u, nil
}

func (u Users) String() string {
	texts := make([]string, len(u.List))
	for i, a := range u.List {
		texts[i] = a.String()
	}
	if u.Range {
		return strings.Join(texts, "..")
	}
	return strings.Join(texts, ",")
}

// MarshalJSON implements [encoding/json.Marshaler].
func (u Users) MarshalJSON() ([]byte, error) {
	if u.Range {
		return []byte(`"` + u.String() + `"`), nil
	}
	b := append(make([]byte, 0, 2+20*len(u.List)), '[')
	for i, a := range u.List {
		if i > 0 {
			b = append(b, ',')
		}
		b, _ = a.AppendText(append(b, '"'))
		b = append(b, '"')
	}
	return append(b, ']'), nil
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (u *Users) UnmarshalJSON(data []byte) (err error) {
	if isNull(data) || len(data) > 0 && data[0] == '[' {
		*u = Users{}
		return json.Unmarshal(data, &u.List)
	}
	*u, err = ParseUsers(string(unquote(data)))
	return err
}

// Code walks the range type, and then each address in the way that the service
// codes one. Fewest is 0 where the service allows an empty list, and else 1.
func (u *Users) Code(c *Coder, name string, fewest int, address func(*Address, *Coder, string)) {
	n := len(u.List)
	switch {
	case c.reading:
	case n < fewest:
		c.Failf("users", "is missing")
	case u.Range && n != 2:
		c.Failf("users", "is a range, so it needs two ends")
	case u.Range:
		n = rangeType
	case n > MaxUsers:
		c.Failf("users", "lists %d identities, but one PDU holds at most %d", n, MaxUsers)
	}
	n = c.count("range type", 4, n, fewest, rangeType)
	if c.reading && n > 0 {
		if u.Range = n == rangeType; u.Range {
			n = 2
		}
		u.List = make([]Address, n)
	}
	for i := range u.List {
		address(&u.List[i], c, name)
	}
}

// A Span is the identities of one network from First to Last.
type Span struct {
	MNI         MNI
	First, Last SSI
}

// Spans returns the identities that u means to the network home, without
// spelling out a range. Short numbers are left out, as is a range whose ends lie
// in different networks or the wrong way round.
func (u Users) Spans(home MNI) []Span {
	if u.Range && len(u.List) == 2 {
		first, last := u.List[0].In(home), u.List[1].In(home)
		if u.List[0].Form == ShortNumber || u.List[1].Form == ShortNumber || first.MNI != last.MNI || first.SSI > last.SSI {
			return nil
		}
		return []Span{{first.MNI, first.SSI, last.SSI}}
	}
	spans := make([]Span, 0, len(u.List))
	for _, a := range u.List {
		if t := a.In(home); a.Form != ShortNumber {
			spans = append(spans, Span{t.MNI, t.SSI, t.SSI})
		}
	}
	return spans
}
