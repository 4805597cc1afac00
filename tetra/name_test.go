package tetra_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

func nameWalk(n *tetra.Name) tetra.Walker {
	return walkFunc(func(c *tetra.Coder) { n.Code(c, "name") })
}

// checkName takes a name from its bits to JSON, and from that back to the bits.
func checkName(t *testing.T, bits, wantJSON string) tetra.Name {
	t.Helper()
	var decoded, parsed tetra.Name
	want := pdutest.Bits(bits)
	if err := tetra.Decode(nameWalk(&decoded), want, tetra.Quirks{}); err != nil {
		t.Fatalf("%s: %v", bits, err)
	}
	text, err := json.Marshal(decoded)
	if err != nil || wantJSON != "" && string(text) != wantJSON {
		t.Errorf("%s is %s, error %v; want %s", bits, text, err, wantJSON)
	}
	if err := json.Unmarshal(text, &parsed); err != nil || parsed != decoded {
		t.Errorf("%s reads as %#v, error %v; want %#v", text, parsed, err, decoded)
	}
	if got, err := tetra.Encode(nameWalk(&parsed), tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s encodes as %v, error %v; want %v", text, got, err, want)
	}
	return decoded
}

// The octets are those that Python's codecs give.
func TestNameCodings(t *testing.T) {
	for _, tc := range []struct {
		scheme            int
		coding, text, hex string
	}{
		{1, "iso-8859-1", "Åbo ÿ", "c5626f20ff"},
		{2, "iso-8859-2", "Łódź", "a3f364bc"},
		{3, "iso-8859-3", "Ħamrun ĝ", "a1616d72756e20f8"},
		{4, "iso-8859-4", "Rīga ŗ", "52ef676120b3"},
		{5, "iso-8859-5", "Пост", "bfdee1e2"},
		{6, "iso-8859-6", "شرطة", "d4d1d7c9"},
		{7, "iso-8859-7", "Αθήνα", "c1e8deede1"},
		{8, "iso-8859-8", "משטרה", "eef9e8f8e4"},
		{9, "iso-8859-9", "İzmir ş", "dd7a6d697220fe"},
		{10, "iso-8859-10", "Sámi ŋþ", "53e16d6920bffe"},
		{11, "iso-8859-13", "Šiaulių", "d06961756c69f8"},
		{12, "iso-8859-14", "Tŷ ŵ", "54fe20f0"},
		{13, "iso-8859-15", "Œuvre €", "bc7576726520a4"},
		{14, "cp437", "¥ Ω é", "9d20ea2082"},
		{15, "cp737", "Αθήνα", "809fe3a498"},
		{16, "cp850", "Ø ı Þ", "9d20d520e8"},
		{17, "cp852", "Łódź", "9da264ab"},
		{18, "cp855", "Пост", "ddd6e3e5"},
		{19, "cp857", "İzmir ş", "987a6d6972209f"},
		{20, "cp860", "São õ", "53846f2094"},
		{21, "cp861", "Þórð", "8da2728c"},
		{22, "cp863", "Québec Â", "5175826265632084"},
		{23, "cp865", "Tromsø ¤", "54726f6d739b20af"},
		{24, "cp866", "Пост", "8faee1e2"},
		{25, "cp869", "Αθήνα", "a4e29ee7d6"},
		{26, "utf-16", "救急 🚑", "655160250020d83dde91"},
	} {
		size := 4 * len(tc.hex)
		bits := fmt.Sprintf("scheme:7=%d, length:8=%d", tc.scheme, size)
		for i := 0; i < len(tc.hex); i += 2 {
			bits += ", octet:8=0x" + tc.hex[i:i+2]
		}
		want := fmt.Sprintf(`{"text":"%s","coding":"%s"}`, tc.text, tc.coding)
		if tc.coding == "iso-8859-1" || tc.coding == "utf-16" {
			want = `"` + tc.text + `"`
		}
		checkName(t, bits, want)
	}
}

