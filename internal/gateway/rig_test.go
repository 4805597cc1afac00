package gateway_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// Every test stops its gateways, so any goroutine that is left is a leak.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	pdu       = labtest.PDU
	user      = labtest.User
	inCall    = labtest.InCall
	unrelated = labtest.Unrelated
	build     = labtest.Build
)

const (
	brief   = config.Duration(50 * time.Millisecond)
	forever = config.Duration(time.Hour)
)

// patient keeps every timer from firing on a busy machine, but those that a test sets.
func patient(configure func(*config.Peer)) func(*config.Peer) {
	return func(p *config.Peer) {
		t := &p.Timers
		t.T303, t.T305, t.T308, t.T310, t.T314 = forever, forever, forever, forever, forever
		t.Ask, t.Serve, t.Setup, t.Idle = forever, forever, forever, forever
		if configure != nil {
			configure(p)
		}
	}
}

// A side is one gateway, as its components see it.
type side struct {
	*testing.T
	node   *lab.Node
	events *labtest.Events
}

// A rig is a gateway and a raw peer. Unless a test says otherwise they are north
// (244-5), which hunts channels downward, and west (240-2), which wins collisions.
type rig struct {
	side
	peer    *labtest.Peer
	log     *logBuffer
	started *config.Config
	lastRef uint16
}

func newRig(t *testing.T, configure func(*config.Peer)) *rig {
	t.Helper()
	return newRigOf(t, labtest.North, labtest.West, configure)
}

