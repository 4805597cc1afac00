package link

import (
	"bytes"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/pion/sctp"

	"github.com/isigw/isigw/internal/testkit"
)

// peerInit is the value of an INIT with every parameter that makes pion/sctp
// ignore one, and extensions that we must not take up (RFC 9260, 3.3.2.1).
const peerInit = `0a0b0c0d 00020000 000a 0800 00000064
	0005 0008 7f000001
	0006 0014 00000000000000000000000000000001
	0009 0008 000003e8
	000b 0006 6100 0000
	000c 0008 0005 0006
	8008 0007 c08240 00
	c000 0004`

const (
	peerTag = 0x0a0b0c0d
	peerTSN = 100
)

// A script plays a dialling peer, packet by packet, from SCTP port 40000.
type script struct {
	*rig
	listener *side
	conn     *net.UDPConn
	out      header
	a        Association
}

func newScript(t *testing.T, changes ...func(*Config)) *script {
	t.Parallel()
	s := &script{rig: newRig(t, UDP)}
	s.listener = s.listen(append([]func(*Config){heartbeat(time.Hour)}, changes...)...)
	s.conn = s.socket(s.listener)
	var cookie []byte
	s.out, cookie = s.initiate()
	s.write(s.out, newChunk(chunkCookieEcho, 0, cookie))
	s.await(chunkCookieAck)
	s.a = s.listener.next()
	return s
}

func (r *rig) socket(to *side) *net.UDPConn {
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(to.Addr()))
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { conn.Close() })
	return conn
}

func (s *script) initiate() (header, []byte) {
	s.write(header{40000, 5000, 0}, newChunk(chunkInit, 0, testkit.Hex(peerInit)))
	ack := s.await(chunkInitAck)
	theirs, cookie, _ := ack.initiation()
	if len(ack.value()) != initSize+tlvSize+len(cookie) {
		s.Errorf("INIT ACK has more parameters than a cookie: %x", ack)
	}
	return header{40000, 5000, theirs.tag()}, cookie
}

func bundle(h header, chunks ...chunk) packet {
	p := h.start(nil)
	for _, c := range chunks {
		p = p.add(c)
	}
	return p.seal()
}

func (s *script) write(h header, chunks ...chunk) { s.writeRaw(bundle(h, chunks...)) }

func (s *script) writeRaw(data []byte) {
	if _, err := s.conn.Write(data); err != nil {
		s.Fatal(err)
	}
}

// await returns the next chunk of a kind, and checks every packet on the way.
func (s *script) await(kind byte) chunk {
	s.Helper()
	buffer := make([]byte, maxDatagram)
	_ = s.conn.SetReadDeadline(time.Now().Add(patience))
	for {
		n, err := s.conn.Read(buffer)
		if err != nil {
			s.Fatalf("waiting for chunk type %d: %v", kind, err)
		}
		p, err := parsePacket(buffer[:n])
		if err != nil || p.header() != (header{5000, 40000, peerTag}) || n > mtu {
			s.Fatalf("bad packet %x: %v", buffer[:n], err)
		}
		if p.first().kind() == kind {
			return p.first()
		}
	}
}

const whole = 3 // the B and E bits

// dataChunk returns the peer's nth DATA chunk, with PPID 99.
func dataChunk(n int, stream, sequence uint16, flags byte, msg []byte) chunk {
	value := be.AppendUint32(nil, uint32(peerTSN+n))
	value = be.AppendUint32(be.AppendUint16(be.AppendUint16(value, stream), sequence), 99)
	return newChunk(chunkData, flags, append(value, msg...))
}

func text(n int, msg string) chunk { return dataChunk(n, 0, uint16(n), whole, []byte(msg)) }

func TestChecksum(t *testing.T) {
	// RFC 3720, B.4: 32 bytes of zeroes, whose CRC32c is stored as aa 36 91 8a.
	if got := make(packet, 32).seal()[8:12]; !bytes.Equal(got, testkit.Hex("aa36918a")) {
		t.Errorf("checksum %x", got)
	}
}

