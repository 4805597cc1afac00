// Package demo plays stories between two networks on loopback, and draws each as a
// ladder from what really happened.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/tetra"
)

// Options say what to play, and where to.
type Options struct {
	Stories []Story
	Out     io.Writer
	// Colour allows the escape sequences of a terminal in Out.
	Colour bool
	// Capture gets every message that crossed, as pcapng, unless it is nil.
	Capture io.Writer
	// Keep leaves the networks running until the context ends.
	Keep bool
	Log  *slog.Logger
}

// Run plays the stories, and fails unless every flow in them completes.
func Run(ctx context.Context, o Options) (err error) {
	began := time.Now()
	st, err := stage.Start(ctx, o.Log, networks()...)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, st.Close()) }()

	page := &page{w: o.Out, colour: o.Colour}
	page.introduce()
	for i, story := range o.Stories {
		if err = play(ctx, st, page, i+1, story); err != nil {
			break
		}
	}
	st.StopRecording()
	frames := framesOf(st.Since(began))
	if o.Capture != nil {
		err = errors.Join(err, write(o.Capture, frames))
	}
	if err != nil {
		return err
	}
	if page.conclude(len(o.Stories), len(frames), time.Since(began)); o.Keep {
		page.invite(st.Node(north), st.Node(west))
	} else {
		page.suggest()
	}
	if o.Keep && page.err == nil {
		<-ctx.Done()
	}
	return page.err
}

func play(ctx context.Context, st *stage.Stage, page *page, number int, story Story) error {
	began := time.Now()
	s := &scene{ctx: ctx, stage: st, acted: began, abroad: map[tetra.TSI]string{}}
	story.play(s)
	s.step(func() error { return st.Settle(ctx) })
	if n := len(s.hidden) - 1; n >= 0 && !s.hidden[n][1].Before(s.acted) {
		s.hidden[n][1] = time.Now() // the story ended offstage, and so does its clearing
	}
	page.story(number, story, st.Since(began), s.drawn)
	if s.err != nil {
		return fmt.Errorf("the story %q did not complete: %w", story.Name, s.err)
	}
	return nil
}

// framesOf returns the messages that crossed, as north's tap would have seen them.
func framesOf(entries []stage.Entry) (frames []capture.Frame) {
	for _, e := range entries {
		if e.Frame != nil {
			frames = append(frames, capture.Frame{Time: e.Time, Local: north, Peer: west, Sent: e.Network == west, Data: e.Frame.Data})
		}
	}
	return frames
}

func write(w io.Writer, frames []capture.Frame) error {
	file, err := capture.NewWriter(w)
	var d dissect.Dissector
	for i := 0; err == nil && i < len(frames); i++ {
		err = file.Write(frames[i], d.Dissect(frames[i]).Line())
	}
	if err != nil {
		return fmt.Errorf("writing the capture: %w", err)
	}
	return nil
}
