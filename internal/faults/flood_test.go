package faults

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

const floodTime = 3 * time.Second

// The flooder is a process of its own, so that it does not hold up what measures it.
func init() { brokertest.Role("flooder", flood) }

// flood sends requests as fast as the gateway responds, with thousands open at once.
// It prints a line when it begins, and then how many were answered and how many shed.
func flood(gateway netip.AddrPort, _ <-chan struct{}) error {
	l, err := new(link.Network).Open(link.Config{Transport: link.UDP, Remote: []netip.AddrPort{gateway}})
	if err != nil {
		return err
	}
	defer l.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 2*labtest.Patience)
	defer cancel()
	context.AfterFunc(ctx, func() { l.Close() })
	a, err := l.Next(ctx)
	if err != nil {
		return err
	}

	const open = 5000 // well within the send queue
	requests := make([][]byte, 4*open)
	for i := range requests {
		requests[i] = request(i + 1)
	}
	fmt.Println("flooding")
	err = a.Send(labtest.Setup(management.Value, 0))
	var sent, answered, shed, repeated int
	var m pss1.Message
	for end := time.Now().Add(floodTime); err == nil && (sent == 0 || answered+shed+repeated < sent); {
		for ; err == nil && sent-answered-shed-repeated < open && (sent < open || time.Now().Before(end)); sent++ {
			err = a.Send(requests[sent%len(requests)])
		}
		b, failure := a.Receive()
		switch err = errors.Join(err, failure, m.Parse(b)); {
		case err != nil || m.Type == pss1.CallProceeding || m.Type == pss1.Connect:
		case len(m.Components) == 1 && isShed(m.Components[0].APDU):
			shed++
		case len(m.Components) == 1 && m.Components[0].Kind == rose.Invoke:
			answered++
		case len(m.Components) == 1 && m.Components[0].Problem == rose.DuplicateInvocation:
			repeated++ // the ids came round while a slow component still had this one
		default:
			err = fmt.Errorf("got %x, which is neither an answer nor a refusal", b)
		}
	}
	if err == nil {
		fmt.Println(answered, shed)
	}
	return err
}

func TestFloodStopsNoOtherPeer(t *testing.T) {
	t.Parallel()
	const rate = 100
	atEast := listensFor(east, freeAddr(t))
	patient(&atEast)
	atEast.Limits.Rate = rate
	_, ours := facingWest(t, withPeers(north, atEast))
	ours.oblige()
	logTimes(t, "with no flood", ours.answerTimes(west, enough))

	began := time.Now()
	flooder := brokertest.StartChild(t, "flooder", atEast.Local[0])
	flooder.Line()
	var over atomic.Bool
	var asking sync.WaitGroup
	var times []time.Duration
	var failure error
	asking.Go(func() { times, failure = ours.timeAsks(west, func(asked int) bool { return asked > 0 && over.Load() }) })
	outcome := func() string {
		defer asking.Wait()
		defer over.Store(true)
		return flooder.Line()
	}()
	check(t, failure)

	var answered, shed uint64
	_, err := fmt.Sscan(outcome, &answered, &shed)
	check(t, err)
	logTimes(t, fmt.Sprintf("beside a flood of %d requests in %v", answered+shed, floodTime), times)
	if most := rate * (time.Since(began).Seconds() + 1); answered == 0 || float64(answered) > most || shed == 0 {
		t.Errorf("%d requests were answered and %d refused", answered, shed)
	}
	if counted := ours.awaitIdle(east.Name).Counters.Drops["shed-management"]; counted != shed {
		t.Errorf("%d requests were refused, and %d counted", shed, counted)
	}
	wantNoDrops(t, ours.awaitIdle(west.Name))
}
