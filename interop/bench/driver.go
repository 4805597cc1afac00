package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// A conversation is a script under way.
type conversation struct {
	*script
	number int
	at     int       // the step that is on its way
	due    time.Time // when it was meant to begin
	peer   int

	// What a gateway has told the two sides.
	call   [2]string
	answer string // the subject on which to answer a served request
}

func (c *conversation) step() *step { return c.steps[c.at] }

// A dialect is how the components talk to a system.
type dialect interface {
	// send publishes a conversation's step.
	send(c *conversation) error
	// receive returns the conversation whose step m shows to have arrived, or to
	// have been refused. It returns nil if m shows neither.
	receive(at side, m *nats.Msg) (c *conversation, refusal error)
	forget(c *conversation)
}

// A driver plays the components of both networks, over TCP connections of its own.
type driver struct {
	dialect
	conns [2]*nats.Conn
	inbox [2]chan *nats.Msg
	// live holds the conversations under way, by number.
	live map[int]*conversation
	last int
}

const (
	// firstNumber and numbers give every conversation a number of seven digits,
	// which serves as an SSI.
	firstNumber = 1 << 20
	numbers     = 1 << 23
	// silence is how long a driver waits for a message before it gives up.
	silence = 15 * time.Second
)

// newDriver connects to both buses, and subscribes at each to its subjects.
func newDriver(urls [2]string, subjects [2][]string) (*driver, error) {
	d := &driver{live: map[int]*conversation{}}
	for at, url := range urls {
		var err error
		if d.conns[at], err = nats.Connect(url); err != nil {
			return nil, err
		}
		d.inbox[at] = make(chan *nats.Msg, 1<<16)
		for _, subject := range subjects[at] {
			if _, err := d.conns[at].ChanSubscribe(subject, d.inbox[at]); err != nil {
				return nil, err
			}
		}
		if err := d.conns[at].Flush(); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *driver) close() {
	for _, nc := range d.conns {
		nc.Close()
	}
}

// A load is the conversations to hold. It ends after a time, or after a count.
type load struct {
	scripts  []*script // taken in turn
	peers    int       // likewise; 0 means one
	duration time.Duration
	count    int
	// Either this many are kept under way, or they begin at this rate a second,
	// however the system copes.
	parallel int
	rate     float64
	// overload makes a refusal something to count, rather than an error.
	overload bool
}

// A result counts what arrived at the far end.
type result struct {
	messages, refused int
	elapsed           time.Duration
	// roundTrips run from the time at which a conversation was meant to begin, to
	// the arrival of its first answer. They are in microseconds.
	roundTrips []float64
}

func (r result) perSecond() float64 { return float64(r.messages) / r.elapsed.Seconds() }

// run holds a load's conversations, and returns when the last has ended.
func (d *driver) run(ctx context.Context, l load) (r result, err error) {
	start, begun := time.Now(), 0
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for heard, armed := start, start; ; {
		now := time.Now()
		due, more := l.next(start, now, begun)
		for ; more && !due.After(now) && (l.parallel == 0 || len(d.live) < l.parallel); due, more = l.next(start, now, begun) {
			if err := d.begin(l, begun, due); err != nil {
				return r, err
			}
			begun, heard = begun+1, now
		}
		if !more && len(d.live) == 0 {
			r.elapsed = now.Sub(start)
			return r, nil
		}
		if !more || l.parallel > 0 {
			due = start.Add(now.Sub(start).Truncate(time.Second) + time.Second)
		}
		if due != armed {
			armed = due
			alarm.Reset(due.Sub(now))
		}

		select {
		case m := <-d.inbox[north]:
			heard, err = now, d.handle(north, m, l, &r)
		case m := <-d.inbox[west]:
			heard, err = now, d.handle(west, m, l, &r)
		case <-alarm.C:
			if err = ctx.Err(); time.Since(heard) > silence {
				err = fmt.Errorf("%d conversations never ended", len(d.live))
			}
		}
		if err != nil {
			return r, err
		}
	}
}

// next returns when the next conversation is to begin, if there is one.
func (l load) next(start, now time.Time, begun int) (due time.Time, more bool) {
	if due = now; l.rate > 0 {
		due = start.Add(time.Duration(float64(begun) / l.rate * float64(time.Second)))
	}
	return due, begun < l.count || due.Sub(start) < l.duration
}

func (d *driver) begin(l load, nth int, due time.Time) error {
	d.last++
	c := &conversation{script: l.scripts[nth%len(l.scripts)], number: firstNumber + d.last%numbers, due: due, peer: nth % max(l.peers, 1)}
	d.live[c.number] = c
	return d.send(c)
}

var errRefused = errors.New("refused")

func (d *driver) handle(at side, m *nats.Msg, l load, r *result) error {
	c, refusal := d.receive(at, m)
	switch {
	case c == nil:
		return nil
	case refusal == nil:
		if r.messages++; c.at == 1 && l.rate > 0 {
			r.roundTrips = append(r.roundTrips, float64(time.Since(c.due))/float64(time.Microsecond))
		}
		if c.at++; c.at < len(c.steps) {
			return d.send(c)
		}
	case l.overload:
		r.refused++
	default:
		return refusal
	}
	delete(d.live, c.number)
	d.forget(c)
	return nil
}
