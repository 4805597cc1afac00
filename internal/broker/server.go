// Package broker runs the embedded NATS server, connects to it or to an
// external one, and holds the rules that all JetStream stores of a network
// share: their names, their replicas, and how they are created.
package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const (
	// syncInterval bounds what a power loss takes. The server's default is two minutes.
	syncInterval = time.Second
	// writeDeadline is how long a subscriber may refuse to read before it is cut off.
	writeDeadline = 2 * time.Second
	// unlimitedStore stops the server from reserving each stream's largest size
	// out of the free space, which would keep it from starting on a small disk.
	unlimitedStore = 1 << 60
)

// ServerConfig describes the embedded server.
type ServerConfig struct {
	Listen     string // host:port; port 0 picks a free one
	StoreDir   string // created if need be
	SyncAlways bool   // sync every write, instead of every second
	Token      string // if set, clients must present it
	Cert, Key  string // PEM files; if set, clients must use TLS
	ClientCA   string // PEM file; if set, clients need a certificate that it signed
	Log        *slog.Logger
}

// Server is an embedded NATS server with JetStream.
type Server struct {
	nats  *server.Server
	lock  *os.File
	token string
	url   string

	stop    func()
	running sync.WaitGroup
}

// Serve starts a server, and returns once it takes connections.
func Serve(cfg ServerConfig) (*Server, error) {
	opts, err := cfg.options()
	if err != nil {
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	lock, err := Lock(filepath.Join(cfg.StoreDir, "lock"))
	if errors.Is(err, ErrLocked) {
		return nil, fmt.Errorf("store %s is %w: give each gateway its own state directory", cfg.StoreDir, err)
	}
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", cfg.StoreDir, err)
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{lock: lock, token: cfg.Token, stop: stop}
	if err := s.start(ctx, opts, Logger(cfg.Log)); err != nil {
		s.Close()
		return nil, fmt.Errorf("embedded NATS server on %s: %w", cfg.Listen, err)
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, opts *server.Options, log *slog.Logger) (err error) {
	if s.nats, err = server.NewServer(opts); err != nil {
		return err
	}
	logs := &serverLog{log: log, fatal: make(chan error, 1), full: make(chan struct{}, 1)}
	s.nats.SetLogger(logs, false, false)
	s.nats.Start() // it returns when listening, and reports failure only to the log
	select {
	case err := <-logs.fatal:
		return err
	default:
	}
	s.url = s.nats.ClientURL()
	s.running.Go(func() { s.resumeAfterFullDisk(ctx, opts.StoreDir, logs.full, log) })
	return nil
}

// URL is the address for clients, with the port that was bound.
func (s *Server) URL() string { return s.url }

// Connect opens a connection within this process. It needs no credentials.
func (s *Server) Connect(name string, log *slog.Logger) (*nats.Conn, error) {
	opts := append(commonOptions(name, Logger(log)), nats.InProcessServer(s.nats), nats.Token(s.token))
	nc, err := nats.Connect("", opts...)
	if err != nil {
		return nil, fmt.Errorf("connect to the embedded NATS server: %w", err)
	}
	return nc, nil
}

// Close stops the server, and frees its port and its store.
func (s *Server) Close() {
	s.stop()
	s.running.Wait()
	if s.nats != nil {
		s.nats.Shutdown()
		s.nats.WaitForShutdown()
	}
	_ = s.lock.Close() // nothing was written to it
}

func (cfg ServerConfig) options() (*server.Options, error) {
	if cfg.StoreDir == "" {
		return nil, errors.New("no store directory")
	}
	host, portText, err := net.SplitHostPort(cfg.Listen)
	if err != nil {
		return nil, err
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, fmt.Errorf("address %s: the port must be a number from 0 to 65535", cfg.Listen)
	}
	tlsConfig, err := cfg.tlsConfig()
	if err != nil {
		return nil, err
	}
	return &server.Options{
		Host:              host,
		Port:              cmp.Or(int(port), server.RANDOM_PORT),
		NoSigs:            true,
		Authorization:     cfg.Token,
		TLSConfig:         tlsConfig,
		TLSVerify:         cfg.ClientCA != "",
		WriteDeadline:     writeDeadline,
		JetStream:         true,
		JetStreamMaxStore: unlimitedStore,
		StoreDir:          cfg.StoreDir,
		SyncInterval:      syncInterval,
		SyncAlways:        cfg.SyncAlways,
	}, nil
}

func (cfg ServerConfig) tlsConfig() (*tls.Config, error) {
	if cfg.Cert == "" && cfg.Key == "" && cfg.ClientCA == "" {
		return nil, nil
	}
	if cfg.Cert == "" || cfg.Key == "" {
		return nil, errors.New("TLS needs both a certificate and its key")
	}
	pair, err := tls.LoadX509KeyPair(cfg.Cert, cfg.Key)
	if err != nil {
		return nil, fmt.Errorf("certificate %s: %w", cfg.Cert, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if cfg.ClientCA == "" {
		return config, nil
	}
	pem, err := os.ReadFile(cfg.ClientCA)
	if err != nil {
		return nil, fmt.Errorf("client CA: %w", err)
	}
	config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("client CA: %s holds no PEM certificate", cfg.ClientCA)
	}
	return config, nil
}
