package swmi_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/swmi"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

func bucket(t *testing.T, nc *nats.Conn) jetstream.KeyValue {
	t.Helper()
	js, err := jetstream.New(nc)
	if err != nil {
		t.Fatal(err)
	}
	kv, err := js.KeyValue(t.Context(), "ISI_HOME")
	if err != nil {
		t.Fatal(err)
	}
	return kv
}

func (w *world) keepsNoDefinition(network string) {
	w.t.Helper()
	keys, err := bucket(w.t, w.Node(network).Conn).ListKeys(w.t.Context())
	w.must(err)
	for key := range keys.Keys() {
		if !strings.HasPrefix(key, "radio.") {
			w.t.Errorf("%s has stored %s", network, key)
		}
	}
}

// TestChildProcess is what the kill test runs and kills: a NATS server, or a SwMI.
func TestChildProcess(t *testing.T) {
	switch role, place, _ := strings.Cut(os.Getenv("SWMI_TEST_CHILD"), "="); role {
	case "bus":
		server, err := broker.Serve(broker.ServerConfig{Listen: "127.0.0.1:0", StoreDir: place})
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(server.URL())
	case "swmi":
		if _, err := swmi.Start(t.Context(), brokertest.Connect(t, place), parse(t, "north"), nil); err != nil {
			t.Fatal(err)
		}
		fmt.Println("ready")
	default:
		t.Skip("only TestDefinitionSurvivesKill runs this")
	}
	_, _ = io.Copy(io.Discard, os.Stdin) // until the parent goes
}

// child starts a process, and returns its first line and what gives it SIGKILL.
func child(t *testing.T, role string) (line string, kill func()) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestChildProcess$")
	cmd.Env, cmd.Stderr = append(os.Environ(), "SWMI_TEST_CHILD="+role), os.Stderr
	_, _ = cmd.StdinPipe() // an error shows in Start
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	kill = func() {
		_ = cmd.Process.Kill() // it may have been killed before
		_ = cmd.Wait()
	}
	t.Cleanup(kill)
	line, err := bufio.NewReader(out).ReadString('\n')
	if err != nil || strings.HasPrefix(line, "---") {
		rest, _ := io.ReadAll(out)
		t.Fatalf("%s: %s%s%v", role, line, rest, err)
	}
	return strings.TrimSpace(line), kill
}

func manage(t *testing.T, nc *nats.Conn, p tetra.PDU) string {
	t.Helper()
	reply, err := radio.NewClient(nc, "isi").Do(t.Context(), radio.Command{
		Radio: tetra.Address{Form: tetra.BareSSI, SSI: 100}, Action: radio.Manage, PDU: anf.Typed{PDU: p},
	})
	if err != nil || len(reply.Shown) != 1 {
		t.Fatalf("%s: %v, %v", p.Type(), reply.Shown, err)
	}
	return reply.Shown[0].Display()
}

var userA = tetra.Subject{Users: tetra.Users{List: []tetra.Address{{Form: tetra.BareSSI, SSI: 1}}}}

func TestDefinitionSurvivesKill(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url, killBus := child(t, "bus="+dir)
	_, killSwMI := child(t, "swmi="+url)
	nc := brokertest.Connect(t, url)
	for round, withBus := range []bool{false, true, true} {
		priority := tetra.Priority(12 + round)
		got := manage(t, nc, &ppc.Define{Subject: userA, Definitions: []ppc.Definition{{Priority: priority}}})
		if withBus {
			killBus()
		}
		if killSwMI(); got != "244-5-1: accepted" {
			t.Fatal(got)
		}
		if withBus {
			nc.Close()
			url, killBus = child(t, "bus="+dir)
			nc = brokertest.Connect(t, url)
		}
		_, killSwMI = child(t, "swmi="+url)
		if got, want := manage(t, nc, &ppc.Interrogate{Subject: userA}), fmt.Sprint("244-5-1: all ", priority); got != want {
			t.Fatalf("round %d: got %q, want %q", round, got, want)
		}
	}
}

func TestDefinitionThatCannotBeStoredFails(t *testing.T) {
	w := start(t, alone)
	nc := w.Node("north").Conn
	js, err := jetstream.New(nc)
	w.must(err)
	_, err = js.UpdateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: "ISI_HOME", MaxValueSize: 10})
	w.must(err)
	if got := manage(t, nc, &ppc.Define{Subject: userA, Definitions: []ppc.Definition{{Priority: 12}}}); got != "244-5-1: failed" {
		t.Error(got)
	}
	if got := manage(t, nc, &ppc.Interrogate{Subject: userA}); got != "244-5-1: not-defined" {
		t.Error(got)
	}
}

func TestStartRefuses(t *testing.T) {
	w := start(t, alone)
	refuses := func(want string) {
		t.Helper()
		if err := w.StartSwMI(context.Background(), "north"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refuses("another SwMI already answers on isi.radio.command")
	w.StopSwMI("north")
	kv := bucket(t, w.Node("north").Conn)
	for _, key := range []string{"ppc.1", "radio.244-5-1"} {
		_, err := kv.Put(t.Context(), key, []byte(`{"format":2}`))
		w.must(err)
		refuses("bucket ISI_HOME, key " + key + ": its format is 2, and this release reads 1")
		w.must(kv.Delete(t.Context(), key))
	}
}
