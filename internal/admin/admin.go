// Package admin serves a gateway's admin address: health, readiness, Prometheus
// metrics, the tap, and the read-only console.
package admin

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/interop/tap"
)

// Config says where to serve, and what.
type Config struct {
	Listen string // host and port; port 0 picks a free one
	// Token, if set, guards everything but /healthz and /readyz.
	Token string
	// TLS turns on HTTPS, if it names a certificate.
	TLS config.TLS
	// Status must return soon after its context ends.
	Status func(context.Context) bus.Status
	Tap    *tap.Hub
	Log    *slog.Logger
}

const (
	// statusTimeout is how long a request waits for the gateway.
	statusTimeout = 3 * time.Second
	// closeTimeout is how long Close waits for clients to take the last of their answers.
	closeTimeout = time.Second
)

// A Server is a running admin address.
type Server struct {
	config   Config
	listener net.Listener
	http     *http.Server
	cancel   context.CancelFunc
	done     chan struct{}
}

// Start listens, and serves until Close.
func Start(c Config) (*Server, error) {
	c.Log = cmp.Or(c.Log, slog.Default())
	if c.Tap == nil {
		c.Tap = tap.NewHub("")
	}
	secure, err := serverTLS(c.TLS)
	if err != nil {
		return nil, fmt.Errorf("admin.tls: %w", err)
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("admin.listen: %w", err)
	}
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	if c.TLS.CA != "" {
		c.Log.Warn("admin.tls.ca has no effect: the admin address asks for its token, not for a client certificate")
	}
	c.Tap.KeepRecent(batchSize) // so that a console opens on the last messages
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{config: c, listener: listener, cancel: cancel, done: make(chan struct{})}
	s.http = &http.Server{
		Handler:     s.routes(),
		BaseContext: func(net.Listener) context.Context { return ctx },
		// Any stranger can cause these lines, with a failed handshake.
		ErrorLog:          slog.NewLogLogger(c.Log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      30 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    16 << 10,
	}
	go func() {
		defer close(s.done)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			c.Log.Error("the admin address has stopped", "error", err)
		}
	}()
	return s, nil
}

// Addr returns the host and port that s listens on.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Close ends the taps and consoles, and frees the port.
func (s *Server) Close() error {
	s.cancel()
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	err := s.http.Shutdown(ctx)
	if err != nil {
		err = s.http.Close()
	}
	<-s.done
	return err
}

func (s *Server) routes() http.Handler {
	guarded := http.NewServeMux()
	guarded.HandleFunc("GET /{$}", console())
	guarded.HandleFunc("GET /status", s.serveStatus)
	guarded.HandleFunc("GET /live", s.live)
	guarded.Handle("GET /metrics", s.metrics())
	guarded.Handle("GET "+tap.Path, s.config.Tap)

	open := http.NewServeMux()
	open.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	open.HandleFunc("GET /readyz", s.ready)
	open.Handle("/", s.guard(guarded))
	return open
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	if !s.status(r.Context()).Ready {
		http.Error(w, "not ready", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

func (s *Server) status(ctx context.Context) bus.Status {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	return s.config.Status(ctx)
}
