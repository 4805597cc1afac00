package pss1_test

import (
	"fmt"
	"runtime"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
)

func BenchmarkParse(b *testing.B) {
	for name, text := range map[string]string{"FACILITY": workedName, "SETUP": workedSetup} {
		wire := testkit.Hex(text)
		m := parse(b, wire)
		apdu := m.Components[0].Append(nil)
		b.Run(name+"/whole message", func(b *testing.B) {
			for b.Loop() {
				if err := m.Parse(wire); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(name+"/its APDU in asn1-ber", func(b *testing.B) {
			for b.Loop() {
				if _, err := ber.DecodePacketErr(apdu); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// BenchmarkMachine measures both ends of a full link together, but the memory of a call at one end.
func BenchmarkMachine(b *testing.B) {
	apdu := isi(2, initiateArg)
	for _, trunks := range []int{30, pss1.MaxTrunks} {
		before := heapInUse()
		near, far, calls := fill(b, trunks)
		perCall := float64(heapInUse()-before) / float64(2*trunks)
		b.Run(fmt.Sprintf("FACILITY/%d calls", trunks), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				if err := near.Facility(calls[i%trunks], apdu); err != nil {
					b.Fatal(err)
				}
				settle(near, far)
			}
			b.ReportMetric(perCall, "B/call")
		})
		b.Run(fmt.Sprintf("pre-emption/%d calls", trunks), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				victim := calls[i%trunks]
				err := near.Clear(epoch, victim, pss1.CauseNormalClearing)
				if err == nil {
					calls[i%trunks], err = near.Call(epoch, victim.Channel(), apdu)
				}
				if err != nil {
					b.Fatal(err)
				}
				settle(near, far)
			}
		})
	}
}
