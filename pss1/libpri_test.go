//go:build interop

package pss1_test

import (
	"bufio"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// libpriPeer joins a machine to testdata/libpri_peer.c.
type libpriPeer struct {
	*script
	in     io.Writer
	out    *bufio.Scanner
	events []string
}

func startLibpri(t *testing.T, program string, cfg pss1.Config) *libpriPeer {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program)
	cmd.Stderr = t.Output()
	in, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // The test's context has killed it.
	cfg.SideA, cfg.Local, cfg.Remote = true, "2000", "1000"
	return &libpriPeer{script: newScript(t, cfg), in: in, out: bufio.NewScanner(out)}
}

func (p *libpriPeer) command(line string) error {
	if _, err := fmt.Fprintln(p.in, line); err != nil {
		return err
	}
	for p.out.Scan() {
		switch kind, rest, _ := strings.Cut(p.out.Text(), " "); kind {
		case "tx":
			p.Receive(p.now, testkit.Hex(rest))
		case "event":
			p.events = append(p.events, "libpri: "+rest)
		default:
			return nil
		}
	}
	return io.ErrUnexpectedEOF
}

// then lets both ends finish, and compares what their users were told.
func (p *libpriPeer) then(err error, want ...string) {
	p.t.Helper()
	for o := range p.Outputs() {
		switch {
		case o.Kind == pss1.Offered:
			p.last = o.Conn
		case o.Kind == pss1.Send && err == nil:
			err = p.command(fmt.Sprintf("rx %x", o.Bytes))
			continue
		}
		p.events = append(p.events, describe(o))
	}
	if err != nil || !slices.Equal(p.events, want) {
		p.t.Fatalf("%v\ngot  %q\nwant %q", err, p.events, want)
	}
	p.events = nil
}

func TestAgainstLibpri(t *testing.T) {
	program := filepath.Join(t.TempDir(), "peer")
	if out, err := exec.Command("gcc", "-o", program, "testdata/libpri_peer.c", "-lpri").CombinedOutput(); err != nil {
		t.Fatalf("this test needs gcc and libpri-dev: %v\n%s", err, out)
	}
	connectedName := pss1.Component{APDU: rose.APDU{Kind: rose.Invoke, ID: 1, Code: rose.Local(2), Value: []byte("\x80\x07Medic 2")}}
	answered := []string{"received CALL PROCEEDING", "received ALERTING", "connected"}

	t.Run("our call", func(t *testing.T) {
		p := startLibpri(t, program, pss1.Config{})
		p.then(p.call(0), append([]string{"libpri: ring 2000 to 1000 on 1"}, answered...)...)
		p.then(p.Enquire(p.now, p.last), "received STATUS 30")
		p.then(p.Facility(p.last, connectedName), "libpri: name Medic 2")
		p.then(p.Clear(p.now, p.last, 16), "libpri: hangup 16", "released 16 local")
		p.idle()
	})
	t.Run("its call", func(t *testing.T) {
		p := startLibpri(t, program, pss1.Config{})
		p.then(p.command("call 30"), "offered #1")
		p.then(p.Progress(p.last))
		p.then(p.Alert(p.last))
		p.then(p.Answer(p.last), "libpri: answer on 30")
		// Our RELEASE only answers, so it has no cause.
		p.then(p.command("hangup"), "clearing DISCONNECT 16 peer", "libpri: hangup -1", "released 16 peer")
		p.idle()
	})
	t.Run("its call-independent connection", func(t *testing.T) {
		p := startLibpri(t, program, pss1.Config{})
		p.then(p.command("independent"), "offered #1")
		if p.last.Kind() != pss1.CallIndependent {
			t.Fatalf("it is a %v", p.last.Kind())
		}
		p.then(p.Answer(p.last), "clearing RELEASE 16 peer", "released 16 peer")
		p.idle()
	})
	t.Run("pre-emption", func(t *testing.T) {
		p := startLibpri(t, program, pss1.Config{Trunks: 1})
		p.then(p.call(0), append([]string{"libpri: ring 2000 to 1000 on 1"}, answered...)...)
		victim := p.last
		p.then(p.command("call 2"), "offered #1")
		p.then(p.Proceed(p.last))
		p.then(p.Clear(p.now, victim, 16), "libpri: hangup 16", "released 16 local")
		p.then(p.Assign(p.now, p.last, victim.Channel()))
		p.then(p.Answer(p.last), "libpri: answer on 1")
	})
	t.Run("restart", func(t *testing.T) {
		p := startLibpri(t, program, pss1.Config{})
		p.then(p.Restart(p.now, 5), "libpri: restart 5", "restarted peer")
		p.then(p.command("restart 6"), "libpri: restarted 6")
		p.idle()
	})
}
