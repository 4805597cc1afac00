package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
)

// Chunk types (RFC 9260, 3.2).
const (
	chunkData             = 0
	chunkInit             = 1
	chunkInitAck          = 2
	chunkSack             = 3
	chunkHeartbeat        = 4
	chunkHeartbeatAck     = 5
	chunkAbort            = 6
	chunkShutdown         = 7
	chunkShutdownAck      = 8
	chunkError            = 9
	chunkCookieEcho       = 10
	chunkCookieAck        = 11
	chunkShutdownComplete = 14

	// chunkSkippable marks an unknown type after which the packet goes on.
	chunkSkippable = 0x80
)

// Chunk flags.
const (
	flagReflected = 1 // ABORT and SHUTDOWN COMPLETE: the T bit
	flagEnd       = 1 // DATA: the last fragment
	flagUnordered = 4 // DATA
	flagImmediate = 8 // DATA: acknowledge without delay
)

// Parameter types and error causes (RFC 9260, 3.3).
const (
	paramHeartbeatInfo = 1
	paramStateCookie   = 7
	causeUserAbort     = 12
)

const (
	headerSize     = 12
	tlvSize        = 4  // the header of a chunk, a parameter or an error cause
	dataHeaderSize = 16 // with its tlvSize
	initSize       = 16 // the fixed part of the value of INIT and INIT ACK
)

var (
	be         = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	noChecksum [4]byte
)

// A header is the common header of a packet (RFC 9260, 3.1), less its checksum.
type header struct {
	source, destination uint16
	tag                 uint32
}

// reply returns the header of a packet that goes the other way.
func (h header) reply(tag uint32) header {
	return header{source: h.destination, destination: h.source, tag: tag}
}

// start begins a packet in buffer.
func (h header) start(buffer []byte) packet {
	buffer = be.AppendUint16(buffer[:0], h.source)
	buffer = be.AppendUint16(buffer, h.destination)
	buffer = be.AppendUint32(buffer, h.tag)
	return append(buffer, noChecksum[:]...)
}

// packet returns a finished packet with one chunk.
func (h header) packet(kind, flags byte, value []byte) packet {
	return h.start(nil).add(newChunk(kind, flags, value)).seal()
}

// A packet is an SCTP packet, in the bytes that it travels in.
type packet []byte

// parsePacket accepts data with a right checksum and one or more whole chunks.
func parsePacket(data []byte) (packet, error) {
	p := packet(data)
	if len(p) < headerSize+tlvSize {
		return nil, fmt.Errorf("%d bytes are too few for an SCTP packet", len(p))
	}
	if binary.LittleEndian.Uint32(p[8:]) != p.checksum() {
		return nil, errors.New("wrong SCTP checksum")
	}
	end := headerSize
	for c := range p.chunks() {
		end += padded(len(c))
	}
	if end < len(p) {
		return nil, fmt.Errorf("the chunk at byte %d has a wrong length", end)
	}
	return p, nil
}

func (p packet) header() header {
	return header{source: be.Uint16(p), destination: be.Uint16(p[2:]), tag: be.Uint32(p[4:])}
}

func (p packet) checksum() uint32 {
	sum := crc32.Update(0, castagnoli, p[:8])
	sum = crc32.Update(sum, castagnoli, noChecksum[:])
	return crc32.Update(sum, castagnoli, p[headerSize:])
}

func (p packet) seal() packet {
	binary.LittleEndian.PutUint32(p[8:], p.checksum())
	return p
}

func (p packet) add(c chunk) packet {
	var padding [3]byte
	return append(append(p, c...), padding[:padded(len(c))-len(c)]...)
}

func (p packet) chunks() iter.Seq[chunk] { return tlvs[chunk](p[headerSize:]) }

func (p packet) first() chunk {
	return chunk(p[headerSize : headerSize+int(be.Uint16(p[headerSize+2:]))])
}

// A chunk has its header, and no padding.
type chunk []byte

func newChunk(kind, flags byte, value []byte) chunk {
	return newTLV(uint16(kind)<<8|uint16(flags), value)
}

func (c chunk) kind() byte         { return c[0] }
func (c chunk) has(flag byte) bool { return c[1]&flag != 0 }
func (c chunk) value() []byte      { return c[tlvSize:] }

// reflected reports whether c travels under its sender's own tag (RFC 9260, 8.5.1).
func (c chunk) reflected() bool {
	return (c.kind() == chunkAbort || c.kind() == chunkShutdownComplete) && c.has(flagReflected)
}

// An initiation is what one side says of itself in INIT or INIT ACK (RFC 9260,
// 3.3.2). The optional parameters are left behind: we offer no extension, and
// take a peer's addresses from the configuration alone.
type initiation [initSize]byte

func (i initiation) tag() uint32 { return be.Uint32(i[:]) }
func (i initiation) tsn() uint32 { return be.Uint32(i[12:]) }

// initiation reads an INIT or INIT ACK, and the cookie if it has one.
func (c chunk) initiation() (i initiation, cookie []byte, ok bool) {
	if copy(i[:], c.value()) < initSize {
		return i, nil, false
	}
	for param := range tlvs[[]byte](c.value()[initSize:]) {
		if be.Uint16(param) == paramStateCookie {
			cookie = param[tlvSize:]
		}
	}
	outbound, inbound := be.Uint16(i[8:]), be.Uint16(i[10:])
	return i, cookie, i.tag() != 0 && outbound != 0 && inbound != 0
}

// abortReason says why the peer sent an ABORT, if the chunk tells.
func (c chunk) abortReason() error {
	for cause := range tlvs[[]byte](c.value()) {
		if code := be.Uint16(cause); code != causeUserAbort {
			return fmt.Errorf("%w: SCTP error cause %d", ErrAborted, code)
		}
	}
	return ErrAborted
}

// tlvs yields the chunks, parameters or error causes in data, which share one
// layout, up to the first whose length is wrong.
func tlvs[T ~[]byte](data []byte) iter.Seq[T] {
	return func(yield func(T) bool) {
		for rest := data; len(rest) >= tlvSize; {
			size := int(be.Uint16(rest[2:]))
			if size < tlvSize || size > len(rest) || !yield(T(rest[:size])) {
				return
			}
			rest = rest[min(padded(size), len(rest)):]
		}
	}
}

func newTLV(kind uint16, value []byte) []byte {
	tlv := be.AppendUint16(make([]byte, 0, tlvSize+len(value)), kind)
	return append(be.AppendUint16(tlv, uint16(tlvSize+len(value))), value...)
}

func padded(size int) int { return (size + 3) &^ 3 }
