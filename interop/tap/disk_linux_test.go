//go:build interop

package tap

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// TestAFullDisk fills a real file system, which it mounts in a namespace of its own.
func TestAFullDisk(t *testing.T) {
	const variable = "ISIGW_TEST_DISK"
	dir := os.Getenv(variable)
	if dir == "" {
		cmd := exec.Command("unshare", "--map-root-user", "--mount", os.Args[0], "-test.run=^TestAFullDisk$")
		cmd.Env = append(os.Environ(), variable+"="+t.TempDir())
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=4m"); err != nil {
		t.Fatal(err)
	}
	ballast := filepath.Join(dir, "ballast")
	if err := os.WriteFile(ballast, make([]byte, 4<<20-8192), 0o600); err != nil {
		t.Fatal(err)
	}
	long := func(n int) []byte { return append(numbered(n), append([]byte{0x7e, 250}, make([]byte, 250)...)...) }
	survives(t, dir, long, func() { _ = os.Remove(ballast) })
}
