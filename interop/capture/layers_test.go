package capture

import (
	"bytes"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/isigw/isigw/internal/testkit"
)

// The packets and files here are made by gopacket.

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	_, sctp := stack[0].(*layers.SCTP) // UDP's checksum would need the IP header.
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: sctp}, stack...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func pcap(t testing.TB, link layers.LinkType, packets ...[]byte) []byte {
	t.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriterNanos(&file)
	if err := w.WriteFileHeader(65535, link); err != nil {
		t.Fatal(err)
	}
	for _, p := range packets {
		if err := w.WritePacket(gopacket.CaptureInfo{Timestamp: noon, CaptureLength: len(p), Length: len(p)}, p); err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

const whole = flagBegins | flagEnding

func data(tsn uint32, flags byte, message string) []byte {
	return dataOf(payloadProtocolForQ931, tsn, flags, message)
}

func dataOf(protocol layers.SCTPPayloadProtocol, tsn uint32, flags byte, message string) []byte {
	chunk := &layers.SCTPData{BeginFragment: flags&flagBegins != 0, EndFragment: flags&flagEnding != 0, TSN: tsn, PayloadProtocol: protocol}
	chunk.Payload, chunk.Length = testkit.Hex(message), uint16(16+len(message)/2)
	return serialize(chunk)
}

func sctpPacket(tag uint32, chunks ...[]byte) []byte {
	return serialize(&layers.SCTP{SrcPort: 5000, DstPort: 5000, VerificationTag: tag}, gopacket.Payload(slices.Concat(chunks...)))
}

func ipv4(from, to byte, protocol layers.IPProtocol, payload []byte) []byte {
	return serialize(&layers.IPv4{Version: 4, Protocol: protocol, SrcIP: net.IP{192, 0, 2, from}, DstIP: net.IP{192, 0, 2, to}}, gopacket.Payload(payload))
}

func native(p []byte) []byte { return ipv4(1, 2, layers.IPProtocolSCTP, p) }

func ipv6(next layers.IPProtocol, payload []byte) []byte {
	return serialize(&layers.IPv6{Version: 6, NextHeader: next, SrcIP: net.ParseIP("2001:db8::1"), DstIP: net.ParseIP("2001:db8::2")}, gopacket.Payload(payload))
}

func udp(port layers.UDPPort, payload []byte) []byte {
	return ipv4(1, 2, layers.IPProtocolUDP, serialize(&layers.UDP{SrcPort: 40000, DstPort: port}, gopacket.Payload(payload)))
}

func ethernet(kind layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: kind}
}

func behind(header string) func([]byte) []byte {
	return func(p []byte) []byte { return append(testkit.Hex(header), native(p)...) }
}

var wrappings = []struct {
	name   string
	link   layers.LinkType
	around func(sctp []byte) []byte
	peer   string
}{
	{"Ethernet with a trailer", layers.LinkTypeEthernet, func(p []byte) []byte {
		return append(serialize(ethernet(layers.EthernetTypeIPv4), gopacket.Payload(native(p))), data(99, whole, enquiry)...)
	}, "192.0.2.2:5000"},
	{"two VLAN tags", layers.LinkTypeEthernet, func(p []byte) []byte {
		return serialize(ethernet(layers.EthernetTypeQinQ), &layers.Dot1Q{Type: layers.EthernetTypeDot1Q},
			&layers.Dot1Q{Type: layers.EthernetTypeIPv6}, gopacket.Payload(ipv6(layers.IPProtocolSCTP, p)))
	}, "[2001:db8::2]:5000"},
	{"Linux cooked", layers.LinkTypeLinuxSLL, behind("00000304000600000000000000000800"), "192.0.2.2:5000"},
	{"Linux cooked v2", layers.LinkTypeLinuxSLL2, behind("0800000000000001030400060000000000000000"), "192.0.2.2:5000"},
	{"BSD loopback", layers.LinkTypeNull, behind("02000000"), "192.0.2.2:5000"},
	{"OpenBSD loopback", layers.LinkTypeLoop, behind("00000002"), "192.0.2.2:5000"},
	{"raw", layers.LinkTypeRaw, native, "192.0.2.2:5000"},
	{"IPv6 with an extension header", layers.LinkTypeIPv6, func(p []byte) []byte {
		return ipv6(layers.IPProtocolIPv6Destination, append(testkit.Hex("8400010400000000"), p...))
	}, "[2001:db8::2]:5000"},
	{"UDP on any port", layers.LinkTypeRaw, func(p []byte) []byte { return udp(31337, p) }, "192.0.2.2:31337"},
	{"UDP port 9899 with no checksum", layers.LinkTypeRaw, func(p []byte) []byte {
		return udp(9899, slices.Concat(p[:8], make([]byte, 4), p[12:]))
	}, "192.0.2.2:9899"},
	{"bare SCTP", 248, bytes.Clone, "port 5000"},
}

func TestLinkTypes(t *testing.T) {
	sack := serialize(&layers.SCTPSack{SCTPChunk: layers.SCTPChunk{Type: layers.SCTPChunkTypeSack}})
	bundle := sctpPacket(7, sack, data(1, whole, nameAck), data(2, whole, release))
	for _, tc := range wrappings {
		t.Run(tc.name, func(t *testing.T) {
			frames, _ := expect(t, pcap(t, tc.link, tc.around(bundle)), nameAck, release)
			if _, to := frames[0].Route(); to != tc.peer || !frames[0].Time.Equal(noon) {
				t.Errorf("got %+v", frames[0])
			}
		})
	}
}

func TestBigEndianMicroseconds(t *testing.T) {
	p := native(sctpPacket(7, data(1, whole, enquiry)))
	file := testkit.Hex("a1b2c3d4000200040000000000000000" + "0000ffff00000065" + "0000000a00000005")
	frames, _ := expect(t, append(be.AppendUint32(be.AppendUint32(file, uint32(len(p))), uint32(len(p))), p...), enquiry)
	if want := time.Unix(10, 5000); !frames[0].Time.Equal(want) {
		t.Errorf("got %v, want %v", frames[0].Time, want)
	}
}

func TestFragmentsInAnyOrderAcrossTheWrapOfTSNs(t *testing.T) {
	const last = 1<<32 - 1
	pieces := [][]byte{data(last, flagBegins, nameAck[:20]), data(0, 0, nameAck[20:50]), data(1, flagEnding, nameAck[50:])}
	for _, order := range [][]int{{0, 1, 2}, {2, 1, 0}, {0, 2, 0, 1, 2, 1}} {
		var packets [][]byte
		for _, i := range order {
			packets = append(packets, native(sctpPacket(7, pieces[i])))
		}
		if _, r := expect(t, pcap(t, layers.LinkTypeRaw, packets...), nameAck); len(r.Skipped()) > 0 {
			t.Errorf("order %v: %q", order, r.Skipped())
		}
	}
}

func TestAssociations(t *testing.T) {
	frames, _ := expect(t, pcap(t, layers.LinkTypeRaw,
		native(sctpPacket(7, data(1, whole, release))),
		ipv4(11, 12, layers.IPProtocolSCTP, sctpPacket(7, data(1, whole, release), data(2, whole, enquiry))), // again, on another path
		ipv4(2, 1, layers.IPProtocolSCTP, sctpPacket(8, data(1, whole, nameAck))),
		native(sctpPacket(9, data(1, whole, release))), // after a restart
	), release, enquiry, nameAck, release)
	for i, f := range frames {
		if f.Local != "192.0.2.1:5000" || f.Peer != "192.0.2.2:5000" || f.Sent != (i != 2) {
			t.Errorf("frame %d is %+v", i, f)
		}
	}
}

func TestWhatIsSkippedIsSaid(t *testing.T) {
	fragment := native(sctpPacket(7))
	fragment[6] = 0x20
	_, r := expect(t, pcap(t, layers.LinkTypeRaw,
		udp(53, []byte("not SCTP, and of no interest")),
		udp(9899, testkit.Hex("17fefd000100000000000100020000")),
		fragment,
		native(sctpPacket(5, dataOf(layers.SCTPPayloadM3UA, 1, whole, "0100030100000008"))),
		native(sctpPacket(6, dataOf(0, 1, whole, enquiry), dataOf(0, 2, whole, "ff"))),
		native(sctpPacket(7, data(1, flagBegins, enquiry))),
	), enquiry, "ff")
	notes := strings.Join(r.Skipped(), "\n")
	for _, reason := range []string{skipDTLS, skipIP, skipForeign, skipFragments} {
		if !strings.Contains(notes, reason+": 1") {
			t.Errorf("%q lacks %q", notes, reason)
		}
	}
}

func TestFragmentsAreBounded(t *testing.T) {
	var packets [][]byte
	for tsn := range uint32(3 * maxFragments) {
		packets = append(packets, native(sctpPacket(7, data(tsn, 0, enquiry))))
	}
	_, r := expect(t, pcap(t, layers.LinkTypeRaw, append(packets, native(sctpPacket(7, data(9999, whole, release))))...), release)
	for _, f := range r.flows {
		if len(f.fragments) > maxFragments {
			t.Errorf("%d fragments are held", len(f.fragments))
		}
	}
}
