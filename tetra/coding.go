package tetra

import (
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A Coding is a text coding scheme (EN 300 392-2, table 29.29).
type Coding = Enum[codings]

// The codings that the standard recommends.
const (
	GSM7   Coding = 0
	Latin1 Coding = 1
	UTF16  Coding = 26
)

type codings struct{}

func (codings) Names() []string { return codingNames }

var codingNames = []string{
	"gsm-7",
	"iso-8859-1", "iso-8859-2", "iso-8859-3", "iso-8859-4", "iso-8859-5", "iso-8859-6", "iso-8859-7",
	"iso-8859-8", "iso-8859-9", "iso-8859-10", "iso-8859-13", "iso-8859-14", "iso-8859-15",
	"cp437", "cp737", "cp850", "cp852", "cp855", "cp857", "cp860", "cp861", "cp863", "cp865", "cp866", "cp869",
	"utf-16",
}

// alphabets holds the character of each unit, for the codings before UTF-16.
var alphabets = [UTF16][]rune{
	gsmAlphabet,
	octets(charmap.ISO8859_1), octets(charmap.ISO8859_2), octets(charmap.ISO8859_3), octets(charmap.ISO8859_4),
	octets(charmap.ISO8859_5), octets(charmap.ISO8859_6), octets(charmap.ISO8859_7), octets(charmap.ISO8859_8),
	octets(charmap.ISO8859_9), octets(charmap.ISO8859_10), octets(charmap.ISO8859_13), octets(charmap.ISO8859_14),
	octets(charmap.ISO8859_15),
	octets(charmap.CodePage437), codePage737, octets(charmap.CodePage850), octets(charmap.CodePage852),
	octets(charmap.CodePage855), codePage857, octets(charmap.CodePage860), codePage861,
	octets(charmap.CodePage863), octets(charmap.CodePage865), octets(charmap.CodePage866), codePage869,
}

func octets(m *charmap.Charmap) []rune {
	table := make([]rune, 0x100)
	for i := range table {
		table[i] = m.DecodeByte(byte(i))
	}
	return table
}

// unitBits returns the length of one character, or zero where it is not known.
func unitBits(coding Coding) int {
	switch {
	case coding == GSM7:
		return 7
	case coding < UTF16:
		return 8
	case coding == UTF16:
		return 16
	}
	return 0
}

// appendUnits appends r in a known coding, if that holds it.
func appendUnits(units []uint16, coding Coding, r rune) ([]uint16, bool) {
	if coding == UTF16 {
		return utf16.AppendRune(units, r), true
	}
	if i := slices.Index(alphabets[coding], r); i >= 0 && r != utf8.RuneError {
		return append(units, uint16(i)), true
	}
	if coding == GSM7 {
		for septet, extended := range gsmExtension {
			if extended == r {
				return append(units, gsmEscape, septet), true
			}
		}
	}
	return units, false
}

// firstRune returns the character that units begin with in a known coding, and
// how many units it takes: none if they spell no character.
func firstRune(units []uint16, coding Coding) (r rune, size int) {
	switch r = rune(units[0]); {
	case coding == UTF16 && !utf16.IsSurrogate(r):
		return r, 1
	case coding == UTF16 && len(units) > 1:
		r, size = utf16.DecodeRune(r, rune(units[1])), 2
	case coding == UTF16:
	case coding == GSM7 && r == gsmEscape && len(units) > 1:
		if extended, ok := gsmExtension[units[1]]; ok {
			return extended, 2
		}
	default:
		r, size = alphabets[coding][r], 1
	}
	if r == utf8.RuneError {
		return 0, 0
	}
	return r, size
}
