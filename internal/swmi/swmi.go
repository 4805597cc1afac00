// Package swmi is the reference SwMI: a TETRA network with simulated radios, which
// is an ordinary component on the gateway's bus.
//
//	register  subscribers, groups, and what SS-PPC, SS-PC and SS-TPI define for them
//	mobility  where radios are, migration, and group attachment
//	calls     group and individual calls, with priority, pre-emption and talker names
//	radio     the air interface, on the bus
//	loop      the one goroutine that owns all of this
//
// This package joins them, stores what must last, and delivers definitions to radios.
package swmi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/swmi/calls"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/internal/swmi/mobility"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

const (
	// grace is how long Close waits for calls to be cleared and radios to be stored.
	grace = 2 * time.Second
	// components is the queue group in which [bus.Client.Serve] shares requests.
	components = "components"
)

// A SwMI is a running reference SwMI.
type SwMI struct {
	loop     *loop.Loop
	store    *store
	register *register.Register
	radios   *mobility.Table
	calls    *calls.Control
	courier  *courier
	// requests wait for the register, which does one at a time.
	requests []management

	// seen holds the sequence number of each peer's last event.
	seen map[string]uint64

	nc            *nats.Conn
	reconnected   chan nats.Status
	subscriptions []*nats.Subscription
	closing       sync.Once
}

// Start reads what is stored, and returns once the SwMI is serving. The context
// bounds only that. The connection stays the caller's to close, after Close.
func Start(ctx context.Context, nc *nats.Conn, cfg *config.Config, log *slog.Logger) (*SwMI, error) {
	s := &SwMI{loop: loop.Start(nc, cfg, broker.Logger(log)), nc: nc, seen: map[string]uint64{}}
	s.store = &store{loop: s.loop, unsaved: map[tetra.TSI][]byte{}}
	s.register = register.New(cfg.SwMI.MNI, &cfg.Home, func(user tetra.TSI) uint64 { return s.radios.Told(user) })
	s.radios = mobility.New(s.loop, s.register, mobility.Hooks{
		Save:      s.store.saveRadio,
		Reachable: func(user tetra.TSI) { s.courier.reachable(user) },
		Left:      func(user tetra.TSI) { s.calls.Drop(user) },
	})
	s.calls = calls.New(s.loop, s.register, s.radios)
	s.courier = newCourier(s.loop, s.register, s.radios)

	entries, err := s.store.open(ctx, nc)
	if err == nil {
		err = cmp.Or(alone(ctx, nc, bus.Prefix(cfg.Bus.Prefix)), s.restore(entries))
	}
	if err == nil {
		s.loop.Post(s.catchUp)
		err = s.subscribe(nc)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// alone fails if a SwMI is on the bus already, since two would both take each call.
func alone(ctx context.Context, nc *nats.Conn, prefix bus.Prefix) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := nc.RequestWithContext(ctx, radio.CommandSubject(prefix), []byte("{}")); err == nil {
		return fmt.Errorf("another SwMI already answers on %s", radio.CommandSubject(prefix))
	}
	return nil
}

func (s *SwMI) subscribe(nc *nats.Conn) error {
	prefix := bus.Prefix(s.loop.Config.Bus.Prefix)
	keep := func(sub *nats.Subscription, err error) error {
		if err == nil {
			s.subscriptions = append(s.subscriptions, sub)
		}
		return err
	}
	s.reconnected = nc.StatusChanged(nats.CONNECTED)
	go func() {
		for range s.reconnected {
			s.loop.Post(s.resync)
		}
	}()
	return errors.Join(
		keep(nc.Subscribe(radio.CommandSubject(prefix), func(m *nats.Msg) { s.loop.Post(func() { s.command(m) }) })),
		// Not bus.Client.Serve, which waits for each answer: a migration's needs the peer.
		keep(nc.QueueSubscribe(prefix.Serve(">"), components, func(m *nats.Msg) { s.loop.Post(func() { s.serve(m) }) })),
		keep(bus.NewClient(nc, prefix).Subscribe("*", ">", func(e bus.Event) { s.loop.Post(func() { s.event(e) }) })),
	)
}

// Close clears the calls, and stops.
func (s *SwMI) Close() {
	s.closing.Do(func() {
		for _, sub := range s.subscriptions {
			_ = sub.Unsubscribe() // it fails only if the connection is closed
		}
		if s.reconnected != nil {
			s.nc.RemoveStatusListener(s.reconnected) // which closes it
		}
		s.loop.Close(s.calls.Close, grace)
	})
}

// catchUp sends what had to wait for a start or for a link.
func (s *SwMI) catchUp() {
	s.radios.Refresh()
	s.courier.sweep(s.register.Recipients())
}

// resync makes up for events that may have been missed.
func (s *SwMI) resync() {
	s.calls.Audit()
	s.catchUp()
}

func (s *SwMI) event(e bus.Event) {
	if last, ok := s.seen[e.Peer]; ok && e.Seq != last+1 {
		s.resync()
	}
	s.seen[e.Peer] = e.Seq
	switch {
	case e.Call != "":
		s.calls.Event(e)
	case e.Type == bus.LinkUp:
		s.catchUp()
	case isNotice(e.PDU()) && !wantsAck(e.PDU()):
		s.courier.relay(e, func(anf.PDUs, error) {})
	}
}

// serve answers a peer's call-unrelated request.
func (s *SwMI) serve(m *nats.Msg) {
	answer := func(pdus anf.PDUs, err error) {
		s.loop.Later(func() { s.loop.Publish(m.Reply, bus.Answer{PDUs: pdus, Error: busError(err)}) })
	}
	var e bus.Event
	switch err := e.UnmarshalJSON(m.Data); {
	case err != nil:
		answer(nil, bus.Errorf(bus.Invalid, "%v", err))
	case e.PDU() == nil:
		answer(nil, bus.Errorf(bus.NotSupported, "the SwMI does not serve %s", e.Type))
	case isNotice(e.PDU()):
		s.courier.relay(e, answer)
	case s.radios.Serve(e, func(p tetra.PDU) { answer(anf.PDUs{p}, nil) }):
	default:
		asker := register.Asker{SwMI: s.loop.Network(e.Peer)}
		if !e.From.IsZero() {
			asker.User = e.From.In(s.loop.Home())
		}
		s.manage(management{asker, e.PDU(), answer})
	}
}

func busError(err error) *bus.Error {
	if known, ok := errors.AsType[*bus.Error](err); ok || err == nil {
		return known
	}
	return bus.Errorf(bus.Refused, "%v", err)
}
