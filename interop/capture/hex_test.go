package capture

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/isigw/isigw/internal/testkit"
)

func TestPastedHex(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(enquiry + "\r\n" + release + "\r\n")
	for text, want := range map[string][]string{
		"08 02 00 01 75":                                     {enquiry},
		"08:02:00:01:75\n":                                   {enquiry},
		"08-02-00-01-75":                                     {enquiry},
		"0X0802000175":                                       {enquiry},
		"{0x8, 0x2, 0x0,\n 0x01, 0x75};":                     {enquiry},
		`"\x08\x02\x00\x01\x75"`:                             {enquiry},
		"\ufeff0802\u00a00001\t75 # asks":                    {enquiry},
		strings.ToUpper(release):                             {release},
		utf16:                                                {enquiry, release},
		release + "\n# next\n" + nameAck:                     {release, nameAck},
		release[:10] + "\n" + release[10:]:                   {release}, // The Cause element starts 08 02 too.
		release[:40] + "\n" + nameAck:                        {release[:40], nameAck},
		enquiry + "\n\nff\n\n0802000199":                     {enquiry, "ff", "0802000199"},
		hex.Dump(testkit.Hex(release)):                       {release},
		"0000   08 02 00 01 75    ....u":                     {enquiry},
		"00000000: 0802 0001 75       ....u":                 {enquiry},
		"000000 08 02 00 01 75\n000005":                      {enquiry},
		fmt.Sprintf("0000 % x", testkit.Hex(release)):        {release},
		fmt.Sprintf("0000: % x  text", testkit.Hex(release)): {release},
		strings.Repeat(hex.Dump(testkit.Hex(nameAck)), 2):    {nameAck, nameAck},
	} {
		t.Run(text, func(t *testing.T) { expect(t, []byte(text), want...) })
	}
}

func TestWrappedAtEveryWidth(t *testing.T) {
	// The first holds what looks like the start of another.
	nested := "08020001621c119fa10e02010102010004060802000175" + "a1"
	for width := 1; width < len(release); width++ {
		wrap := func(message string) (text string) {
			for line := range slices.Chunk([]byte(message), width) {
				text += string(line) + "\n"
			}
			return text
		}
		expect(t, []byte(wrap(nested)), nested)
		if expect(t, []byte(wrap(release)), release); width >= 10 {
			expect(t, []byte(wrap(release)+wrap(nameAck)), release, nameAck)
		}
	}
}

func TestBadHex(t *testing.T) {
	for text, want := range map[string]string{
		"0802\n00 0g":   `test:2: 'g' in "0g" is not a hexadecimal digit`,
		"080200017":     "test:1: 9 hexadecimal digits do not make whole octets",
		"08 2 00 1 75":  `test:1: "2" has an odd number of hexadecimal digits`,
		" \n# nothing ": "test: is empty",
	} {
		if _, _, err := read([]byte(text)); err == nil || err.Error() != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestReadHexJoinsAllLines(t *testing.T) {
	if got, err := ReadHex("test", strings.NewReader("0000 00\n\n0802000175")); err != nil || hex.EncodeToString(got) != "000000"+enquiry {
		t.Errorf("got %x, error %v", got, err)
	}
}
