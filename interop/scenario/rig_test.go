package scenario

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/swmi"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/report"
)

// patience is for a busy machine. Only a test that fails waits so long.
const patience = 30 * time.Second

var anyPort = []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func example(name string) *config.Config {
	return must(config.Load("../../examples/" + name + ".yaml"))
}

func westSetting(vars ...string) *Setting {
	cfg := example("west")
	return must(NewSetting(cfg.SwMI, cfg.Peers[0], vars...))
}

// player returns a player for an example network. With no remote address it listens.
func player(t *testing.T, name string, o Options, remote ...netip.AddrPort) *Player {
	t.Helper()
	cfg := example(name)
	peer := cfg.Peers[0]
	if peer.Role, peer.Local, peer.Remote = "dial", nil, remote; remote == nil {
		peer.Role, peer.Local, peer.Remote = "listen", anyPort, anyPort
	}
	if o.Timeout == 0 {
		o.Timeout = patience
	}
	p := must(Open(must(NewSetting(cfg.SwMI, peer)), o))
	t.Cleanup(func() { p.Close() })
	return p
}

// north runs the gateway and the reference SwMI of examples/north.yaml, and
// returns the address of its link. With no remote address it listens.
func north(t *testing.T, change func(*config.Config), remote ...netip.AddrPort) netip.AddrPort {
	t.Helper()
	file := example("north")
	l := must(lab.Start(t.Context(), lab.Options{}, lab.Network{Name: "north", MNI: file.SwMI.MNI, PISN: file.SwMI.PISN, Configure: func(cfg *config.Config) {
		cfg.Home, cfg.Peers = file.Home, file.Peers
		p := &cfg.Peers[0]
		if p.Local = anyPort; remote != nil {
			p.Role, p.Local, p.Remote = "dial", nil, remote
		}
		if change != nil {
			change(cfg)
		}
	}}))
	t.Cleanup(func() { l.Close() })
	node := l.Node("north")
	t.Cleanup(must(swmi.Start(t.Context(), node.Conn, node.Config, nil)).Close)
	return node.Daemon.Addr("west")
}

// inline returns a scenario from all but its first line.
func inline(text string) *Scenario {
	return must(Parse("inline.yaml", []byte("isigw_scenario: 1\n"+strings.TrimPrefix(text, "\n"))))
}

func playAll(t *testing.T, p *Player, scenarios ...*Scenario) (results []Result) {
	for _, s := range scenarios {
		if err := s.Check(p.Setting); err != nil {
			t.Errorf("%v\n%s", err, s.Text)
		}
	}
	p.Run(t.Context(), scenarios, func(r Result) { results = append(results, r) })
	return results
}

func wantPasses(t *testing.T, results []Result) {
	t.Helper()
	for _, r := range results {
		if r.Verdict != report.Pass || r.Notes != nil {
			t.Errorf("\n%v", r)
		}
	}
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(got), " "), part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

// duel plays one scenario as west against another as north.
func duel(t *testing.T, west, north *Scenario) (w, n Result) {
	t.Helper()
	listener := player(t, "north", Options{})
	dialler := player(t, "west", Options{}, listener.Addr())
	done := make(chan Result)
	go func() { done <- playAll(t, listener, north)[0] }()
	w = playAll(t, dialler, west)[0]
	return w, <-done
}

// octetPeer listens, and answers the nth message that it gets with the nth list
// of messages, in hex. It gives a new association the rest of the lists.
func octetPeer(t *testing.T, answers ...[]string) netip.AddrPort {
	t.Helper()
	l := must(new(link.Network).Open(link.Config{Transport: link.UDP, Listen: true, Local: anyPort, Remote: anyPort}))
	done := make(chan struct{})
	t.Cleanup(func() { l.Close(); <-done })
	go func() {
		defer close(done)
		for {
			a, err := l.Next(t.Context())
			if err != nil {
				return
			}
			for _, err := a.Receive(); err == nil; _, err = a.Receive() {
				if len(answers) == 0 {
					continue
				}
				for _, message := range answers[0] {
					if message == "abort" {
						a.Abort()
					} else if a.Send(testkit.Hex(message)) != nil {
						break
					}
				}
				answers = answers[1:]
			}
		}
	}()
	return l.Addr()
}