func TestNameForms(t *testing.T) {
	for bits, want := range map[string]string{
		`scheme:7=1, length:8=0`:                                 `""`,
		`scheme:7=8, length:8=0`:                                 `{"text":"","coding":"iso-8859-8"}`,
		`scheme:7=1, length:8=120, text:8="Fifteen letters"`:     `"Fifteen letters"`,
		`scheme:7=26, length:8=32, text:16="M1"`:                 `{"text":"M1","coding":"utf-16"}`,
		`scheme:7=0, length:8=28, at:7=0, ä:7=0x7b, text:7="M1"`: `{"text":"@äM1","coding":"gsm-7"}`,
		`scheme:7=0, length:8=14, escape:7=0x1b, euro:7=0x65`:    `{"text":"€","coding":"gsm-7"}`,
	} {
		if n := checkName(t, bits, want); !n.Readable() {
			t.Errorf("%s is not readable", bits)
		}
	}
}

func TestUnreadableNameKeepsItsBits(t *testing.T) {
	for bits, want := range map[string]string{
		`user defined:7=40, length:8=10, bits:10=0x3ff`:          `{"coding":40,"hex":"ffc0","bits":10}`,
		`scheme:7=8, length:8=8, unassigned:8=0xa1`:              `{"coding":"iso-8859-8","hex":"a1","bits":8}`,
		`scheme:7=26, length:8=16, lone surrogate:16=0xd83d`:     `{"coding":"utf-16","hex":"d83d","bits":16}`,
		`scheme:7=0, length:8=7, lone escape:7=0x1b`:             `{"coding":"gsm-7","hex":"36","bits":7}`,
		`scheme:7=0, length:8=14, escape:7=0x1b, unassigned:7=1`: `{"coding":"gsm-7","hex":"3604","bits":14}`,
	} {
		if n := checkName(t, bits, want); n.Readable() || n.Text != "" {
			t.Errorf("%s reads as %q", bits, n)
		}
	}
}

// No two units of a coding may stand for the same character.
func TestEveryCharacterComesBack(t *testing.T) {
	for scheme := range int(tetra.UTF16) {
		width := 8
		if scheme == int(tetra.GSM7) {
			width = 7
		}
		for unit := range 1 << width {
			checkName(t, fmt.Sprintf("scheme:7=%d, length:8=%d, character:%[2]d=%d", scheme, width, unit), "")
		}
	}
}

func TestNameIsNeverCutOrGarbled(t *testing.T) {
	for want, n := range map[string]tetra.Name{
		"takes 16 characters in iso-8859-1": {Text: strings.Repeat("é", 16)},
		"takes 16 characters in utf-16":     {Text: strings.Repeat("🚑", 8)},
		"takes 16 characters in gsm-7":      tetra.Name{Text: strings.Repeat("€", 8)}.In(tetra.GSM7),
		`has 'П', which iso-8859-1 cannot`:  tetra.Name{Text: "Пост"}.In(tetra.Latin1),
		"which iso-8859-8 cannot hold":      tetra.Name{Text: "\ufffd"}.In(8),
		"coding 40, which is unknown":       tetra.Name{Text: "A"}.In(40),
		"is not UTF-8":                      {Text: "\xe5"},
	} {
		_, err := tetra.Encode(nameWalk(&n), tetra.Quirks{})
		wantFault(t, err, want)
		wantFault(t, n.Check(), want)
	}
	if err := (tetra.Name{Text: strings.Repeat("П", tetra.MaxName)}).Check(); err != nil {
		t.Error(err)
	}
}

func TestMalformedNames(t *testing.T) {
	for bits, want := range map[string]string{
		`scheme:7=1, length:8=128, text:8="Sixteen letters!"`: "name has 16 characters, but at most 15 are allowed",
		`scheme:7=26, length:8=8, text:8="A"`:                 "name is 8 bits long, but utf-16 has 16 to a character",
		`scheme:7=1, length:8=16, text:8="A"`:                 "name needs 16 bits, 8 are left",
	} {
		wantFault(t, tetra.Decode(nameWalk(new(tetra.Name)), pdutest.Bits(bits), tetra.Quirks{}), want)
	}
	for text, want := range map[string]string{
		`7`:                                  "7 is not a name",
		`{"text":"A","colour":1}`:            `"colour"`,
		`{"text":"A","coding":"ebcdic"}`:     "nor one of gsm-7, iso-8859-1",
		`{"hex":"41"}`:                       `needs a "coding"`,
		`{"hex":"41","coding":1,"text":"A"}`: `and no "text"`,
		`{"hex":"41","coding":40,"bits":9}`:  "does not match its length of 9 bits",
	} {
		wantFault(t, json.Unmarshal([]byte(text), new(tetra.Name)), want)
	}
}
