package gateway

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/pss1"
)

// statusPatience is how long another gateway has to tell the state of a peer.
const statusPatience = time.Second

// Status returns the state of this gateway. A peer that another holds is on standby.
func (g *Gateway) Status() bus.Status { return g.status((*slot).status) }

// wholeStatus is Status with each peer as its holder sees it.
func (g *Gateway) wholeStatus() bus.Status {
	g.outlet.heard()
	return g.status(func(s *slot) bus.PeerStatus {
		status := s.status()
		if status.Link != bus.Standby {
			return status
		}
		var theirs bus.PeerStatus
		m, err := g.nc.Request(g.holderSubject(s.name, verbStatus), nil, statusPatience)
		if err != nil || jsonx.Lenient(m.Data, &theirs) != nil {
			status.Link, status.Reason = bus.Down, "the gateway that holds it does not reply"
			return status
		}
		return theirs
	})
}

func (g *Gateway) status(of func(*slot) bus.PeerStatus) bus.Status {
	arranged := g.current.Load()
	status := bus.Status{
		Gateway: g.id, Version: g.Version, MNI: arranged.routes.Home, Ready: g.outlet.online.Load() && !g.stopping.Load(),
		Peers: make([]bus.PeerStatus, len(arranged.slots)), Unrouted: map[bus.Code]uint64{},
	}
	for code, n := range g.unrouted.snapshot() {
		status.Unrouted[bus.Code(code)] = n
	}
	if err := g.locations.Stats().Err; err != nil {
		status.Storage = "locations: " + err.Error()
	}
	if g.leases != nil && g.leases.Err() != nil {
		status.Storage = fmt.Sprint("leases: ", g.leases.Err())
	}
	var wg sync.WaitGroup
	for i := range status.Peers {
		s := arranged.slots[arranged.config.Peers[i].Name]
		wg.Go(func() { status.Peers[i] = of(s) })
		if p := s.held(); p != nil {
			if err := p.events.writer.Stats().Err; err != nil {
				status.Storage = err.Error()
			}
		}
	}
	wg.Wait()
	return status
}

func (s *slot) status() bus.PeerStatus {
	cfg := s.config.Load()
	status := bus.PeerStatus{
		Name: s.name, MNI: cfg.MNI, Transport: cfg.Transport, Role: cfg.Role, Trunks: cfg.Trunks,
		Link: bus.Down, Reason: "no gateway holds it", Drained: cfg.Drain || s.drained.Load(),
	}
	if p := s.held(); p != nil && p.do(func() { p.describe(&status) }) {
		return status
	}
	if status.Gateway = s.holder(); status.Gateway != "" {
		status.Link, status.Reason = bus.Standby, ""
	} else if err := s.failure.Load(); err != nil {
		status.Reason = (*err).Error()
	}
	return status
}

func (p *peer) describe(s *bus.PeerStatus) {
	s.Gateway, s.Since, s.Reason = p.g.id, p.since.UTC(), p.reason
	if local := p.link.Addr(); local.IsValid() {
		s.Local = local.String()
	}
	if p.association != nil {
		info := p.association.Info()
		s.Link, s.Remote = bus.Up, remotes(info)
		s.SCTP = bus.SCTP{
			Heartbeat: info.Heartbeat.String(), SACKDelay: info.SACKDelay.String(),
			RTOMin: info.RTOMin.String(), RTOMax: info.RTOMax.String(), RTOInitial: info.RTOInitial.String(),
		}
	}
	s.Channels, s.Connections = p.machine.ChannelsInUse(), p.machine.Count(pss1.CallIndependent)
	s.Asking, s.Serving, s.Backlog = len(p.invokes.waiting), len(p.serving.byToken), p.events.writer.Backlog()
	for _, on := range p.machine.Conns() {
		if len(s.Calls) == bus.MaxListedCalls {
			break
		}
		if c := on.User.call; c != nil {
			s.Calls = append(s.Calls, p.describeCall(c))
		}
	}
	s.Counters = p.counters()
}

func (p *peer) describeCall(c *call) bus.Call {
	kind := "group"
	if c.individual {
		kind = "individual"
	}
	return bus.Call{
		Call: c.id, Kind: kind, Outgoing: c.conn.Outgoing(), State: c.conn.State().String(), Channel: c.conn.Channel(),
		Priority: c.priority, Retention: uint8(min(p.retention(c), maxRetention)),
		Calling: c.calling, Called: c.called, Since: c.since.UTC(),
	}
}

func (p *peer) counters() bus.Counters {
	m, stored := &p.meters, p.events.writer.Stats()
	c := bus.Counters{
		Received: maps.Clone(m.received), Sent: maps.Clone(m.sent), PreEmptions: maps.Clone(m.preEmptions),
		Errors: p.faults.errors.snapshot(), AnswerTimes: map[string]bus.Histogram{},
		Drops: map[string]uint64{"event-dropped": stored.Dropped, "event-unstored": stored.Unstored},
	}
	maps.Copy(c.Drops, p.faults.drops.snapshot())
	for pduType, h := range m.answerTimes {
		c.AnswerTimes[pduType] = bus.Histogram{Count: h.Count, Seconds: h.Seconds, Buckets: slices.Clone(h.Buckets)}
	}
	return c
}
