package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isigw/isigw/pss1"
)

func (g *game) steps(ctx context.Context, steps []*step) error {
	for _, st := range steps {
		var err error
		matched := false
		switch st.verb {
		case send:
			err = g.send(ctx, st)
		case expect:
			matched, err = g.expect(ctx, st)
		case silence:
			err = g.silence(ctx, st.Timeout.Std())
		case pause:
			_, err = g.until(ctx, st.Timeout.Std(), func() (bool, error) { return false, nil })
		case operator:
			err = g.ask(ctx, st)
		}
		if _, placed := errors.AsType[stepError](err); err != nil && !placed {
			err = stepError{st, err}
		}
		if err == nil && matched {
			err = g.steps(ctx, st.then)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *game) send(ctx context.Context, st *step) error {
	d := g.draft(st.node)
	if err := st.node.Err(); err != nil {
		return err
	}
	on := g.named[st.On]
	switch {
	case d.Hex != nil:
		on = new(connection)
	case d.opens():
		on = g.open(d)
	case st.On == "":
		on = g.current
	}
	if on == nil {
		return errors.New("there is no connection to send it on")
	}
	if g.name(st, on); d.Hex != nil {
		g.current = nil
	}
	// A FACILITY must not overtake the set-up (EN 300 392-3-3, 6.5.6, item 5).
	if d.typ == pss1.Facility && !g.manual {
		ok, err := g.until(ctx, g.timeout, func() (bool, error) {
			return on.state != pss1.StateCallInitiated && (on.state != pss1.StateOutgoingProceeding || on.kind == pss1.Call), nil
		})
		if err != nil {
			return err
		} else if !ok {
			return departed(nil, "the connection was not set up within %v", g.timeout)
		}
	}
	on.ended = false // what is sent on a connection that has ended may get an answer too
	return g.transmit(d, on)
}

// name makes a connection the current one, under the name that the step gives.
func (g *game) name(st *step, c *connection) {
	if g.current, c.used = c, true; st.On != "" && st.On != anyConnection {
		g.named[st.On] = c
	}
}

// scope returns the connection to which an expect step looks, or nil for any.
func (g *game) scope(st *step, e *expectation) *connection {
	switch {
	case slices.Contains(e.types, pss1.Setup):
		return nil
	case st.On == "":
		return g.current
	}
	return g.named[st.On]
}

func (g *game) expect(ctx context.Context, st *step) (bool, error) {
	e := g.expectation(st.node)
	if err := st.node.Err(); err != nil {
		return false, err
	}
	limit := g.timeout
	if st.Optional {
		limit = optionalWait
	}
	limit, g.patience = cmp.Or(st.Timeout.Std(), limit)+g.patience, 0

	on := g.scope(st, e)
	var found *match
	decided, err := g.until(ctx, limit, func() (bool, error) {
		if err := g.answerStanding(ctx, e); err != nil {
			return false, err
		}
		found = g.search(e, on, st.AnyOrder)
		final := on != nil && (on.ended || found != nil && !st.AnyOrder)
		return final || found != nil && found.matches(), nil
	})
	switch {
	case err != nil:
		return false, err
	case found != nil && found.matches():
		g.take(found)
		g.name(st, found.message.on)
		if !st.AnyOrder {
			g.passOver(found.message)
		}
		return true, nil
	case st.Optional:
		return false, nil
	case found != nil:
		d := departed(found.message, "the peer sent %v", found.message)
		d.Differences = found.differences
		return false, d
	case decided && on.last != nil:
		return false, departed(on.last, "the connection has ended; the peer's last message was %v", on.last)
	case decided:
		return false, departed(nil, "the connection has ended")
	}
	return false, departed(nil, "it did not come within %v", limit.Round(time.Millisecond))
}

// search returns the oldest message that matches, or else the closest of those
// that are in the way, or nil. Order counts only within a connection.
func (g *game) search(e *expectation, on *connection, anyOrder bool) (closest *match) {
	blocked := map[*connection]bool{}
	for _, m := range g.unread {
		if on != nil && m.on != on && m.head.Reference != nil || blocked[m.on] {
			continue
		}
		found := e.compare(m)
		if found.matches() && e.available(m) {
			return found
		}
		if !e.concerns(m) {
			continue
		}
		if found.matches() {
			found.differ("contents", absent, m.contents())
		}
		if blocked[m.on] = !anyOrder; closest == nil || len(found.differences) < len(closest.differences) {
			closest = found
		}
	}
	return closest
}

// passOver forgets what came on a connection before the message that a step has taken.
func (g *game) passOver(taken *message) {
	g.unread = slices.DeleteFunc(g.unread, func(m *message) bool { return m.on == taken.on && m.frame < taken.frame && m.passable() })
}

// answerStanding applies the "whenever" steps to each message that e, which may
// be nil, does not match.
func (g *game) answerStanding(ctx context.Context, e *expectation) error {
	for _, st := range g.script.whenever {
		standing := g.expectation(st.node)
		if err := st.node.Err(); err != nil {
			return stepError{st, err}
		}
		for _, m := range slices.Clone(g.unread) {
			found := standing.compare(m)
			if !found.matches() || !standing.available(m) || e != nil && e.available(m) && e.compare(m).matches() {
				continue
			}
			current := g.current
			g.take(found)
			err := g.steps(ctx, st.then)
			if g.current = current; err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *game) silence(ctx context.Context, length time.Duration) error {
	_, err := g.until(ctx, length, func() (bool, error) {
		err := g.answerStanding(ctx, nil)
		if i := slices.IndexFunc(g.unread, func(m *message) bool { return !m.passable() }); i >= 0 && err == nil {
			err = departed(g.unread[i], "the peer sent %v", g.unread[i])
		}
		return false, err
	})
	return err
}

// ask has the hook do a task, or else a person.
func (g *game) ask(ctx context.Context, st *step) error {
	t := g.task(st.node)
	if err := cmp.Or(st.node.Err(), g.awaitHook(ctx)); err != nil {
		return err
	}
	if g.options.Hook == nil || t.hook == nil {
		if g.patience = operatorWait; g.options.Prompt != nil {
			g.options.Prompt(t.text)
		}
		return nil
	}
	hooks, done := g.hooks, make(chan error, 1)
	g.hook = done
	go func() { done <- g.options.Hook(hooks, t.hook) }()
	return nil
}

func (g *game) awaitHook(ctx context.Context) error {
	ended, err := g.until(ctx, g.timeout, func() (bool, error) { return g.hook == nil, nil })
	if err == nil && !ended {
		err = fmt.Errorf("the hook has not ended after %v", g.timeout)
	}
	return err
}
