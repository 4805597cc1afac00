package link

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// cookieLife is Valid.Cookie.Life (RFC 9260, 16).
const cookieLife = time.Minute

func newInitiation() initiation {
	var i initiation
	for i.tag() == 0 {
		rand.Read(i[:]) // The tag and the first TSN stay random.
	}
	be.PutUint32(i[4:], receiveWindow)
	be.PutUint16(i[8:], maxStreams)
	be.PutUint16(i[10:], maxStreams)
	return i
}

// answerInit keeps no state, so no number of INITs can disturb the live
// association or crowd out a real handshake (RFC 9260, 5.1).
func (e *endpoint) answerInit(p packet, from netip.AddrPort) error {
	h, c := p.header(), p.first()
	theirs, _, ok := c.initiation()
	switch config := &e.link.config; {
	case !ok || h.tag != 0 || h.source == 0 || headerSize+padded(len(c)) < len(p):
		return errors.New("invalid INIT")
	case !config.Listen:
		return errors.New("the peer dials, and so do we; one side must listen")
	case h.destination != config.SCTPPort:
		e.send(h.reply(theirs.tag()).packet(chunkAbort, 0, nil), from)
		return fmt.Errorf("INIT for SCTP port %d, but ours is %d", h.destination, config.SCTPPort)
	}
	ours := newInitiation()
	cookie := newTLV(paramStateCookie, e.cookies.issue(h, from, ours, theirs))
	e.send(h.reply(theirs.tag()).packet(chunkInitAck, 0, append(ours[:], cookie...)), from)
	return nil
}

func (e *endpoint) acceptCookie(p packet, from netip.AddrPort) error {
	ours, theirs, err := e.cookies.redeem(p.header(), from, p.first().value())
	if err != nil {
		return err
	}
	return e.establish(p, from, ours, theirs)
}

// A cookieJar issues State Cookies (RFC 9260, 5.1.3): both initiations and the
// time, under a MAC that also covers the peer's address and the ports.
type cookieJar struct {
	key    [32]byte
	epoch  time.Time
	issued time.Duration // since epoch, of the last cookie issued
	spent  time.Duration // and of the last redeemed
}

const cookieBody = 2*initSize + 8

func newCookieJar() cookieJar {
	jar := cookieJar{epoch: time.Now()}
	rand.Read(jar.key[:])
	return jar
}

func (j *cookieJar) issue(h header, from netip.AddrPort, ours, theirs initiation) []byte {
	j.issued = max(time.Since(j.epoch), j.issued+1)
	body := be.AppendUint64(append(ours[:], theirs[:]...), uint64(j.issued))
	return append(body, j.mac(h, from, body)...)
}

// redeem accepts a cookie once, and none older after it, so that a delayed or
// replayed COOKIE ECHO cannot pass for a restart.
func (j *cookieJar) redeem(h header, from netip.AddrPort, cookie []byte) (ours, theirs initiation, err error) {
	if len(cookie) < cookieBody || !hmac.Equal(cookie[cookieBody:], j.mac(h, from, cookie[:cookieBody])) {
		return ours, theirs, errors.New("COOKIE ECHO with a cookie that is not ours")
	}
	ours, theirs = initiation(cookie), initiation(cookie[initSize:])
	issued := time.Duration(be.Uint64(cookie[2*initSize:]))
	switch {
	case h.tag != ours.tag():
		return ours, theirs, errors.New("COOKIE ECHO with a wrong verification tag")
	case issued <= j.spent || time.Since(j.epoch)-issued > cookieLife:
		return ours, theirs, errors.New("COOKIE ECHO with a stale cookie")
	}
	j.spent = issued
	return ours, theirs, nil
}

func (j *cookieJar) mac(h header, from netip.AddrPort, body []byte) []byte {
	mac := hmac.New(sha256.New, j.key[:])
	mac.Write(body)
	mac.Write(from.Addr().AsSlice())
	mac.Write(h.reply(0).start(nil))
	return mac.Sum(nil)
}

// An attempt is a dialler's handshake.
type attempt struct {
	expect       header // on the peer's packets
	ours, theirs initiation
	last         packet // INIT, then COOKIE ECHO
	result       chan error
}

func (a *attempt) owns(p packet) bool { return p.header() == a.expect && !p.first().reflected() }

// dial repeats the handshake's last packet until there is a result or ctx ends.
func (e *endpoint) dial(ctx context.Context, to netip.AddrPort) error {
	config := &e.link.config
	a := &attempt{ours: newInitiation(), result: make(chan error, 1)}
	a.expect = header{source: config.SCTPPort, destination: config.SCTPPort, tag: a.ours.tag()}
	a.last = a.expect.reply(0).packet(chunkInit, 0, a.ours[:])
	e.setAttempt(a)
	defer e.setAttempt(nil)

	for rto := config.RTOInitial; ; rto = min(2*rto, config.RTOMax) {
		e.mu.Lock()
		if e.attempt == a {
			e.send(a.last, to)
		}
		e.mu.Unlock()
		select {
		case <-time.After(min(rto, maxRedial)):
		case <-ctx.Done():
			return dialError(to, context.Cause(ctx))
		case err := <-a.result:
			return dialError(to, err)
		}
	}
}

func dialError(to netip.AddrPort, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("dial %v: %w", to, err)
}

func (e *endpoint) setAttempt(a *attempt) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.attempt = a
}

// advance takes the peer's answer to our INIT or COOKIE ECHO.
func (e *endpoint) advance(p packet, from netip.AddrPort) {
	a, c := e.attempt, p.first()
	echoed := a.theirs.tag() != 0
	switch {
	case c.kind() == chunkInitAck && !echoed:
		theirs, cookie, ok := c.initiation()
		if !ok || cookie == nil {
			e.link.notify(CauseHandshake, fmt.Errorf("from %v: invalid INIT ACK", from))
			return
		}
		a.theirs = theirs
		a.last = a.expect.reply(theirs.tag()).packet(chunkCookieEcho, 0, cookie)
		e.send(a.last, from)
	case c.kind() == chunkCookieAck && echoed:
		e.attempt = nil
		a.result <- e.establish(p, from, a.ours, a.theirs)
	case c.kind() == chunkAbort:
		e.attempt = nil
		a.result <- fmt.Errorf("refused at SCTP port %d: %w", a.expect.source, c.abortReason())
	}
}
