package report

import (
	"fmt"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/tetra"
)

// Traffic is messages in the form that the page's script draws.
type Traffic struct {
	// Elements holds each distinct element once. Most recur in message after
	// message, so this makes a page about ten times smaller.
	Elements []dissect.Element `json:"elements"`
	Messages []message         `json:"messages"`

	index map[dissect.Element]int
}

type message struct {
	At     int64  `json:"at,omitzero"` // Unix time in microseconds, which a script's numbers hold exactly
	Local  string `json:"local"`
	Peer   string `json:"peer"`
	Sent   bool   `json:"sent,omitzero"`
	Missed uint64 `json:"missed,omitzero"`

	Title     string `json:"title"`
	Reference uint16 `json:"reference,omitzero"`
	// Connection is the same in the messages of one connection on one link.
	Connection  string         `json:"connection,omitzero"`
	Cause       string         `json:"cause,omitzero"`
	Reassembled bool           `json:"reassembled,omitzero"`
	Items       []dissect.Item `json:"items,omitzero"`
	Errors      []string       `json:"errors,omitzero"`
	Data        tetra.Hex      `json:"hex"`
	Hidden      []dissect.Span `json:"hidden,omitzero"`
	Elements    []int          `json:"elements"`
}

// Add appends frames, which d explains.
func (t *Traffic) Add(d *dissect.Dissector, frames []capture.Frame) {
	for _, f := range frames {
		t.add(f, d.Dissect(f))
	}
}

func (t *Traffic) add(f capture.Frame, m *dissect.Message) {
	out := message{
		Sent: f.Sent, Missed: f.Missed, Title: m.Title(), Cause: m.Cause, Reassembled: m.Reassembled,
		Items: m.Items(), Errors: m.Errors, Data: m.Data, Hidden: m.Hidden,
	}
	local, peer := f.Ends()
	out.Local, out.Peer = dissect.Printable(local), dissect.Printable(peer)
	if !f.Time.IsZero() {
		out.At = f.Time.UnixMicro()
	}
	if r := m.Reference; r != nil && !r.Dummy {
		out.Reference, out.Connection = r.Value, fmt.Sprint(r.Value, f.Sent != r.ToOrigin)
	}
	if t.index == nil {
		t.index = map[dissect.Element]int{}
	}
	for _, e := range m.Elements {
		e.Text = dissect.Printable(e.Text)
		i, known := t.index[e]
		if !known {
			i = len(t.Elements)
			t.index[e], t.Elements = i, append(t.Elements, e)
		}
		out.Elements = append(out.Elements, i)
	}
	t.Messages = append(t.Messages, out)
}
