package tap

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/capture"
)

// recordings returns the frames of all files, oldest first, and the files' sizes.
func recordings(t *testing.T, dir string) (frames []capture.Frame, sizes []int) {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(dir, "isigw-*Z.pcapng"))
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if len(data) == 0 {
			continue // just made
		}
		r, err := capture.NewReader(file, bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		more, err := r.All()
		if err != nil {
			t.Fatal(err)
		}
		frames, sizes = append(frames, more...), append(sizes, len(data))
	}
	return frames, sizes
}

func record(t *testing.T, c config.Record) (*Hub, *Recorder, *bytes.Buffer) {
	t.Helper()
	h, log := NewHub("north"), new(bytes.Buffer)
	r, err := StartRecorder(h, c, slog.New(slog.NewTextHandler(log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return h, r, log
}

func TestRotationAndTheCapAcrossRestarts(t *testing.T) {
	c := config.Record{Dir: t.TempDir(), FileSize: 4096, MaxBytes: 20000}
	stranger := filepath.Join(c.Dir, "isigw-notes.pcapng")
	if err := os.WriteFile(stranger, make([]byte, 50000), 0o600); err != nil {
		t.Fatal(err)
	}
	n := 0
	for _, count := range []int{50, 3, 400, 1} {
		h, r, log := record(t, c)
		for range count {
			n++
			h.Publish("west", true, noon, numbered(n))
		}
		r.Close()

		frames, sizes := recordings(t, c.Dir)
		total := 0
		for _, size := range sizes {
			total += size
		}
		if slices.Max(sizes) > 4096 || total > 20000 || len(frames) < min(n, 100) || log.Len() > 0 {
			t.Fatalf("after %d messages: %d are in files of %v; log %s", n, len(frames), sizes, log)
		}
		for i, f := range frames {
			if want := n - len(frames) + 1 + i; numberOf(f) != want || f.Local != "north" || f.Peer != "west" {
				t.Fatalf("frame %d is %+v, want number %d", i, f, want)
			}
		}
	}
	if _, err := os.Stat(stranger); err != nil {
		t.Errorf("another's file: %v", err)
	}
}

func TestARecordingIsPrivateAndReadableAtOnce(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	h, _, _ := record(t, config.Record{Dir: dir, FileSize: 4096, MaxBytes: 4096})
	h.Publish("west", true, noon, numbered(7))
	var files []string
	testkit.Eventually(t, "the comment in the file", func() bool {
		files, _ = filepath.Glob(filepath.Join(dir, "*"))
		data, _ := os.ReadFile(strings.Join(files, ""))
		return bytes.Contains(data, []byte("STATUS ENQUIRY ref=7"))
	})
	if info, err := os.Stat(files[0]); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, error %v", info, err)
	}
}

// survives checks that a recorder which cannot write until mend is called says
// so once, and accounts for every message.
func survives(t *testing.T, dir string, message func(int) []byte, mend func()) {
	t.Helper()
	h, r, log := record(t, config.Record{Dir: dir, FileSize: 1 << 20, MaxBytes: 1 << 30})
	n := 0
	publish := func() {
		n++
		h.Publish("west", true, noon, message(n))
	}
	testkit.Eventually(t, "failures", func() bool { publish(); return h.Stats().RecordFailures >= 3 })
	mend()
	testkit.Eventually(t, "a new file", func() bool {
		publish()
		files, _ := filepath.Glob(filepath.Join(dir, "isigw-*"))
		return slices.ContainsFunc(files, func(file string) bool {
			data, _ := os.ReadFile(file)
			return bytes.Contains(data, []byte("messages missed here"))
		})
	})
	r.Close()

	frames, _ := recordings(t, dir)
	var kept, missed uint64
	for _, f := range frames {
		if missed += f.Missed; f.Missed == 0 {
			kept++
		}
	}
	if kept+missed != uint64(n) || missed != h.Stats().RecordFailures {
		t.Errorf("of %d messages, %d are kept and %d missed; %+v", n, kept, missed, h.Stats())
	}
	if strings.Count(log.String(), "recording fails") != 1 || strings.Count(log.String(), "works again") != 1 {
		t.Errorf("the log is\n%s", log)
	}
}

func TestAFolderThatCannotBeMade(t *testing.T) {
	obstacle := filepath.Join(t.TempDir(), "recordings")
	if err := os.WriteFile(obstacle, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	survives(t, obstacle, numbered, func() { _ = os.Remove(obstacle) })
}

func TestNoFolderMeansNoRecorder(t *testing.T) {
	if h, r, _ := record(t, config.Record{}); r != nil || h.Stats().Listeners != 0 {
		t.Errorf("got %v, %+v", r, h.Stats())
	}
}
