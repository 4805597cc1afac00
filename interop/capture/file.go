package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"
)

// Files are read here and not with gopacket's pcapgo, which sizes its buffers
// by the lengths that a file claims.

const (
	maxRecord     = 16 << 20 // Wireshark's own limit for a block
	maxInterfaces = 1 << 16

	pcapMicro, pcapNano = 0xa1b2c3d4, 0xa1b23c4d
)

// ErrTruncated says that a capture ends in the middle of a packet.
var ErrTruncated = errors.New("the capture is cut short")

// A packet is one record of a file. Its data is valid until the next is read.
type packet struct {
	device
	time    time.Time
	data    []byte
	cut     bool // by the snapshot length
	sent    bool
	dropped uint64
}

// A device is the interface that a packet was captured on.
type device struct {
	linkType    uint16
	peer, local string
	perSecond   uint64 // ticks of its time stamps
	epoch       int64
}

func (d device) time(ticks uint64) time.Time {
	if ticks == 0 {
		return time.Time{}
	}
	high, low := bits.Mul64(ticks%d.perSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, d.perSecond)
	t := time.Unix(d.epoch+int64(ticks/d.perSecond), int64(nanoseconds)).UTC()
	if t.Year() < 0 || t.Year() > 9999 { // RFC 3339 could not say it
		return time.Time{}
	}
	return t
}

// file reads the records of a pcap or pcapng file.
type file struct {
	r       io.Reader
	order   binary.ByteOrder
	devices []device
	buf     []byte
}

// read returns the next n bytes. Only where a record may begin is the end of the file io.EOF.
func (f *file) read(n uint32, begins bool) ([]byte, error) {
	if n > maxRecord {
		return nil, fmt.Errorf("the capture is damaged: a record claims %d bytes", n)
	}
	f.buf = slices.Grow(f.buf[:0], int(n))[:n]
	_, err := io.ReadFull(f.r, f.buf)
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) && !begins {
		err = ErrTruncated
	}
	return f.buf, err
}

// orderOf returns the byte order in which b begins with one of the magic numbers, or nil.
func orderOf(b []byte, magic ...uint32) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{le, be} {
		if len(b) >= 4 && slices.Contains(magic, order.Uint32(b)) {
			return order
		}
	}
	return nil
}

func (f *file) pcapHeader() error {
	b, err := f.read(24, false)
	if err != nil {
		return err
	}
	f.order = orderOf(b, pcapMicro, pcapNano)
	f.devices = []device{{linkType: uint16(f.order.Uint32(b[20:])), perSecond: 1e6}}
	if f.order.Uint32(b) == pcapNano {
		f.devices[0].perSecond = 1e9
	}
	return nil
}

func (f *file) nextPcap() (packet, error) {
	b, err := f.read(16, true)
	if err != nil {
		return packet{}, err
	}
	p, size := packet{device: f.devices[0]}, f.order.Uint32(b[8:])
	p.time = p.device.time(uint64(f.order.Uint32(b))*p.perSecond + uint64(f.order.Uint32(b[4:])))
	p.cut = size < f.order.Uint32(b[12:])
	p.data, err = f.read(size, false)
	return p, err
}

func (f *file) nextPcapng() (packet, error) {
	for {
		blockType, body, err := f.block()
		switch {
		case err != nil:
		case blockType == blockSection:
			err = f.section(body)
		case blockType == blockInterface:
			err = f.addDevice(body)
		case blockType == blockPacket:
			return f.enhanced(body)
		case blockType == blockSimple:
			return f.simple(body)
		}
		if err != nil {
			return packet{}, err
		}
	}
}

func damaged(what string) error { return errors.New("the capture is damaged: " + what) }

