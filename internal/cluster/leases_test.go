package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/testkit"
)

var (
	check      = testkit.Check
	eventually = testkit.Eventually
)

// gateway competes for the peer west.
type gateway struct {
	*Leases
	turns   atomic.Int32 // how often it has got the lease
	serving atomic.Bool
	cause   atomic.Pointer[error]
	leave   func()
}

func join(t *testing.T, nc *nats.Conn, dir string, timing timing, rivals ...*gateway) *gateway {
	t.Helper()
	l, err := openLeases(brokertest.Context(t), nc, Config{Prefix: "isi", StateDir: dir, Log: slog.New(slog.NewTextHandler(t.Output(), nil))}, timing)
	check(t, err)
	g := &gateway{Leases: l}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() {
		done <- l.Hold(ctx, "west", func(ctx context.Context) error {
			if slices.ContainsFunc(rivals, func(r *gateway) bool { return r.serving.Load() }) {
				t.Error("the peer has two holders")
			}
			g.turns.Add(1)
			g.serving.Store(true)
			defer g.serving.Store(false)
			<-ctx.Done()
			g.cause.Store(new(context.Cause(ctx)))
			return nil
		})
	}()
	g.leave = sync.OnceFunc(func() {
		cancel()
		check(t, <-done)
		if err := l.Close(context.Background()); err != nil {
			t.Log(err)
		}
	})
	t.Cleanup(g.leave)
	return g
}

func (g *gateway) holds(t *testing.T) {
	t.Helper()
	eventually(t, g.ID()+" serves the peer", g.serving.Load)
}

func (g *gateway) knows(t *testing.T, id string) {
	t.Helper()
	eventually(t, g.ID()+" knows "+id, func() bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		return g.table.Gateways[g.ID()].knowsAny(id) && g.tenure.renewed.After(time.Now().Add(-g.tenure.hold))
	})
}

// goesUnrenewed waits until the gateway has not renewed for d.
func (g *gateway) goesUnrenewed(t *testing.T, d time.Duration) {
	t.Helper()
	eventually(t, "renewal is overdue", func() bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		return time.Since(g.tenure.renewed) > d
	})
}

func (g *gateway) renews(t *testing.T) {
	t.Helper()
	since := time.Now()
	eventually(t, "it renews", func() bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		return g.tenure.renewed.After(since)
	})
}

func (g *gateway) neverLetGo(t *testing.T) {
	t.Helper()
	if cause := g.cause.Load(); cause != nil || g.turns.Load() != 1 {
		t.Errorf("it held the lease %d times, and let go: %v", g.turns.Load(), cause != nil)
	}
}

// patient never takes a lease for silence, so whatever it gets was handed over.
func patient() timing {
	timing := standardTiming
	timing.take = time.Hour
	return timing
}

type childGateway struct{ URL, StateDir string }

func init() {
	brokertest.Role("gateway", func(c childGateway, stop <-chan struct{}) error {
		nc, err := broker.Connect(broker.ClientConfig{URL: c.URL})
		if err != nil {
			return err
		}
		l, err := OpenLeases(context.Background(), nc, Config{Prefix: "isi", StateDir: c.StateDir})
		if err != nil {
			return err
		}
		return l.Hold(context.Background(), "west", func(context.Context) error {
			fmt.Println(l.ID())
			<-stop
			return nil
		})
	})
}

func TestCleanStopHandsOver(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	s, dir := brokertest.NewServer(t), t.TempDir()
	defer s.Stop()
	nc := s.Connect()
	defer nc.Close()
	first := join(t, nc, dir, patient())
	first.holds(t)
	second := join(t, nc, dir, patient(), first)
	defer second.leave()
	second.renews(t)
	if got := second.Holders(); !maps.Equal(got, map[string]string{"west": first.ID()}) {
		t.Errorf("the holders are %v", got)
	}
	if err := first.Hold(t.Context(), "west", nil); err == nil {
		t.Error("one gateway competes twice for a peer")
	}
	first.leave()
	second.holds(t)
}

func TestHoldReturnsTheErrorAndFreesTheLease(t *testing.T) {
	t.Parallel()
	g := join(t, brokertest.NewServer(t).Connect(), "", standardTiming)
	if err := g.Hold(t.Context(), "east", func(context.Context) error { return os.ErrPermission }); !errors.Is(err, os.ErrPermission) {
		t.Errorf("got %v", err)
	}
	eventually(t, "east is free", func() bool { return g.Holders()["east"] == "" })
}

