package link

import (
	"context"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/pion/dtls/v3"
)

const (
	// maxHandshakes is how many unfinished DTLS handshakes a link keeps.
	maxHandshakes = 8
	// replayWindow is how many records late one may be, and still be read.
	replayWindow = 1024
)

var errSuperseded = errors.New("given up for a newer handshake")

// dtlsCarrier is SCTP over DTLS 1.2 (RFC 8261), one session to each association.
// A new session runs beside the live one, even from the same port, and replaces
// it only when SCTP has come up inside it (RFC 6347, 4.2.8).
type dtlsCarrier struct {
	member
	mu       sync.Mutex
	sessions []*session // oldest first
}

func openDTLS(n *Network, l *Link) (carrier, error) {
	c := &dtlsCarrier{}
	c.member = member{link: l, datagram: c.handle}
	return c, n.join(&c.member, c.bindUDP)
}

func (c *dtlsCarrier) dial(ctx context.Context, attempt int) error {
	s := newSession(&c.member, c.remote(attempt))
	c.mu.Lock()
	c.sessions = append(c.sessions, s)
	c.mu.Unlock()
	return dialError(s.remote, c.run(ctx, s))
}

// handle gives a datagram to each session with its address. One for which it
// was not meant cannot decrypt it.
func (c *dtlsCarrier) handle(data []byte, from netip.AddrPort) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if random, ok := clientHello(data); ok && c.link.config.Listen {
		c.sessionFor(from, random).deliver(data)
		return
	}
	taken := false
	for _, s := range c.sessions {
		if s.remote == from && s.deliver(data) {
			taken = true
		}
	}
	if !taken {
		c.link.notify(CauseBadTag, fmt.Errorf("from %v: the datagram belongs to no DTLS session", from))
	}
}

// sessionFor returns the session that a ClientHello belongs to, or starts it.
func (c *dtlsCarrier) sessionFor(from netip.AddrPort, random [32]byte) *session {
	for _, s := range c.sessions {
		if s.remote == from && s.random == random {
			return s
		}
	}
	unfinished := 0
	for _, s := range slices.Backward(slices.Clone(c.sessions)) {
		if s.established.Load() {
			continue
		}
		if unfinished++; s.remote == from || unfinished >= maxHandshakes {
			s.cancel(errSuperseded)
			c.forget(s)
		}
	}
	s := newSession(&c.member, from)
	s.random = random
	c.sessions = append(c.sessions, s)
	c.link.workers.Go(func() {
		ctx, cancel := context.WithTimeoutCause(c.link.ctx, handshakeTimeout, errNoAnswer)
		defer cancel()
		if err := c.run(ctx, s); err != nil && c.link.ctx.Err() == nil {
			c.link.notify(CauseHandshake, fmt.Errorf("from %v: %w", from, err))
		}
	})
	return s
}

func (c *dtlsCarrier) forget(s *session) {
	c.sessions = slices.DeleteFunc(c.sessions, func(other *session) bool { return other == s })
}

// run takes s through both handshakes, and leaves it to end with its association.
func (c *dtlsCarrier) run(ctx context.Context, s *session) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.ctx, func() { cancel(context.Cause(s.ctx)) })()

	conn, err := c.secure(s)
	c.link.workers.Go(func() {
		<-s.ctx.Done()
		if conn != nil {
			conn.Close()
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		c.forget(s)
	})
	if err == nil {
		err = conn.HandshakeContext(ctx)
	}
	if err == nil {
		err = c.associate(ctx, s, conn)
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		err = context.Cause(ctx)
	}
	if err != nil {
		s.cancel(err)
	}
	return err
}

// associate brings SCTP up inside a DTLS connection.
func (c *dtlsCarrier) associate(ctx context.Context, s *session, conn *dtls.Conn) error {
	up := make(chan struct{})
	write := func(data []byte, _ netip.AddrPort) {
		_, _ = conn.Write(data) // It fails only once closed, which the reader sees.
	}
	e := newEndpoint(c.link, write, func(a association) {
		if !s.established.Swap(true) {
			close(up)
		}
		c.link.offer(a)
		c.link.workers.Go(func() {
			<-a.ended()
			s.cancel(net.ErrClosed)
		})
	})
	c.link.workers.Go(func() { readSession(s, conn, e) })

	if !c.link.config.Listen {
		return errors.Unwrap(e.dial(ctx, s.remote)) // The caller names the address.
	}
	select {
	case <-up:
	case <-ctx.Done():
	}
	if s.established.Load() {
		return nil
	}
	return ctx.Err()
}

func readSession(s *session, conn *dtls.Conn, e *endpoint) {
	buffer := make([]byte, pionPacket)
	for {
		n, err := conn.Read(buffer)
		switch {
		case err == nil:
			e.handle(buffer[:n], s.remote)
		case errors.Is(err, io.EOF) || s.ctx.Err() != nil:
			closed := fmt.Errorf("%w: DTLS session closed", ErrAborted)
			e.lost(closed)
			s.cancel(closed)
			return
		default:
			e.link.notify(CauseMalformed, fmt.Errorf("from %v: %w", s.remote, err))
		}
	}
}

// secure puts DTLS on s. Each side must prove that it holds the key of a pinned
// certificate; names, dates and issuers play no part.
func (c *dtlsCarrier) secure(s *session) (*dtls.Conn, error) {
	config := &c.link.config
	var client []dtls.ClientOption
	server := []dtls.ServerOption{dtls.WithClientAuth(dtls.RequireAnyClientCert)}
	for _, option := range []dtls.Option{
		dtls.WithCertificates(*config.Certificate),
		dtls.WithInsecureSkipVerify(true),
		dtls.WithVerifyPeerCertificate(config.checkPin),
		dtls.WithExtendedMasterSecret(dtls.RequireExtendedMasterSecret),
		dtls.WithCipherSuites(
			dtls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, dtls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
			dtls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256, dtls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
		),
		dtls.WithFlightInterval(min(config.RTOInitial, maxRedial)),
		dtls.WithDisableRetransmitBackoff(true),
		dtls.WithReplayProtectionWindow(replayWindow),
		dtls.WithMTU(mtu),
		dtls.WithLoggerFactory(quiet),
	} {
		client, server = append(client, option), append(server, option)
	}
	if config.Listen {
		return dtls.ServerWithOptions(s, s.addr, server...)
	}
	return dtls.ClientWithOptions(s, s.addr, client...)
}

func (c *Config) checkPin(chain [][]byte, _ [][]*x509.Certificate) error {
	if len(chain) == 0 {
		return errors.New("the peer showed no certificate")
	}
	if fingerprint := sha256.Sum256(chain[0]); !slices.Contains(c.Pins, fingerprint) {
		return fmt.Errorf("the peer's certificate is not pinned; its SHA-256 fingerprint is %x", fingerprint)
	}
	return nil
}
