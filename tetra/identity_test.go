package tetra_test

import (
	jsonv1 "encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const homeMNI, westMNI tetra.MNI = 244<<14 | 5, 240<<14 | 2

// checkJSON checks, with both libraries, that want is written as the first text
// and read from each.
func checkJSON[T any](t *testing.T, want T, texts ...string) {
	t.Helper()
	v1, err1 := jsonv1.Marshal(want)
	v2, err2 := json.Marshal(want)
	if string(v1) != texts[0] || string(v2) != texts[0] {
		t.Errorf("%+v is written as %s (%v) and %s (%v), want %s", want, v1, err1, v2, err2, texts[0])
	}
	for _, text := range texts {
		var got1, got2 T
		err1, err2 := jsonv1.Unmarshal([]byte(text), &got1), json.Unmarshal([]byte(text), &got2)
		if err1 != nil || err2 != nil || !reflect.DeepEqual(got1, want) || !reflect.DeepEqual(got2, want) {
			t.Errorf("%s is read as %+v (%v) and %+v (%v), want %+v", text, got1, err1, got2, err2, want)
		}
	}
}

func jsonFault[T any](t *testing.T, text, want string) {
	t.Helper()
	wantFault(t, json.Unmarshal([]byte(text), new(T)), want)
}

func TestIdentitiesInJSON(t *testing.T) {
	checkJSON(t, homeMNI, `"244-5"`, `"244/0005"`, `" 244-5 "`)
	checkJSON(t, tetra.SSI(1001), `"1001"`, `1001`, `"\u0031001"`)
	checkJSON(t, tetra.TSI{MNI: 1<<24 - 1, SSI: 1<<24 - 1}, `"1023-16383-16777215"`)
	checkJSON(t, tetra.TSI{MNI: homeMNI, SSI: 1001}.Address(), `"244-5-1001"`, `"244\/5\/1001"`)
	checkJSON(t, tetra.Address{Form: tetra.BareSSI}, `"0"`, `0`)
	checkJSON(t, tetra.Address{Form: tetra.ShortNumber, SSI: 255}, `"sna:255"`, `"SNA:255"`)
	checkJSON(t, tetra.Address{}, `""`, `null`)

	jsonFault[tetra.MNI](t, `"244"`, `"244" is not a network such as "244-5"`)
	jsonFault[tetra.MNI](t, `"244-5-1"`, "is not a network")
	jsonFault[tetra.MNI](t, `"1024-5"`, "the country code is at most 1023")
	jsonFault[tetra.TSI](t, `"244-16384-1"`, "the network code is at most 16383")
	jsonFault[tetra.TSI](t, `"1001"`, "is not an identity with its network")
	jsonFault[tetra.SSI](t, `16777216`, "the SSI is at most 16777215")
	jsonFault[tetra.SSI](t, `1.5`, "is not an SSI")
	jsonFault[tetra.Address](t, `"sna:256"`, "a short number is 0 to 255")
}

// The bits follow EN 300 392-9, 8.4.1.
func TestAddressesOnTheWire(t *testing.T) {
	code := func(a *tetra.Address, c *tetra.Coder) { a.Code(c, "party") }
	for text, bits := range map[string]string{
		"sna:12":     `type:2=0, short number:8=12`,
		"1001":       `type:2=1, SSI:24=1001`,
		"244-5-1001": `type:2=2, SSI:24=1001, MCC:10=244, MNC:14=5`,
	} {
		checkWalk(t, pdutest.About(text).Users.List[0], code, bits)
	}
	var a tetra.Address
	w := walkFunc(func(c *tetra.Coder) { code(&a, c) })
	_, err := tetra.Encode(w, tetra.Quirks{})
	wantFault(t, err, "party is missing")
	wantFault(t, tetra.Decode(w, pdutest.Bits(`type:2=3`), tetra.Quirks{}), "party address type is 3, but must be 0 to 2")
}

func TestEnumInJSON(t *testing.T) {
	checkJSON(t, tetra.PPC, `"ppc"`, `"PPC"`, `16`, `"16"`)
	checkJSON(t, tetra.Service(15), `15`)
	checkJSON(t, tetra.Service(63), `63`)
	checkJSON(t, tetra.Service(0), `0`, `null`)
	jsonFault[tetra.Service](t, `"fax"`, `"fax" is neither a number nor one of ci, cr, tpi,`)
	jsonFault[tetra.Service](t, `""`, "is neither a number")
	jsonFault[tetra.Service](t, `256`, "is neither a number")
	if got := tetra.TPI.String() + " " + tetra.Service(15).String(); got != "tpi 15" {
		t.Errorf("got %s", got)
	}
}

func TestUsersInJSON(t *testing.T) {
	one, nine := tetra.Address{Form: tetra.BareSSI, SSI: 1}, tetra.Address{Form: tetra.FullIdentity, MNI: homeMNI, SSI: 9}
	checkJSON(t, tetra.Users{List: []tetra.Address{one}}, `["1"]`, `"1"`, `1`, `[1]`)
	checkJSON(t, tetra.Users{List: []tetra.Address{one, nine}}, `["1","244-5-9"]`, `"1, 244-5-9"`)
	checkJSON(t, tetra.Users{List: []tetra.Address{one, nine}, Range: true}, `"1..244-5-9"`)
	jsonFault[tetra.Users](t, `"1..2..3"`, "a range has two ends")
	jsonFault[tetra.Users](t, `["1..2"]`, "is not an SSI")
	jsonFault[tetra.Users](t, `"1,"`, "is not an SSI")
}

// The bits follow EN 300 392-9, table 8.
func TestUsersOnTheWire(t *testing.T) {
	code := func(u *tetra.Users, c *tetra.Coder) { u.Code(c, "party", 0, (*tetra.Address).Code) }
	const seven = `, type:2=1, SSI:24=7`
	full := pdutest.About("7" + strings.Repeat(",7", tetra.MaxUsers-1)).Users
	checkWalk(t, tetra.Users{}, code, `range type:4=0`)
	checkWalk(t, full, code, `range type:4=14`+strings.Repeat(seven, 14))
	checkWalk(t, pdutest.About("7..9").Users, code, `range type:4=15`+seven+`, type:2=1, SSI:24=9`)

	for want, u := range map[string]tetra.Users{
		"lists 15 identities, but one PDU holds at most 14": {List: append(full.List, full.List[0])},
		"is a range, so it needs two ends":                  {List: full.List[:1], Range: true},
	} {
		_, err := tetra.Encode(walkFunc(func(c *tetra.Coder) { code(&u, c) }), tetra.Quirks{})
		wantFault(t, err, want)
	}
}

func TestSpans(t *testing.T) {
	for users, want := range map[string][]tetra.Span{
		"7,sna:1,240-2-8":  {{MNI: homeMNI, First: 7, Last: 7}, {MNI: westMNI, First: 8, Last: 8}},
		"0..16777215":      {{MNI: homeMNI, Last: 1<<24 - 1}},
		"240-2-1..240-2-5": {{MNI: westMNI, First: 1, Last: 5}},
		"9..1":             nil,
		"1..240-2-5":       nil,
		"sna:1..sna:5":     nil,
	} {
		subject := pdutest.About(users)
		if got := subject.About().Spans(homeMNI); !slices.Equal(got, want) || subject.Users.String() != users {
			t.Errorf("%s (%v) spans %v, want %v", users, subject.Users, got, want)
		}
	}
}
