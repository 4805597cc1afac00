package pss1_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
)

// side is a machine with a user that makes whatever request it is told to, and checks what the machine promises.
type side struct {
	*machine
	t         testing.TB
	live      map[*conn]bool
	wire      [][]byte // sent and not delivered yet
	anomalies map[pss1.Anomaly]int
	connected int
	restarted bool
}

func newSide(t testing.TB, cfg pss1.Config) *side {
	t.Helper()
	return &side{machine: newMachine(t, cfg), t: t, live: map[*conn]bool{}, anomalies: map[pss1.Anomaly]int{}}
}

// drain calls react for each indication, from inside the loop.
func (s *side) drain(react func()) {
	for o := range s.Outputs() {
		if o.Kind == pss1.Offered {
			s.live[o.Conn] = true
		}
		if o.Conn != nil && !s.live[o.Conn] {
			s.t.Fatalf("%s after released", describe(o))
		}
		switch o.Kind {
		case pss1.Send:
			if m := parse(s.t, o.Bytes); len(m.Faults) > 0 {
				s.t.Fatalf("sent %x: %v", o.Bytes, m.Faults)
			}
			s.wire = append(s.wire, slices.Clone(o.Bytes))
			continue
		case pss1.Released:
			delete(s.live, o.Conn)
		case pss1.Connected:
			s.connected++
		case pss1.Restarted:
			s.restarted = true
		case pss1.Noticed:
			s.anomalies[o.Anomaly]++
		}
		if react != nil {
			react()
		}
	}
	s.checkChannels()
}

func (s *side) checkChannels() {
	held := 0
	for _, c := range s.Conns() {
		if c.Channel() != 0 {
			held++
		}
		if !s.live[c] || c.Channel() != 0 && (s.Holder(c.Channel()) != c || s.ChannelFree(c.Channel())) ||
			c.Channel() == 0 && c.Kind() == pss1.Call && c.State() == pss1.StateActive {
			s.t.Fatalf("call %v is %v on channel %d", c.Reference(), c.State(), c.Channel())
		}
	}
	if held != s.ChannelsInUse() || len(s.live) != len(s.Conns()) {
		s.t.Fatalf("%d of %d channels are held, %d of %d connections are known", held, s.ChannelsInUse(), len(s.live), len(s.Conns()))
	}
}

// request makes the request that what picks, on the connection and channel that which picks.
func (s *side) request(now time.Time, what, which int) {
	c, channel := new(conn), which%s.Config().Trunks+1
	if conns := s.Conns(); len(conns) > 0 {
		c = conns[which%len(conns)]
	}
	apdus := [][]pss1.Component{nil, nil, {small}, {sized(1, 200), sized(2, 200)}}[which/8%4]
	preEmpt := func() int {
		if victim := s.Holder(channel); victim != nil {
			_ = s.Clear(now, victim, 16) // It may be clearing already.
		}
		return channel
	}
	var created *conn
	var err error
	switch what % 16 {
	case 0, 1:
		created, err = s.Call(now, 0, apdus...)
	case 2:
		created, err = s.Call(now, preEmpt(), apdus...)
	case 3:
		created, err = s.Open(now, apdus...)
	case 4:
		err = s.Proceed(c)
	case 5:
		err = errors.Join(s.Progress(c, apdus...), s.Alert(c, apdus...))
	case 6, 7, 8:
		err = s.Answer(c, apdus...)
	case 9:
		err = s.Facility(c, apdus...)
	case 10, 11:
		err = s.Clear(now, c, []pss1.CauseValue{16, 34, 44}[which%3], apdus...)
	case 12:
		err = s.Assign(now, c, 0)
	case 13:
		err = s.Assign(now, c, preEmpt())
	case 14:
		err = s.Enquire(now, c)
	case 15:
		if what > 240 {
			err = s.Restart(now, which%(s.Config().Trunks+1))
		}
	}
	if created != nil {
		s.live[created] = true
	}
	_, tooLong := errors.AsType[*pss1.TooLongError](err)
	if err != nil && !tooLong && !errors.Is(err, pss1.ErrState) && !errors.Is(err, pss1.ErrNoChannel) && !errors.Is(err, pss1.ErrLimit) {
		s.t.Fatal(err)
	}
}

func (s *side) deliver(now time.Time, to *side, react func()) {
	if len(s.wire) > 0 {
		b := s.wire[0]
		s.wire = s.wire[1:]
		to.Receive(now, b)
		to.drain(react)
	}
}

func quieten(now time.Time, a, b *side) {
	for len(a.wire)+len(b.wire) > 0 {
		a.deliver(now, b, nil)
		b.deliver(now, a, nil)
	}
}

