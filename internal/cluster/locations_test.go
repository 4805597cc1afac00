package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/isigw/isigw/internal/broker/brokertest"
)

const medic = "244-5-1001"

var (
	inWest = Location{Peer: "west", Network: "240-2"}
	inEast = Location{Peer: "east", Network: "250-1"}
)

func locations(t *testing.T, nc *nats.Conn) *Locations {
	t.Helper()
	l, err := OpenLocations(brokertest.Context(t), nc, Config{Prefix: "isi"})
	check(t, err)
	t.Cleanup(l.stop)
	return l
}

func wantAt(t *testing.T, l *Locations, identity string, want Location) {
	t.Helper()
	if got, ok := l.Get(identity); got != want || ok != (want != Location{}) {
		t.Fatalf("%s is at %+v (%v), want %+v", identity, got, ok, want)
	}
}

func learns(t *testing.T, l *Locations, identity string, want Location) {
	t.Helper()
	eventually(t, fmt.Sprint(identity, " is at ", want), func() bool {
		got, _ := l.Get(identity)
		return got == want
	})
}

func TestLocationsSurviveARestart(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	s := brokertest.NewServer(t)
	defer s.Stop()
	nc := s.Connect()
	defer nc.Close()
	l := locations(t, nc)
	for ssi := range 2000 {
		check(t, l.Set(fmt.Sprint("244-5-", ssi), inWest))
	}
	check(t, l.Delete("244-5-7"))
	check(t, l.Close(brokertest.Context(t)))
	entry, err := l.bucket.Get(t.Context(), medic)
	check(t, err)
	if got := string(entry.Value()); entry.Bucket() != "ISI_LOCATIONS" || got != `{"version":1,"peer":"west","network":"240-2"}` {
		t.Errorf("%s holds %s", entry.Bucket(), got)
	}
	_, err = l.bucket.PutString(t.Context(), "244-5-8", `{"version":2,"peer":"west"}`)
	check(t, err)

	s.Restart()
	l = locations(t, nc)
	wantAt(t, l, "244-5-1999", inWest)
	wantAt(t, l, "244-5-7", Location{})
	wantAt(t, l, "244-5-8", Location{})
	if got := l.Stats(); got != (LocationStats{Stored: 1998}) {
		t.Errorf("got %+v", got)
	}
	check(t, l.Close(t.Context()))
}

func TestAnOlderLocationNeverReturns(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	here, there := locations(t, s.Connect()), locations(t, s.Connect())
	places := []Location{inWest, {}, inEast}
	for i := range 600 {
		check(t, here.Set(medic, places[i%3]))
		for range i % 4 {
			check(t, here.nc.Flush()) // lets writes and their echoes interleave with the changes
			wantAt(t, here, medic, places[i%3])
		}
	}
	learns(t, there, medic, inEast)
	eventually(t, "all is written", func() bool { return here.Stats().Pending == 0 })
	check(t, here.Set("244-5-1", inWest))
	learns(t, there, "244-5-1", inWest)
	check(t, there.Delete(medic))
	learns(t, here, medic, Location{})
}

func TestLocationsWaitOutAnOutage(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	here, there := locations(t, s.Connect()), locations(t, s.Connect())
	s.Stop()
	check(t, here.Set(medic, inWest))
	check(t, here.Set(medic, inEast))
	wantAt(t, here, medic, inEast)
	eventually(t, "the failure is reported", func() bool { return here.Stats().Err != nil })
	s.Start()
	learns(t, there, medic, inEast)
	check(t, here.Close(brokertest.Context(t)))

	s.Stop()
	check(t, there.Delete(medic))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := there.Close(ctx); !strings.Contains(fmt.Sprint(err), "1 changes of location were not written") {
		t.Errorf("got %v", err)
	}
}

func TestLocationLimits(t *testing.T) {
	t.Parallel()
	l := locations(t, brokertest.NewServer(t).Connect())
	l.limit = 1
	check(t, l.Set(medic, inWest))
	if err := l.Set("244-5-1002", inWest); !errors.Is(err, errFull) {
		t.Errorf("beyond the limit: got %v", err)
	}
	check(t, l.Set(medic, inEast))
	if err := l.Set("244.>", inWest); err == nil || errors.Is(err, errFull) {
		t.Errorf("a wildcard: got %v", err)
	}
}
