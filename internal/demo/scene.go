package demo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// A scene is a story being played. After the first failure it does nothing more.
type scene struct {
	ctx   context.Context
	stage *stage.Stage
	err   error
	// acted is when a user last did something. What is awaited has to follow that.
	acted  time.Time
	abroad map[tetra.TSI]string
	// hidden are the times between which nothing is drawn.
	hidden [][2]time.Time
}

func (s *scene) step(f func() error) {
	if s.err == nil {
		s.err = f()
	}
}

// offstage does what a story needs, but is not about.
func (s *scene) offstage(f func()) {
	began := time.Now()
	f()
	s.hidden = append(s.hidden, [2]time.Time{began, time.Now()})
}

func (s *scene) drawn(e stage.Entry) bool {
	return !slices.ContainsFunc(s.hidden, func(h [2]time.Time) bool { return !e.Time.Before(h[0]) && !e.Time.After(h[1]) })
}

func (s *scene) network(user tetra.TSI) string {
	switch {
	case s.abroad[user] != "":
		return s.abroad[user]
	case user.MNI == northMNI:
		return north
	}
	return west
}

func (s *scene) do(user tetra.TSI, c radio.Command) {
	s.step(func() error {
		c.Radio, s.acted = user.Address(), time.Now()
		if _, err := s.stage.Radios(s.network(user)).Do(s.ctx, c); err != nil {
			return fmt.Errorf("%s: %s: %w", names[user], c.Action, err)
		}
		return nil
	})
}

func (s *scene) manage(user tetra.TSI, p tetra.PDU) {
	s.do(user, radio.Command{Action: radio.Manage, PDU: anf.Typed{PDU: p}})
}

func (s *scene) migrate(user tetra.TSI, network string) {
	s.abroad[user] = network
	s.do(user, radio.Command{Action: radio.Migrate})
}

// send sends a PDU as any component could.
func (s *scene) send(network, peer string, p tetra.PDU) {
	s.step(func() error {
		s.acted = time.Now()
		_, err := s.stage.Node(network).Client.Send(s.ctx, bus.Request{Peer: peer, PDUs: anf.PDUs{p}})
		return err
	})
}

func (s *scene) await(what string, match func(stage.Entry) bool) {
	s.step(func() error {
		return stage.Await(s.ctx, what, func() bool { return slices.ContainsFunc(s.stage.Since(s.acted), match) })
	})
}

// shows waits for a text on a radio's display.
func (s *scene) shows(user tetra.TSI, text string) {
	s.await(fmt.Sprintf("%s to show %q", names[user], text), func(e stage.Entry) bool {
		return e.Air != nil && e.Air.Radio == user && e.Air.Downlink() && strings.Contains(e.Air.Display(), text)
	})
}

// event waits for an event on a network's bus.
func (s *scene) event(network, eventType string) {
	s.await(eventType+" in "+network, func(e stage.Entry) bool {
		return e.Event != nil && e.Network == network && e.Event.Type == eventType
	})
}
