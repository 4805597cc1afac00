package rose_test

import (
	"bytes"
	"encoding/asn1"
	"math/rand/v2"
	"reflect"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"
	"pgregory.net/rapid"

	"github.com/isigw/isigw/rose"
)

// pair is one APDU as this package and as asn1-ber describe it.
type pair struct {
	apdu   rose.APDU
	packet *ber.Packet
}

func integer(class ber.Class, tag ber.Tag, n int32) *ber.Packet {
	return ber.NewInteger(class, ber.TypePrimitive, tag, int64(n), "")
}

func drawCode(t *rapid.T) (rose.Code, *ber.Packet) {
	if rapid.Bool().Draw(t, "local") {
		n := rapid.Int32().Draw(t, "code")
		return rose.Local(n), integer(ber.ClassUniversal, ber.TagInteger, n)
	}
	arcs := []uint32{rapid.Uint32Max(2).Draw(t, "first"), rapid.Uint32Max(39).Draw(t, "second")}
	arcs = append(arcs, rapid.SliceOfN(rapid.Uint32Max(1<<31-1), 0, 5).Draw(t, "arcs")...)
	var oid asn1.ObjectIdentifier
	for _, arc := range arcs {
		oid = append(oid, int(arc))
	}
	return rose.Global(arcs...), ber.NewOID(ber.ClassUniversal, ber.TypePrimitive, ber.TagObjectIdentifier, oid.String(), "")
}

func drawValue(t *rapid.T, depth int) *ber.Packet {
	tag := ber.Tag(rapid.IntRange(0, 20000).Draw(t, "tag"))
	if depth == 3 || rapid.Bool().Draw(t, "primitive") {
		return ber.NewString(ber.ClassContext, ber.TypePrimitive, tag, string(make([]byte, rapid.IntRange(0, 300).Draw(t, "size"))), "")
	}
	p := ber.Encode(ber.ClassContext, ber.TypeConstructed, tag, nil, "")
	for range rapid.IntRange(0, 3).Draw(t, "children") {
		p.AppendChild(drawValue(t, depth+1))
	}
	return p
}

func drawPair(t *rapid.T) pair {
	a := rose.APDU{Kind: rose.Kind(rapid.IntRange(1, 4).Draw(t, "kind")), ID: rapid.Int32().Draw(t, "id")}
	p := ber.Encode(ber.ClassContext, ber.TypeConstructed, ber.Tag(a.Kind), nil, "")
	p.AppendChild(integer(ber.ClassUniversal, ber.TagInteger, a.ID))
	if a.Kind == rose.Reject {
		a.Problem = rose.Problem(rapid.IntRange(0x8000, 0x83ff).Draw(t, "problem"))
		p.AppendChild(integer(ber.ClassContext, ber.Tag(a.Problem>>8&3), int32(a.Problem&0xff)))
		return pair{a, p}
	}
	if a.Kind == rose.Invoke && rapid.Bool().Draw(t, "linked") {
		a.Linked, a.LinkedID = true, rapid.Int32().Draw(t, "linked id")
		p.AppendChild(integer(ber.ClassContext, 0, a.LinkedID))
	}
	holder := p
	if a.Kind == rose.Result {
		holder = ber.NewSequence("")
	}
	var code *ber.Packet
	a.Code, code = drawCode(t)
	holder.AppendChild(code)
	if rapid.Bool().Draw(t, "value") {
		value := drawValue(t, 0)
		a.Value = value.Bytes()
		holder.AppendChild(value)
	}
	if holder != p {
		p.AppendChild(holder)
	}
	return pair{a, p}
}

const seeds = 500

func TestAgreesWithASN1BER(t *testing.T) {
	pairs := rapid.Custom(drawPair)
	for seed := range seeds {
		p := pairs.Example(seed)
		theirs := p.packet.Bytes()
		if ours := p.apdu.Append(nil); !bytes.Equal(ours, theirs) {
			t.Fatalf("seed %d: Append = %x, asn1-ber writes %x", seed, ours, theirs)
		}
		if got, n, err := rose.Parse(theirs); err != nil || n != len(theirs) || !reflect.DeepEqual(got, p.apdu) {
			t.Fatalf("seed %d: Parse(%x) = %v, %d, %v", seed, theirs, got, n, err)
		}
	}
}

// loosen writes the elements of r again, each with a length that is long or indefinite.
func loosen(t *testing.T, dst []byte, r rose.Reader, random *rand.Rand) []byte {
	t.Helper()
	for r.More() {
		var e rose.Element
		err := r.Next(&e)
		if err != nil {
			t.Fatal(err)
		}
		content := e.Content
		if e.Constructed() {
			content = loosen(t, nil, e.Reader(), random)
		}
		head := rose.AppendElement(nil, e.Tag, nil)
		dst = append(dst, head[:len(head)-1]...)
		if e.Constructed() && random.IntN(2) == 0 {
			dst = append(append(append(dst, 0x80), content...), 0, 0)
		} else {
			dst = append(append(dst, 0x83, 0, byte(len(content)>>8), byte(len(content))), content...)
		}
	}
	return dst
}

func TestReadsLooseLengthsAsASN1BERDoes(t *testing.T) {
	pairs := rapid.Custom(drawPair)
	for seed := range seeds {
		p := pairs.Example(seed)
		loose := loosen(t, nil, rose.NewReader(p.packet.Bytes()), rand.New(rand.NewPCG(uint64(seed), 0)))
		if theirs, err := ber.DecodePacketErr(loose); err != nil || !bytes.Equal(theirs.Bytes(), p.packet.Bytes()) {
			t.Fatalf("seed %d: asn1-ber reads %x as something else (%v)", seed, loose, err)
		}
		got, n, err := rose.Parse(loose)
		if got.Value != nil {
			got.Value = ber.DecodePacket(got.Value).Bytes()
		}
		if err != nil || n != len(loose) || !reflect.DeepEqual(got, p.apdu) {
			t.Fatalf("seed %d: Parse(%x) = %v, %d, %v", seed, loose, got, n, err)
		}
	}
}
