package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// Transcribe returns a scenario that sends what one end of a captured link sent,
// and expects what it received. Side names that end, and is by default the one
// that made the capture. Other names the far end, where there are several links.
func (s *Setting) Transcribe(frames []capture.Frame, side, other string) ([]byte, error) {
	frames, err := seenFrom(frames, side, other)
	if err != nil {
		return nil, err
	}
	t := &transcriber{Setting: s, connections: map[pss1.Reference]*captured{}, invokeIDs: map[uint16]bool{}}
	local, peer := frames[0].Ends()
	fmt.Fprintf(&t.text, "%s: %d\ndescription: %s\nsteps:\n", versionKey, version, scalar(fmt.Sprintf("What %s did with %s in a capture.", local, peer)))
	for i, f := range frames {
		if t.frame(i+1, f); t.steps > maxSteps || t.text.Len() > maxFile {
			return nil, fmt.Errorf("a scenario has at most %d steps and %d bytes, which the first %d messages fill: cut the capture", maxSteps, maxFile, i)
		}
	}
	if t.steps == 0 {
		return nil, errors.New("the capture has nothing to replay: it lacks the SETUP of each call, and has no other request")
	}
	return t.text.Bytes(), nil
}

// seenFrom returns the frames of one link, with the chosen side as their local end.
func seenFrom(all []capture.Frame, side, other string) (frames []capture.Frame, err error) {
	links, chosen := map[string]bool{}, map[string]bool{}
	for _, f := range all {
		if f.Missed > 0 {
			return nil, fmt.Errorf("the capture misses %d messages, so it would not replay", f.Missed)
		}
		f.Local, f.Peer = f.Ends()
		name := f.Local + " and " + f.Peer
		if links[name] = true; strings.EqualFold(side, f.Peer) || side == "peer" {
			f.Local, f.Peer, f.Sent = f.Peer, f.Local, !f.Sent
		} else if side != "" && side != "local" && !strings.EqualFold(side, f.Local) {
			continue
		}
		if other == "" || strings.EqualFold(other, f.Peer) {
			frames, chosen[name] = append(frames, f), true
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("the capture holds no message")
	case !slices.ContainsFunc(all, func(f capture.Frame) bool { return f.Peer != "" || f.Sent }):
		return nil, errors.New("the capture does not say who sent each message: use pcap or pcapng")
	case len(chosen) != 1:
		return nil, fmt.Errorf("choose one link, by its ends, with --side and --peer: the capture is between %s", strings.Join(slices.Sorted(maps.Keys(links)), "; "))
	}
	return frames, nil
}

type transcriber struct {
	*Setting
	text        bytes.Buffer
	steps       int
	segments    [2]pss1.Reassembler // received, sent
	connections map[pss1.Reference]*captured
	names       int
	invokeIDs   map[uint16]bool // of ANF-ISIMM that the peer chose, and will choose afresh
}

type captured struct {
	connection
	name string // empty until a step is about it
	// headless says that the SETUP came before the capture began.
	headless bool
	// awaited says that a step has begun to clear, and the next must not overtake the answer.
	awaited bool
}

func (t *transcriber) frame(number int, f capture.Frame) {
	way := 0
	if f.Sent {
		way = 1
	}
	data, _ := t.segments[way].Add(f.Data) // a broken sequence had no effect then, and needs no step
	if data == nil {
		return
	}
	var parsed pss1.Message
	if parsed.Parse(data) != nil {
		t.step(f.Sent, rawMessage, fmt.Sprintf(`hex: "%x"`, data))
		return
	}
	c := t.connection(&parsed, f.Sent)
	m := t.read(data, &parsed, c.kind)
	bare, answersClearing := len(m.items) == 0, c.clearing && clears(m.typ)
	routine := c.isRoutine(m) && m.typ != pss1.Restart && m.typ != pss1.StatusEnquiry
	c.clearing = c.clearing || clears(m.typ)
	switch {
	case c.headless && c.kind == pss1.Call:
		fmt.Fprintf(&t.text, "  # Message %d is left out: its call began before the capture did.\n", number)
	case answersClearing && !bare: // They may be lost (EN 300 392-3-3, 6.5.6, item 12).
		fmt.Fprintf(&t.text, "  # The APDUs of message %d are left out: it only answers a clearing.\n", number)
		fallthrough
	case answersClearing:
		if !f.Sent && c.awaited {
			c.awaited = false
			t.step(false, "[RELEASE, RELEASE COMPLETE]", "on: "+c.name, "any_order: true")
		}
	case routine, bare && c.name == "" && clears(m.typ):
	case bare && f.Sent && (m.typ == pss1.RestartAck || m.typ == pss1.Status && parsed.Cause.Value == pss1.CauseStatusEnquiry):
		// The player sends these by itself.
	default:
		c.awaited = f.Sent && clears(m.typ) && m.typ != pss1.ReleaseComplete
		t.message(m, c, f.Sent)
	}
}

func (t *transcriber) connection(m *pss1.Message, sent bool) *captured {
	reference := m.Reference
	reference.ToOrigin = reference.ToOrigin == sent
	c := t.connections[reference]
	switch {
	case m.Type == pss1.Setup && (c == nil || c.clearing || c.headless):
		c = &captured{connection: connection{kind: m.Bearer.Kind()}}
	case c == nil && reference.Global():
		c = &captured{connection: connection{kind: pss1.CallIndependent}, name: globalConnection}
	case c == nil:
		c = &captured{connection: connection{kind: t.guessKind(m)}, headless: true}
	}
	t.connections[reference] = c
	return c
}

// guessKind tells the kind of a connection whose SETUP was not captured.
func (t *transcriber) guessKind(m *pss1.Message) pss1.Kind {
	for _, c := range m.Components {
		if a, err := anf.ParseArgument(c.Value); err == nil && c.Kind == rose.Invoke && !a.CallRelated(t.quirks) {
			return pss1.CallIndependent
		}
	}
	return pss1.Call
}

func (t *transcriber) message(m *message, c *captured, sent bool) {
	title, first := m.title(), c.name == ""
	if first {
		t.names++
		c.name = "c" + strconv.Itoa(t.names)
	}
	// Who opens a call-independent connection, and what carries its APDUs, is free.
	if c.kind == pss1.CallIndependent && len(m.items) > 0 && !clears(m.typ) {
		switch title = anyMessage; {
		case sent && first:
			title = pss1.Setup.String()
		case sent:
			title = pss1.Facility.String()
		}
	}
	lines := []string{"on: " + c.name}
	if sent && first && title != pss1.Setup.String() {
		t.step(true, pss1.Setup.String(), lines...)
		t.step(false, pss1.Connect.String(), lines...)
	}
	if sent && m.typ == pss1.Setup && m.head.Bearer == nil {
		lines = append(lines, "omit: bearer")
	}
	if title == pss1.Setup.String() && (sent || m.head.Bearer != nil) &&
		(c.kind == pss1.Call) != slices.ContainsFunc(m.items, func(it *item) bool { return it.pdu != nil && inCall(it.pdu) }) {
		lines = append(lines, "bearer: "+bearerNames[c.kind])
	}
	h := head{Restart: m.head.Restart}
	if m.head.Cause != nil && *m.head.Cause != usualCause(m.typ) {
		h.Cause = m.head.Cause
	}
	if m.typ == pss1.Restart {
		h.Channel = m.head.Channel
	}
	t.step(sent, title, slices.Concat(lines, keyLines(h), t.apdus(m, sent))...)
}

func (t *transcriber) step(sent bool, title string, lines ...string) {
	action := expect
	if sent {
		action = send
	}
	t.steps++
	fmt.Fprintf(&t.text, "  - %s: %s\n", action, title)
	for _, line := range lines {
		fmt.Fprintf(&t.text, "    %s\n", line)
	}
}

// apdus returns the lines of a message's APDUs. Each PDU gets an entry, and so an Invoke, of its own.
func (t *transcriber) apdus(m *message, sent bool) (lines []string) {
	var entries [][]string
	for i, it := range m.items {
		if it.APDU != nil && (it.fault == "" || i == 0 || m.items[i-1].APDU != it.APDU) {
			entries = append(entries, t.item(it, sent))
		}
	}
	if len(entries) == 1 {
		return entries[0]
	}
	for i, entry := range entries {
		if i == 0 {
			lines = append(lines, "apdus:")
		}
		lines = append(lines, "  - "+entry[0])
		for _, line := range entry[1:] {
			lines = append(lines, "    "+line)
		}
	}
	return lines
}

func (t *transcriber) item(it *item, sent bool) []string {
	w := it.wrapping
	if it.fault != "" {
		return keyLines(wrapping{APDU: w.APDU})
	}
	if w.APDU, w.ID = nil, nil; *w.Interpretation == interpretation(pss1.NoInterpretation) || it.pdu != nil && inCall(it.pdu) {
		w.Interpretation = nil
	}
	if it.pdu == nil {
		return keyLines(w)
	}
	usual := apduDraft{wrapping: wrapping{From: w.From, To: w.To}}.routeing(it.pdu, w.From == nil && w.To == nil)
	if w.Invoke, w.Value = nil, nil; w.Routeing != nil && *w.Routeing == uint8(usual) {
		w.Routeing = nil
	}
	return append(keyLines(w), it.pdu.Type()+": "+t.body(it, sent))
}

var invokeID = regexp.MustCompile(`^\{(invoke_id: \d+(, )?)?`)

func (t *transcriber) body(it *item, sent bool) string {
	data, _ := jsonx.Marshal(it.pdu) // what was decoded can be written
	tree, err := yamlnode.Parse("", data)
	if err != nil {
		return string(data)
	}
	body := flow(tree)
	p, ok := it.pdu.(isimm.PDU)
	if !ok {
		return body
	}
	id := *p.ID()
	value := fmt.Sprintf("$id%d", id)
	if p.Opens() {
		t.invokeIDs[id], value = !sent, fmt.Sprintf("{save: id%d}", id)
	}
	// Both sides may use a number at once, so it is the peer's only in what answers the peer.
	if !t.invokeIDs[id] || !p.Opens() && !sent {
		return body
	}
	return strings.Replace("{invoke_id: "+value+", "+invokeID.ReplaceAllString(body, ""), ", }", "}", 1)
}

// keyLines returns "key: value" for each field of a struct that is set.
func keyLines(v any) (lines []string) {
	value := reflect.ValueOf(v)
	for _, f := range members(value.Type()) {
		if field := value.FieldByIndex(f.Index); !field.IsNil() {
			lines = append(lines, f.Name+": "+scalar(show(field.Elem())))
		}
	}
	return lines
}

// flow returns a tree as YAML on one line.
func flow(n *yamlnode.Node) string {
	var parts []string
	for _, child := range n.Children {
		if n.Kind == yamlnode.List {
			parts = append(parts, flow(child))
		} else if child.Kind != yamlnode.Null {
			parts = append(parts, child.Key+": "+flow(child))
		}
	}
	switch n.Kind {
	case yamlnode.List:
		return "[" + strings.Join(parts, ", ") + "]"
	case yamlnode.Map:
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return scalar(strings.ReplaceAll(n.Text, "$", "$$"))
}

var plain = regexp.MustCompile(`^\w([\w. -]*[\w.])?$`)

func scalar(text string) string {
	if plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
