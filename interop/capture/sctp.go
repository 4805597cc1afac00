package capture

import (
	"bytes"
	"hash/crc32"

	"github.com/isigw/isigw/pss1"
)

// RFC 9260, 3.1 and 3.3.1.
const (
	sctpHeader, dataHeader = 12, 16
	chunkData              = 0
	flagEnding, flagBegins = 1, 2
	payloadProtocolForQ931 = 13
)

const (
	maxFlows = 4096
	// window is how many TSNs back a retransmission is known for one.
	window = 4096
	// maxFragments and maxHeld bound what waits for the rest of its message, in each flow.
	maxFragments, maxHeld = 256, 4 * pss1.MaxMessage
)

// A flowKey is one direction of an association, on whichever of its paths.
type flowKey struct {
	header [8]byte // the ports and the verification tag
	ends   path    // only where a made-up capture has no tag
}

type flow struct {
	ends      path              // of its first packet
	seen      map[uint16]uint32 // TSNs, by their place in the window
	fragments map[uint32]fragment
	held      int
	// signalling says that PSS1 has been seen, so that what is not is malformed and not foreign.
	signalling bool
}

type fragment struct {
	flags byte
	data  []byte
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksummed reports whether b has the CRC32c of an SCTP packet, which finds SCTP on any UDP port.
func checksummed(b []byte) bool {
	if len(b) < sctpHeader {
		return false
	}
	sum := crc32.Update(crc32.Checksum(b[:8], castagnoli), castagnoli, []byte{0, 0, 0, 0})
	return crc32.Update(sum, castagnoli, b[sctpHeader:]) == le.Uint32(b[8:])
}

func (r *Reader) sctp(p packet, ends path, b []byte) {
	if len(b) < sctpHeader {
		return
	}
	f := r.flow(ends, b)
	if f == nil {
		r.skipped[skipFlows]++
		return
	}
	for b = b[sctpHeader:]; len(b) >= 4; {
		size := int(be.Uint16(b[2:]))
		if size < 4 || size > len(b) {
			return
		}
		if b[0] == chunkData && size > dataHeader {
			r.data(p, f, b[:size])
		}
		b = after(b, (size+3)&^3)
	}
}

func (r *Reader) flow(ends path, header []byte) *flow {
	key := flowKey{header: [8]byte(header)}
	if be.Uint32(header[4:]) == 0 {
		key.ends = ends
	}
	if r.flows[key] == nil && len(r.flows) < maxFlows {
		r.flows[key] = &flow{ends: ends, seen: map[uint16]uint32{}, fragments: map[uint32]fragment{}}
	}
	return r.flows[key]
}

func (r *Reader) data(p packet, f *flow, chunk []byte) {
	tsn := be.Uint32(chunk[4:])
	if earlier, ok := f.seen[uint16(tsn%window)]; ok && earlier == tsn {
		return
	}
	f.seen[uint16(tsn%window)] = tsn
	if len(f.fragments) == maxFragments || f.held > maxHeld {
		r.skipped[skipFragments] += len(f.fragments)
		f.fragments, f.held = map[uint32]fragment{}, 0
	}
	message := f.add(tsn, fragment{chunk[1], bytes.Clone(chunk[dataHeader:])})
	if message == nil {
		return
	}
	if f.signalling = f.signalling || be.Uint32(chunk[12:]) == payloadProtocolForQ931 || begins(message); !f.signalling {
		r.skipped[skipForeign]++
		return
	}
	frame := Frame{Time: p.time, Data: message}
	r.orient(&frame, f.ends)
	r.ready = append(r.ready, frame)
}

// add returns the message that a fragment completes, if any. Fragments may come in any order.
func (f *flow) add(tsn uint32, piece fragment) []byte {
	f.fragments[tsn] = piece
	f.held += len(piece.data)
	first, hasFirst := f.seek(tsn, -1, flagBegins)
	last, hasLast := f.seek(tsn, +1, flagEnding)
	if !hasFirst || !hasLast {
		return nil
	}
	var message []byte
	for tsn := first; tsn != last+1; tsn++ {
		message = append(message, f.fragments[tsn].data...)
		delete(f.fragments, tsn)
	}
	f.held -= len(message)
	return message
}

// seek follows consecutive fragments to the one with the flag.
func (f *flow) seek(tsn uint32, step int32, flag byte) (uint32, bool) {
	for ; ; tsn += uint32(step) {
		if piece, ok := f.fragments[tsn]; !ok || piece.flags&flag != 0 {
			return tsn, ok
		}
	}
}

// begins reports whether b starts with the header of a PSS1 message of a known type.
func begins(b []byte) bool {
	var m pss1.Message
	return m.Parse(b[:min(len(b), 5)]) == nil && m.Type.Known()
}
