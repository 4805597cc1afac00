package capture

import (
	"encoding/binary"
	"io"
	"strings"
)

// Block types and options of pcapng (draft-ietf-opsawg-pcapng).
const (
	blockSection   = 0x0a0d0d0a
	blockInterface = 1
	blockSimple    = 3
	blockPacket    = 6
	byteOrderMagic = 0x1a2b3c4d

	optComment     = 1
	optApplication = 4 // of a section

	optName        = 2 // of an interface
	optDescription = 3
	optResolution  = 9
	optTimeOffset  = 14

	optFlags   = 2 // of a packet
	optDropped = 4

	flagInbound, flagOutbound = 1, 2
)

// Tags that precede a PDU in Wireshark's link type "exported PDU".
const (
	tagEnd             = 0
	tagDissector       = 12
	tagSourceIPv4      = 20
	tagDestinationIPv4 = 21
	tagSourceIPv6      = 22
	tagDestinationIPv6 = 23
	tagSourcePort      = 25
	tagDestinationPort = 26
	tagDirection       = 35 // 0 sent, 1 received

	dissectorPSS1, dissectorGap = "q931", "data"
)

const (
	// application marks our files, and carries the version of their conventions.
	application = "isigw capture 1"
	// localPrefix precedes the local end's name in an interface's description.
	localPrefix = "ISI link of "
	maxText     = 16 << 10
)

// A Writer writes frames as pcapng that Wireshark reads with no settings. Each
// link is an interface, named after its peer.
//
// Every frame is one Write to the underlying writer, so a pipe is live.
type Writer struct {
	w          io.Writer
	interfaces map[[2]string]uint32
	buf        []byte
}

// NewWriter starts a capture on w.
func NewWriter(w io.Writer) (*Writer, error) {
	b := le.AppendUint32(beginBlock(nil, blockSection), byteOrderMagic)
	b = le.AppendUint32(b, 1)          // version 1.0
	b = le.AppendUint64(b, ^uint64(0)) // of unknown length
	b = appendText(b, optApplication, application)
	if _, err := w.Write(endBlock(b, 0)); err != nil {
		return nil, err
	}
	return &Writer{w: w, interfaces: map[[2]string]uint32{}}, nil
}

// Write adds a frame, with a packet comment unless that is empty. A gap becomes
// an empty packet with a drop count.
func (w *Writer) Write(f Frame, comment string) error {
	b := w.buf[:0]
	link := [2]string{f.Local, f.Peer}
	id, known := w.interfaces[link]
	if !known {
		id = uint32(len(w.interfaces))
		w.interfaces[link] = id
		b = appendInterface(b, f)
	}
	w.buf = appendPacket(b, id, f, comment)
	_, err := w.w.Write(w.buf)
	return err
}

var le, be = binary.LittleEndian, binary.BigEndian

func appendInterface(b []byte, f Frame) []byte {
	const nanoseconds, noSnapLength = 9, 0
	start := len(b)
	b = le.AppendUint32(beginBlock(b, blockInterface), linkExportedPDU)
	b = le.AppendUint32(b, noSnapLength)
	b = appendText(b, optName, f.Peer)
	if f.Local != "" {
		b = appendText(b, optDescription, localPrefix+f.Local)
	}
	return endBlock(appendOption(b, optResolution, []byte{nanoseconds}), start)
}

func appendPacket(b []byte, id uint32, f Frame, comment string) []byte {
	var stamp uint64
	if !f.Time.IsZero() {
		stamp = uint64(f.Time.UnixNano())
	}
	dissector, direction, flags := dissectorPSS1, uint32(1), uint32(flagInbound)
	if f.Sent {
		direction, flags = 0, flagOutbound
	}
	if f.Missed > 0 {
		dissector = dissectorGap
	}
	var room [24]byte
	tags := append(be.AppendUint32(room[:0], tagDissector<<16|4), dissector...)
	tags = be.AppendUint32(be.AppendUint32(tags, tagDirection<<16|4), direction)
	tags = be.AppendUint32(tags, tagEnd)

	start, size := len(b), uint32(len(tags)+len(f.Data))
	b = beginBlock(b, blockPacket)
	for _, word := range [...]uint32{id, uint32(stamp >> 32), uint32(stamp), size, size} {
		b = le.AppendUint32(b, word)
	}
	b = pad(append(append(b, tags...), f.Data...))
	b = appendText(b, optComment, comment)
	if f.Missed > 0 {
		return endBlock(appendOption(b, optDropped, le.AppendUint64(room[:0], f.Missed)), start)
	}
	return endBlock(appendOption(b, optFlags, le.AppendUint32(room[:0], flags)), start)
}

func beginBlock(b []byte, blockType uint32) []byte {
	return le.AppendUint32(le.AppendUint32(b, blockType), 0)
}

// endBlock closes the options of the block that begins at start, and fills in its length.
func endBlock(b []byte, start int) []byte {
	b = le.AppendUint32(b, 0)
	size := uint32(len(b) + 4 - start)
	le.PutUint32(b[start+4:], size)
	return le.AppendUint32(b, size)
}

func appendText(b []byte, code uint16, text string) []byte {
	if text == "" {
		return b
	}
	return appendOption(b, code, []byte(strings.ToValidUTF8(text[:min(len(text), maxText)], "")))
}

func appendOption(b []byte, code uint16, value []byte) []byte {
	return pad(append(le.AppendUint16(le.AppendUint16(b, code), uint16(len(value))), value...))
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
