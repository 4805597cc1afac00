// Package usrsctp gives tests a peer on an SCTP stack that shares no code with ours.
//
// It builds peer/peer.c, which needs a C compiler and Debian's libusrsctp-dev,
// and drives it through its standard input and output. A test fails if they
// are missing, so only tests under the interop tag should use it.
package usrsctp

import (
	"bufio"
	"bytes"
	_ "embed" // for the peer's source
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

//go:embed peer/peer.c
var source []byte

const (
	// patience is how long a method waits for the peer.
	patience = 60 * time.Second
	// maxLine holds the peer's longest message, in hex.
	maxLine = 1 << 20
)

// Options say how the peer speaks.
type Options struct {
	PPID     uint32 // of the messages that it sends
	SCTPPort uint16 // that it listens on or dials; zero is 5000
}

// A Message is what the peer received, as usrsctp reports it.
type Message struct {
	Stream uint16
	PPID   uint32
	Data   []byte
}

// A Peer is a process with one association over UDP, at 127.0.0.1. It is killed
// when the test ends. Its methods fail the test, so belong on its goroutine.
type Peer struct {
	t     testing.TB
	addr  netip.AddrPort
	stdin io.WriteCloser
	lines chan string
	kill  func()
}

// Listen starts a peer, and returns once it can be dialled at [Peer.Addr].
func Listen(t testing.TB, options Options) *Peer {
	t.Helper()
	return start(t, "listen", options)
}

// Dial starts a peer that dials the IPv4 address and UDP port. It does not wait
// for the association; what is sent meanwhile follows once that is up.
func Dial(t testing.TB, to netip.AddrPort, options Options) *Peer {
	t.Helper()
	return start(t, "dial", options, to.Addr().String(), fmt.Sprint(to.Port()))
}

func start(t testing.TB, role string, options Options, remote ...string) *Peer {
	t.Helper()
	if options.SCTPPort == 0 {
		options.SCTPPort = 5000
	}
	program := build(t)
	p := &Peer{t: t, addr: freeAddr(t), lines: make(chan string, 1024)}
	args := []string{role, fmt.Sprint(p.addr.Port()), fmt.Sprint(options.SCTPPort), fmt.Sprint(options.PPID)}
	cmd := exec.Command(program, append(args, remote...)...)
	cmd.Stderr = os.Stderr
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		p.stdin, err = cmd.StdinPipe()
	}
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatalf("usrsctp: %v", err)
	}
	go p.scan(stdout)
	p.kill = sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // It may have ended by itself.
		for line := range p.lines {
			t.Logf("usrsctp: unread: %.80s", line)
		}
		_ = cmd.Wait()
	})
	t.Cleanup(p.kill)
	if line := p.line(); line != "ready" {
		t.Fatalf("usrsctp: got %q, want ready", line)
	}
	return p
}

func build(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "peer")
	cc := exec.Command("cc", "-Wall", "-Wextra", "-o", program, "-x", "c", "-", "-lusrsctp", "-lpthread")
	cc.Stdin = bytes.NewReader(source)
	if output, err := cc.CombinedOutput(); err != nil {
		t.Fatalf("usrsctp: the peer needs gcc and libusrsctp-dev: %v\n%s", err, output)
	}
	return program
}

// freeAddr picks the UDP port, since port 0 turns usrsctp's encapsulation off.
func freeAddr(t testing.TB) netip.AddrPort {
	t.Helper()
	conn, err := net.ListenUDP("udp", nil)
	if err != nil {
		t.Fatalf("usrsctp: %v", err)
	}
	defer conn.Close()
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), conn.LocalAddr().(*net.UDPAddr).AddrPort().Port())
}

func (p *Peer) scan(stdout io.Reader) {
	defer close(p.lines)
	scanner := bufio.NewScanner(stdout)
	scanner.Buffer(nil, maxLine)
	for scanner.Scan() {
		if line := scanner.Text(); line != "up" {
			p.lines <- line
		}
	}
}

func (p *Peer) line() string {
	p.t.Helper()
	select {
	case line, ok := <-p.lines:
		if !ok {
			p.t.Fatal("usrsctp: the peer has exited")
		}
		return line
	case <-time.After(patience):
		p.t.Fatalf("usrsctp: nothing from the peer in %v", patience)
		return ""
	}
}

func (p *Peer) command(line string) {
	p.t.Helper()
	if _, err := fmt.Fprintln(p.stdin, line); err != nil {
		p.t.Fatalf("usrsctp: %v", err)
	}
}

// Addr returns the peer's UDP address.
func (p *Peer) Addr() netip.AddrPort { return p.addr }

// Send sends one message on stream 0.
func (p *Peer) Send(data []byte) {
	p.t.Helper()
	p.SendOn(0, data)
}

// SendOn sends one message on a stream from 0 to 15.
func (p *Peer) SendOn(stream uint16, data []byte) {
	p.t.Helper()
	p.command(fmt.Sprintf("%d %x", stream, data))
}

// Receive waits for the next message.
func (p *Peer) Receive() Message {
	p.t.Helper()
	var m Message
	line := p.line()
	if _, err := fmt.Sscanf(line, "message %d %d %x", &m.Stream, &m.PPID, &m.Data); err != nil {
		p.t.Fatalf("usrsctp: got %.80q, want a message", line)
	}
	return m
}

// Shutdown begins a graceful end, behind what was sent.
func (p *Peer) Shutdown() { p.stdin.Close() }

// Abort sends an ABORT.
func (p *Peer) Abort() {
	p.t.Helper()
	p.command("abort")
}

// Kill stops the peer without a word on the wire.
func (p *Peer) Kill() { p.kill() }

// Down waits for the association to end, past any unread messages, and reports
// whether it was shut down rather than aborted.
func (p *Peer) Down() (graceful bool) {
	p.t.Helper()
	for {
		if how, ok := strings.CutPrefix(p.line(), "down "); ok {
			return how == "shutdown"
		}
	}
}
