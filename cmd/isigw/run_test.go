//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/lab/labtest"
)

const asProcess = "RUN_AS_ISIGW"

// TestAsProcess is the program itself, when startGateway runs it.
func TestAsProcess(*testing.T) {
	if os.Getenv(asProcess) != "" {
		os.Args = append([]string{"isigw"}, flag.Args()...)
		main()
	}
}

// A gatewayProcess is "isigw run".
type gatewayProcess struct {
	*exec.Cmd
	t        *testing.T
	log, bus string
}

func startGateway(t *testing.T, config string) *gatewayProcess {
	t.Helper()
	p := &gatewayProcess{t: t, log: filepath.Join(t.TempDir(), "log")}
	p.Cmd = exec.Command(os.Args[0], "-test.run=^TestAsProcess$", "--", "run", "-c", config,
		"--set", "bus.listen=127.0.0.1:0", "--set", "admin.listen=off")
	log, err := os.Create(p.log)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	p.Env, p.Stderr = append(os.Environ(), asProcess+"=1"), log
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_, _ = p.Process.Kill(), p.Wait() // it may have ended
		if text, _ := os.ReadFile(p.log); t.Failed() {
			t.Logf("%s:\n%s", config, text)
		}
	})
	p.bus = p.logs(`gateway running.* bus=(\S+)`)
	return p
}

// logs waits for a pattern in the log, and returns its last group.
func (p *gatewayProcess) logs(pattern string) string {
	p.t.Helper()
	var found [][]byte
	labtest.Eventually(p.t, pattern, func() bool {
		text, _ := os.ReadFile(p.log) // until it can be read
		found = regexp.MustCompile(pattern).FindSubmatch(text)
		return found != nil
	})
	return string(found[len(found)-1])
}

func (p *gatewayProcess) signal(s syscall.Signal) {
	p.t.Helper()
	if err := p.Process.Signal(s); err != nil {
		p.t.Fatal(err)
	}
}

func (p *gatewayProcess) command(args ...string) string {
	p.t.Helper()
	return runs(p.t, 0, "", append(args, "--bus", p.bus)...)
}

func saveFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestTwoGatewayProcesses(t *testing.T) {
	northFile, westFile := filepath.Join(t.TempDir(), "north.yaml"), filepath.Join(t.TempDir(), "west.yaml")
	runs(t, 0, "", "init", northFile)
	runs(t, 1, "already exists", "init", northFile)
	runs(t, 0, "trunks: 30", "check", "-c", northFile)
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	template := strings.ReplaceAll(runs(t, 0, "", "init", "-"), "127.0.0.1:9899", free.LocalAddr().String())
	saveFile(t, northFile, template)
	north := startGateway(t, northFile)
	saveFile(t, westFile, fmt.Sprintf("swmi: {mni: 240-2, pisn: 2000}\npeers: [{name: north, mni: 244-5, pisn: 1000, role: dial, remote: %q}]\n",
		free.LocalAddr()))
	west := startGateway(t, westFile)
	north.logs("link up")
	west.logs("link up")

	var reply bus.Reply
	if err := json.Unmarshal([]byte(west.command("send", "isiic.setup", `{"calling":"240-2-100","called":"244-5-1001","priority":15}`)), &reply); err != nil {
		t.Fatal(err)
	}
	north.command("events", "--replay", "--follow", "--type", "ppc.priority1", "-n", "1")

	saveFile(t, northFile, strings.Replace(template, "role: listen", "trunkz: 7\n    role: listen", 1))
	north.signal(syscall.SIGHUP)
	north.logs(`reload refused.*north.yaml:\d+: peers\[0\]: unknown key`)
	saveFile(t, northFile, strings.Replace(template, "role: listen", "trunks: 7\n    role: listen", 1))
	north.signal(syscall.SIGHUP)
	north.logs("configuration reloaded")
	if got := north.command("status"); !regexp.MustCompile(`(?s)west +240-2 +up .*1 of 7.*individual .*15 +240-2-100 +244-5-1001`).MatchString(got) {
		t.Errorf("after the reloads, the status is\n%s", got)
	}

	north.signal(syscall.SIGTERM)
	if err := north.Wait(); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
	released := west.command("events", "--replay", "--follow", "--type", bus.CallReleased, "-n", "1")
	if !strings.Contains(released, reply.Call) || !strings.Contains(released, `"by":"remote","cause":"swmi-requested"`) {
		t.Errorf("the call %s ended with %s", reply.Call, released)
	}
	west.logs("link down.*association shut down")
	west.signal(syscall.SIGINT)
	if err := west.Wait(); err != nil {
		t.Errorf("after SIGINT: %v", err)
	}
}
