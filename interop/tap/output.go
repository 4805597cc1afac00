package tap

import (
	"fmt"
	"io"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/pss1"
)

// An Output shows or stores one frame, which m explains.
type Output func(f capture.Frame, m *dissect.Message) error

// Lines prints a line for each frame, with its time in UTC, its direction and its peer.
func Lines(w io.Writer) Output {
	return func(f capture.Frame, m *dissect.Message) error {
		_, err := fmt.Fprintln(w, Heading(f)+m.Line())
		return err
	}
}

// Heading says when and where a frame crossed, as far as that is known, as in
// "12:00:01.250 north → west  ".
func Heading(f capture.Frame) (text string) {
	if !f.Time.IsZero() {
		text = f.Time.UTC().Format("15:04:05.000 ")
	}
	if f.Peer == "" || f.Missed > 0 {
		return text
	}
	local, peer := f.Ends()
	arrow := "←"
	if f.Sent {
		arrow = "→"
	}
	return fmt.Sprintf("%s%s %s %s  ", text, dissect.Printable(local), arrow, dissect.Printable(peer))
}

// JSON prints one object a line, without the elements.
func JSON(w io.Writer) Output {
	return func(_ capture.Frame, m *dissect.Message) error {
		brief := *m
		brief.Elements = nil
		data, err := dissect.JSON(&brief, false)
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
}

// Pcapng starts a capture, in which each frame's line is its packet comment.
func Pcapng(w io.Writer) (Output, error) {
	writer, err := capture.NewWriter(w)
	return func(f capture.Frame, m *dissect.Message) error { return writer.Write(f, m.Line()) }, err
}

// Totals count what [Stream.Copy] has passed on, and what the gateway could not.
type Totals struct{ Messages, Missed uint64 }

// Copy gives the selected frames to each output, until limit messages have gone
// there (if that is not zero) or the stream ends.
func (s *Stream) Copy(d *dissect.Dissector, filter Filter, limit uint64, outputs ...Output) (t Totals, err error) {
	chooser := chooser{filter, map[[2]string][]explained{}}
	for limit == 0 || t.Messages < limit {
		f, err := s.Next()
		if err != nil {
			return t, err
		}
		for _, e := range chooser.choose(explained{f, d.Dissect(f)}) {
			for _, output := range outputs {
				if err := output(e.frame, e.message); err != nil {
					return t, err
				}
			}
			if t.Missed += f.Missed; f.Missed == 0 {
				t.Messages++
			}
		}
	}
	return t, nil
}

type explained struct {
	frame   capture.Frame
	message *dissect.Message
}

// A chooser applies a filter. Only its last segment shows what a message holds,
// so the earlier ones are held back, and pass with it.
type chooser struct {
	filter Filter
	held   map[[2]string][]explained // by peer and direction
}

func (c chooser) choose(e explained) []explained {
	way := [2]string{e.message.Peer, e.message.Direction}
	earlier := c.held[way]
	delete(c.held, way)
	switch selected := c.filter.selects(e.message); {
	case selected && e.message.Reassembled:
		return append(earlier, e)
	case selected:
		return []explained{e}
	case e.message.Type == pss1.Segment.String() && len(e.message.Errors) == 0:
		c.held[way] = append(earlier, e) // The dissector reports any beyond the eighth.
	}
	return nil
}
