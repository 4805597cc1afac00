package cluster

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var epoch = time.Unix(1e9, 0)

// model is gateways around one table, in simulated time.
type model struct {
	now      time.Time
	table    table
	gateways []*modelGateway
}

type modelGateway struct {
	tenure
	peers    []string // that it wants
	running  []string
	dead     bool
	noTable  bool // JetStream is out of reach
	loseAcks bool // its writes succeed, and it never hears so
	island   int  // beacons pass within an island
}

func newModel() *model {
	return &model{now: epoch, table: table{Gateways: map[string]member{}}}
}

func (m *model) start(peers ...string) *modelGateway {
	g := &modelGateway{tenure: newTenure(standardTiming, &identity{id: fmt.Sprint(len(m.gateways))}, m.now), peers: peers}
	m.gateways = append(m.gateways, g)
	return g
}

// run lets time pass, and fails if a peer ever has two holders.
func (m *model) run(t rapid.TB, d time.Duration) {
	t.Helper()
	for end := m.now.Add(d); m.now.Before(end); {
		m.now = m.now.Add(standardTiming.tick)
		for _, g := range m.gateways {
			if g.dead {
				continue
			}
			if g.valid(m.now) {
				m.beacon(g)
			} else {
				g.running = nil
			}
			m.round(g)
			for _, other := range m.gateways {
				both := slices.ContainsFunc(g.running, func(peer string) bool { return slices.Contains(other.running, peer) })
				if both && other != g && !other.dead {
					t.Fatalf("at %v, %s holds %v and %s holds %v", m.now.Sub(epoch), g.id, g.running, other.id, other.running)
				}
			}
		}
	}
}

func (m *model) beacon(from *modelGateway) {
	for _, g := range m.gateways {
		if g != from && !g.dead && g.island == from.island && g.heard(from.id, m.now) {
			from.promised(g.id, m.now)
		}
	}
}

func (m *model) round(g *modelGateway) {
	if g.noTable {
		g.watching = m.now
		return
	}
	waiting := slices.DeleteFunc(slices.Clone(g.peers), func(peer string) bool { return slices.Contains(g.running, peer) })
	next, due := g.plan(m.table, g.running, waiting, false, m.now)
	if !due {
		return
	}
	if m.table = next; !g.loseAcks {
		g.confirmed(next.Gateways[g.id], m.now)
		g.running = next.Gateways[g.id].Peers
	}
}

func wantHolding(t *testing.T, g *modelGateway, n int) {
	t.Helper()
	if len(g.running) != n {
		t.Fatalf("gateway %s holds %v, want %d peers", g.id, g.running, n)
	}
}

func pair(t *testing.T) (m *model, holder, standby *modelGateway) {
	m = newModel()
	holder, standby = m.start("west"), m.start("west")
	m.run(t, 10*time.Second)
	wantHolding(t, holder, 1)
	return m, holder, standby
}

func TestTakeoverTakesLessThanSixSeconds(t *testing.T) {
	m, holder, standby := pair(t)
	holder.dead = true
	m.run(t, 4*time.Second)
	wantHolding(t, standby, 0)
	m.run(t, time.Second)
	wantHolding(t, standby, 1)
}

func TestPromisesCarryAHolderThroughAnElection(t *testing.T) {
	m, holder, standby := pair(t)
	holder.noTable, standby.noTable = true, true
	m.run(t, 30*time.Second)
	wantHolding(t, holder, 1)
	standby.noTable = false
	m.run(t, 30*time.Second)
	wantHolding(t, holder, 1)
	m.run(t, 66*time.Second) // it is not an election, but a fault of the holder's
	wantHolding(t, standby, 1)
}

func TestNewcomerWaitsForALoneHolder(t *testing.T) {
	m := newModel()
	lone := m.start("west")
	m.run(t, time.Second)
	lone.noTable, lone.island = true, 1
	newcomer := m.start("west")
	m.run(t, 119*time.Second)
	wantHolding(t, lone, 1)
	if got := newcomer.overdue(m.table, m.now); !slices.Equal(got, []string{lone.id}) {
		t.Errorf("it reports a wait for %v", got)
	}
	m.run(t, 6*time.Second)
	wantHolding(t, newcomer, 1)
}

func TestSurvivorIsAloneAgain(t *testing.T) {
	m, holder, standby := pair(t)
	standby.dead = true
	m.run(t, 6*time.Second)
	holder.noTable = true
	m.run(t, time.Minute)
	wantHolding(t, holder, 1)
}

func TestGatewaysShareThePeers(t *testing.T) {
	m := newModel()
	for range 3 {
		m.start("a", "b", "c", "d", "e", "f").gathering = epoch.Add(time.Second)
	}
	m.run(t, 2*time.Second)
	for _, g := range m.gateways {
		wantHolding(t, g, 2)
	}
	m.gateways[0].dead = true
	m.run(t, 5*time.Second)
	wantHolding(t, m.gateways[1], 3)
	wantHolding(t, m.gateways[2], 3)
}

func TestNeverTwoHolders(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		check(t, seed.Value.Set("1"))
	}
	durations := rapid.SampledFrom([]time.Duration{
		standardTiming.tick, time.Second, 3 * time.Second, 5 * time.Second, 12 * time.Second, 130 * time.Second,
	})
	rapid.Check(t, func(t *rapid.T) {
		m := newModel()
		m.start("east", "west")
		for range 12 {
			g := m.gateways[rapid.IntRange(0, len(m.gateways)-1).Draw(t, "gateway")]
			switch rapid.IntRange(0, 7).Draw(t, "fault") {
			case 0, 1:
				g.noTable = !g.noTable
			case 2, 3:
				g.island = rapid.IntRange(0, 2).Draw(t, "island")
			case 4:
				g.loseAcks = !g.loseAcks
			case 5:
				m.start(g.peers...).island = rapid.IntRange(0, 2).Draw(t, "island")
			case 6:
				g.dead = true
			case 7:
				g.dead = true
				m.start(g.peers...).predecessors = append([]string{g.id}, g.predecessors...)
			}
			m.run(t, durations.Draw(t, "duration"))
		}
		for _, g := range m.gateways {
			g.noTable, g.loseAcks, g.island = false, false, 0
		}
		m.start("east", "west")
		m.run(t, 130*time.Second)
		held := 0
		for _, g := range m.gateways {
			if !g.dead {
				held += len(g.running)
			}
		}
		if held != 2 {
			t.Fatalf("after the faults, %d of 2 peers are served", held)
		}
	})
}
