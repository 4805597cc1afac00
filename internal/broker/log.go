package broker

import (
	"fmt"
	"log/slog"
	"strings"
	"syscall"
)

// Logger returns log, or a silent logger if it is nil.
func Logger(log *slog.Logger) *slog.Logger {
	if log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return log
}

// serverLog passes the embedded server's log to slog.
type serverLog struct {
	log   *slog.Logger
	fatal chan error    // the reason why the server could not start
	full  chan struct{} // a write has failed for lack of space
}

func (l *serverLog) Tracef(string, ...any) {}
func (l *serverLog) Debugf(string, ...any) {}

// Noticef takes mostly chatter, but it is also how the server tells of a subscriber
// that it cuts off, and which therefore misses events.
func (l *serverLog) Noticef(format string, v ...any) {
	write := l.log.Debug
	if strings.Contains(format, "Slow Consumer") {
		write = l.log.Warn
	}
	write("NATS server", "says", fmt.Sprintf(format, v...))
}

func (l *serverLog) Warnf(format string, v ...any) {
	l.log.Warn("NATS server", "says", fmt.Sprintf(format, v...))
}

func (l *serverLog) Errorf(format string, v ...any) {
	text := fmt.Sprintf(format, v...)
	l.log.Error("NATS server", "says", text)
	if strings.Contains(text, syscall.ENOSPC.Error()) {
		Signal(l.full)
	}
}

func (l *serverLog) Fatalf(format string, v ...any) {
	err := fmt.Errorf(format, v...)
	for _, arg := range v {
		if cause, ok := arg.(error); ok {
			err = cause
		}
	}
	select {
	case l.fatal <- err:
	default:
		l.Errorf(format, v...)
	}
}
