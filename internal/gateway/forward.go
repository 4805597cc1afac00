package gateway

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/jsonx"
)

// What one gateway of a cluster can ask of the one that holds a peer.
const (
	verbSend   = "send"
	verbAsk    = "ask"
	verbDrain  = "drain"
	verbStatus = "status"
)

const (
	// maxForwarded bounds the requests that wait for other gateways.
	maxForwarded = 1 << 16
	// forwardMargin is how much longer than its own timers a holder may take.
	forwardMargin = 2 * time.Second
	sweepInterval = 250 * time.Millisecond
)

func (g *Gateway) holderSubject(peer, verb string) string {
	return string(g.prefix) + ".holder." + peer + "." + verb
}

// onForwarded takes what another gateway has for a peer that this one holds.
func (p *peer) onForwarded(m *nats.Msg) {
	respond := p.g.replier(m.Reply)
	switch verb := lastToken(m.Subject); verb {
	case verbStatus:
		_ = p.g.respond(m.Reply, p.slot.status())
	case verbDrain:
		p.g.onDrain(m.Data, respond)
	default:
		r := &request{ask: verb == verbAsk, respond: respond}
		if err := jsonx.Strict(m.Data, &r.Request); err != nil {
			r.fail(bus.Errorf(bus.Invalid, "%v", err))
			return
		}
		p.submit(r)
	}
}

func lastToken(subject string) string { return subject[strings.LastIndexByte(subject, '.')+1:] }

// noResponders reports whether m is the server's word that nobody took a request.
func noResponders(m *nats.Msg) bool { return len(m.Data) == 0 && m.Header.Get("Status") == "503" }

// A forwarder passes requests to the gateways that hold their peers, in order, and
// sees to it that each gets a reply even if the holder dies.
type forwarder struct {
	g      *Gateway
	inbox  string
	sub    *nats.Subscription
	cancel context.CancelFunc
	swept  sync.WaitGroup

	mu      sync.Mutex
	last    uint64
	waiting map[uint64]*forwarded
}

type forwarded struct {
	peer, holder string
	deadline     time.Time
	respond      func(reply)
	fail         func(*bus.Error)
}

func newForwarder(g *Gateway) (_ *forwarder, err error) {
	f := &forwarder{g: g, inbox: g.nc.NewInbox() + ".", waiting: map[uint64]*forwarded{}}
	if f.sub, err = g.nc.Subscribe(f.inbox+"*", f.onReply); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	f.cancel = cancel
	f.swept.Go(func() {
		for broker.Sleep(ctx, sweepInterval) {
			holders, now := g.leases.Holders(), time.Now()
			f.sweep(func(w *forwarded) bool { return holders[w.peer] != w.holder || now.After(w.deadline) })
		}
	})
	return f, nil
}

// forward sends a request for a peer that this gateway does not hold.
func (g *Gateway) forward(s *slot, verb string, request any, respond func(reply), fail func(*bus.Error)) {
	holder := s.holder()
	if holder == "" {
		fail(errNoHolder(s.name))
		return
	}
	data, err := jsonx.Marshal(request)
	if err != nil {
		fail(bus.Errorf(bus.Invalid, "%v", err))
		return
	}
	cfg := s.config.Load()
	patience := cfg.Warning.Std() + 2*cfg.Timers.T303.Std() + cfg.Timers.Ask.Std() + forwardMargin
	f := g.forwarder
	token, ok := f.put(&forwarded{peer: s.name, holder: holder, deadline: time.Now().Add(patience), respond: respond, fail: fail})
	if !ok {
		fail(bus.Errorf(bus.Congestion, "%d requests are waiting for other gateways", maxForwarded))
	} else if g.outlet.publish(g.holderSubject(s.name, verb), f.inbox+strconv.FormatUint(token, 10), data) != nil && f.take(token) != nil {
		fail(errNoHolder(s.name))
	}
}

func errNoHolder(peer string) *bus.Error {
	return bus.Errorf(bus.LinkIsDown, "the link to %s is down: no gateway holds it", peer)
}

func (f *forwarder) put(w *forwarded) (token uint64, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.waiting) == maxForwarded {
		return 0, false
	}
	f.last++
	f.waiting[f.last] = w
	return f.last, true
}

func (f *forwarder) take(token uint64) *forwarded {
	f.mu.Lock()
	defer f.mu.Unlock()
	w := f.waiting[token]
	delete(f.waiting, token)
	return w
}

func (f *forwarder) onReply(m *nats.Msg) {
	token, _ := strconv.ParseUint(lastToken(m.Subject), 10, 64) // no request has the token 0
	w := f.take(token)
	if w == nil {
		return
	}
	var r reply
	if noResponders(m) || jsonx.Lenient(m.Data, &r) != nil {
		w.fail(errNoHolder(w.peer))
		return
	}
	w.respond(r)
}

func (f *forwarder) sweep(lost func(*forwarded) bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for token, w := range f.waiting {
		if lost(w) {
			delete(f.waiting, token)
			w.fail(bus.Errorf(bus.LinkIsDown, "the gateway that held %s did not reply, and may or may not have sent the request", w.peer))
		}
	}
}

func (f *forwarder) close() {
	f.cancel()
	f.swept.Wait()
	_ = f.sub.Unsubscribe() // fails only if the connection has closed
	f.sweep(func(*forwarded) bool { return true })
}
