package dissect

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// An Item is one thing that a message carries: a PDU, or an APDU that has none.
type Item struct {
	Name   string `json:"name"` // such as "ppc.define" or "rose.reject"
	Values string `json:"values,omitzero"`
}

func (i Item) String() string { return strings.TrimSpace(i.Name + " " + i.Values) }

// Title names the message, as in "SETUP". It is printable.
func (m *Message) Title() string {
	if m.Missed > 0 {
		return fmt.Sprintf("missed %d", m.Missed)
	}
	return cmp.Or(m.Type, "not PSS1")
}

// Items sums up what the message carries, in printable text.
func (m *Message) Items() []Item {
	var items []Item
	for _, a := range m.APDUs {
		if len(a.PDUs) == 0 {
			items = append(items, Item{"rose." + a.Kind.String(), a.values()})
		}
		for _, p := range a.PDUs {
			items = append(items, Item{p.Type(), strings.TrimSpace(values(p) + a.Envelope.users())})
		}
	}
	return items
}

// Line says in one printable line what the message is, with the type and values of each PDU.
func (m *Message) Line() string {
	if m.Missed > 0 {
		return fmt.Sprintf("messages missed here: %d", m.Missed)
	}
	head := m.Title()
	if m.Reference != nil && !m.Reference.Dummy {
		head += fmt.Sprintf(" ref=%d", m.Reference.Value)
	}
	if m.Cause != "" {
		number, _, _ := strings.Cut(m.Cause, " ")
		head += " cause=" + strings.TrimSuffix(number, ",")
	}
	parts := []string{head}
	for _, item := range m.Items() {
		parts = append(parts, item.String())
	}
	for _, fault := range m.Errors {
		parts = append(parts, "malformed: "+Printable(fault))
	}
	return strings.Join(parts, " | ")
}

func (a *APDU) values() string {
	text := "id=none"
	if a.ID != nil {
		text = fmt.Sprintf("id=%d", *a.ID)
	}
	switch {
	case !a.Operation.IsZero():
		text += " operation=" + a.Operation.String()
	case !a.Error.IsZero():
		text += " error=" + cmp.Or(a.ErrorName, a.Error.String())
	case a.Kind == rose.Reject && a.Problem != 0:
		text += " problem=" + word(a.Problem.String())
	}
	return text
}

func (e *Envelope) users() (text string) {
	if e != nil && !e.From.IsZero() {
		text += fmt.Sprintf(" from=%v", e.From)
	}
	if e != nil && !e.To.IsZero() {
		text += fmt.Sprintf(" to=%v", e.To)
	}
	return text
}

// values writes the body of a PDU with the keys of its JSON, as in
// `users=[244-5-1001] definitions=[{service=speech priority=13}]`.
func values(p tetra.PDU) string {
	body, err := jsonx.Marshal(p)
	if err != nil {
		return word(err.Error())
	}
	var text strings.Builder
	decoder, separator := jsontext.NewDecoder(bytes.NewReader(body)), ""
	for {
		token, err := decoder.ReadToken()
		if err != nil {
			return strings.TrimSuffix(strings.TrimPrefix(text.String(), "{"), "}")
		}
		within, count := decoder.StackIndex(decoder.StackDepth())
		switch kind := token.Kind(); {
		case kind == '}' || kind == ']':
			text.WriteString(token.String())
			separator = " "
		case kind == '{' || kind == '[':
			text.WriteString(separator + token.String())
			separator = ""
		case within == '{' && count%2 == 1:
			text.WriteString(separator + token.String() + "=")
			separator = ""
		default:
			text.WriteString(separator + word(token.String()))
			separator = " "
		}
	}
}

// word quotes text unless it is one plain word.
func word(text string) string {
	if text == "" || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"\=|[]{}`, r) }) {
		return strconv.Quote(text)
	}
	return text
}
