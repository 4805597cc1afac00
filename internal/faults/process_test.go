package faults

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/daemon"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/testkit"
)

var (
	check      = testkit.Check
	eventually = testkit.Eventually

	buildDir string
)

func TestMain(m *testing.M) {
	// These tests mostly wait for timers, so more of them can run than there are cores.
	err := flag.Set("test.parallel", "5")
	if err == nil {
		buildDir, err = os.MkdirTemp("", "isigw-faults-")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	program := filepath.Join(buildDir, "isigw.exe")
	out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "../../cmd/isigw").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building isigw: %w\n%s", err, out)
	}
	return program, nil
})

// isigw returns a command that no variable of the caller's can point elsewhere.
func isigw(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	program, err := build()
	check(t, err)
	cmd := exec.Command(program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ISIGW_") })
	return cmd
}

// Ports come from below the range that systems hand out, so that nobody is given
// one while its gateway is dead.
const firstPort, portCount = 20000, 12000

var (
	portOffset = rand.IntN(portCount)
	portsTried atomic.Int32
)

// freeAddr returns a loopback address that is free for both TCP and UDP.
func freeAddr(t *testing.T) netip.AddrPort {
	t.Helper()
	for range portCount {
		port := firstPort + (portOffset+int(portsTried.Add(1)))%portCount
		addr := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(port))
		tcp, err := net.Listen("tcp", addr.String())
		if err != nil {
			continue
		}
		udp, err := net.ListenPacket("udp", addr.String())
		if tcp.Close(); err == nil {
			udp.Close()
			return addr
		}
	}
	t.Fatal("no port is free")
	return netip.AddrPort{}
}

// A process is an "isigw run" that can be killed and started again.
type process struct {
	t      *testing.T
	config *config.Config
	file   string // of the configuration
	output string // the file with all that its runs have printed
	flags  []string
	cmd    *exec.Cmd
	ended  chan struct{}
}

// newProcess writes the configuration of a network. Nothing runs yet.
func newProcess(t *testing.T, n lab.Network) *process {
	t.Helper()
	dir := t.TempDir()
	cfg := config.Default()
	cfg.SwMI, cfg.StateDir = config.SwMI{MNI: n.MNI, PISN: n.PISN}, filepath.Join(dir, "state")
	cfg.Bus.Listen, cfg.Admin.Listen = freeAddr(t).String(), freeAddr(t).String()
	n.Configure(cfg)
	text, err := cfg.YAML()
	check(t, err)
	p := &process{t: t, config: cfg, file: filepath.Join(dir, n.Name+".yaml")}
	check(t, os.WriteFile(p.file, text, 0o600))
	p.adopt(dir)
	return p
}

// twin returns another gateway with the same file, as if on another machine.
func (p *process) twin(set ...string) *process {
	dir := p.t.TempDir()
	twin := &process{t: p.t, config: p.config, file: p.file}
	for _, setting := range append(set, "state_dir="+dir, "admin.listen=off") {
		twin.flags = append(twin.flags, "--set", setting)
	}
	twin.adopt(dir)
	return twin
}

func (p *process) adopt(dir string) {
	p.output = filepath.Join(dir, "output")
	check(p.t, os.WriteFile(p.output, nil, 0o600))
	p.t.Cleanup(func() {
		if p.kill(); p.t.Failed() {
			log := p.log()
			p.t.Logf("the log of %s %v ends:\n%s", filepath.Base(p.file), p.flags, log[max(0, len(log)-6000):])
		}
	})
}

const runningLine = "gateway running"

// start starts gateways side by side, and returns once they run.
func start(processes ...*process) {
	runs := make([]int, len(processes))
	for i, p := range processes {
		runs[i] = strings.Count(p.log(), runningLine)
		p.launch()
	}
	for i, p := range processes {
		eventually(p.t, "the gateway runs", func() bool {
			select {
			case <-p.ended:
				p.t.Fatalf("the gateway has ended: %v", p.cmd.ProcessState)
			default:
			}
			return strings.Count(p.log(), runningLine) > runs[i]
		})
	}
}

func (p *process) launch() {
	output, err := os.OpenFile(p.output, os.O_WRONLY|os.O_APPEND, 0)
	check(p.t, err)
	defer output.Close()
	cmd, ended := isigw(p.t, append([]string{"run", "-c", p.file}, p.flags...)...), make(chan struct{})
	cmd.Stdout, cmd.Stderr = output, output
	check(p.t, cmd.Start())
	p.cmd, p.ended = cmd, ended
	go func() {
		defer close(ended)
		_ = cmd.Wait() // ProcessState has the outcome
	}()
}

// kill is kill -9. It does nothing to a gateway that is not running.
func (p *process) kill() {
	if p.cmd != nil {
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
}

// stop is SIGTERM.
func (p *process) stop() {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	if <-p.ended; !p.cmd.ProcessState.Success() {
		p.t.Errorf("after SIGTERM: %v", p.cmd.ProcessState)
	}
}

func (p *process) log() string {
	text, err := os.ReadFile(p.output)
	check(p.t, err)
	return string(text)
}

// components connects to the gateway's bus.
func (p *process) components() *side {
	p.t.Helper()
	nc, err := daemon.Dial(p.config.Bus, p.t.Name(), nil)
	check(p.t, err)
	p.t.Cleanup(nc.Close)
	return newSide(p.t, nc, p.config)
}

// command runs another command with the gateway's configuration.
func (p *process) command(args ...string) (stdout, stderr string, err error) {
	var out, complaints bytes.Buffer
	cmd := isigw(p.t, append(args, "-c", p.file)...)
	cmd.Stdout, cmd.Stderr = &out, &complaints
	err = cmd.Run()
	return out.String(), complaints.String(), err
}

// replay returns what "isigw events --replay" prints.
func (p *process) replay() (events []bus.Event) {
	p.t.Helper()
	stdout, stderr, err := p.command("events", "--replay")
	if err != nil || stderr != "" {
		p.t.Fatalf("isigw events --replay: %v\n%s", err, stderr)
	}
	for line := range strings.Lines(stdout) {
		var e bus.Event
		check(p.t, e.UnmarshalJSON([]byte(line)))
		events = append(events, e)
	}
	return events
}
