package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// A server that leaves three pings unanswered is given up: after 1.5 to 2 s.
	pingInterval = 500 * time.Millisecond
	pingsOut     = 3

	dialTimeout   = 2 * time.Second
	flushTimeout  = 2 * time.Second
	reconnectWait = 100 * time.Millisecond // and up to half as much again, at random
)

// ClientConfig describes a connection to a server or a cluster.
type ClientConfig struct {
	URL         string // one or more, separated by commas
	Name        string // shown in the server's list of connections
	Token       string
	Credentials string // a NATS credentials file
	CA          string // PEM file; if set, the server needs a certificate that it signed
	Cert, Key   string // PEM files of the client's certificate
	Log         *slog.Logger

	// Wait makes Connect succeed although no server answers yet. The connection
	// then starts out as one that is reconnecting.
	Wait bool
}

// Connect opens a connection that reconnects for ever. While it is down,
// publishing fails rather than buffers, so that nothing stale is sent later.
// The library locks the connection during each attempt, so any of its methods
// can take two seconds if a server is silent.
func Connect(cfg ClientConfig) (*nats.Conn, error) {
	nc, err := cfg.connect()
	if err != nil {
		return nil, fmt.Errorf("connect to NATS at %s: %w", redact(cfg.URL), err)
	}
	return nc, nil
}

func (cfg ClientConfig) connect() (*nats.Conn, error) {
	if err := checkURLs(cfg.URL); err != nil {
		return nil, err
	}
	log := Logger(cfg.Log)
	opts := append(commonOptions(cfg.Name, log),
		nats.PingInterval(pingInterval),
		nats.MaxPingsOutstanding(pingsOut),
		nats.Timeout(dialTimeout),
		nats.FlusherTimeout(flushTimeout),
		nats.RetryOnFailedConnect(cfg.Wait),
		nats.Token(cfg.Token),
	)
	if cfg.Credentials != "" {
		opts = append(opts, nats.UserCredentials(cfg.Credentials))
	}
	if cfg.CA != "" {
		opts = append(opts, nats.RootCAs(cfg.CA))
	}
	if cfg.Cert != "" || cfg.Key != "" {
		opts = append(opts, nats.ClientCert(cfg.Cert, cfg.Key))
	}
	return nats.Connect(cfg.URL, opts...)
}

func commonOptions(name string, log *slog.Logger) []nats.Option {
	l := &clientLog{log: log}
	return []nats.Option{
		nats.Name(name),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectJitter(reconnectWait/2, reconnectWait/2),
		nats.ReconnectBufSize(-1),
		nats.ReconnectOnFlusherError(),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(l.disconnected),
		nats.ReconnectErrHandler(l.unreachable),
		nats.ReconnectHandler(l.reconnected),
		nats.ErrorHandler(l.failed),
	}
}

// checkURLs keeps a malformed URL from the client library, whose error would quote it.
func checkURLs(list string) error {
	for server := range strings.SplitSeq(list, ",") {
		server = strings.TrimSpace(server)
		if !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		u, err := url.Parse(server)
		if err != nil || u.Host == "" || strings.Contains(server, "@") && u.User == nil {
			return errors.New("not a URL such as nats://host:4222 (percent-encode any punctuation in a password)")
		}
	}
	return nil
}

// redact hides the users, passwords and tokens in a list of URLs.
func redact(list string) string {
	servers := strings.Split(list, ",")
	if strings.Count(list, "://") < len(servers) {
		servers = []string{list} // a comma may be part of a password
	}
	for i, server := range servers {
		at := strings.LastIndexByte(server, '@')
		if at < 0 {
			continue
		}
		start := 0
		if n := strings.Index(server[:at], "://"); n >= 0 {
			start = n + len("://")
		}
		servers[i] = server[:start] + "***" + server[at:]
	}
	return strings.Join(servers, ",")
}

// clientLog reports what happens to a connection. The library calls it from one goroutine.
type clientLog struct {
	log        *slog.Logger
	complained time.Time
}

func (l *clientLog) disconnected(_ *nats.Conn, err error) {
	l.complained = time.Now()
	l.log.Warn("lost the connection to NATS; reconnecting", "error", err)
}

func (l *clientLog) unreachable(_ *nats.Conn, err error) {
	if time.Since(l.complained) > complaintInterval {
		l.complained = time.Now()
		l.log.Warn("cannot connect to NATS; still trying", "error", err)
	}
}

func (l *clientLog) reconnected(nc *nats.Conn) {
	l.log.Info("reconnected to NATS", "server", nc.ConnectedAddr())
}

func (l *clientLog) failed(nc *nats.Conn, sub *nats.Subscription, err error) {
	switch {
	case sub != nil && errors.Is(err, nats.ErrSlowConsumer):
		dropped, _ := sub.Dropped() // it fails only if the subscription has ended since
		l.log.Error("too slow for a subscription; messages were dropped", "subject", sub.Subject, "dropped", dropped)
	case nc.IsConnected():
		l.log.Warn("NATS reported an error", "error", err)
	default:
		l.unreachable(nc, err)
	}
}
