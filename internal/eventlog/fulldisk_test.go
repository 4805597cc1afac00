//go:build interop

package eventlog

import (
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
)

const diskVariable = "ISIGW_TEST_DISK"

// TestFullDisk fills a real file system, which it mounts in a namespace of its own.
func TestFullDisk(t *testing.T) {
	disk := os.Getenv(diskVariable)
	if disk == "" {
		cmd := exec.Command("unshare", "--map-root-user", "--mount", os.Args[0], "-test.run=^TestFullDisk$", "-test.v")
		cmd.Env = append(os.Environ(), diskVariable+"="+t.TempDir())
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	check(t, syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=32m"))
	log := slog.New(slog.NewTextHandler(t.Output(), nil))
	s, err := broker.Serve(broker.ServerConfig{Listen: "127.0.0.1:0", StoreDir: filepath.Join(disk, "nats"), Log: log})
	check(t, err)
	t.Cleanup(s.Close)
	nc := brokertest.Connect(t, s.URL())
	l := open(t, nc, Config{Log: log})
	live, p := subscribe(t, nc), west(t, l)
	p.emit(setup, "a")
	p.talk(99)
	p.settle(t)

	for range 2 {
		ballast := filepath.Join(disk, "ballast")
		if err := os.WriteFile(ballast, make([]byte, 32<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk: %v", err)
		}
		p.talk(2000)
		wantRun(t, live.through(t, p.seq), 1, p.seq)
		eventually(t, "the failure is reported", func() bool { return p.Stats().Err != nil })

		check(t, os.Remove(ballast))
		p.settle(t)
		wantRun(t, replay(t, l), 1, p.seq)
	}
	check(t, p.Close(brokertest.Context(t)))
	if next := west(t, l); next.LastSeq != p.seq || len(next.LostCalls) != 1 {
		t.Errorf("recovered %+v", next.Recovered)
	}
}