func newRigOf(t *testing.T, ours, theirs lab.Network, configure func(*config.Peer)) *rig {
	t.Helper()
	t.Parallel()
	r := &rig{side: side{T: t}, log: new(logBuffer)}
	ours.Configure = func(cfg *config.Config) { r.started = cfg }
	log := slog.New(slog.NewTextHandler(r.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	r.node, r.peer, r.events = labtest.Facing(t, lab.Options{Log: log}, ours, theirs, patient(configure))
	r.audit()
	return r
}

// sides starts gateways that are each other's peers.
func sides(t *testing.T, configure func(*config.Peer), networks ...lab.Network) []*side {
	t.Helper()
	t.Parallel()
	for i := range networks {
		networks[i] = labtest.With(networks[i], patient(configure))
	}
	l := labtest.Start(t, lab.Options{}, networks...)
	var all []*side
	for _, n := range networks {
		s := &side{T: t, node: l.Node(n.Name)}
		labtest.Eventually(t, "link.up to be published", func() bool { return s.status().Backlog == 0 })
		s.events = labtest.Record(t, s.node.Client)
		s.audit()
		all = append(all, s)
	}
	return all
}

func pair(t *testing.T, configure func(*config.Peer)) (north, west *side) {
	t.Helper()
	both := sides(t, configure, labtest.North, labtest.West)
	return both[0], both[1]
}

// audit checks, at the end of the test, what holds for all events: their JSON is
// that of a [bus.Event], they have no gaps, and none follows its call's release.
func (s *side) audit() {
	sub, err := s.node.Conn.SubscribeSync("isi.event.>")
	s.must(errors.Join(err, s.node.Conn.Flush()))
	s.Cleanup(func() {
		seq, released := map[string]uint64{}, map[string]bool{}
		for n, _, _ := sub.Pending(); n > 0; n-- {
			m, err := sub.NextMsg(labtest.Patience)
			s.must(err)
			var e bus.Event
			s.must(e.UnmarshalJSON(m.Data))
			if again := s.json(e); again != string(m.Data) || m.Subject != "isi.event."+e.Peer+"."+e.Type {
				s.Errorf("on %s came\n%s\nwhich marshals as\n%s", m.Subject, m.Data, again)
			}
			run, _, _ := strings.Cut(e.ID, "-") // a subscriber misses some while the bus restarts
			if last := seq[run]; last != 0 && e.Seq != last+1 || released[e.Call] {
				s.Errorf("out of order, after number %d: %s", last, m.Data)
			}
			seq[run], released[e.Call] = e.Seq, e.Type == bus.CallReleased
		}
	})
}

func (s *side) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *side) json(v any) string {
	s.Helper()
	data, err := jsonx.Marshal(v)
	s.must(err)
	return string(data)
}

func (s *side) equal(got, want any) {
	s.Helper()
	if !reflect.DeepEqual(got, want) && s.json(got) != s.json(want) {
		s.Fatalf("got  %s\nwant %s", s.json(got), s.json(want))
	}
}

// is compares a value with its JSON.
func (s *side) is(got any, want string) {
	s.Helper()
	if text := s.json(got); text != want {
		s.Fatalf("got  %s\nwant %s", text, want)
	}
}

func request(pdus ...tetra.PDU) bus.Request { return bus.Request{PDUs: pdus} }

func within(call string, pdus ...tetra.PDU) bus.Request { return bus.Request{Call: call, PDUs: pdus} }

func (s *side) send(r bus.Request) bus.Reply {
	s.Helper()
	reply, err := s.node.Client.Send(s.Context(), r)
	s.must(err)
	return reply
}

// A pending request has been published, so requests reach the gateway in order.
type pending struct {
	*side
	sub *nats.Subscription
}

func (s *side) begin(subject, data string) pending {
	s.Helper()
	sub, err := s.node.Conn.SubscribeSync(s.node.Conn.NewInbox())
	s.must(err)
	s.must(s.node.Conn.PublishRequest(subject, sub.Subject, []byte(data)))
	return pending{s, sub}
}

func (s *side) ask(r bus.Request) pending { return s.begin("isi.ask", s.json(r)) }
func (s *side) try(r bus.Request) pending { return s.begin("isi.send", s.json(r)) }

func (p pending) reply() (r bus.Reply) {
	p.Helper()
	m, err := p.sub.NextMsg(labtest.Patience)
	p.must(err)
	p.must(jsonx.Strict(m.Data, &r))
	return r
}

func (p pending) succeeds() bus.Reply {
	p.Helper()
	r := p.reply()
	if r.Error != nil {
		p.Fatal(r.Error)
	}
	return r
}

func (p pending) fails(code bus.Code, mention string) bus.Reply {
	p.Helper()
	r := p.reply()
	if r.Error == nil || r.Error.Code != code || !strings.Contains(r.Error.Message, mention) {
		p.Fatalf("got %s, want the error %s about %q", p.json(r), code, mention)
	}
	return r
}

func answers(r bus.Reply) (pdus anf.PDUs) {
	for _, e := range r.Answers {
		pdus = append(pdus, e.PDU())
	}
	return pdus
}

func (s *side) serve(pduType string, answer func(bus.Event) (anf.PDUs, error)) {
	s.Helper()
	_, err := s.node.Client.Serve(pduType, answer)
	s.must(err)
}

// A desk is a component that answers when the test tells it to.
type desk struct {
	*side
	sub *nats.Subscription
}

func (s *side) desk() desk {
	sub, err := s.node.Conn.SubscribeSync("isi.serve.>")
	s.must(errors.Join(err, s.node.Conn.Flush()))
	return desk{s, sub}
}

// next returns the next request, and the way to answer it with JSON.
func (d desk) next() (e bus.Event, respond func(string)) {
	d.Helper()
	m, err := d.sub.NextMsg(labtest.Patience)
	d.must(err)
	d.must(e.UnmarshalJSON(m.Data))
	return e, func(answer string) { d.must(errors.Join(m.Respond([]byte(answer)), d.node.Conn.Flush())) }
}

func (s *side) answer(pdus ...tetra.PDU) string { return s.json(bus.Answer{PDUs: pdus}) }

func (s *side) status() bus.PeerStatus { return s.node.Daemon.Status().Peers[0] }

func (s *side) until(what string, holds func(bus.PeerStatus) bool) {
	s.Helper()
	labtest.Eventually(s, what, func() bool { return holds(s.status()) })
}

// idle waits until no call and no request is left.
func (s *side) idle() {
	s.Helper()
	s.until("the gateway to be idle", func(p bus.PeerStatus) bool { return p.Channels+p.Asking+p.Serving+len(p.Calls) == 0 })
}

// reload puts in force the configuration that the gateway started with, changed.
func (r *rig) reload(change func(*config.Config)) error {
	next := *r.started
	next.Peers = append([]config.Peer(nil), next.Peers...)
	change(&next)
	return r.node.Daemon.Reload(context.Background(), &next)
}

// relink drops the association, and waits for the next.
func (r *rig) relink() {
	r.Helper()
	r.peer.Association.Abort()
	r.peer.Associate()
	r.events.Await(bus.LinkUp)
}

func (r *rig) newRef() pss1.Reference {
	r.lastRef++
	return pss1.Reference{Value: r.lastRef}
}

// connection opens a call-independent connection from the peer.
func (r *rig) connection(apdus ...rose.APDU) pss1.Reference {
	r.Helper()
	ref := r.newRef()
	r.peer.Send(labtest.Setup(ref.Value, 0, apdus...))
	r.peer.Expect(pss1.CallProceeding, pss1.Connect)
	r.peer.Send(build(pss1.ConnectAck, ref))
	return ref
}

// question returns the next message that carries our PDUs outside calls, and
// accepts its connection if that is new.
func (r *rig) question() labtest.Message {
	r.Helper()
	m := r.peer.Receive()
	if m.Type == pss1.Setup {
		r.peer.Send(build(pss1.Connect, m.Back()))
		r.peer.Expect(pss1.ConnectAck)
	}
	return m
}

// apdu returns the only APDU of the next message, which is a FACILITY.
func (r *rig) apdu() tetra.Hex {
	r.Helper()
	m := r.peer.Expect(pss1.Facility)
	if len(m.Components) != 1 {
		r.Fatalf("%x has %d APDUs, want one", m.Bytes, len(m.Components))
	}
	return m.Components[0].Append(nil)
}

// A leg is a call, as the components and as the peer know it.
type leg struct {
	id      string
	ref     pss1.Reference // in the peer's messages
	channel int
}

func initiate(priority int) tetra.PDU {
	return pdu("isigc.setup-initiate", `{"controlling_mni":"244-5","originating_mni":"244-5","group":"244-5-9000","calling":"244-5-1001","priority":%d}`, priority)
}

func originate(priority int) tetra.PDU {
	return pdu("isigc.originating-setup", `{"originating_mni":"240-2","group":"244-5-9000","calling":"240-2-100","priority":%d}`, priority)
}

func acknowledge() tetra.PDU { return pdu("isigc.setup-acknowledge", `{}`) }

// outgoing sets up a group call that we control.
func (r *rig) outgoing(priority int) leg {
	r.Helper()
	return r.accept(r.send(bus.Request{Peer: "west", PDUs: anf.PDUs{initiate(priority)}}).Call)
}

// accept has the peer connect the SETUP that comes next.
func (r *rig) accept(id string) leg {
	r.Helper()
	setup := r.peer.Expect(pss1.Setup)
	r.peer.Send(build(pss1.Connect, setup.Back(), inCall(1, acknowledge())))
	r.peer.Expect(pss1.ConnectAck)
	r.equal(r.events.Await("isigc.setup-acknowledge").Call, id)
	return leg{id, setup.Back(), setup.Channel.Trunk()}
}

// offer sends the peer's SETUP.
func (r *rig) offer(channel int, setup tetra.PDU) leg {
	ref := r.newRef()
	r.peer.Send(labtest.Setup(ref.Value, channel, inCall(1, setup)))
	return leg{ref: ref, channel: channel}
}

// offered waits until a SETUP has been accepted and published.
func (r *rig) offered(c leg, pduType string) leg {
	r.Helper()
	c.channel = r.peer.Expect(pss1.CallProceeding).Channel.Trunk()
	c.id = r.events.Await(pduType).Call
	return c
}

// incoming sets up a group call that the peer controls.
func (r *rig) incoming(channel, priority int) leg {
	r.Helper()
	c := r.offered(r.offer(channel, initiate(priority)), "isigc.setup-initiate")
	r.send(within(c.id, acknowledge()))
	r.peer.Expect(pss1.Connect)
	r.peer.Send(build(pss1.ConnectAck, c.ref))
	return c
}

// cleared takes the gateway's DISCONNECT of a call, which must carry the PDUs.
func (r *rig) cleared(c leg, pdus ...tetra.PDU) {
	r.Helper()
	m := r.peer.Expect(pss1.Disconnect)
	r.equal(m.Back(), c.ref)
	r.equal(m.PDUs(), anf.PDUs(pdus))
}

// confirm completes the clearing that the gateway began, and returns how it ended.
func (r *rig) confirm(c leg) any {
	r.Helper()
	r.peer.Send(build(pss1.Release, c.ref))
	r.peer.Expect(pss1.ReleaseComplete)
	return r.released(c)
}

// hangUp ends a call from the peer in one message.
func (r *rig) hangUp(c leg) any {
	r.Helper()
	r.peer.Send(build(pss1.ReleaseComplete, c.ref))
	return r.released(c)
}

func (r *rig) released(c leg) any {
	r.Helper()
	e := r.events.Await(bus.CallReleased)
	r.equal(e.Call, c.id)
	return e.Body
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
