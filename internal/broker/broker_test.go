package broker_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/testkit"
)

const anyPort = "127.0.0.1:0"

var (
	check      = testkit.Check
	eventually = testkit.Eventually
)

func init() {
	brokertest.Role("server", func(dir string, stop <-chan struct{}) error {
		s, err := broker.Serve(broker.ServerConfig{Listen: anyPort, StoreDir: dir})
		if err != nil {
			return err
		}
		fmt.Println(s.URL())
		<-stop
		return nil
	})
}

func serve(t *testing.T, cfg broker.ServerConfig) *broker.Server {
	t.Helper()
	cfg.Listen, cfg.StoreDir = anyPort, t.TempDir()
	s, err := broker.Serve(cfg)
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

func TestStoreHasOneProcess(t *testing.T) {
	cfg := broker.ServerConfig{Listen: anyPort, StoreDir: t.TempDir()}
	first := brokertest.StartChild(t, "server", cfg.StoreDir)
	first.Line()
	if _, err := broker.Serve(cfg); !errors.Is(err, broker.ErrLocked) || !strings.Contains(err.Error(), cfg.StoreDir) {
		t.Fatalf("a second process got %v", err)
	}
	first.Kill()
	s, err := broker.Serve(cfg)
	check(t, err)
	s.Close()
}

func TestServeNamesTheCause(t *testing.T) {
	taken := strings.TrimPrefix(brokertest.NewServer(t).URL, "nats://")
	dir := t.TempDir() // each failure must free it for the next
	cert, key := testkit.SelfSigned(t)
	for want, cfg := range map[string]broker.ServerConfig{
		"address already in use":   {Listen: taken},
		"missing port":             {Listen: "127.0.0.1"},
		"from 0 to 65535":          {Listen: "127.0.0.1:70000"},
		"certificate and its key":  {Listen: anyPort, ClientCA: cert},
		"no such file":             {Listen: anyPort, Cert: cert + "x", Key: key},
		"holds no PEM certificate": {Listen: anyPort, Cert: cert, Key: key, ClientCA: key},
	} {
		cfg.StoreDir = dir
		if _, err := broker.Serve(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSyncSettings(t *testing.T) {
	for _, always := range []bool{false, true} {
		got := serve(t, broker.ServerConfig{SyncAlways: always}).JetStreamConfig()
		if got.SyncAlways != always || got.SyncInterval != time.Second {
			t.Errorf("the server syncs every %v, always: %v", got.SyncInterval, got.SyncAlways)
		}
	}
}

func TestCredentials(t *testing.T) {
	cert, key := testkit.SelfSigned(t)
	otherCert, otherKey := testkit.SelfSigned(t)
	var log brokertest.Log
	s := serve(t, broker.ServerConfig{Token: "s3cret", Cert: cert, Key: key, ClientCA: cert, Log: log.Logger()})
	for name, cfg := range map[string]broker.ClientConfig{
		"good":              {Token: "s3cret", CA: cert, Cert: cert, Key: key},
		"wrong token":       {Token: "s3cret-not", CA: cert, Cert: cert, Key: key},
		"no certificate":    {Token: "s3cret", CA: cert},
		"other certificate": {Token: "s3cret", CA: cert, Cert: otherCert, Key: otherKey},
		"other CA":          {Token: "s3cret", CA: otherCert, Cert: cert, Key: key},
		"missing file":      {Credentials: cert + "x", CA: cert, Cert: cert, Key: key},
	} {
		cfg.URL, cfg.Log = s.URL(), log.Logger()
		nc, err := broker.Connect(cfg)
		if (err == nil) != (name == "good") || strings.Contains(fmt.Sprint(err), "s3cret") {
			t.Errorf("%s: got %v", name, err)
		}
		nc.Close()
	}
	nc, err := s.Connect("gateway", nil)
	check(t, err)
	defer nc.Close()
	check(t, nc.Flush())
	if log.Contains("s3cret") {
		t.Error("the token was logged")
	}
}

func TestURLsKeepTheirSecrets(t *testing.T) {
	s := brokertest.NewServer(t)
	s.Stop()
	host := strings.TrimPrefix(s.URL, "nats://")
	for _, pattern := range []string{
		"nats://me:s3cret@H", "s3cret@H", "nats://H, tls://s3cret@H", "nats://me:s3cret%zz@H",
		"nats://me:s3cret/x@H", "nats://me:s3cret,x@H", "nats://me:x@s3cret@H",
	} {
		_, err := broker.Connect(broker.ClientConfig{URL: strings.ReplaceAll(pattern, "H", host)})
		if err == nil || strings.Contains(err.Error(), "s3cret") || !strings.Contains(err.Error(), host) {
			t.Errorf("%s: got %v", pattern, err)
		}
	}
}

// The library's defaults give up after 60 attempts, and send what was published meanwhile.
func TestReconnectsForEverWithNothingStale(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	nc := s.Connect()
	sub, err := nc.SubscribeSync("request")
	check(t, err)
	s.Stop()
	doorman, err := net.Listen("tcp", strings.TrimPrefix(s.URL, "nats://"))
	check(t, err)
	for range nats.DefaultMaxReconnect + 1 {
		attempt, err := doorman.Accept()
		check(t, err)
		check(t, attempt.Close())
	}
	check(t, doorman.Close())
	if err := nc.Publish("request", []byte("stale")); err == nil {
		t.Error("a message was buffered while disconnected")
	}
	s.Start()
	eventually(t, "it has reconnected", nc.IsConnected)
	check(t, nc.Publish("request", []byte("fresh")))
	if msg, err := sub.NextMsgWithContext(brokertest.Context(t)); err != nil || string(msg.Data) != "fresh" {
		t.Errorf("got %v, %v", msg, err)
	}
}

func TestNoticesASilentServer(t *testing.T) {
	t.Parallel()
	cable := brokertest.NewCable(t, brokertest.NewServer(t).URL)
	var log brokertest.Log
	nc, err := broker.Connect(broker.ClientConfig{URL: cable.URL, Log: log.Logger()})
	check(t, err)
	defer nc.Close()
	cable.Cut()
	eventually(t, "the silence is logged", func() bool { return log.Contains("stale connection") })
	cable.Mend()
	eventually(t, "it has reconnected", func() bool { return log.Contains("reconnected") })
}

func TestWaitsForTheServerAtStart(t *testing.T) {
	s := brokertest.NewServer(t)
	s.Stop()
	var log brokertest.Log
	nc, err := broker.Connect(broker.ClientConfig{URL: s.URL, Wait: true, Log: log.Logger()})
	check(t, err)
	defer nc.Close()
	eventually(t, "the wait is logged", func() bool { return log.Contains("still trying") })
	s.Start()
	eventually(t, "it has connected", nc.IsConnected)
}

func TestLogsDropsOfASlowSubscriber(t *testing.T) {
	var log brokertest.Log
	nc, err := serve(t, broker.ServerConfig{}).Connect("slow", log.Logger())
	check(t, err)
	defer nc.Close()
	_, err = nc.ChanSubscribe("busy", make(chan *nats.Msg, 1))
	check(t, err)
	check(t, errors.Join(nc.Publish("busy", nil), nc.Publish("busy", nil)))
	eventually(t, "the drop is logged", func() bool { return log.Contains("subject=busy dropped=1") })
}

func TestRetry(t *testing.T) {
	js, err := jetstream.New(brokertest.NewServer(t).Connect())
	check(t, err)
	ctx, cancel := context.WithCancel(brokertest.Context(t))
	defer cancel()
	err = broker.Retry(ctx, broker.Logger(nil), "open X", func(ctx context.Context) error {
		_, err := js.CreateStream(ctx, jetstream.StreamConfig{Name: "X", Replicas: 3})
		return err
	})
	if ctx.Err() != nil || !strings.Contains(fmt.Sprint(err), "non-clustered") {
		t.Errorf("three replicas on one server: got %v", err)
	}
	attempts := 0
	err = broker.Retry(ctx, broker.Logger(nil), "open X", func(context.Context) error {
		if attempts++; attempts == 3 {
			cancel()
		}
		return nats.ErrTimeout
	})
	if attempts != 3 || !errors.Is(err, context.Canceled) || !errors.Is(err, nats.ErrTimeout) {
		t.Errorf("after %d attempts: %v", attempts, err)
	}
}
