//go:build interop && linux

package faults

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker/brokertest"
)

const diskVariable = "ISIGW_TEST_DISK"

// TestFullDiskStopsNoCall fills a real file system, which it mounts in a namespace of its own.
func TestFullDiskStopsNoCall(t *testing.T) {
	disk := os.Getenv(diskVariable)
	if disk == "" {
		cmd := exec.Command("unshare", "--map-root-user", "--mount", os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
		cmd.Env = append(os.Environ(), diskVariable+"="+t.TempDir())
		out, err := cmd.CombinedOutput()
		t.Logf("%s", out)
		check(t, err)
		return
	}
	check(t, syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=32m"))
	gateway, ours := facingWest(t, configured(north, func(cfg *config.Config) { cfg.StateDir = filepath.Join(disk, "state") }))
	live := ours.witness()
	standing := ours.stand(west, 3)

	ballast := filepath.Join(disk, "ballast")
	if err := os.WriteFile(ballast, make([]byte, 32<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	eventually(t, "the status reports the disk", func() bool {
		ours.mustConverse(west)
		return ours.status().Storage != ""
	})
	for range 100 {
		ours.mustConverse(west)
	}
	status, _, err := gateway.command("status")
	check(t, err)
	_, metrics := get(t, http.DefaultClient, "http://"+gateway.config.Admin.Listen+"/metrics", "")
	for want, text := range map[string]string{
		"Events are not being stored": status, "isigw_storage_ok 0": metrics, syscall.ENOSPC.Error(): gateway.log(),
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
	t.Log(status)
	check(t, ours.hangUp(brokertest.Context(t), standing[0]))

	check(t, os.Remove(ballast))
	eventually(t, "storage has resumed", func() bool { status := ours.status(); return status.Ready && status.Storage == "" })
	if unstored := live.compare(t, ours.settle()); unstored > 0 {
		t.Errorf("%d events were published and never stored", unstored)
	}
	if ours.wantReleased(bus.ReasonCleared, standing...).types[bus.LinkDown] != 0 {
		t.Error("the link went down")
	}
}