// block returns the next block. A section's body begins after its byte-order magic.
func (f *file) block() (blockType uint32, body []byte, err error) {
	b, err := f.read(8, true)
	if err != nil {
		return 0, nil, err
	}
	head, done := [8]byte(b), uint32(8)
	if le.Uint32(b) == blockSection {
		if b, err = f.read(4, false); err != nil {
			return 0, nil, err
		}
		if f.order, done = orderOf(b, byteOrderMagic), 12; f.order == nil {
			return 0, nil, damaged("a section has no byte-order magic")
		}
	}
	size := f.order.Uint32(head[4:])
	if size < done+4 || size%4 != 0 {
		return 0, nil, damaged(fmt.Sprintf("a block claims %d bytes", size))
	}
	if b, err = f.read(size-done, false); err != nil {
		return 0, nil, err
	}
	if f.order.Uint32(b[len(b)-4:]) != size {
		return 0, nil, damaged("the two lengths of a block differ")
	}
	return f.order.Uint32(head[:]), b[:len(b)-4], nil
}

func (f *file) section(body []byte) error {
	if len(body) < 12 {
		return damaged("a section header is too short")
	}
	f.devices = nil
	for code, value := range options(f.order, body[12:]) {
		if text := string(value); code == optApplication && text != application && strings.HasPrefix(text, "isigw capture ") {
			return fmt.Errorf("the format is %q, but this release reads %q", text, application)
		}
	}
	return nil
}

func (f *file) addDevice(body []byte) error {
	if len(body) < 8 || len(f.devices) == maxInterfaces {
		return damaged("an interface is too short, or one too many")
	}
	d := device{linkType: f.order.Uint16(body), perSecond: 1e6}
	for code, value := range options(f.order, body[8:]) {
		switch {
		case code == optName:
			d.peer = string(value)
		case code == optDescription && strings.HasPrefix(string(value), localPrefix):
			d.local = string(value[len(localPrefix):])
		case code == optTimeOffset && len(value) == 8:
			d.epoch = int64(f.order.Uint64(value))
		case code == optResolution && len(value) == 1 && value[0] <= 18:
			d.perSecond = uint64(math.Pow10(int(value[0])))
		case code == optResolution && len(value) == 1 && value[0]&0xc0 == 0x80:
			d.perSecond = 1 << (value[0] & 0x3f)
		}
	}
	f.devices = append(f.devices, d)
	return nil
}

func (f *file) enhanced(body []byte) (packet, error) {
	const head = 20
	if len(body) < head || f.order.Uint32(body[12:]) > uint32(len(body)-head) {
		return packet{}, damaged("a packet is longer than its block")
	}
	id, size := f.order.Uint32(body), f.order.Uint32(body[12:])
	if id >= uint32(len(f.devices)) {
		return packet{}, damaged(fmt.Sprintf("interface %d is not described", id))
	}
	p := packet{device: f.devices[id], data: body[head : head+size], cut: size < f.order.Uint32(body[16:])}
	p.time = p.device.time(uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:])))
	for code, value := range options(f.order, body[head+(size+3)&^3:]) {
		switch {
		case code == optFlags && len(value) == 4:
			p.sent = f.order.Uint32(value)&3 == flagOutbound
		case code == optDropped && len(value) == 8:
			p.dropped = f.order.Uint64(value)
		}
	}
	return p, nil
}

func (f *file) simple(body []byte) (packet, error) {
	if len(body) < 4 || len(f.devices) == 0 {
		return packet{}, damaged("a simple packet is too short, or has no interface")
	}
	size, data := f.order.Uint32(body), body[4:]
	return packet{device: f.devices[0], data: data[:min(size, uint32(len(data)))], cut: size > uint32(len(data))}, nil
}

// options walks the options of a block, up to their end or the first that is cut short.
func options(order binary.ByteOrder, b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			code, end := order.Uint16(b), 4+int(order.Uint16(b[2:]))
			if code == 0 || end > len(b) || !yield(code, b[4:end]) {
				return
			}
			b = b[min(len(b), (end+3)&^3):]
		}
	}
}
