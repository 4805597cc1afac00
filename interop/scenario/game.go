package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/pss1"
)

const (
	// maxFrames bounds what one scenario records, and so all that it holds.
	maxFrames = 10_000
	// optionalWait is the time-out of an optional step that gives none.
	optionalWait = 500 * time.Millisecond
	// operatorWait is added to the next time-out after a person has been asked to act.
	operatorWait = 2 * time.Minute
)

var errInterrupted = errors.New("the run was interrupted")

// A game is one scenario being played.
type game struct {
	*Player
	*binder
	*Setting
	file    string
	script  *script
	manual  bool
	tidying bool
	timeout time.Duration

	frames      []capture.Frame
	segments    pss1.Reassembler
	connections map[pss1.Reference]*connection
	opened      []*connection // the same, and those whose reference was used again, oldest first
	named       map[string]*connection
	current     *connection
	unread      []*message // oldest first
	notes       []string

	patience time.Duration // for the operator, on top of the next time-out
	hook     chan error    // nil unless one is running
	hooks    context.Context
}

// A departure is something that the peer did against the script. Any other error
// means that the script could not be played.
type departure struct {
	report.Failure
	fatal bool // the association is of no more use
}

func (d *departure) Error() string { return d.Reason }

func departed(m *message, format string, args ...any) *departure {
	d := &departure{Failure: report.Failure{Reason: fmt.Sprintf(format, args...)}}
	if m != nil {
		d.Frame = m.frame
	}
	return d
}

func lost(err error) error {
	d := departed(nil, "the association ended: %v", err)
	d.fatal = true
	return d
}

func isFatal(err error) bool {
	d, ok := errors.AsType[*departure](err)
	return ok && d.fatal
}

// A stepError says in which step something went wrong.
type stepError struct {
	step *step
	error
}

func (e stepError) Unwrap() error { return e.error }

func (p *Player) play(ctx context.Context, s *Scenario, r *Result) {
	start := time.Now()
	c, err := s.script()
	if err != nil {
		r.Verdict, r.Failure = report.Error, &report.Failure{Reason: err.Error()}
		return
	}
	g := &game{
		Player: p, binder: p.binder(c), Setting: p.Setting, file: s.File, script: c, manual: c.Manual,
		timeout: cmp.Or(c.Timeout.Std(), p.options.Timeout), connections: map[pss1.Reference]*connection{},
	}
	g.named = map[string]*connection{globalConnection: {kind: pss1.CallIndependent}}
	g.add(g.named[globalConnection])
	var stopHooks context.CancelFunc
	g.hooks, stopHooks = context.WithCancel(ctx)

	err = g.steps(ctx, c.steps)
	if err == nil {
		err = g.conclude(ctx)
	}
	stopHooks()
	g.hook, g.patience = nil, 0
	g.hooks, stopHooks = context.WithCancel(context.WithoutCancel(ctx)) // an interrupted run cleans up too
	defer stopHooks()
	if err = g.cleanUp(g.hooks, err); err == nil {
		r.Verdict = report.Pass
	} else {
		r.Verdict, r.Failure = g.judge(err)
	}
	r.Seconds, r.Frames, r.Notes = time.Since(start).Seconds(), g.frames, g.notes
}

func (g *game) judge(err error) (report.Verdict, *report.Failure) {
	verdict, failure := report.Error, report.Failure{Reason: err.Error()}
	if d, ok := errors.AsType[*departure](err); ok {
		verdict, failure = report.Fail, d.Failure
	}
	if at, ok := errors.AsType[stepError](err); ok {
		failure.Step, failure.Action = at.step.number, fmt.Sprintf("%v (%s:%d)", at.step, g.file, at.step.node.Line)
	}
	return verdict, &failure
}

// conclude waits for the hook, and fails if the peer has said something on the
// scenario's connections that no step has dealt with.
func (g *game) conclude(ctx context.Context) error {
	err := g.awaitHook(ctx)
	if err == nil {
		err = g.answerStanding(ctx, nil)
	}
	if i := slices.IndexFunc(g.unread, func(m *message) bool { return m.on.used && !m.passable() }); i >= 0 && err == nil {
		err = departed(g.unread[i], "no step expects the peer's %v", g.unread[i])
	}
	if err != nil {
		return stepError{g.script.steps[len(g.script.steps)-1], err}
	}
	return nil
}

// cleanUp leaves the peer as the scenario found it, and returns the first error of all.
func (g *game) cleanUp(ctx context.Context, failure error) error {
	err := failure
	if failure != nil {
		g.unread = nil // the failure is shown with all its frames
	}
	if !isFatal(err) {
		if err = g.steps(ctx, g.script.finally); err == nil {
			err = g.awaitHook(ctx)
		}
		if err != nil && failure != nil {
			_, second := g.judge(err)
			g.notes = append(g.notes, "finally failed too: "+headline(second))
		}
		failure = cmp.Or(failure, err)
	}
	if !isFatal(err) {
		if err = g.clearAll(ctx); err != nil {
			g.notes = append(g.notes, fmt.Sprintf("the association was aborted to clean up: %v", err))
		}
	}
	for _, m := range g.unread {
		if !m.passable() {
			g.notes = append(g.notes, fmt.Sprintf("outside the steps, the peer sent %v", m))
		}
	}
	if g.earlier = g.connections; err != nil {
		g.disconnect()
	}
	return failure
}

func (g *game) clearAll(ctx context.Context) error {
	g.tidying = true
	deadline := time.Now().Add(g.options.Timeout)
	for {
		for _, c := range g.opened {
			if err := g.clear(c); err != nil {
				return err
			}
		}
		i := slices.IndexFunc(g.opened, func(c *connection) bool { return c.state != pss1.StateNull })
		if i < 0 {
			return nil
		}
		if more, err := g.receive(ctx, deadline); err != nil {
			return err
		} else if !more {
			return fmt.Errorf("the peer did not clear call reference %d", g.opened[i].reference.Value)
		}
	}
}

// receive takes one message from the link, or sees the hook end. It reports false
// once the deadline has passed.
func (g *game) receive(ctx context.Context, deadline time.Time) (more bool, err error) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	select {
	case a := <-g.arrivals:
		switch {
		case a.err != nil:
			return false, lost(a.err)
		case len(g.frames) >= maxFrames:
			return false, lost(fmt.Errorf("a scenario has at most %d messages", maxFrames))
		}
		return true, g.arrive(a)
	case err := <-g.hook:
		if g.hook = nil; err != nil {
			return false, fmt.Errorf("the hook failed: %w", err)
		}
		return true, nil
	case <-timer.C:
		return false, nil
	case <-ctx.Done():
		return false, errInterrupted
	}
}

// until receives messages until done reports true, and reports false if the time ran out first.
func (g *game) until(ctx context.Context, limit time.Duration, done func() (bool, error)) (bool, error) {
	for deadline := time.Now().Add(limit); ; {
		if ok, err := done(); ok || err != nil {
			return ok, err
		}
		if more, err := g.receive(ctx, deadline); !more || err != nil {
			return false, err
		}
	}
}