func TestWrongTagsAndPortsAreIgnored(t *testing.T) {
	s := newScript(t)
	abort, reflected := newChunk(chunkAbort, 0, nil), newChunk(chunkAbort, flagReflected, nil)
	forged := []packet{
		bundle(header{40000, 5000, s.out.tag + 1}, text(0, "forged")),
		bundle(header{40000, 5000, s.out.tag + 1}, abort),
		bundle(header{40000, 5000, 0}, abort),
		bundle(header{40000, 5000, peerTag}, abort),
		bundle(header{40000, 5000, peerTag}, text(0, "forged"), reflected),
		bundle(header{40001, 5000, s.out.tag}, abort),
		bundle(header{40000, 5001, s.out.tag}, abort),
		bundle(s.out, reflected),
	}
	for _, p := range forged {
		s.writeRaw(p)
	}
	s.listener.awaitNotes(CauseBadTag, len(forged))
	s.write(header{40000, 5000, peerTag}, newChunk(chunkShutdownComplete, flagReflected, nil), text(0, "forged"))
	s.write(s.out, text(0, "real"))
	s.expect(s.a, []byte("real"))

	s.write(header{40000, 5000, peerTag}, reflected)
	s.expectEnd(s.a, ErrAborted)
}

func TestMalformedPacketsAreCounted(t *testing.T) {
	s := newScript(t)
	damaged, long, short := bundle(s.out, text(0, "bad")), bundle(s.out, text(0, "bad")), bundle(s.out, text(0, "bad"))
	damaged[len(damaged)-2] ^= 1
	long[headerSize+3], short[headerSize+3] = 200, 0
	for i, data := range [][]byte{{}, bundle(s.out), damaged, long.seal(), short.seal()} {
		s.writeRaw(data)
		s.listener.awaitNotes(CauseMalformed, i+1)
	}
	s.write(s.out, text(0, "good"))
	s.expect(s.a, []byte("good"))
}

func TestOnlyAFinishedHandshakeIsARestart(t *testing.T) {
	s := newScript(t)
	stale, staleCookie := s.initiate()
	fresh, cookie := s.initiate()
	for range 50 {
		s.initiate()
	}
	forged := bytes.Clone(cookie)
	forged[initSize] ^= 1
	s.write(fresh, newChunk(chunkCookieEcho, 0, forged))
	s.write(stale, newChunk(chunkCookieEcho, 0, cookie))
	s.listener.awaitNotes(CauseHandshake, 2)
	s.write(s.out, text(0, "undisturbed"))
	s.expect(s.a, []byte("undisturbed"))

	s.write(fresh, newChunk(chunkCookieEcho, 0, cookie), text(0, "bundled"))
	s.expectEnd(s.a, ErrRestarted)
	next := s.listener.next()
	s.expect(next, []byte("bundled"))
	s.write(stale, newChunk(chunkCookieEcho, 0, staleCookie))
	s.write(fresh, newChunk(chunkCookieEcho, 0, cookie), text(1, "again"))
	s.expect(next, []byte("again"))
}

func TestHeartbeatsAndUnknownChunks(t *testing.T) {
	s := newScript(t, heartbeat(2*time.Second))
	info := testkit.Hex("0001 0007 616263")
	s.write(s.out, newChunk(chunkHeartbeat, 0, nil))
	s.write(s.out, newChunk(chunkHeartbeatAck, 0, info), newChunk(chunkHeartbeat, 0, info), text(0, "behind heartbeats"))
	if ack := s.await(chunkHeartbeatAck); !bytes.Equal(ack, testkit.Hex("0500000b 0001 0007 616263")) {
		t.Errorf("HEARTBEAT ACK %x", ack)
	}
	s.expect(s.a, []byte("behind heartbeats"))

	s.write(s.out, newChunk(0x3f, 0, nil), text(1, "behind a stop"))
	s.write(s.out, newChunk(0xbf, 0, nil), text(1, "behind a skip"))
	s.expect(s.a, []byte("behind a skip"))

	if ours := s.await(chunkHeartbeat); !bytes.HasPrefix(ours, testkit.Hex("0400000c 0001 0008")) {
		t.Errorf("HEARTBEAT %x", ours)
	}
}

