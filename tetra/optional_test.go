package tetra_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

// An annexE has a nested element with an optional part, and two type 2 elements.
type annexE struct {
	Nested, First, Second *uint8
	tetra.Tail
}

func (p *annexE) Code(c *tetra.Coder) {
	c.Fixed("type 1", 7, 0x7f)
	c.Options(func() { tetra.Optional(c, "nested", 3, &p.Nested) })
	p.Close(c, func() {
		tetra.Optional(c, "first", 4, &p.First)
		tetra.Optional(c, "second", 2, &p.Second)
	})
}

const type1 = `type 1:7=0x7f, `

// The bits follow EN 300 392-2, table E.1.
func TestOptionalElements(t *testing.T) {
	type3 := tetra.Tail{Elements: []tetra.Element{{ID: 6, Value: pdutest.Bits(`:5=21`)}, {ID: 9, Value: pdutest.Bits(`:1=0`)}}}
	for bits, p := range map[string]annexE{
		`O:1=0, O:1=0`: {},
		`O:1=1, P:1=1, nested:3=0, and no M-bit, O:1=0`:            {Nested: new(uint8(0))},
		`O:1=0, O:1=1, P:1=0, P:1=1, second:2=0, M:1=0`:            {Second: new(uint8(0))},
		`O:1=0, O:1=1, P:1=1, first:4=9, P:1=1, second:2=3, M:1=0`: {First: new(uint8(9)), Second: new(uint8(3))},

		`O:1=0, O:1=1, P:1=0, P:1=0, M:1=1, id:4=6, length:11=5, :5=21, M:1=1, id:4=9, length:11=1, :1=0, M:1=0`: {Tail: type3},
	} {
		checkWalk(t, p, (*annexE).Code, type1+bits)
	}
}

func TestOtherSpellingsOfTheEnd(t *testing.T) {
	for bits, want := range map[string]annexE{
		`O:1=0, and no O-bit`:                                  {},
		`O:1=1, P:1=0, O:1=1, P:1=0, P:1=0, M:1=0`:             {},
		`O:1=0, O:1=1, P:1=0, P:1=1, second:2=1, and no M-bit`: {Second: new(uint8(1))},
	} {
		var got annexE
		if err := tetra.Decode(&got, pdutest.Bits(type1+bits), tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, error %v", bits, got, err)
		}
	}
}

func TestDecodeReplacesType3Elements(t *testing.T) {
	p := annexE{Tail: tetra.Tail{Elements: []tetra.Element{{ID: 9}}}}
	err := tetra.Decode(&p, pdutest.Bits(type1+`O:1=0, O:1=1, P:1=0, P:1=0, M:1=1, id:4=6, length:11=1, :1=1, M:1=0`), tetra.Quirks{})
	if err != nil || len(p.Elements) != 1 || p.Elements[0].ID != 6 {
		t.Errorf("got %+v, error %v", p.Elements, err)
	}
}

func TestMalformedOptionalElements(t *testing.T) {
	for bits, want := range map[string]string{
		`P:1=0`:           "second P-bit needs 1 bits, 0 are left",
		`P:1=1, part:2=0`: "first needs 4 bits, 2 are left",
		`P:2=0, M:1=1, id:4=6, length:11=9, :8=0`:                          "type 3 element length is 9 bits, 8 are left",
		`P:2=0` + strings.Repeat(`, M:1=1, id:4=6, length:11=1, :1=0`, 17): "has more than 16 type 3 elements",
	} {
		wantFault(t, tetra.Decode(new(annexE), pdutest.Bits(type1+`O:1=0, O:1=1, `+bits), tetra.Quirks{}), want)
	}
}
