package admin

import (
	"net/http"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/interop/tap"
)

const (
	// A console gets at most batchSize messages each batchInterval. That is more
	// than anyone reads, and bounds what an open page costs the gateway.
	batchSize     = 128
	batchInterval = 250 * time.Millisecond
	// sendTimeout frees the listener of a browser that has stopped reading.
	sendTimeout = 30 * time.Second
)

func console() http.HandlerFunc {
	page, policy := report.Console()
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", policy+"; frame-ancestors 'none'")
		_, _ = w.Write(page) // The client has gone.
	}
}

func (s *Server) serveStatus(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	if err := sendJSON(w, s.status(r.Context())); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

func sendJSON(w http.ResponseWriter, v any) error {
	data, err := dissect.JSON(v, false)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// live streams the recent messages and then the new ones, as one [report.Traffic] a line.
func (s *Server) live(w http.ResponseWriter, r *http.Request) {
	l, err := s.config.Tap.Listen(tap.Options{Recent: true})
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	defer l.Close()
	w.Header().Set("Content-Type", "application/x-ndjson")
	control, dissector := http.NewResponseController(w), new(dissect.Dissector)
	for r.Method != http.MethodHead && control.Flush() == nil {
		select {
		case <-time.After(batchInterval):
		case <-r.Context().Done():
		}
		frames, err := l.Next(r.Context())
		if err != nil || r.Context().Err() != nil {
			return
		}
		var traffic report.Traffic
		traffic.Add(dissector, newest(frames))
		if control.SetWriteDeadline(time.Now().Add(sendTimeout)) != nil || sendJSON(w, &traffic) != nil {
			return
		}
	}
}

// newest returns the last batchSize frames, after a gap that stands for the others.
func newest(frames []capture.Frame) []capture.Frame {
	cut := len(frames) - batchSize
	if cut <= 0 {
		return frames
	}
	frames[cut-1] = capture.Frame{Time: frames[cut-1].Time, Missed: uint64(cut)}
	return frames[cut-1:]
}
