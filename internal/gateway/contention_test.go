package gateway_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
)

// A caller makes calls at one side, and answers those of the other.
type caller struct {
	*side
	endings sync.Map // of channels that are closed by call.released, by call
}

func newCaller(s *side) *caller {
	c := &caller{side: s}
	_, err := s.node.Client.Subscribe("*", ">", func(e bus.Event) {
		switch e.Type {
		case "isigc.setup-initiate":
			_ = s.node.Conn.Publish("isi.send", []byte(s.json(within(e.Call, acknowledge())))) // fails only after the test
		case bus.CallReleased:
			close(c.ending(e.Call)) // panics on a second one
		}
	})
	s.must(err)
	return c
}

func (c *caller) ending(call string) chan struct{} {
	ch, _ := c.endings.LoadOrStore(call, make(chan struct{}))
	return ch.(chan struct{})
}

// call holds a call for a while, and returns once it has ended. The error is that of its set-up.
func (c *caller) call(priority int, hold time.Duration) error {
	reply, err := c.node.Client.Ask(c.Context(), request(initiate(priority)))
	if err == nil && reply.Answers[0].Type != "isigc.setup-acknowledge" {
		err = bus.Errorf(bus.Refused, "%s", c.json(reply.Answers[0]))
	}
	if reply.Call == "" {
		return err
	}
	time.Sleep(hold)
	_, late := c.node.Client.Send(c.Context(), within(reply.Call, release(1)))
	if late != nil && (priority == 15 && err == nil || !errors.Is(late, bus.UnknownCall) && !errors.Is(late, bus.WrongState)) {
		c.Errorf("releasing a call of priority %d: %v", priority, late)
	}
	select {
	case <-c.ending(reply.Call):
	case <-time.After(labtest.Patience):
		c.Errorf("%s has no call.released: %s", reply.Call, c.json(c.status().Calls))
	}
	return err
}

// contend makes calls from both sides at once. Each priority is one caller's.
func contend(north, west *side, priorities []int, rounds int, mustSucceed func(priority int) bool) {
	callers := []*caller{newCaller(north), newCaller(west)}
	var wg sync.WaitGroup
	for i, priority := range priorities {
		random := rand.New(rand.NewPCG(392, uint64(i)))
		wg.Go(func() {
			for n := 0; n < rounds && !north.Failed(); n++ {
				c := callers[random.IntN(2)]
				err := c.call(priority, time.Duration(random.IntN(4000))*time.Microsecond)
				if err != nil && (mustSucceed(priority) || !errors.Is(err, bus.Congestion) && !errors.Is(err, bus.Refused)) {
					c.Errorf("%s: a call of priority %d: %v", c.node.Name, priority, err)
				}
				time.Sleep(time.Duration(random.IntN(4000)) * time.Microsecond)
			}
		})
	}
	wg.Wait()
	for _, c := range callers {
		c.idle()
		for _, e := range c.events.All() {
			if p, ok := e.Body.(*bus.PreEmpted); ok && p.Priority == 15 {
				c.Errorf("an emergency call was pre-empted: %s", c.json(e))
			}
			if e.Call != "" {
				select {
				case <-c.ending(e.Call):
				case <-time.After(labtest.Patience):
					c.Fatalf("%s has no call.released", e.Call)
				}
			}
		}
	}
}

// There are never more emergency calls than channels, so none may fail.
func TestContentionForFewChannels(t *testing.T) {
	for _, warning := range []config.Duration{0, brief / 25} {
		t.Run(fmt.Sprint("warning ", warning), func(t *testing.T) {
			north, west := pair(t, trunks(3, warning))
			contend(north, west, []int{15, 15, 15, 14, 13, 12, 9, 5, 5, 0}, 20, func(priority int) bool { return priority == 15 })
		})
	}
}

// With a channel to spare, a collision costs no call.
func TestCollisionsBetweenGateways(t *testing.T) {
	north, west := pair(t, trunks(8, 0))
	contend(north, west, []int{5, 5, 5, 5}, 15, func(int) bool { return true })
}
