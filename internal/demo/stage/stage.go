// Package stage runs whole networks on loopback, each a real gateway with the
// reference SwMI behind it, and records everything that happens in them.
package stage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/swmi"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/interop/capture"
)

const (
	// patience bounds each wait, on a machine however busy.
	patience = 20 * time.Second
	poll     = 2 * time.Millisecond
)

// An Entry is one thing that happened in a network: exactly one of a PSS1 message
// that it received, an event on its bus, and a message on its air interface.
type Entry struct {
	Time    time.Time
	Network string
	Frame   *capture.Frame
	Event   *bus.Event
	Air     *radio.Message
}

// A Stage is running networks, and their record.
type Stage struct {
	*lab.Lab
	log   *slog.Logger
	names []string
	swmis map[string]*swmi.SwMI

	mu       sync.Mutex
	entries  []Entry
	stopped  bool // nothing more is recorded
	inFlight int  // PSS1 messages sent and not yet received
}

// Start starts the networks, and returns when their links are up. The log may be nil.
func Start(ctx context.Context, log *slog.Logger, networks ...lab.Network) (_ *Stage, err error) {
	s := &Stage{log: broker.Logger(log), swmis: map[string]*swmi.SwMI{}}
	if s.Lab, err = lab.Start(ctx, lab.Options{Log: log, Tap: s.tap}, networks...); err != nil {
		return nil, err
	}
	for _, n := range networks {
		s.names = append(s.names, n.Name)
		if err := errors.Join(s.listen(n.Name), s.StartSwMI(ctx, n.Name)); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", n.Name, err), s.Close())
		}
	}
	return s, nil
}

// StartSwMI starts a network's SwMI again after StopSwMI.
func (s *Stage) StartSwMI(ctx context.Context, network string) error {
	n := s.Node(network)
	started, err := swmi.Start(ctx, n.Conn, n.Config, s.log.With("network", network))
	if err == nil {
		s.swmis[network] = started
	}
	return err
}

// StopSwMI leaves a network's gateway without a SwMI.
func (s *Stage) StopSwMI(network string) {
	if running := s.swmis[network]; running != nil {
		running.Close()
		delete(s.swmis, network)
	}
}

// Close stops everything.
func (s *Stage) Close() error {
	for _, name := range s.names {
		s.StopSwMI(name)
	}
	return s.Lab.Close()
}

// Radios returns the client that works a network's radios.
func (s *Stage) Radios(network string) *radio.Client {
	n := s.Node(network)
	return radio.NewClient(n.Conn, bus.Prefix(n.Config.Bus.Prefix))
}

// tap records a message where it arrives: by then it has certainly been sent, and
// nothing has yet followed from it.
func (s *Stage) tap(network, peer string, sent bool, at time.Time, message []byte) {
	s.mu.Lock()
	if s.inFlight++; !sent {
		s.inFlight -= 2
	}
	s.mu.Unlock()
	if !sent {
		s.record(Entry{Time: at, Network: network, Frame: &capture.Frame{Time: at, Local: network, Peer: peer, Data: bytes.Clone(message)}})
	}
}

func (s *Stage) listen(network string) error {
	_, air := s.Radios(network).Watch(func(m radio.Message) { s.record(Entry{Time: m.Time, Network: network, Air: &m}) })
	_, events := s.Node(network).Client.Subscribe("*", ">", func(e bus.Event) { s.record(Entry{Time: e.Time, Network: network, Event: &e}) })
	return errors.Join(air, events)
}

func (s *Stage) record(e Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.Time = e.Time.Round(0); !s.stopped { // only the wall clock is common to all
		s.entries = append(s.entries, e)
	}
}

// StopRecording lets the networks run on without the record growing.
func (s *Stage) StopRecording() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
}

// Since returns what has happened since a time, in order.
func (s *Stage) Since(t time.Time) []Entry {
	s.mu.Lock()
	entries := slices.Clone(s.entries)
	s.mu.Unlock()
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return e.Time.Before(t) })
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Time.Compare(b.Time) })
	return entries
}

// Await waits until done reports true. What names the wait in the error.
func Await(ctx context.Context, what string, done func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for !done() {
		if !broker.Sleep(ctx, poll) {
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		}
	}
	return nil
}

// Settle waits until no call crosses a link, no request is open, no message is on
// its way, and every call's last event is in the record.
func (s *Stage) Settle(ctx context.Context) error {
	busy := func(p bus.PeerStatus) bool { return p.Channels+p.Asking+p.Serving+p.Backlog > 0 }
	return Await(ctx, "the links to fall quiet", func() bool {
		for _, name := range s.names {
			if slices.ContainsFunc(s.Node(name).Daemon.Status().Peers, busy) {
				return false
			}
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		open := map[string]bool{}
		for _, e := range s.entries {
			if e.Event != nil && e.Event.Call != "" {
				if open[e.Event.Call] = true; e.Event.Type == bus.CallReleased {
					delete(open, e.Event.Call)
				}
			}
		}
		return s.inFlight == 0 && len(open) == 0
	})
}
