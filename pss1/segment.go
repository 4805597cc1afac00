package pss1

import (
	"errors"
	"fmt"
)

const (
	maxSegments = 8
	// segmentOverhead is the header and the Segmented message element.
	segmentOverhead = headerSize + 4
	firstSegment    = 0x80
)

// Segmented is the Segmented message element of a SEGMENT, with the piece that follows it.
type Segmented struct {
	First bool
	// Remaining counts the segments after this one.
	Remaining uint8
	// Type is that of the whole message.
	Type MessageType
	Data []byte
}

func (s *Segmented) read(b []byte) string {
	if len(b) < 2 {
		return tooShort
	}
	*s = Segmented{First: b[0]&firstSegment != 0, Remaining: b[0] &^ firstSegment, Type: MessageType(b[1])}
	return ""
}

func (s *Segmented) append(dst []byte) []byte {
	return append(append(dst, idSegmented, 2, bit(s.First, firstSegment)|s.Remaining&^firstSegment, byte(s.Type)), s.Data...)
}

// String describes the element without its Data.
func (s Segmented) String() string {
	if s.First {
		return fmt.Sprintf("start of a %v, %d more to come", s.Type, s.Remaining)
	}
	return fmt.Sprintf("part of a %v, %d more to come", s.Type, s.Remaining)
}

// Reassembler joins the SEGMENT messages of one direction of one link
// (ISO/IEC 11572, annex ZA). The zero value is ready for use.
type Reassembler struct {
	whole     []byte
	reference Reference
	typ       MessageType
	remaining uint8
}

// Add takes the next message, of any type. It returns b itself if that is not
// a SEGMENT, the whole message if b completes one, and otherwise nil. A whole
// message is valid until the next call.
//
// An error says that segments were thrown away. It can come with a message,
// because any message but the next segment ends a reassembly.
func (r *Reassembler) Add(b []byte) (message []byte, err error) {
	h, headerErr := readHeader(b)
	if headerErr != nil || h.typ != Segment {
		return b, r.abandon()
	}
	var s Segmented
	body := b[h.size:]
	if len(body) < 2 || body[0] != idSegmented || int(body[1]) > len(body)-2 || s.read(body[2:2+int(body[1])]) != "" {
		return nil, errors.Join(r.abandon(), errorAt(h.size, "SEGMENT does not start with a Segmented message element"))
	}
	data := body[2+int(body[1]):]
	switch {
	case s.First && (s.Remaining >= maxSegments || s.Type == Segment):
		return nil, errors.Join(r.abandon(), errorAt(h.size, "a %v cannot come in %d segments", s.Type, s.Remaining+1))
	case s.First:
		err = r.abandon()
		r.whole = append(append(r.whole[:0], b[:h.size-1]...), byte(s.Type))
		r.reference, r.typ = h.reference, s.Type
	case s.Remaining+1 != r.remaining || s.Type != r.typ || h.reference != r.reference:
		return nil, errors.Join(r.abandon(), errorAt(h.size, "SEGMENT is out of sequence: %v", s))
	}
	if len(r.whole)+len(data) > MaxMessage {
		r.remaining = 0
		return nil, errors.Join(err, errorAt(h.size, "the segments of a %v exceed %d octets", s.Type, MaxMessage))
	}
	r.whole, r.remaining = append(r.whole, data...), s.Remaining
	if r.pending() {
		return nil, err
	}
	return r.whole, err
}

// pending reports whether a message has begun and is not whole yet.
func (r *Reassembler) pending() bool { return r.remaining > 0 }

// abandon throws away the message that is pending, and describes it in the error. It returns nil if there is none.
func (r *Reassembler) abandon() error {
	if !r.pending() {
		return nil
	}
	err := fmt.Errorf("pss1: a segmented %v on call reference %d lacks its last %d segments", r.typ, r.reference.Value, r.remaining)
	r.remaining = 0
	return err
}
