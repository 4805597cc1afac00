package pss1_test

import (
	"testing"

	"github.com/isigw/isigw/pss1"
)

func TestReconfigure(t *testing.T) {
	t.Run("a shorter timer overtakes a running one", func(t *testing.T) {
		s := inState(t, "call initiated")
		s.do(s.Reconfigure(pss1.Config{SideA: true, Timers: pss1.Timers{T303: second}}))
		s.do(s.call(0), setup(2, 2))
		s.wait(second, "timer-expired", setup(2, 2))
	})
	t.Run("a restart keeps its channel", func(t *testing.T) {
		s := newScript(t, pss1.Config{SideA: true})
		s.do(s.Restart(s.now, 1), "0802000046 1803a98381 790180")
		s.do(s.Reconfigure(pss1.Config{SideA: true, Trunks: 2}))
		s.do(s.call(0), setup(1, 2))
	})
	t.Run("channels that are taken away do not come back", func(t *testing.T) {
		s := newScript(t, pss1.Config{Trunks: 100})
		s.do(s.call(0), setup(1, 100))
		s.do(s.Restart(s.now, 99), "0802000046 1803a983e3 790180")
		s.do(s.Reconfigure(pss1.Config{Trunks: 1}))
		s.receive("080280004e 1803a983e3 790180", "restarted peer")
		s.receive("080280015a 08028190", "clearing RELEASE COMPLETE 16 peer", "released 16 peer")
		s.idle()
		s.do(s.call(0), setup(2, 1))
		s.fails(s.call(0), pss1.ErrNoChannel)
	})
}
