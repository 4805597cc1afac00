package scenario

// A message as scenarios see it. The same keys say what to send and what to expect.

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// A head is what a PSS1 message says besides its APDUs.
type head struct {
	Reference *uint16    `json:"reference"`
	Bearer    *bearer    `json:"bearer"`
	Channel   *uint16    `json:"channel"`
	Cause     *uint8     `json:"cause"`
	State     *uint8     `json:"state"`
	Restart   *uint8     `json:"restart"`
	Calling   *string    `json:"calling"`
	Called    *string    `json:"called"`
	Connected *string    `json:"connected"`
	Hex       *tetra.Hex `json:"hex"`
}

// A wrapping is what an APDU says besides its PDUs.
type wrapping struct {
	Invoke *rose.Code    `json:"invoke"`
	Result *rose.Code    `json:"result"`
	Error  *errorName    `json:"error"`
	Reject *rose.Problem `json:"reject"`
	APDU   *tetra.Hex    `json:"apdu"`

	ID             *int32          `json:"id"`
	Value          *tetra.Hex      `json:"value"`
	Interpretation *interpretation `json:"interpretation"`
	From           *tetra.Address  `json:"from"`
	To             *tetra.Address  `json:"to"`
	Routeing       *uint8          `json:"routeing"`
}

// kindKeys are the keys that make an APDU something else than a carrier of PDUs.
var kindKeys = []string{"invoke", "result", "error", "reject", "apdu"}

// An errorName is one of the ISI's errors by name, or any other by its code.
type errorName string

// The words that stand in place of a message type.
const (
	anyMessage = "any"
	rawMessage = "raw"
)

type (
	messageType    pss1.MessageType
	bearer         pss1.Kind
	interpretation pss1.Interpretation
)

func (t messageType) String() string {
	return strings.TrimPrefix(pss1.MessageType(t).String(), "type ")
}

// UnmarshalText reads a name, with any separator and with ACK for ACKNOWLEDGE, or a number.
func (t *messageType) UnmarshalText(text []byte) error {
	name := strings.Join(strings.FieldsFunc(strings.ToLower(string(text)), func(r rune) bool { return strings.ContainsRune(" -_", r) }), " ")
	var names []string
	for candidate := range pss1.MessageType(math.MaxUint8) {
		known := strings.ToLower(candidate.String())
		if !candidate.Known() {
			continue
		}
		if names = append(names, known); name == known || name+"nowledge" == known {
			*t = messageType(candidate)
			return nil
		}
	}
	digits, isHex := strings.CutPrefix(name, "0x")
	n, err := strconv.ParseUint(digits, 16, 8)
	if *t = messageType(n); err != nil || !isHex {
		return fmt.Errorf("%q is neither a PSS1 message nor a type such as 0x2d%s", text, yamlnode.Suggest(name, names))
	}
	return nil
}

var (
	bearerNames         = []string{pss1.Call: "call", pss1.CallIndependent: "call-independent"}
	interpretationNames = []string{
		pss1.NoInterpretation: "none", pss1.DiscardUnknown: "discard", pss1.ClearIfUnknown: "clear-call", pss1.RejectUnknown: "reject",
	}
)

func (k bearer) MarshalText() ([]byte, error)         { return []byte(bearerNames[k]), nil }
func (k *bearer) UnmarshalText(text []byte) error     { return choose(k, bearerNames, string(text)) }
func (i interpretation) MarshalText() ([]byte, error) { return []byte(interpretationNames[i]), nil }
func (i *interpretation) UnmarshalText(text []byte) error {
	return choose(i, interpretationNames, string(text))
}

func choose[T ~uint8](v *T, names []string, word string) error {
	i := slices.Index(names, word)
	if i < 0 || word == "" {
		return fmt.Errorf("%q is not one of %s", word, strings.Trim(strings.Join(names, ", "), ", "))
	}
	*v = T(i)
	return nil
}

// isPDU reports whether a key names a PDU. No other key has a dot.
func isPDU(n *yamlnode.Node) bool { return strings.Contains(n.Key, ".") }

// An apduSpec is the part of a step that describes one APDU, or the Invokes of some PDUs.
type apduSpec struct {
	node *yamlnode.Node
	kind string // one of kindKeys, or "" with PDUs
	pdus []pduSpec
}

type pduSpec struct {
	body *yamlnode.Node
	pdu  tetra.PDU
}

// apduSpecs checks the keys of a step, and returns its APDUs: first the one that
// stands in the step itself, then those under "apdus".
func apduSpecs(step *yamlnode.Node, stepKeys ...string) (specs []apduSpec) {
	for i, n := range append([]*yamlnode.Node{step}, step.Get("apdus").Items()...) {
		spec, keys := apduSpec{node: n}, keysOf(reflect.TypeFor[wrapping]())
		described := slices.ContainsFunc(keys, func(key string) bool { return n.Get(key).OK() })
		if i == 0 {
			keys = slices.Concat(stepKeys, []string{"on", "apdus"}, keysOf(reflect.TypeFor[head]()), keys)
		}
		for _, child := range n.Children {
			if isPDU(child) {
				keys, spec.pdus = append(keys, child.Key), append(spec.pdus, pduSpecs(child)...)
			}
		}
		n.Only(keys...)
		kinds := slices.DeleteFunc(slices.Clone(kindKeys), func(key string) bool { return !n.Get(key).OK() })
		switch count := len(kinds) + min(1, len(spec.pdus)); {
		case count == 1:
			spec.kind = strings.Join(kinds, "")
			specs = append(specs, spec)
		case count > 1:
			n.Errorf("describes more than one kind of APDU: list them under apdus")
		case (described || i > 0) && !slices.ContainsFunc(n.Children, isPDU):
			n.Errorf("describes an APDU, so it needs a PDU or one of the keys %s", strings.Join(kindKeys, ", "))
		}
	}
	return specs
}

