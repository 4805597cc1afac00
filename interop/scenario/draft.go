package scenario

import (
	"cmp"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// A draft is a message to send, before it has a connection. What it leaves open
// is filled in as the standards ask.
type draft struct {
	head
	Elements    tetra.Hex `json:"elements"`
	SegmentSize *uint16   `json:"segment_size"`

	node  *yamlnode.Node
	typ   pss1.MessageType
	omit  pss1.Elements
	apdus []apduDraft
}

type apduDraft struct {
	wrapping
	pdus []tetra.PDU
}

var omissible = map[string]pss1.Elements{
	"bearer": pss1.HasBearer, "channel": pss1.HasChannel, "cause": pss1.HasCause, "state": pss1.HasCallState,
	"restart": pss1.HasRestart, "calling": pss1.HasCalling, "called": pss1.HasCalled, "connected": pss1.HasConnected,
	"progress": pss1.HasProgress, "sending_complete": pss1.HasSendingComplete,
}

const (
	maxReference = 1<<15 - 1
	maxChannel   = 30000
)

func (b *binder) draft(n *yamlnode.Node) *draft {
	d := &draft{node: n}
	if strings.EqualFold(n.Get(string(send)).Text, rawMessage) {
		n.Only(string(send), "hex")
		n.Require("hex")
		if b.fillMembers(n, d); d.Hex != nil && !b.incomplete && (len(*d.Hex) == 0 || len(*d.Hex) > pss1.MaxMessage) {
			n.Get("hex").Errorf("has %d octets, but a message has 1 to %d", len(*d.Hex), pss1.MaxMessage)
		}
		return d
	}
	for _, spec := range apduSpecs(n, string(send), "elements", "segment_size", "omit") {
		d.apdus = append(d.apdus, b.apduDraft(spec))
	}
	b.leaf(n.Get(string(send)), (*messageType)(&d.typ))
	if b.fillMembers(n, d); d.Hex != nil {
		n.Get("hex").Errorf(`gives a whole message, so the step must be "send: raw"`)
	}
	within(n.Get("reference"), d.Reference, 0, maxReference)
	within(n.Get("channel"), d.Channel, 0, maxChannel)
	within(n.Get("cause"), d.Cause, 0, 127)
	within(n.Get("state"), d.State, 0, 63)
	within(n.Get("restart"), d.Restart, 0, 7)
	within(n.Get("segment_size"), d.SegmentSize, segmentOverhead+1, pss1.MaxMessage)
	for _, item := range n.Get("omit").Items() {
		element, ok := omissible[strings.ToLower(item.Text)]
		if d.omit |= element; !ok {
			item.Errorf("unknown element %q%s", item.Text, yamlnode.Suggest(item.Text, slices.Sorted(maps.Keys(omissible))))
		}
	}
	return d
}

func within[T uint8 | uint16](n *yamlnode.Node, v *T, least, most T) {
	if v != nil && (*v < least || *v > most) {
		n.Errorf("%d is outside %d to %d", *v, least, most)
	}
}

func (b *binder) apduDraft(spec apduSpec) (a apduDraft) {
	b.fillMembers(spec.node, &a.wrapping)
	unfit := map[string][]string{"": {"value"}, "reject": {"value"}, "apdu": {"value", "id", "interpretation"}}[spec.kind]
	if spec.kind != "" || !slices.ContainsFunc(spec.pdus, func(p pduSpec) bool { return anf.EntityOf(p.pdu) == anf.ISISS }) {
		unfit = append(unfit, "from", "to", "routeing")
	}
	for _, key := range unfit {
		if n := spec.node.Get(key); n.OK() {
			n.Errorf("has no place in this APDU")
		}
	}
	for _, p := range spec.pdus {
		sound := p.body.Err() == nil
		b.fill(p.body, reflect.ValueOf(p.pdu).Elem())
		if sound && !b.incomplete && p.body.Err() == nil {
			if _, err := anf.Encode(p.pdu, b.quirks); err != nil {
				p.body.Errorf("%v", err)
			}
		}
		a.pdus = append(a.pdus, p.pdu)
	}
	return a
}

// opens reports whether the draft makes a connection of its own.
func (d *draft) opens() bool { return d.typ == pss1.Setup || d.Reference != nil }

// kind returns the kind of connection that the draft opens.
func (d *draft) kind() pss1.Kind {
	if d.Bearer != nil {
		return pss1.Kind(*d.Bearer)
	}
	for _, a := range d.apdus {
		if slices.ContainsFunc(a.pdus, inCall) {
			return pss1.Call
		}
	}
	return pss1.CallIndependent
}

func inCall(p tetra.PDU) bool { return anf.EntityOf(p) == anf.ISIGC || anf.EntityOf(p) == anf.ISIIC }

// try blames a draft that could not be encoded, whatever its connection.
func (b *binder) try(d *draft) {
	if b.incomplete || d.node.Err() != nil {
		return
	}
	var err error
	for _, kind := range []pss1.Kind{pss1.Call, pss1.CallIndependent} {
		if _, err = b.encode(d, &connection{kind: kind, channel: 1}, new(int32)); err == nil {
			return
		}
	}
	d.node.Errorf("%v", err)
}

// encode returns the message, in segments if it is long. Invokes are numbered on from *lastID.
func (s *Setting) encode(d *draft, on *connection, lastID *int32) ([][]byte, error) {
	if d.Hex != nil {
		return [][]byte{*d.Hex}, nil
	}
	m := s.outline(d, on)
	for _, a := range d.apdus {
		if a.APDU != nil {
			on.sentRaw, m.Other = true, append(m.Other, rawFacility(*a.APDU))
			continue
		}
		components, err := s.components(a, d.typ, on, lastID)
		if err != nil {
			return nil, err
		}
		m.Components = append(m.Components, components...)
	}
	whole, err := m.Append(nil)
	if err != nil {
		return nil, err
	}
	return segments(append(whole, d.Elements...), m, int(*cmp.Or(d.SegmentSize, new(uint16(s.peer.Quirks.SegmentSize)))))
}

// rawFacility wraps octets in a Facility element: the profile "networking
// extensions", and an NFE from endPINX to endPINX (EN 300 392-3-3, 6.3.3).
func rawFacility(apdu []byte) pss1.Element {
	return pss1.Element{ID: 0x1c, Content: append([]byte{0x9f, 0xaa, 6, 0x80, 1, 0, 0x82, 1, 0}, apdu...)}
}

// outline returns the message without its APDUs (EN 300 392-3-3, 6.2.1).
func (s *Setting) outline(d *draft, on *connection) *pss1.Message {
	const privatePlan, notEndToEnd = 9, 1
	number := func(given *string, usual string) pss1.Number {
		return pss1.Number{Plan: privatePlan, Digits: []byte(*cmp.Or(given, &usual))}
	}
	m := &pss1.Message{
		Type: d.typ, Reference: on.reference, Has: usualElements[d.typ],
		Bearer:    pss1.Kind(*cmp.Or(d.Bearer, new(bearer(on.kind)))).Bearer(),
		Cause:     pss1.Cause{Location: pss1.LocalPrivateNetwork, Value: pss1.CauseValue(*cmp.Or(d.Cause, new(usualCause(d.typ))))},
		CallState: pss1.State(*cmp.Or(d.State, new(uint8(on.state)))),
		Restart:   pss1.RestartClass(*cmp.Or(d.Restart, new(uint8(pss1.RestartAll)))),
		Progress:  pss1.ProgressIndicator{Location: pss1.LocalPrivateNetwork, Description: notEndToEnd},
		Calling:   number(d.Calling, s.swmi.PISN), Called: number(d.Called, s.peer.PISN), Connected: number(d.Connected, s.swmi.PISN),
	}
	if channel := *cmp.Or(d.Channel, &on.channel); channel != 0 {
		m.Channel = pss1.Trunk(int(channel))
	} else if on.kind == pss1.CallIndependent {
		m.Channel = pss1.Channel{Exclusive: true, Signalling: true}
	}
	firstResponse := on.state == pss1.StateCallPresent && slices.Contains([]pss1.MessageType{pss1.CallProceeding, pss1.Alerting, pss1.Connect}, d.typ)
	for element, given := range map[pss1.Elements]bool{
		pss1.HasBearer: d.Bearer != nil, pss1.HasChannel: d.Channel != nil || firstResponse, pss1.HasCause: d.Cause != nil,
		pss1.HasCallState: d.State != nil, pss1.HasRestart: d.Restart != nil,
		pss1.HasCalling: d.Calling != nil, pss1.HasCalled: d.Called != nil, pss1.HasConnected: d.Connected != nil,
	} {
		if given {
			m.Has |= element
		}
	}
	m.Has &^= d.omit
	return m
}

var usualElements = map[pss1.MessageType]pss1.Elements{
	pss1.Setup:   pss1.HasBearer | pss1.HasChannel | pss1.HasCalling | pss1.HasCalled | pss1.HasSendingComplete,
	pss1.Connect: pss1.HasConnected, pss1.Progress: pss1.HasProgress, pss1.Status: pss1.HasCause | pss1.HasCallState,
	pss1.Disconnect: pss1.HasCause, pss1.Release: pss1.HasCause, pss1.ReleaseComplete: pss1.HasCause,
	pss1.Restart: pss1.HasRestart, pss1.RestartAck: pss1.HasRestart,
}

func usualCause(t pss1.MessageType) uint8 {
	if t == pss1.Status {
		return uint8(pss1.CauseStatusEnquiry)
	}
	return uint8(pss1.CauseNormalClearing)
}

func (s *Setting) components(a apduDraft, in pss1.MessageType, on *connection, lastID *int32) (list []pss1.Component, err error) {
	add := func(apdu rose.APDU, usual pss1.Interpretation) {
		if apdu.ID = on.lastInvoke; apdu.Kind == rose.Invoke {
			*lastID = *lastID%maxReference + 1
			apdu.ID = *lastID
		}
		if apdu.ID = *cmp.Or(a.ID, &apdu.ID); a.Value != nil {
			apdu.Value = *a.Value
		}
		on.ids = append(on.ids, apdu.ID)
		list = append(list, pss1.Component{APDU: apdu, Interpretation: pss1.Interpretation(*cmp.Or(a.Interpretation, new(interpretation(usual))))})
	}
	switch {
	case a.Invoke != nil:
		add(rose.APDU{Kind: rose.Invoke, Code: *a.Invoke}, 0)
	case a.Result != nil:
		add(rose.APDU{Kind: rose.Result, Code: *a.Result}, 0)
	case a.Reject != nil:
		add(rose.APDU{Kind: rose.Reject, Problem: *a.Reject}, 0)
	case a.Error != nil:
		code, _ := s.errorCode(*a.Error) // it was read by the same rule
		add(rose.APDU{Kind: rose.Error, Code: code}, 0)
	}
	for _, m := range a.messages(on.kind == pss1.Call) {
		argument, err := m.Encode(s.quirks)
		if err != nil {
			return nil, err
		}
		usual := pss1.NoInterpretation
		if in == pss1.Setup && m.Entity == anf.ISIGC {
			usual = pss1.ClearIfUnknown // EN 300 392-3-3, 6.3.3
		}
		add(argument.Invoke(0), usual)
	}
	return list, nil
}

// messages gives each PDU an Invoke, but for neighbouring SS PDUs of one routeing, which share one.
func (a apduDraft) messages(inCall bool) (list []*anf.Message) {
	for _, p := range a.pdus {
		m := &anf.Message{Entity: anf.EntityOf(p)}
		if m.Entity == anf.ISISS {
			m.CallRelated, m.Routeing = inCall, a.routeing(p, inCall)
			m.From, m.To = *cmp.Or(a.From, new(tetra.Address)), *cmp.Or(a.To, new(tetra.Address))
			if n := len(list) - 1; n >= 0 && list[n].Entity == anf.ISISS && list[n].Routeing == m.Routeing {
				list[n].PDUs = append(list[n].PDUs, p)
				continue
			}
		}
		m.PDUs = []tetra.PDU{p}
		list = append(list, m)
	}
	return list
}

// routeing is the one that the gateway would choose (EN 300 392-9, tables 26 and 27).
func (a apduDraft) routeing(p tetra.PDU, inCall bool) isiss.Routeing {
	switch {
	case a.Routeing != nil:
		return isiss.Routeing(*a.Routeing)
	case inCall:
		switch p.(type) {
		case *tpi.Inform, *ppc.ImpendingPreEmption, *ppc.UserPreEmpted:
			return isiss.ToParticipants
		}
	case a.From != nil && a.To != nil:
		return isiss.BetweenUserSwMIs
	case a.From != nil:
		return isiss.FromUser
	case a.To != nil:
		return isiss.ToUser
	}
	return isiss.ToSwMI
}

const (
	headerSize      = 5
	segmentOverhead = headerSize + 4
	maxSegments     = 8
)

// segments cuts the octets of m into messages of at most size (EN 300 392-3-3, 6.2).
func segments(whole []byte, m *pss1.Message, size int) (list [][]byte, err error) {
	if len(whole) <= size {
		return [][]byte{whole}, nil
	}
	pieces := slices.Collect(slices.Chunk(whole[headerSize:], size-segmentOverhead))
	if len(pieces) > maxSegments {
		return nil, errors.New("the message needs more than 8 segments: shorten it, or raise segment_size")
	}
	for i, piece := range pieces {
		segment := pss1.Message{Type: pss1.Segment, Reference: m.Reference, Has: pss1.HasSegmented}
		segment.Segmented = pss1.Segmented{First: i == 0, Remaining: uint8(len(pieces) - 1 - i), Type: m.Type, Data: piece}
		data, err := segment.Append(nil)
		if err != nil {
			return nil, err
		}
		list = append(list, data)
	}
	return list, nil
}