// checkAgreement wants every active call of s on the same channel at the peer.
func (s *side) checkAgreement(peer *side) {
	for _, c := range s.Conns() {
		if c.Kind() != pss1.Call || c.State() != pss1.StateActive {
			continue
		}
		twin := peer.Holder(c.Channel())
		if twin == nil || twin.Reference().Value != c.Reference().Value || twin.Outgoing() == c.Outgoing() || twin.State() != pss1.StateActive {
			s.t.Fatalf("call %v on channel %d is %+v at the peer", c.Reference(), c.Channel(), twin)
		}
	}
}

// backToBack runs random requests over a link with random delays, which keeps order as SCTP does.
func backToBack(t *testing.T, seed uint64) (a, b *side) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	// T314 would lose a message, and T316 repeat a RESTART. After either, the two ends may rightly disagree.
	cfg := pss1.Config{Trunks: 1 + random.IntN(5), Timers: pss1.Timers{T314: time.Hour, T316: time.Hour}}
	b = newSide(t, cfg)
	cfg.SideA = true
	a = newSide(t, cfg)
	now := epoch
	for step := range 400 {
		s, peer := a, b
		if random.IntN(2) == 0 {
			s, peer = b, a
		}
		request := func() { s.request(now, random.IntN(256), random.IntN(256)) }
		switch n := random.IntN(1000); {
		case n < 350:
			request()
		case n < 970:
			peer.deliver(now, s, func() {
				if random.IntN(3) == 0 {
					request()
				}
			})
		case n < 999:
			now = now.Add(time.Duration(random.IntN(5000)) * time.Millisecond)
			s.Tick(now)
		default:
			a.wire, b.wire = nil, nil
			a.LinkLost()
			b.LinkLost()
			peer.drain(nil)
		}
		s.drain(nil)
		if step%50 == 49 {
			quieten(now, a, b)
			a.checkAgreement(b)
			b.checkAgreement(a)
		}
	}
	for _, s := range []*side{a, b} {
		for _, c := range s.Conns() {
			_ = s.Clear(now, c, 16) // It may be clearing already.
		}
		s.drain(nil)
	}
	quieten(now, a, b)
	if a.restarted || b.restarted { // A RESTART can miss a call that has no channel at the peer, and leave it to the timers.
		runOut(a.machine, func() { a.drain(nil) })
		runOut(b.machine, func() { b.drain(nil) })
	}
	return a, b
}

func TestBackToBack(t *testing.T) {
	connected, collisions := 0, 0
	for seed := range uint64(400) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			a, b := backToBack(t, seed)
			for _, s := range []*side{a, b} {
				if fault := leftOver(s.machine); fault != "" {
					t.Error(fault)
				}
				connected, collisions = connected+s.connected, collisions+s.anomalies[pss1.ChannelCollision]
				for anomaly := pss1.MalformedMessage; anomaly <= pss1.UnknownMessage; anomaly++ {
					if s.anomalies[anomaly] > 0 {
						t.Errorf("the peer caused %v", anomaly)
					}
				}
			}
		})
	}
	if connected < 1000 || collisions < 1000 {
		t.Errorf("only %d connections and %d collisions were tried", connected, collisions)
	}
}

// FuzzMachine reads its input as steps of two octets: a message of the given length, a request, or a wait.
func FuzzMachine(f *testing.F) {
	message := func(text string) []byte { return append([]byte{0, byte(len(testkit.Hex(text)))}, testkit.Hex(text)...) }
	f.Add(slices.Concat(message(workedSetup), []byte{0x16, 0}, message(workedConnect), message(workedRelease), []byte{1, 9}))
	f.Add(slices.Concat([]byte{0x10, 0}, message(setup(1, 2)), message("080280015a 080281ac"), message("0802800207")))
	f.Add(slices.Concat([]byte{0xff, 1}, message("0802000046 1803a98381 790180"), message("080280004e 790187"), []byte{2, 0}))
	f.Add(slices.Concat(message("0802000160 00028105 0402"), message("0802000160 00020005 a880"), message("080200017d 0802819e 14010a")))
	f.Fuzz(func(t *testing.T, in []byte) {
		s := newSide(t, pss1.Config{SideA: len(in)%2 == 0, Trunks: 2, MaxCalls: 8, MaxIndependent: 2, Timers: pss1.Timers{T301: time.Minute}})
		now := epoch
		for len(in) >= 2 {
			what, n := int(in[0]), int(in[1])
			in = in[2:]
			switch what {
			case 0:
				n = min(n, len(in))
				s.Receive(now, in[:n])
				in = in[n:]
			case 1:
				now = now.Add(time.Duration(n) * time.Second)
				s.Tick(now)
			case 2:
				s.LinkLost()
			default:
				s.request(now, what, n)
			}
			if n%8 != 7 { // Now and then the user is late with the queue.
				s.drain(nil)
			}
		}
		for _, c := range s.Conns() {
			_ = s.Clear(now, c, 16) // It may be clearing already.
		}
		s.drain(nil)
		runOut(s.machine, func() { s.drain(nil) })
		if fault := leftOver(s.machine); fault != "" {
			t.Fatal(fault)
		}
	})
}