func TestPPIDSurvivesReceiving(t *testing.T) {
	s := newScript(t)
	s.write(s.out, text(0, "PPID 99"))
	s.expect(s.a, []byte("PPID 99"))
	s.send(s.a, []byte{0xab})
	// Ordered and whole, 17 bytes; then, behind the TSN, stream 0, number 0 and PPID 13.
	if c := s.await(chunkData); !bytes.Equal(slices.Concat(c[:4], c[8:]), testkit.Hex("00030011 0000 0000 0000000d ab")) {
		t.Errorf("DATA %x", c)
	}
}

func TestLongDatagrams(t *testing.T) {
	s := newScript(t)
	var chunks []chunk
	for n := range 10 {
		chunks = append(chunks, dataChunk(n, 0, uint16(n), whole, numbered(n, 3001)))
	}
	s.write(s.out, append(chunks, dataChunk(10, 0, 10, whole, make([]byte, 20000)), text(11, "after"))...)
	for n := range 10 {
		s.expect(s.a, numbered(n, 3001))
	}
	s.expect(s.a, []byte("after"))
	s.listener.awaitNotes(CauseOversize, 1)
}

func TestEveryStreamIsDrained(t *testing.T) {
	s := newScript(t)
	for n := range maxStreams {
		s.write(s.out, dataChunk(n, uint16(1000*n), 0, whole, numbered(n, 80)))
		s.expect(s.a, numbered(n, 80))
	}
	s.write(s.out, dataChunk(maxStreams, 1, 0, whole, []byte("one stream too many")))
	s.await(chunkAbort)
	s.expectEnd(s.a, ErrProtocol)
}

func TestMessagesBeforeAnAbortAreDelivered(t *testing.T) {
	const count = 3 * maxAside
	s := newScript(t)
	var chunks []chunk
	for n := range count {
		chunks = append(chunks, dataChunk(n, 5, uint16(n), whole, numbered(n, 8)))
	}
	s.write(s.out, chunks...)
	s.write(s.out, newChunk(chunkAbort, 0, testkit.Hex("000d 0004")))
	for n := range count {
		s.expect(s.a, numbered(n, 8))
	}
	if _, err := receive(s.a); err == nil || err.Error() != "peer aborted the association: SCTP error cause 13" {
		t.Errorf("the end: %v", err)
	}
}

func TestEndlessMessageAborts(t *testing.T) {
	s := newScript(t)
	for n := range maxUnfinished / 8000 {
		s.write(s.out, dataChunk(n, 0, 0, flagImmediate, make([]byte, 8000)))
		s.await(chunkSack)
	}
	s.write(s.out, dataChunk(maxUnfinished/8000, 0, 0, 0, make([]byte, 8000)))
	s.expectEnd(s.a, ErrProtocol)
}

func TestReopenedWindowIsAnnounced(t *testing.T) {
	const count = receiveWindow / 4096
	s := newScript(t)
	for n := range count {
		s.write(s.out, dataChunk(n, 0, uint16(n), whole|flagImmediate, numbered(n, 4096)))
		for be.Uint32(s.await(chunkSack)[8:]) != uint32(receiveWindow-4096*(n+1)) {
			t.Log("an earlier SACK")
		}
	}
	for n := range count {
		s.expect(s.a, numbered(n, 4096))
	}
	for be.Uint32(s.await(chunkSack)[8:]) < receiveWindow/4 {
		t.Log("the window is still closed")
	}
}

// A peer may be pion/sctp with no guard, and its WebRTC defaults.
func TestBarePion(t *testing.T) {
	t.Parallel()
	const beat = 500 * time.Millisecond
	r := newRig(t, UDP)
	listener := r.listen(heartbeat(beat))
	peer, err := sctp.ClientContext(r.context(), sctp.WithNetConn(r.socket(listener)), sctp.WithLoggerFactory(quiet))
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	stream, err := peer.OpenStream(0, 13)
	if err != nil {
		t.Fatal(err)
	}
	a := listener.next()
	time.Sleep(6 * beat) // An idle spell longer than silence may last.
	if _, err := stream.Write([]byte("hello")); err != nil {
		t.Fatal(err)
	}
	r.expect(a, []byte("hello"))
}
