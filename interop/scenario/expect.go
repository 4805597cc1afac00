package scenario

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// An expectation is what an expect step asks of one message.
type expectation struct {
	types []pss1.MessageType // any, if there is none
	head  matcher
	wants []want
	// raw says that the octets are given, which accounts for all that is in them.
	raw bool
}

// A want is one item of an expectation.
type want struct {
	name           string // a PDU's type, or one of kindKeys
	wrapping, body matcher
	givesID        bool
}

func (b *binder) expectation(n *yamlnode.Node) *expectation {
	e := &expectation{raw: n.Get("hex").OK()}
	for _, spec := range apduSpecs(n, string(expect), "timeout", "optional", "any_order", "then") {
		w := want{name: spec.kind, wrapping: b.object(spec.node, reflect.TypeFor[wrapping]()), givesID: spec.node.Get("id").OK()}
		if spec.kind != "" {
			e.wants = append(e.wants, w)
		}
		for _, p := range spec.pdus {
			w.name, w.body = p.pdu.Type(), b.matcher(p.body, reflect.TypeOf(p.pdu).Elem())
			e.wants = append(e.wants, w)
		}
	}
	e.head = b.object(n, reflect.TypeFor[head]())
	types := n.Get(string(expect))
	if len(types.Items()) == 0 {
		types.Errorf("needs a PSS1 message, such as FACILITY, or %q", anyMessage)
	}
	if word := strings.ToLower(types.Text); word != anyMessage && word != rawMessage {
		for _, item := range types.Items() {
			var t messageType
			b.leaf(item, &t)
			e.types = append(e.types, pss1.MessageType(t))
		}
	}
	return e
}

// A match is the outcome of holding a message against an expectation.
type match struct {
	comparison
	message *message
	items   []*item
}

func (e *expectation) compare(m *message) *match {
	result := &match{message: m}
	if len(e.types) > 0 && !slices.Contains(e.types, m.typ) {
		var names []string
		for _, t := range e.types {
			names = append(names, messageType(t).String())
		}
		result.differ("message", strings.Join(names, " or "), m.title())
	}
	e.head(&result.comparison, "", reflect.ValueOf(m.head))
	for _, w := range e.wants {
		w.find(result)
	}
	if e.raw {
		result.items = m.items
	}
	return result
}

// find adds to the match the first item that is the wanted one, or else what is
// wrong with the closest.
func (w want) find(result *match) {
	var closest *comparison
	for _, it := range result.message.items {
		if it.taken || slices.Contains(result.items, it) || !w.concerns(it) {
			continue
		}
		c := w.compare(it, result.message.on)
		if c.matches() {
			result.items, result.saved = append(result.items, it), append(result.saved, c.saved...)
			return
		}
		if closest == nil || len(c.differences) < len(closest.differences) {
			closest = c
		}
	}
	if closest == nil {
		result.differ("contents", w.name, cmp.Or(result.message.contents(), absent))
	} else {
		result.differences = append(result.differences, closest.differences...)
	}
}

func (w want) concerns(it *item) bool {
	if w.body != nil {
		return it.pdu != nil && it.pdu.Type() == w.name
	}
	return w.name == it.kind.String() || w.name == "apdu" && it.APDU != nil
}

func (w want) compare(it *item, on *connection) *comparison {
	c := new(comparison)
	w.wrapping(c, "", reflect.ValueOf(it.wrapping))
	if w.body != nil {
		w.body(c, w.name, reflect.ValueOf(it.pdu).Elem())
	}
	if it.kind != rose.Invoke && it.ID != nil && !w.givesID && !on.sentRaw && !slices.Contains(on.ids, *it.ID) {
		c.differ("id", fmt.Sprintf("one that we sent on this connection: %v", on.ids), fmt.Sprint(*it.ID))
	}
	return c
}

// concerns reports whether a step that does not match m should be told of it,
// rather than go past.
func (e *expectation) concerns(m *message) bool {
	return !m.passable() || !m.taken && slices.Contains(e.types, m.typ)
}

// available reports whether m can match. What one step has taken is left only to
// steps that ask for something in the rest of it.
func (e *expectation) available(m *message) bool { return !m.taken || len(e.wants) > 0 }

// A task is what an operator step asks for.
type task struct {
	text string
	hook []string
}

func (b *binder) task(n *yamlnode.Node) (t task) {
	t.text, _ = b.text(n.Get(string(operator)))
	for _, word := range n.Get("hook").Items() {
		text, _ := b.text(word)
		t.hook = append(t.hook, text)
	}
	return t
}
