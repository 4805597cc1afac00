// Package brokertest starts real NATS servers for tests, and makes them fail.
// Everything that it starts ends with the test.
package brokertest

import (
	"context"
	"log/slog"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/testkit"
)

// patience is generous, for the sake of busy machines.
const patience = 60 * time.Second

// Server is the embedded server on a free loopback port, with a store of its own.
type Server struct {
	URL      string
	StoreDir string

	t       testing.TB
	listen  string
	running *broker.Server
}

// NewServer starts a server.
func NewServer(t testing.TB) *Server {
	t.Helper()
	s := &Server{t: t, StoreDir: t.TempDir(), listen: "127.0.0.1:0"}
	t.Cleanup(s.Stop)
	s.Start()
	return s
}

// Start starts a stopped server again, on the same port and store.
func (s *Server) Start() {
	s.t.Helper()
	running, err := broker.Serve(broker.ServerConfig{Listen: s.listen, StoreDir: s.StoreDir})
	testkit.Check(s.t, err)
	s.running, s.URL = running, running.URL()
	s.listen = strings.TrimPrefix(s.URL, "nats://")
}

// Stop stops the server if it is running.
func (s *Server) Stop() {
	if s.running != nil {
		s.running.Close()
		s.running = nil
	}
}

// Restart stops the server and starts it again.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.Start()
}

// Connect returns a new connection to the server.
func (s *Server) Connect() *nats.Conn {
	s.t.Helper()
	return Connect(s.t, s.URL)
}

// Connect returns a connection like the gateway's.
func Connect(t testing.TB, url string) *nats.Conn {
	t.Helper()
	nc, err := broker.Connect(broker.ClientConfig{URL: url, Name: t.Name()})
	testkit.Check(t, err)
	t.Cleanup(nc.Close)
	return nc
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	return l
}

// Context ends with the test, or when a test that needs it this long has surely failed.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// Log records what is logged to it.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
}

// Logger returns a logger that writes to l.
func (l *Log) Logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

// Contains reports whether the text has been logged.
func (l *Log) Contains(text string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(l.text.String(), text)
}
