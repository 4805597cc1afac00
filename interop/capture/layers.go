package capture

import (
	"bytes"
	"fmt"
	"net/netip"
	"strings"
)

// Link types (tcpdump.org/linktypes.html).
const (
	linkNull        = 0
	linkEthernet    = 1
	linkRawBSD      = 12
	linkRaw         = 101
	linkLoop        = 108
	linkCooked      = 113
	linkIPv4        = 228
	linkIPv6        = 229
	linkSCTP        = 248
	linkExportedPDU = 252
	linkCooked2     = 276
)

const (
	protocolUDP, protocolSCTP = 17, 132
	portSCTPOverUDP           = 9899 // RFC 6951
)

// A path is the two ends of a packet.
type path struct{ from, to netip.AddrPort }

func (p path) withPorts(header []byte) path {
	return path{netip.AddrPortFrom(p.from.Addr(), be.Uint16(header)), netip.AddrPortFrom(p.to.Addr(), be.Uint16(header[2:]))}
}

func between(from, to []byte) path {
	source, _ := netip.AddrFromSlice(from)
	destination, _ := netip.AddrFromSlice(to)
	return path{netip.AddrPortFrom(source, 0), netip.AddrPortFrom(destination, 0)}
}

// after returns what follows the first n bytes of b, if anything does.
func after(b []byte, n int) []byte { return b[min(n, len(b)):] }

// unwrap queues the messages in a packet.
func (r *Reader) unwrap(p packet) {
	if p.dropped > 0 {
		r.ready = append(r.ready, Frame{Time: p.time, Missed: p.dropped})
	}
	switch b := p.data; p.linkType {
	case linkExportedPDU:
		r.exported(p)
	case linkEthernet:
		r.etherType(p, after(b, 12), after(b, 14))
	case linkCooked:
		r.etherType(p, after(b, 14), after(b, 16))
	case linkCooked2:
		r.etherType(p, b, after(b, 20))
	case linkNull, linkLoop:
		r.ip(p, after(b, 4))
	case linkRaw, linkRawBSD, linkIPv4, linkIPv6:
		r.ip(p, b)
	case linkSCTP:
		r.transport(p, path{}, protocolSCTP, b)
	default:
		r.skipped[fmt.Sprintf("packets of link type %d", p.linkType)]++
	}
}

func (r *Reader) etherType(p packet, field, payload []byte) {
	for len(field) >= 2 {
		switch be.Uint16(field) {
		case 0x8100, 0x88a8, 0x9100: // VLAN tags
			field, payload = after(payload, 2), after(payload, 4)
			continue
		case 0x0800, 0x86dd:
			r.ip(p, payload)
		}
		return
	}
}

func (r *Reader) ip(p packet, b []byte) {
	switch {
	case len(b) >= 20 && b[0]>>4 == 4:
		if size := int(be.Uint16(b[2:])); size >= 20 && size < len(b) { // Zero comes of segmentation offload.
			b = b[:size]
		}
		const moreFragmentsAndOffset = 0x3fff
		if be.Uint16(b[6:])&moreFragmentsAndOffset != 0 {
			r.skipped[skipIP]++
			return
		}
		r.transport(p, between(b[12:16], b[16:20]), b[9], after(b, int(b[0]&15)*4))
	case len(b) >= 40 && b[0]>>4 == 6:
		const hopByHop, routing, fragment, destination = 0, 43, 44, 60
		next, rest := b[6], b[40:min(len(b), 40+int(be.Uint16(b[4:])))]
		for len(rest) >= 8 && (next == hopByHop || next == routing || next == destination) {
			next, rest = rest[0], after(rest, 8+8*int(rest[1]))
		}
		if next == fragment {
			r.skipped[skipIP]++
		}
		r.transport(p, between(b[8:24], b[24:40]), next, rest)
	case p.cut:
		r.skipped[skipCut]++
	}
}

func (r *Reader) transport(p packet, ends path, protocol uint8, b []byte) {
	if protocol != protocolUDP && protocol != protocolSCTP {
		return
	}
	if p.cut {
		r.skipped[skipCut]++
	}
	if len(b) < sctpHeader {
		return
	}
	ends = ends.withPorts(b)
	const udpHeader, dtlsApplicationData = 8, "\x17\xfe\xfd"
	switch payload := b[udpHeader:]; {
	case protocol == protocolSCTP:
		r.sctp(p, ends, b)
	case checksummed(payload):
		r.sctp(p, ends, payload)
	case bytes.HasPrefix(payload, []byte(dtlsApplicationData)):
		r.skipped[skipDTLS]++
	case ends.from.Port() == portSCTPOverUDP || ends.to.Port() == portSCTPOverUDP:
		r.sctp(p, ends, payload)
	}
}

// exported reads Wireshark's "exported PDU": tags, and then the message.
func (r *Reader) exported(p packet) {
	var dissector string
	var from, to []byte
	var ports [4]byte
	f := Frame{Time: p.time, Local: p.local, Peer: p.peer, Sent: p.sent}
	b := p.data
	for tag := uint16(1); tag != tagEnd && len(b) >= 4; {
		end := min(len(b), 4+int(be.Uint16(b[2:])))
		value := b[4:end]
		switch tag, b = be.Uint16(b), b[end:]; tag {
		case tagDissector:
			dissector = strings.TrimRight(string(value), "\x00")
		case tagSourceIPv4, tagSourceIPv6:
			from = value
		case tagDestinationIPv4, tagDestinationIPv6:
			to = value
		case tagSourcePort:
			copy(ports[:2], after(value, 2))
		case tagDestinationPort:
			copy(ports[2:], after(value, 2))
		case tagDirection:
			f.Sent = string(value) == "\x00\x00\x00\x00"
		}
	}
	if from != nil && to != nil {
		r.orient(&f, between(from, to).withPorts(ports[:]))
	}
	switch {
	case dissector == dissectorGap && len(b) == 0:
	case dissector != dissectorPSS1:
		r.skipped[skipForeign]++
	case p.cut:
		r.skipped[skipCut]++
	default:
		f.Data = bytes.Clone(b)
		r.ready = append(r.ready, f)
	}
}

// orient names the ends of a frame by their addresses. The end that was first
// seen to send counts as the local one.
func (r *Reader) orient(f *Frame, ends path) {
	from, to := endName(ends.from), endName(ends.to)
	f.Sent = !r.locals[to] || r.locals[from] && from < to
	if f.Local, f.Peer = from, to; !f.Sent {
		f.Local, f.Peer = to, from
	}
	if len(r.locals) < maxFlows {
		r.locals[f.Local] = true
	}
}

func endName(end netip.AddrPort) string {
	if !end.IsValid() {
		return fmt.Sprintf("port %d", end.Port())
	}
	return end.String()
}
