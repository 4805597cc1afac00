package tetra

import (
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// MaxName is the most characters in a mnemonic name. A GSM escape sequence or a
// UTF-16 surrogate pair counts as two (EN 300 392-9, table 15, note 2).
const MaxName = 15

// A Name is a mnemonic name (EN 300 392-9, table 17). The zero Name is no name.
//
// It is sent in ISO 8859-1 where that holds it, and else in UTF-16, and in JSON it
// is a string. A name in another coding keeps that, as {"text": "Medic 1",
// "coding": "gsm-7"}. One that cannot be read keeps its bits, as {"coding": 40,
// "hex": "4d31", "bits": 16}.
type Name struct {
	Text string

	coding Coding
	kept   bool   // coding holds, and is not the one that Text would be given
	unread string // the bits of a name that cannot be read, in place of Text
	size   int    // how many those are
}

// In returns the name, to be sent in the given coding.
func (n Name) In(coding Coding) Name {
	n.coding, n.kept = 0, false
	if n.size > 0 || coding != n.Coding() {
		n.coding, n.kept = coding, true
	}
	return n
}

// Coding returns the coding that the name came in, or will be sent in.
func (n Name) Coding() Coding {
	if n.kept {
		return n.coding
	}
	for _, r := range n.Text {
		if r > 0xff {
			return UTF16
		}
	}
	return Latin1
}

// Readable reports whether Text is the name. It is not where the coding is
// unknown, or has no character for some of the bits.
func (n Name) Readable() bool { return n.size == 0 }

func (n Name) String() string {
	if !n.Readable() {
		return fmt.Sprintf("(%x in coding %v)", n.unread, n.coding)
	}
	return n.Text
}

// Check says why the name cannot be sent, if it cannot.
func (n Name) Check() error {
	var room [MaxName]uint16
	if _, err := n.units(room[:0]); err != nil {
		return fmt.Errorf("the name %w", err)
	}
	return nil
}

// units appends the characters of Text as its coding gives them.
func (n Name) units(units []uint16) ([]uint16, error) {
	coding := n.Coding()
	switch {
	case n.Text != "" && !n.Readable():
		return nil, fmt.Errorf("%q has both a text and unread bits", n.Text)
	case n.Text != "" && unitBits(coding) == 0:
		return nil, fmt.Errorf("%q cannot be written in coding %v, which is unknown", n.Text, coding)
	case !utf8.ValidString(n.Text):
		return nil, fmt.Errorf("%q is not UTF-8", n.Text)
	}
	for _, r := range n.Text {
		var ok bool
		if units, ok = appendUnits(units, coding, r); !ok {
			return nil, fmt.Errorf("%q has %q, which %v cannot hold", n.Text, r, coding)
		}
	}
	if len(units) > MaxName {
		return nil, fmt.Errorf("%q takes %d characters in %v, but at most %d fit", n.Text, len(units), coding, MaxName)
	}
	return units, nil
}

// Code walks the named element: the coding, the length in bits, the characters.
// It is provisional that GSM 7-bit characters follow each other in order, and are
// not packed into octets as they are in a short message.
func (n *Name) Code(c *Coder, name string) {
	c.Within(name, func() {
		if c.reading {
			n.read(c)
		} else {
			n.write(c)
		}
	})
}

// nameHeader walks the coding and the length, which must be whole characters.
func nameHeader(c *Coder, coding *Coding, size int) int {
	Uint(c, "text coding scheme", 7, coding)
	size = c.count("length", 8, size, 0, 255)
	switch width := unitBits(*coding); {
	case width == 0:
	case size%width != 0:
		c.Failf("", "is %d bits long, but %v has %d to a character", size, *coding, width)
	case size/width > MaxName:
		c.Failf("", "has %d characters, but at most %d are allowed", size/width, MaxName)
	}
	return size
}

func (n *Name) write(c *Coder) {
	var room [MaxName]uint16
	units, err := n.units(room[:0])
	if err != nil {
		c.Failf("", "%v", err)
	}
	coding := n.Coding()
	width := unitBits(coding)
	nameHeader(c, &coding, len(units)*width+n.size)
	for _, unit := range units {
		c.code("", width, uint64(unit))
	}
	if !n.Readable() {
		c.Bits("", n.size, &Bits{Data: Hex(n.unread), Len: n.size})
	}
}

func (n *Name) read(c *Coder) {
	var coding Coding
	size := nameHeader(c, &coding, 0)
	if !c.need("", size) {
		return
	}
	*n = nameAt(c.buf, c.pos, size, coding)
	if size > 0 {
		c.skip("", size)
		c.Describe(func() string { return strconv.Quote(n.String()) })
	}
}

// nameAt returns the name in the size bits at pos.
func nameAt(buf []byte, pos, size int, coding Coding) Name {
	text, ok := textAt(buf, pos, size, coding)
	if !ok {
		return Name{unread: string(copyBits(buf, pos, size).Data), size: size}.In(coding)
	}
	return Name{Text: text}.In(coding)
}

func textAt(buf []byte, pos, size int, coding Coding) (string, bool) {
	width := unitBits(coding)
	if width == 0 || size%width != 0 || size/width > MaxName {
		return "", size == 0
	}
	units := make([]uint16, 0, MaxName)
	for at := 0; at < size; at += width {
		units = append(units, uint16(getBits(buf, pos+at, width)))
	}
	text := make([]byte, 0, MaxName*utf8.UTFMax)
	for len(units) > 0 {
		r, taken := firstRune(units, coding)
		if taken == 0 {
			return "", false
		}
		text, units = utf8.AppendRune(text, r), units[taken:]
	}
	return string(text), true
}

// nameObject is the long form of a Name in JSON.
type nameObject struct {
	Text   *string `json:"text,omitzero"`
	Coding *Coding `json:"coding"`
	Hex    Hex     `json:"hex,omitzero"`
	Bits   int     `json:"bits,omitzero"`
}

// MarshalJSON implements [encoding/json.Marshaler].
func (n Name) MarshalJSON() ([]byte, error) {
	if !n.kept {
		return jsontext.AppendQuote(make([]byte, 0, len(n.Text)+2), n.Text)
	}
	object := nameObject{Coding: new(n.coding)}
	if n.Readable() {
		object.Text = new(n.Text)
	} else {
		object.Hex, object.Bits = Hex(n.unread), n.size
	}
	return json.Marshal(object)
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (n *Name) UnmarshalJSON(data []byte) error {
	if isNull(data) {
		return nil
	}
	if len(data) == 0 || data[0] != '{' {
		text, err := jsontext.AppendUnquote(nil, data)
		if err != nil {
			return fmt.Errorf("%s is not a name, which is a string of UTF-8 or an object", data)
		}
		*n = Name{Text: string(text)}
		return nil
	}
	var object nameObject
	if err := json.Unmarshal(data, &object, json.RejectUnknownMembers(true)); err != nil {
		return fmt.Errorf("in a name: %w", err)
	}
	return n.fromObject(object)
}

func (n *Name) fromObject(o nameObject) error {
	if bits := (Bits{Data: o.Hex, Len: o.Bits}); !bits.IsZero() {
		if o.Text != nil || o.Coding == nil {
			return errors.New(`a name in "hex" needs a "coding", and no "text"`)
		}
		if err := bits.check(); err != nil {
			return fmt.Errorf("the name %w", err)
		}
		*n = nameAt(bits.Data, 0, bits.Size(), *o.Coding)
		return nil
	}
	*n = Name{}
	if o.Text != nil {
		n.Text = *o.Text
	}
	if o.Coding != nil {
		*n = n.In(*o.Coding)
	}
	return nil
}
