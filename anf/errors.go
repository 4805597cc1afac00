package anf

import (
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// An Error is one that tetraIsiMessage may return (EN 300 392-9, 11.1). Its
// value is its local error code, which is provisional: the standard that assigns
// the codes was not at hand.
type Error = tetra.Enum[errorVocabulary]

// The errors of the ISI.
const (
	Unspecified         Error = 0
	IncompleteTetraPDU  Error = 1
	RequestNotSupported Error = 4
	InvalidInfoElement  Error = 5
)

type errorVocabulary struct{}

func (errorVocabulary) Names() []string { return errorNames }

var errorNames = []string{
	Unspecified:         "unspecified",
	IncompleteTetraPDU:  "incomplete-tetra-pdu",
	RequestNotSupported: "request-not-supported",
	InvalidInfoElement:  "invalid-info-element",
}

// Unsupported is one SS PDU that [RequestNotSupported] refuses.
type Unsupported struct {
	Service tetra.Service
	PDUType uint8
	// OnlyPDU says that the service is supported, but this PDU of it is not.
	OnlyPDU bool
}

// UnsupportedParameter returns the parameter of [RequestNotSupported]. EN 300
// 392-9, 11.1.2 says what it holds; this form of it is provisional:
//
//	SEQUENCE OF SEQUENCE {
//		ssType      [0] INTEGER,
//		ssPduType   [1] INTEGER,
//		unsupported [2] ENUMERATED { service (0), pdu (1) } }
func UnsupportedParameter(refused []Unsupported) []byte {
	b, list := rose.Begin(nil, rose.TagSequence)
	for _, u := range refused {
		var item int
		var which int32
		if u.OnlyPDU {
			which = 1
		}
		b, item = rose.Begin(b, rose.TagSequence)
		b = rose.AppendInt(b, 0x80, int32(u.Service))
		b = rose.AppendInt(b, 0x81, int32(u.PDUType))
		b = rose.End(rose.AppendInt(b, 0x82, which), item)
	}
	return rose.End(b, list)
}
