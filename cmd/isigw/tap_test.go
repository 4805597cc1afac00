package main

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab"
)

// tappedLab starts two networks, of which north has an admin token and records to dir.
func tappedLab(t *testing.T, dir string) (north, west *lab.Node) {
	t.Helper()
	t.Setenv("ISIGW_TEST_TOKEN", "secret")
	l, err := lab.Start(t.Context(), lab.Options{},
		lab.Network{Name: "north", MNI: 244<<14 | 5, PISN: "1000", Configure: func(c *config.Config) {
			c.Admin.TokenEnv, c.Record.Dir = "ISIGW_TEST_TOKEN", dir
		}},
		lab.Network{Name: "west", MNI: 240<<14 | 2, PISN: "2000"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	return l.Node("north"), l.Node("west")
}

// defineUnserved has west ask north for a definition, which north refuses, as it has no home register.
func defineUnserved(t *testing.T, west *lab.Node) {
	t.Helper()
	var r bus.Request
	if err := jsonx.Strict([]byte(`{"from": "240-2-100", "pdus": [{"type": "ppc.define",
		"body": {"users": "244-5-1001", "definitions": [{"service": "speech", "priority": 13}]}}]}`), &r); err != nil {
		t.Fatal(err)
	}
	if reply, err := west.Client.Ask(t.Context(), r); reply.Error == nil || reply.Error.Code != bus.Refused {
		t.Fatalf("got %+v, error %v", reply, err)
	}
}

const defineLine = "SETUP ref=1 | ppc.define users=[244-5-1001] definitions=[{service=speech priority=13}] from=240-2-100"

// startTap returns once the tap says that it is attached. Wait gives its exit status and the rest of standard error.
func startTap(ctx context.Context, t *testing.T, n *lab.Node, stdout io.Writer, args ...string) (wait func() (int, string)) {
	t.Helper()
	r, w := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer w.Close()
		status <- execute(ctx, append([]string{"tap", "-c", n.ConfigFile}, args...), nil, stdout, w)
	}()
	stderr := bufio.NewReader(r)
	if line, _ := stderr.ReadString('\n'); !strings.Contains(line, "attached") {
		t.Fatal(line)
	}
	return func() (int, string) {
		rest, _ := io.ReadAll(stderr)
		return <-status, string(rest)
	}
}

func TestTapOnARunningGateway(t *testing.T) {
	recordings, file := t.TempDir(), filepath.Join(t.TempDir(), "session.pcapng")
	north, west := tappedLab(t, recordings)
	var lines, objects bytes.Buffer
	ctx, interrupt := context.WithCancel(t.Context())
	waitLines := startTap(t.Context(), t, north, &lines, "--peer", "west", "--count", "1")
	waitJSON := startTap(t.Context(), t, north, &objects, "--json", "--type", "rose.error", "--count", "1")
	waitInterrupted := startTap(ctx, t, north, io.Discard)
	waitFile := startTap(t.Context(), t, north, io.Discard, "-w", file)
	defineUnserved(t, west)

	if status, stderr := waitLines(); status != 0 || !strings.HasSuffix(lines.String(), " 244-5 ← west  "+defineLine+"\n") {
		t.Errorf("exit %d: %s%s", status, &lines, stderr)
	}
	if status, stderr := waitJSON(); status != 0 || !strings.Contains(objects.String(), `"direction":"sent"`) || !strings.Contains(objects.String(), `"kind":"error"`) {
		t.Errorf("exit %d: %s%s", status, &objects, stderr)
	}
	interrupt()
	if status, stderr := waitInterrupted(); status != 0 || !strings.Contains(stderr, "missed: 0") {
		t.Errorf("interrupted: exit %d: %s", status, stderr)
	}
	if err := north.Stop(); err != nil {
		t.Fatal(err)
	}
	if status, stderr := waitFile(); status != 1 || !strings.Contains(stderr, "the gateway ended the tap") {
		t.Errorf("after the gateway stopped: exit %d: %s", status, stderr)
	}

	tapped := toolRun{args: []string{"decode", "--brief", file}, out: defineLine}.check(t)
	files, _ := filepath.Glob(filepath.Join(recordings, "*"))
	if recorded := (toolRun{args: append([]string{"decode", "--brief"}, files...)}).check(t); recorded != tapped {
		t.Errorf("the recording has\n%sbut the tap saw\n%s", recorded, tapped)
	}

	toolRun{args: []string{"tap", "-c", north.ConfigFile, "-w", file}, status: 1, err: "cannot reach a gateway"}.check(t)
	if info, err := os.Stat(file); err != nil || info.Size() == 0 {
		t.Errorf("a tap that failed destroyed the capture: %v", err)
	}
}

func TestTapRefusals(t *testing.T) {
	north, _ := tappedLab(t, "")
	t.Setenv("ISIGW_TEST_TOKEN", "wrong")
	for _, r := range []toolRun{
		{status: 1, err: "token is missing or wrong"},
		{args: []string{"--peer", "east"}, status: 2, err: `no peer "east", only: west`},
		{args: []string{"--type", "ppc.defin"}, status: 2, err: `no type matches "ppc.defin"`},
		{args: []string{"--json", "-w", "-"}, status: 2, err: "both need standard output"},
	} {
		r.args = append([]string{"tap", "-c", north.ConfigFile}, r.args...)
		r.check(t)
	}
}

func TestMetricsOfARunningGateway(t *testing.T) {
	_, west := tappedLab(t, "")
	defineUnserved(t, west)
	response, err := http.Get(west.AdminURL + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	for _, want := range []string{`isigw_link_up{peer="north"} 1`, `isigw_messages_total{direction="sent",peer="north",type="ppc.define"} 1`} {
		if !bytes.Contains(text, []byte(want+"\n")) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}
