package dissect

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"

	"github.com/isigw/isigw/rose"
)

// maxDepth bounds how far a foreign value is opened.
const maxDepth = 16

// foreign explains BER whose type is not known. Package rose finds the elements,
// since asn1-ber keeps no offsets and its limits are global; asn1-ber names each
// and reads its value.
func (b *builder) foreign(r rose.Reader, base, depth int) {
	for r.More() {
		var e rose.Element
		err := r.Next(&e)
		if err != nil {
			b.Errors = append(b.Errors, fmt.Sprintf("octet %d: in the value that starts here: %v", base, err))
			return
		}
		element := Element{Depth: depth, Kind: Part, Name: berName(e), Span: octets(base+e.Offset, len(e.Raw))}
		if e.Constructed() && depth < maxDepth {
			b.add(element)
			b.foreign(e.Reader(), base, depth+1)
			continue
		}
		element.Text = berValue(e)
		b.add(element)
	}
}

func berName(e rose.Element) string {
	// With no content, asn1-ber reads the identifier alone.
	var header []byte
	for tag := e.Tag; tag > 0; tag >>= 8 {
		header = append([]byte{byte(tag)}, header...)
	}
	p, err := ber.DecodePacketErr(append(header, 0))
	switch {
	case err != nil:
		return fmt.Sprintf("tag %02x", uint32(e.Tag))
	case p.ClassType == ber.ClassContext:
		return fmt.Sprintf("[%d]", p.Tag)
	case p.ClassType == ber.ClassUniversal && universalNames[p.Tag] != "":
		return universalNames[p.Tag]
	}
	return fmt.Sprintf("[%s %d]", strings.ToUpper(ber.ClassMap[p.ClassType]), p.Tag)
}

var universalNames = map[ber.Tag]string{
	ber.TagBoolean: "BOOLEAN", ber.TagInteger: "INTEGER", ber.TagBitString: "BIT STRING",
	ber.TagOctetString: "OCTET STRING", ber.TagNULL: "NULL", ber.TagObjectIdentifier: "OBJECT IDENTIFIER",
	ber.TagEnumerated: "ENUMERATED", ber.TagUTF8String: "UTF8String", ber.TagSequence: "SEQUENCE", ber.TagSet: "SET",
	ber.TagNumericString: "NumericString", ber.TagPrintableString: "PrintableString", ber.TagIA5String: "IA5String",
}

func berValue(e rose.Element) string {
	// asn1-ber gives no error for an integer that it cannot hold, or a bad object identifier.
	const maxInteger = 8
	if !e.Constructed() && len(e.Content) > 0 {
		if p, err := ber.DecodePacketErr(e.Raw); err == nil {
			switch v := p.Value.(type) {
			case bool:
				return strconv.FormatBool(v)
			case int64:
				if len(e.Content) <= maxInteger {
					return strconv.FormatInt(v, 10)
				}
			case string:
				if p.Tag == ber.TagObjectIdentifier {
					return v
				}
			}
		}
	}
	text := hex.EncodeToString(e.Content)
	if len(e.Content) > 1 && !strings.ContainsFunc(string(e.Content), func(r rune) bool { return r < ' ' || r > '~' }) {
		return strconv.Quote(string(e.Content))
	}
	return text
}
