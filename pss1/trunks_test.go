package pss1_test

import (
	"testing"

	"github.com/isigw/isigw/pss1"
)

func TestSidesHuntFromOppositeEnds(t *testing.T) {
	for _, trunks := range []int{1, 30, 63, 64, 4096, 4200} {
		for _, sideA := range []bool{true, false} {
			s := newScript(t, pss1.Config{SideA: sideA, Trunks: trunks})
			for i := range trunks {
				want := trunks - i
				if sideA {
					want = i + 1
				}
				if err := s.call(0); err != nil || s.last.Channel() != want || s.ChannelFree(want) {
					t.Fatalf("call %d of %d has channel %d, %v", i, trunks, s.last.Channel(), err)
				}
			}
			s.drain()
			s.fails(s.call(0), pss1.ErrNoChannel)
		}
	}
}

func TestCollision(t *testing.T) {
	t.Run("side A refuses", func(t *testing.T) {
		s := inState(t, "call initiated")
		s.receive(setup(1, 1), "channel-collision", "080280015a 080281ac")
	})
	t.Run("side A moves a call that only prefers the channel", func(t *testing.T) {
		s := inState(t, "call initiated")
		s.receive("0802000105 04028890 1803a18381", "channel-collision", "offered")
		s.do(s.Proceed(s.last), "0802800102 1803a98382")
	})
	t.Run("side A has no other channel", func(t *testing.T) {
		s := newScript(t, pss1.Config{SideA: true, Trunks: 1})
		s.do(s.call(0), setup(1, 1))
		s.receive(setup(1, 1), "channel-collision", "offered")
		s.fails(s.Answer(s.last), pss1.ErrNoChannel)
	})

	loser := func(t *testing.T, trunks int) (*script, *conn) {
		t.Helper()
		s := newScript(t, pss1.Config{Trunks: trunks})
		s.do(s.call(1, small), setup(1, 1, facility))
		ours := s.last
		s.receive(setup(1, 1), "channel-collision", "offered")
		s.do(s.Proceed(s.last), "0802800102 1803a98381")
		return s, ours
	}
	t.Run("side B tries another channel", func(t *testing.T) {
		s, ours := loser(t, 200)
		s.receive("080280015a 080281ac", "0802000205 04028890 1804e98183c9"+facility+"a1")
		s.receive("0802800207", "080200020f", "connected")
		if ours.State() != pss1.StateActive || ours.Channel() != 200 {
			t.Errorf("%v on channel %d", ours.State(), ours.Channel())
		}
	})
	t.Run("side B follows side A's choice", func(t *testing.T) {
		s, ours := loser(t, 30)
		s.receive("0802800102 1803a98382", "received CALL PROCEEDING")
		if s.Holder(2) != ours {
			t.Errorf("channel %d", ours.Channel())
		}
	})
	t.Run("side B gets the chance to pre-empt", func(t *testing.T) {
		s, ours := loser(t, 1)
		s.receive("080280015a 080281a2", "channel-lost 34")
		s.fails(s.Assign(s.now, ours, 1), pss1.ErrNoChannel)
		s.do(s.Clear(s.now, s.last, 16), "0802800145 08028190")
		s.do(s.Assign(s.now, ours, 1), setup(2, 1, facility))
	})
	t.Run("side B gives up", func(t *testing.T) {
		s, ours := loser(t, 1)
		s.receive("080280015a 080281ac", "channel-lost 44")
		s.do(s.Clear(s.now, ours, pss1.CauseNoChannel), "released 34 local")

		s, _ = loser(t, 1)
		s.receive("080280015a 080281ac", "channel-lost 44")
		s.wait(30*second, "timer-expired", "released 34 timeout")
	})
	t.Run("a refusal with APDUs stands", func(t *testing.T) {
		s, _ := loser(t, 30)
		s.receive("080280015a 080281ac"+facility, "clearing RELEASE COMPLETE 44 peer #7", "released 44 peer")
	})
	t.Run("a refusal without a collision stands", func(t *testing.T) {
		inState(t, "call initiated").receive("080280015a 080281ac", "clearing RELEASE COMPLETE 44 peer", "released 44 peer")
	})
}

func TestResponseNamesAChannelThatIsTaken(t *testing.T) {
	s := inState(t, "outgoing active")
	s.do(s.call(0), setup(2, 2))
	s.receive("0802800202 1803a98381", "clearing 6 protocol-error", "080200024d 08028186")
}

func TestPreEmption(t *testing.T) {
	full := func(t *testing.T) (*script, *conn) {
		t.Helper()
		s := newScript(t, pss1.Config{SideA: true, Trunks: 1})
		outgoingActive(s)
		return s, s.last
	}
	t.Run("for an outgoing call", func(t *testing.T) {
		s, victim := full(t)
		s.fails(s.call(1), pss1.ErrNoChannel)
		s.do(s.Clear(s.now, victim, 16), "0802000145 08028190")
		s.fails(s.call(0), pss1.ErrNoChannel) // No third call gets it by hunting.
		s.do(s.call(victim.Channel()), setup(2, 1))
		s.receive("080280014d", "080200015a", "released 16 local")
		if s.Holder(1) != s.last || s.ChannelFree(1) || s.ChannelsInUse() != 1 {
			t.Error("the victim took the channel with it")
		}
	})
	t.Run("by the peer", func(t *testing.T) {
		s, _ := full(t)
		s.receive("0802800145 08028190", "clearing DISCONNECT 16 peer", "080200014d")
		s.receive(setup(1, 1), "offered")
		s.do(s.Proceed(s.last), "0802800102 1803a98381")
	})
	t.Run("for an incoming call", func(t *testing.T) {
		s, victim := full(t)
		s.receive(setup(1, 2), "offered")
		if s.last.Channel() != 0 || s.last.Requested() != 2 {
			t.Fatalf("channel %d, requested %d", s.last.Channel(), s.last.Requested())
		}
		s.fails(s.Assign(s.now, s.last, 0), pss1.ErrNoChannel)
		s.do(s.Clear(s.now, victim, 16), "0802000145 08028190")
		s.do(s.Assign(s.now, s.last, victim.Channel()))
		s.do(s.Answer(s.last), "0802800102 1803a98381", "0802800107")
	})
	t.Run("for an incoming call, after a warning", func(t *testing.T) {
		s, victim := full(t)
		s.receive(setup(1, 1), "offered")
		s.do(s.Proceed(s.last), "0802800102 1801a0")
		s.do(s.Clear(s.now, victim, 16), "0802000145 08028190")
		s.do(s.Assign(s.now, s.last, victim.Channel()))
		s.do(s.Answer(s.last), "0802800107 1803a98381")
	})
}
