package daemon

import (
	"log/slog"
	"net"
	"path/filepath"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
)

// Dial connects a component to the bus that a configuration describes. It fails
// at once if nothing is there, and after that reconnects for ever.
func Dial(cfg config.Bus, name string, log *slog.Logger) (*nats.Conn, error) {
	return dial(cfg, name, log, false)
}

// Await is [Dial] for a service that may start before the bus does.
func Await(cfg config.Bus, name string, log *slog.Logger) (*nats.Conn, error) {
	return dial(cfg, name, log, true)
}

func dial(cfg config.Bus, name string, log *slog.Logger, wait bool) (*nats.Conn, error) {
	token, err := cfg.Token()
	if err != nil {
		return nil, err
	}
	client := broker.ClientConfig{
		URL: cfg.URL, Name: name, Log: log, Wait: wait,
		Token: token, Credentials: cfg.Credentials, CA: cfg.TLS.CA, Cert: cfg.TLS.Cert, Key: cfg.TLS.Key,
	}
	if cfg.URL == "" {
		client.URL = "nats://" + reachable(cfg.Listen)
		if client.CA == "" {
			client.CA = cfg.TLS.Cert // the embedded server's own certificate is trusted
		}
	}
	return broker.Connect(client)
}

// reachable returns an address at which this machine reaches its own listener.
func reachable(listen string) string {
	host, port, err := net.SplitHostPort(listen)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return net.JoinHostPort("localhost", port)
	}
	return listen
}

func serve(cfg *config.Config, log *slog.Logger) (*broker.Server, error) {
	token, err := cfg.Bus.Token()
	if err != nil {
		return nil, err
	}
	return broker.Serve(broker.ServerConfig{
		Listen: cfg.Bus.Listen, StoreDir: filepath.Join(cfg.StateDir, "bus"), SyncAlways: cfg.Bus.Sync == "always",
		Token: token, Cert: cfg.Bus.TLS.Cert, Key: cfg.Bus.TLS.Key, ClientCA: cfg.Bus.TLS.CA, Log: log,
	})
}
