package broker

import (
	"context"
	"log/slog"
	"syscall"
	"time"
)

// roomToResume is the free space at which it is worth writing again.
const roomToResume = 16 << 20

// resumeAfterFullDisk restarts JetStream when a disk that was full has room
// again, because a stream refuses every write after its first failed one.
// Connections and core NATS are not disturbed.
func (s *Server) resumeAfterFullDisk(ctx context.Context, dir string, full chan struct{}, log *slog.Logger) {
	config := *s.nats.JetStreamConfig()
	config.StoreDir = dir
	for {
		select {
		case <-ctx.Done():
			return
		case <-full:
		}
		log.Error("the disk is full; nothing is stored until it has room", "store", dir, "needs_bytes", roomToResume)
		for room := false; !room; room = hasRoom(dir) {
			if !Sleep(ctx, time.Second) {
				return
			}
		}
		err := s.nats.ShutdownJetStream()
		select {
		case <-full: // that was the same shortage
		default:
		}
		if err == nil {
			err = s.nats.EnableJetStream(new(config))
		}
		if err != nil {
			log.Error("cannot restart JetStream", "error", err)
			Signal(full)
			continue
		}
		log.Info("the disk has room again", "store", dir)
	}
}

func hasRoom(dir string) bool {
	var fs syscall.Statfs_t
	return syscall.Statfs(dir, &fs) == nil && fs.Bavail*uint64(fs.Bsize) >= roomToResume
}
