package link

import (
	"sync/atomic"
	"testing"

	"github.com/isigw/isigw/internal/link/linktest"
)

func benchTransports(b *testing.B, bench func(*testing.B, *pair, []byte)) {
	for _, transport := range []Transport{UDP, DTLS} {
		b.Run(string(transport), func(b *testing.B) {
			b.ReportAllocs()
			bench(b, newRig(b, transport).pair(), make([]byte, 80))
		})
	}
}

func pass(b *testing.B, from, to Association, msg []byte) {
	if err := from.Send(msg); err != nil {
		b.Fatal(err)
	}
	if _, err := to.Receive(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkStream keeps 1,000 messages under way. It counts the work of both ends.
func BenchmarkStream(b *testing.B) {
	benchTransports(b, func(b *testing.B, p *pair, msg []byte) {
		for range 1000 {
			p.dialler.rig.send(p.out, msg)
		}
		for b.Loop() {
			pass(b, p.out, p.in, msg)
		}
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "messages/s")
	})
}

func BenchmarkRoundTrip(b *testing.B) {
	benchTransports(b, func(b *testing.B, p *pair, msg []byte) {
		for b.Loop() {
			pass(b, p.out, p.in, msg)
			pass(b, p.in, p.out, msg)
		}
	})
}

// BenchmarkRecovery times a lone message whose packet is lost, with the default timers.
func BenchmarkRecovery(b *testing.B) {
	var lose atomic.Bool
	p := newRig(b, UDP).relayed(linktest.Faults{Filter: func(data []byte, _ bool) bool {
		return packet(data).first().kind() != chunkData || !lose.Swap(false)
	}})
	msg := make([]byte, 80)
	for b.Loop() {
		b.StopTimer()
		pass(b, p.out, p.in, msg) // A round trip that can be measured undoes the RTO's back-off.
		p.dialler.rig.eventually("a SACK", func() bool { return p.out.Queued() == 0 })
		b.StartTimer()
		lose.Store(true)
		pass(b, p.out, p.in, msg)
	}
}
