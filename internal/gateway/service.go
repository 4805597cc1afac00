package gateway

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/routing"
)

// serviceVersion is that of the bus contract, which only ever grows.
const serviceVersion = "1.0.0"

// offerService takes requests from the bus. In a cluster any gateway may get one.
func (g *Gateway) offerService() (err error) {
	// micro stops the whole service after a slow-consumer error. Ours must go on.
	defer g.nc.SetErrorHandler(g.nc.ErrorHandler())
	g.service, err = micro.AddService(g.nc, micro.Config{
		Name: "isigw", Version: serviceVersion, Description: "TETRA Inter-System Interface gateway",
		Metadata: map[string]string{"gateway": g.id, "release": g.Version, "prefix": string(g.prefix)},
	})
	if err != nil {
		return err
	}
	for _, e := range []struct {
		name, subject string
		handle        micro.HandlerFunc
	}{
		{"send", g.prefix.Send(), func(m micro.Request) { g.onRequest(m.Data(), false, g.replier(m.Reply())) }},
		{"ask", g.prefix.Ask(), func(m micro.Request) { g.onRequest(m.Data(), true, g.replier(m.Reply())) }},
		{"drain", g.prefix.Drain(), func(m micro.Request) { g.onDrain(m.Data(), g.replier(m.Reply())) }},
		{"status", g.prefix.Status(), func(m micro.Request) { _ = g.respond(m.Reply(), g.wholeStatus()) }},
	} {
		if err := g.service.AddEndpoint(e.name, e.handle, micro.WithEndpointSubject(e.subject)); err != nil {
			return err
		}
	}
	return g.nc.Flush()
}

// replier returns the way to reply to a request that has just come.
func (g *Gateway) replier(subject string) func(reply) {
	g.outlet.heard()
	return func(r reply) {
		if errors.Is(g.respond(subject, r), nats.ErrMaxPayload) {
			r.Answers, r.Missing, r.Error = nil, nil, errTooManyAnswers
			_ = g.respond(subject, r)
		}
	}
}

// respond replies, if the requester wants that. A reply that the bus cannot take
// is dropped rather than kept, since the requester will have given up.
func (g *Gateway) respond(subject string, v any) error {
	if subject == "" {
		return nil
	}
	data, err := jsonx.Marshal(v)
	if err != nil {
		return err
	}
	return g.outlet.publish(subject, "", data)
}

// onRequest routes a request to send or to ask.
func (g *Gateway) onRequest(data []byte, ask bool, respond func(reply)) {
	arranged := g.current.Load()
	whole, err := parseRequest(data)
	var parts []routing.Part
	if err == nil {
		parts, err = arranged.route(&whole)
	}
	if err != nil {
		g.unrouted.add(string(err.Code))
		respond(reply{Error: err})
		return
	}
	for i, respond := range gather(len(parts), respond) {
		r := &request{Request: whole, ask: ask, respond: respond}
		r.Peer, r.PDUs = parts[i].Peer, parts[i].PDUs
		if r.ID != "" && len(parts) > 1 {
			r.ID += "#" + strconv.Itoa(i)
		}
		g.submit(arranged.slots[r.Peer], r)
	}
}

func (a *arrangement) route(r *bus.Request) ([]routing.Part, *bus.Error) {
	if r.Call != "" {
		if peer := peerOfCall(r.Call); a.slots[peer] != nil {
			return []routing.Part{{Peer: peer, PDUs: r.PDUs}}, nil
		}
		return nil, errUnknownCall(r.Call)
	}
	parts, err := a.routes.Route(r.Peer, r.To, r.PDUs)
	if err != nil {
		return nil, bus.Errorf(bus.NoRoute, "%v", err)
	}
	if len(parts) > 1 && setupOf(r.PDUs) != nil {
		return nil, bus.Errorf(bus.Invalid, "pdus: a set-up cannot travel with a list that has to be split")
	}
	for _, part := range parts {
		if a.slots[part.Peer] == nil {
			return nil, a.errNoPeer(part.Peer)
		}
	}
	return parts, nil
}

func (a *arrangement) errNoPeer(name string) *bus.Error {
	return bus.Errorf(bus.NoRoute, "peer: there is no %q; the peers are %s", name, strings.Join(slices.Sorted(maps.Keys(a.slots)), ", "))
}

// submit gives a request to its peer, here or at the gateway that holds it.
func (g *Gateway) submit(s *slot, r *request) {
	if p := s.held(); p != nil {
		p.submit(r)
		return
	}
	verb := verbSend
	if r.ask {
		verb = verbAsk
	}
	g.forward(s, verb, r.Request, r.respond, r.fail)
}

func (g *Gateway) onDrain(data []byte, respond func(reply)) {
	arranged := g.current.Load()
	fail := func(err *bus.Error) { respond(reply{Error: err}) }
	var d bus.Drain
	if err := jsonx.Strict(data, &d); err != nil {
		fail(bus.Errorf(bus.Invalid, "%v", err))
		return
	}
	switch s := arranged.slots[d.Peer]; {
	case s == nil:
		fail(arranged.errNoPeer(d.Peer))
	case d.Resume && s.config.Load().Drain:
		fail(bus.Errorf(bus.NotAllowed, `%s has "drain: true" in the configuration: change that, and reload`, d.Peer))
	case s.held() == nil && s.holder() != "":
		g.forward(s, verbDrain, d, respond, fail)
	default:
		s.drained.Store(!d.Resume)
		g.Log.Info("drain set", "peer", d.Peer, "drained", !d.Resume)
		respond(reply{Peer: d.Peer})
	}
}

// gather returns a function for each part of a request to reply with. When all
// have, from whichever goroutines, their replies go to respond as one.
func gather(parts int, respond func(reply)) []func(reply) {
	if parts == 1 {
		return []func(reply){respond}
	}
	var mu sync.Mutex
	replies, open := make([]reply, parts), parts
	collectors := make([]func(reply), parts)
	for i := range collectors {
		collectors[i] = func(r reply) {
			mu.Lock()
			defer mu.Unlock()
			replies[i] = r
			if open--; open == 0 {
				respond(merge(replies))
			}
		}
	}
	return collectors
}

func merge(replies []reply) (whole reply) {
	for _, r := range replies {
		if !slices.Contains(whole.Peers, r.Peer) {
			whole.Peers = append(whole.Peers, r.Peer)
		}
		whole.Answers = append(whole.Answers, r.Answers...)
		whole.Missing = append(whole.Missing, r.Missing...)
		if whole.Error == nil {
			whole.Error = r.Error
		}
	}
	if len(whole.Peers) == 1 {
		whole.Peer, whole.Peers = whole.Peers[0], nil
	}
	return whole
}
