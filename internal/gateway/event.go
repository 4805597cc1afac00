package gateway

import (
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/eventlog"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// events numbers a peer's events, and writes them.
type events struct {
	writer *eventlog.Writer
	seq    uint64
	buf    []byte
}

// newEpoch returns 50 random bits as text. With a count, it makes ids that are
// never reused, and that need nothing stored.
func newEpoch() string { return strings.ToLower(rand.Text()[:10]) }

// publish publishes an event that stands alone.
func (p *peer) publish(e *bus.Event) { p.emit(e, p.marshal(e.Body), nil, -1) }

// emit publishes an event whose body is in JSON already. The PDUs of the items
// other than self go with it. It returns the event's JSON, valid until the next.
func (p *peer) emit(e *bus.Event, body []byte, items []item, self int) []byte {
	p.events.seq++
	e.Seq, e.Time, e.Peer = p.events.seq, p.now, p.name
	e.ID = p.epoch + "-" + strconv.FormatUint(e.Seq, 10)

	b := appendHead(p.events.buf[:0], e)
	separator := `,"with":[`
	for i := range items {
		if it := &items[i]; i != self && it.pdu != nil {
			b = append(append(b, separator...), `{"type":"`...)
			b = append(append(b, it.event.Type...), `","body":`...)
			b, separator = append(append(b, it.body...), '}'), ","
		}
	}
	if separator == "," {
		b = append(b, ']')
	}
	b = append(append(append(b, `,"body":`...), body...), '}')
	p.events.buf = b

	record := eventlog.Event{Type: e.Type, ID: e.ID, Seq: e.Seq, JSON: b}
	if e.Type == bus.CallReleased {
		p.events.writer.Closed(e.Call, record)
	} else {
		p.events.writer.Append(record)
	}
	return b
}

// appendHead writes a [bus.Event] up to its "with". Every text in it is our own
// ASCII, with nothing to escape. It is by hand so that a body, which may stand in
// several events, is marshalled once.
func appendHead(b []byte, e *bus.Event) []byte {
	b = append(append(b, `{"id":"`...), e.ID...)
	b = strconv.AppendUint(append(b, `","seq":`...), e.Seq, 10)
	b = append(e.Time.UTC().AppendFormat(append(b, `,"time":"`...), time.RFC3339Nano), '"')
	b = appendText(b, "peer", e.Peer)
	b = appendText(b, "type", e.Type)
	b = appendText(b, "call", e.Call)
	b = appendText(b, "carrier", e.Carrier)
	b = appendAddress(b, "from", e.From)
	b = appendAddress(b, "to", e.To)
	if e.Routeing != 0 {
		b = strconv.AppendUint(append(b, `,"routeing":`...), uint64(e.Routeing), 10)
	}
	if e.LocalPriority != nil {
		b = strconv.AppendUint(append(b, `,"local_priority":`...), uint64(*e.LocalPriority), 10)
	}
	return appendText(b, "extension", e.Extension.String())
}

func appendKey(b []byte, key string) []byte {
	return append(append(append(b, `,"`...), key...), `":"`...)
}

func appendText(b []byte, key, text string) []byte {
	if text == "" {
		return b
	}
	return append(append(appendKey(b, key), text...), '"')
}

func appendAddress(b []byte, key string, a tetra.Address) []byte {
	if a.IsZero() {
		return b
	}
	b, _ = a.AppendText(appendKey(b, key)) // it never fails
	return append(b, '"')
}

func (p *peer) marshal(body any) []byte {
	data, err := jsonx.Marshal(body)
	if err != nil {
		p.faults.report("marshal", "an event's body cannot be written", "error", err)
		return []byte("{}")
	}
	return data
}

// carriers holds the name of each PSS1 message in kebab case.
var carriers = func() (names [256]string) {
	for t := range names {
		names[t] = strings.ReplaceAll(strings.ToLower(pss1.MessageType(t).String()), " ", "-")
	}
	return names
}()

func carrier(t pss1.MessageType) string { return carriers[t] }

// localPriority returns what the peer's map makes of a PDU's priority, or nil.
func (p *peer) localPriority(pdu tetra.PDU) *tetra.Priority {
	if priority, ok := priorityOf(pdu); ok && len(p.cfg.PriorityMap) > 0 {
		if local, ok := p.cfg.PriorityMap[priority]; ok {
			return &local
		}
	}
	return nil
}

// succeed says what the peer's last holder could not: that its link and its calls are gone.
func (p *peer) succeed(left eventlog.Recovered) {
	if left.LinkUp {
		p.publish(&bus.Event{Type: bus.LinkDown, Body: &bus.Link{Reason: "the gateway that held the link was lost"}})
	}
	if len(left.LostCalls) > 0 {
		p.log.Warn("releasing the calls of a gateway that was lost", "calls", len(left.LostCalls))
	}
	for _, id := range left.LostCalls {
		p.publish(&bus.Event{Type: bus.CallReleased, Call: id, Body: &bus.Released{Reason: bus.ReasonLost}})
	}
}