func TestTakeoverAfterKill9(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	holder := brokertest.StartChild(t, "gateway", childGateway{URL: s.URL})
	id := holder.Line()
	standby := join(t, s.Connect(), "", standardTiming)
	eventually(t, "the holder knows the standby", func() bool {
		tab, _, err := readTable(t.Context(), standby.bucket)
		return err == nil && tab.Gateways[id].knowsAny(standby.ID())
	})
	holder.Kill()
	killed := time.Now()
	standby.holds(t)
	t.Log("the takeover took", time.Since(killed))
}

func TestRestartAfterKill9WaitsForNothing(t *testing.T) {
	t.Parallel()
	s, dir := brokertest.NewServer(t), t.TempDir()
	for range 2 {
		child := brokertest.StartChild(t, "gateway", childGateway{s.URL, dir})
		child.Line()
		child.Kill()
	}
	join(t, s.Connect(), dir, patient()).holds(t)
}

func TestStateOfAnotherHostProvesNothing(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "gateway-0.json"), []byte(`{"version":1,"host":"else.where","runs":["a"]}`), 0o600))
	me, err := newIdentity(dir, broker.Logger(nil))
	check(t, err)
	defer me.close()
	if len(me.predecessors) != 0 {
		t.Errorf("it succeeds %v", me.predecessors)
	}
}

func TestHolderThatIsCutOffLetsGoFirst(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	cable := brokertest.NewCable(t, s.URL)
	holder := join(t, brokertest.Connect(t, cable.URL), "", standardTiming)
	holder.holds(t)
	standby := join(t, s.Connect(), "", standardTiming, holder)
	holder.knows(t, standby.ID())
	cable.Cut()
	standby.holds(t)
	if cause := holder.cause.Load(); cause == nil || !errors.Is(*cause, ErrLeaseLost) {
		t.Errorf("the cause is %v", cause)
	}
	cable.Mend()
	holder.renews(t)
	standby.neverLetGo(t)
	standby.leave()
	holder.holds(t)
}

func TestLoneHolderOutlastsAnOutageAndANewcomer(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	cable := brokertest.NewCable(t, s.URL)
	lone := join(t, brokertest.Connect(t, cable.URL), "", standardTiming)
	lone.holds(t)
	cable.Cut()
	s.Restart()
	newcomer := join(t, s.Connect(), "", standardTiming, lone)
	lone.goesUnrenewed(t, standardTiming.take+2*time.Second)
	if lone.Err() == nil {
		t.Error("the failure to renew is not reported")
	}
	cable.Mend()
	lone.knows(t, newcomer.ID())
	lone.neverLetGo(t)
}

func TestLoneHolderOutlastsAFullOrEmptyStore(t *testing.T) {
	t.Parallel()
	s, timing := brokertest.NewServer(t), standardTiming
	timing.alone = timing.hold
	lone := join(t, s.Connect(), "", timing)
	lone.holds(t)
	full := lone.bucket.config
	full.MaxValueSize = 1
	_, err := lone.bucket.js.UpdateKeyValue(t.Context(), full)
	check(t, err)
	lone.goesUnrenewed(t, timing.alone+time.Second)
	check(t, lone.bucket.js.DeleteKeyValue(t.Context(), "ISI_LEASES"))
	lone.renews(t)
	lone.neverLetGo(t)
}

func TestRefusesATableOfAnotherVersion(t *testing.T) {
	t.Parallel()
	nc := brokertest.NewServer(t).Connect()
	js, err := jetstream.New(nc)
	check(t, err)
	kv, err := js.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: "ISI_LEASES"})
	check(t, err)
	_, err = kv.PutString(t.Context(), "table", `{"version":2}`)
	check(t, err)
	if _, err := OpenLeases(t.Context(), nc, Config{Prefix: "isi"}); !strings.Contains(fmt.Sprint(err), "not a table of version 1") {
		t.Errorf("got %v", err)
	}
}

func TestHolderRidesOutTheLossOfANode(t *testing.T) {
	t.Parallel()
	c := brokertest.NewCluster(t)
	holder := join(t, c.Connect(), "", standardTiming)
	holder.holds(t)
	standby := join(t, c.Connect(), "", standardTiming, holder)
	holder.knows(t, standby.ID())
	c.Kill(c.Leader("KV_ISI_LEASES"))
	holder.renews(t)
	standby.renews(t)
	holder.neverLetGo(t)
	holder.leave()
	standby.holds(t)
}