// pduSpecs returns an empty PDU for each body under a key.
func pduSpecs(n *yamlnode.Node) (specs []pduSpec) {
	name := strings.ToLower(n.Key)
	if anf.New(name) == nil {
		known := anf.Types()
		if siblings := slices.DeleteFunc(slices.Clone(known), func(t string) bool { return anf.Protocol(t) != anf.Protocol(name) }); len(siblings) > 0 {
			known = siblings
		}
		n.Errorf("unknown PDU type%s", yamlnode.Suggest(name, known))
		return nil
	}
	bodies := n.Items()
	if len(bodies) == 0 {
		n.Kind, bodies = yamlnode.Null, []*yamlnode.Node{n}
	}
	for _, body := range bodies {
		specs = append(specs, pduSpec{body, anf.New(name)})
	}
	return specs
}

// A message is one that has been read, and how far steps have dealt with it.
type message struct {
	typ   pss1.MessageType
	head  head
	items []*item

	frame int
	on    *connection
	// routine says that no step has to mention it, and taken that one has.
	routine, taken bool
}

// An item is one PDU, one APDU that carries none, or something that cannot be read.
type item struct {
	kind rose.Kind
	wrapping
	pdu   tetra.PDU
	fault string
	taken bool
}

func (it *item) String() string {
	switch {
	case it.fault != "":
		return "malformed: " + it.fault
	case it.pdu != nil:
		return it.pdu.Type()
	case it.Invoke != nil:
		return "invoke " + it.Invoke.String()
	case it.Error != nil:
		return "error " + string(*it.Error)
	case it.Reject != nil:
		return "reject " + it.Reject.String()
	}
	return it.kind.String()
}

// alarming reports whether the item must not pass unless a step expects it.
func (it *item) alarming() bool {
	return !it.taken && (it.fault != "" || it.kind == rose.Error || it.kind == rose.Reject)
}

// passable reports whether a step that is not about m may go past it.
func (m *message) passable() bool {
	return (m.routine || m.taken) && !slices.ContainsFunc(m.items, (*item).alarming)
}

func (m *message) title() string {
	if m.head.Reference == nil {
		return "not PSS1"
	}
	return messageType(m.typ).String()
}

// contents lists the items that no step has taken.
func (m *message) contents() string {
	var names []string
	for _, it := range m.items {
		if !it.taken {
			names = append(names, it.String())
		}
	}
	return strings.Join(names, ", ")
}

func (m *message) String() string {
	text := m.title()
	if m.head.Cause != nil {
		text += ", cause " + pss1.CauseValue(*m.head.Cause).String()
	}
	if contents := m.contents(); contents != "" {
		text += " with " + contents
	}
	return text
}

func when[T any](present bool, v T) *T {
	if !present {
		return nil
	}
	return &v
}

// read returns the view of data, which was parsed as m on a connection of the given kind.
func (s *Setting) read(data []byte, m *pss1.Message, kind pss1.Kind) *message {
	has := func(e pss1.Elements) bool { return m.Has&e != 0 }
	view := &message{typ: m.Type, head: head{
		Reference: new(m.Reference.Value),
		Bearer:    when(has(pss1.HasBearer), bearer(m.Bearer.Kind())),
		Channel:   when(has(pss1.HasChannel), uint16(m.Channel.Trunk())),
		Cause:     when(has(pss1.HasCause), uint8(m.Cause.Value)),
		State:     when(has(pss1.HasCallState), uint8(m.CallState)),
		Restart:   when(has(pss1.HasRestart), uint8(m.Restart)),
		Calling:   when(has(pss1.HasCalling), string(m.Calling.Digits)),
		Called:    when(has(pss1.HasCalled), string(m.Called.Digits)),
		Connected: when(has(pss1.HasConnected), string(m.Connected.Digits)),
		Hex:       new(tetra.Hex(data)),
	}}
	for _, fault := range m.Faults {
		view.items = append(view.items, &item{fault: fault.Error()})
	}
	for _, c := range m.Components {
		view.items = append(view.items, s.readAPDU(data, c, kind)...)
	}
	return view
}

func (s *Setting) readAPDU(data []byte, c pss1.Component, kind pss1.Kind) (items []*item) {
	_, size, _ := rose.Parse(data[c.Offset:]) // its fault is in c
	it := item{kind: c.Kind, wrapping: wrapping{APDU: new(tetra.Hex(data[c.Offset : c.Offset+size]))}}
	if c.Err != nil {
		it.fault = c.Err.Error()
		return []*item{&it}
	}
	it.Invoke, it.Result = when(c.Kind == rose.Invoke, c.Code), when(c.Kind == rose.Result, c.Code)
	it.Error, it.Reject = when(c.Kind == rose.Error, s.nameError(c.Code)), when(c.Kind == rose.Reject, c.Problem)
	it.ID, it.Value, it.Interpretation = when(!c.NullID, c.ID), when(c.Value != nil, tetra.Hex(c.Value)), new(interpretation(c.Interpretation))
	if c.Kind != rose.Invoke || c.Code != anf.Operation {
		return []*item{&it}
	}
	argument, err := anf.ParseArgument(c.Value)
	if err != nil {
		it.fault = err.Error()
		return []*item{&it}
	}
	var m anf.Message
	if err := m.Decode(argument, kind == pss1.Call, s.quirks); err != nil {
		it.fault = err.Error()
	}
	it.From, it.To, it.Routeing = when(!m.From.IsZero(), m.From), when(!m.To.IsZero(), m.To), when(m.Entity == anf.ISISS, uint8(m.Routeing))
	for _, it.pdu = range m.PDUs {
		items = append(items, new(it))
	}
	return items
}
