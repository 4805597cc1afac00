package tap

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
)

const (
	// retryAfter is how long a Recorder leaves a failing disk alone.
	retryAfter = time.Second
	flushSize  = 64 << 10
)

// A recording's number orders it, whatever the clock did.
var recordingName = regexp.MustCompile(`^isigw-(\d{6,18})-\d{8}T\d{6}Z\.pcapng$`)

// A Recorder writes all that a hub publishes to pcapng files in one folder. It
// starts a new file when one is full, and first deletes the oldest, those of
// earlier runs too, so that all of them together stay under the cap.
//
// While it cannot write, it counts what is lost and keeps trying. The next file
// begins with that gap.
type Recorder struct {
	config   config.Record
	listener *Listener
	log      *slog.Logger
	done     chan struct{}

	dissector dissect.Dissector
	file      *os.File
	size      int64 // of what is whole in file
	number    uint64
	writer    *capture.Writer // to pending
	pending   bytes.Buffer
	frames    uint64 // in pending
	lost      uint64
	retry     time.Time // zero unless writing fails
}

// StartRecorder attaches a recorder to h. If c has no Dir it returns nil, which can be closed too.
func StartRecorder(h *Hub, c config.Record, log *slog.Logger) (*Recorder, error) {
	if c.Dir == "" {
		return nil, nil
	}
	listener, err := h.Listen(Options{})
	if err != nil {
		return nil, fmt.Errorf("record: %w", err)
	}
	r := &Recorder{config: c, listener: listener, log: cmp.Or(log, slog.Default()), done: make(chan struct{})}
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		r.fail(err)
	}
	go r.run()
	return r, nil
}

// Close writes what is left, and stops.
func (r *Recorder) Close() {
	if r != nil {
		r.listener.Close()
		<-r.done
	}
}

func (r *Recorder) run() {
	defer close(r.done)
	for {
		frames, err := r.listener.Next(context.Background())
		if err != nil {
			r.closeFile()
			return
		}
		for _, f := range frames {
			r.record(f)
		}
		r.flush()
	}
}

func (r *Recorder) record(f capture.Frame) {
	if r.file == nil && time.Now().Before(r.retry) {
		r.lose(max(1, f.Missed))
		return
	}
	comment := r.dissector.Dissect(f).Line()
	if r.file != nil && !r.add(f, comment) {
		r.closeFile()
	}
	if r.file == nil {
		if err := r.open(f.Time); err != nil {
			r.lose(max(1, f.Missed))
			r.fail(err)
			return
		}
		r.add(f, comment)
	}
	if r.pending.Len() >= flushSize {
		r.flush()
	}
}

// add encodes a frame, unless it would overfill a file that has frames already.
func (r *Recorder) add(f capture.Frame, comment string) bool {
	before := r.pending.Len()
	_ = r.writer.Write(f, comment) // A bytes.Buffer cannot fail.
	if r.size+int64(r.pending.Len()) > int64(r.config.FileSize) && (r.size > 0 || r.frames > 0) {
		r.pending.Truncate(before)
		return false
	}
	r.frames += max(1, f.Missed)
	return true
}

func (r *Recorder) open(at time.Time) (err error) {
	if err := r.makeRoom(); err != nil {
		return err
	}
	r.number++
	name := fmt.Sprintf("isigw-%06d-%s.pcapng", r.number, time.Now().UTC().Format("20060102T150405Z"))
	if r.file, err = os.OpenFile(filepath.Join(r.config.Dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return err
	}
	r.size = 0
	r.writer, _ = capture.NewWriter(&r.pending)
	if r.lost > 0 {
		gap := capture.Frame{Time: at, Missed: r.lost}
		_ = r.writer.Write(gap, new(dissect.Dissector).Dissect(gap).Line())
	}
	return nil
}

// makeRoom deletes the oldest recordings until a full new one fits. It touches no other file.
func (r *Recorder) makeRoom() error {
	if err := os.MkdirAll(r.config.Dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(r.config.Dir)
	if err != nil {
		return err
	}
	number := func(e fs.DirEntry) uint64 {
		n, _ := strconv.ParseUint(recordingName.FindStringSubmatch(e.Name())[1], 10, 64)
		return n
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !e.Type().IsRegular() || !recordingName.MatchString(e.Name()) })
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return cmp.Compare(number(b), number(a)) })
	total := int64(r.config.FileSize)
	for _, e := range entries {
		r.number = max(r.number, number(e))
		info, err := e.Info()
		if err == nil {
			if total += info.Size(); total > int64(r.config.MaxBytes) {
				err = os.Remove(filepath.Join(r.config.Dir, e.Name()))
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (r *Recorder) flush() {
	if r.frames == 0 {
		return
	}
	frames := r.frames
	n, err := r.file.Write(r.pending.Bytes())
	r.pending.Reset()
	if r.frames = 0; err != nil {
		r.abandon()
		r.lose(frames)
		r.fail(err)
		return
	}
	if !r.retry.IsZero() {
		r.log.Info("recording works again", "lost", r.lost)
	}
	r.size, r.lost, r.retry = r.size+int64(n), 0, time.Time{}
}

// abandon cuts a file that could not be written back to its last whole frame.
// If that fails too, a reader still gets those frames.
func (r *Recorder) abandon() {
	_ = r.file.Truncate(r.size)
	_ = r.file.Close()
	if r.size == 0 {
		_ = os.Remove(r.file.Name())
	}
	r.file = nil
}

func (r *Recorder) closeFile() {
	if r.flush(); r.file == nil {
		return
	}
	if err := errors.Join(r.file.Sync(), r.file.Close()); err != nil {
		r.fail(err)
	}
	r.file = nil
}

func (r *Recorder) lose(frames uint64) {
	r.lost += frames
	r.listener.hub.recordFailures.Add(frames)
}

// fail logs once for each spell of trouble.
func (r *Recorder) fail(err error) {
	if r.retry.IsZero() {
		r.log.Error("recording fails, and will be retried; signalling is not affected", "error", err)
	}
	r.retry = time.Now().Add(retryAfter)
}
