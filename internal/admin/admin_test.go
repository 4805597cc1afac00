package admin

import (
	"context"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/link/linktest"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/tap"
	"github.com/isigw/isigw/tetra"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var nameAck = testkit.Hex("08028002621c2c9faa06800100820100a121020102060504008308003015800101810101820d08530dc04e1359591a58c80c40")

// A fixture is a server over a status that the test can change.
type fixture struct {
	*Server
	hub *tap.Hub

	mu      sync.Mutex
	current bus.Status
}

func start(t *testing.T, c Config) *fixture {
	t.Helper()
	const north, west = 244<<14 | 5, 240<<14 | 2
	f := &fixture{hub: tap.NewHub("north"), current: bus.Status{Version: "1.2.3", MNI: north, Ready: true, Peers: []bus.PeerStatus{
		{
			Name: "west", MNI: west, Transport: "sctp-udp", Role: "dial", Link: bus.Up, Since: time.Unix(1700000000, 0), Trunks: 30, Channels: 1,
			Calls: []bus.Call{{Kind: "group", State: "active", Channel: 4, Priority: 15, Called: tetra.TSI{MNI: west, SSI: 9000}, Since: time.Now()}},
			Counters: bus.Counters{
				Received: map[string]uint64{"ppc.define": 3}, Sent: map[string]uint64{"ppc.define-ack": 2},
				Errors: map[string]uint64{"malformed": 4}, Drops: map[string]uint64{"rate": 5}, PreEmptions: map[bus.Side]uint64{bus.Local: 6},
				AnswerTimes: map[string]bus.Histogram{"tpi.define": {Count: 3, Seconds: 0.5, Buckets: []bus.Bucket{{Seconds: 0.01, Count: 1}, {Seconds: 1, Count: 3}}}},
			},
		},
		{Name: "east", Link: bus.Down, Reason: "refused by <img src=x>", Trunks: 30},
	}}}
	if c.Listen == "" {
		c.Listen = "127.0.0.1:0"
	}
	c.Tap, c.Log = f.hub, slog.New(slog.NewTextHandler(t.Output(), nil))
	c.Status = func(context.Context) bus.Status {
		f.mu.Lock()
		defer f.mu.Unlock()
		return f.current
	}
	var err error
	if f.Server, err = Start(c); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f
}

func (f *fixture) set(s bus.Status) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.current = s
}

// open makes a request. The headers are pairs of name and value.
func (f *fixture) open(t *testing.T, method, path string, headers ...string) (int, io.Reader) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, "http://"+f.Addr()+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { response.Body.Close() })
	return response.StatusCode, response.Body
}

func (f *fixture) expect(t *testing.T, want int, path string, headers ...string) {
	t.Helper()
	if got, _ := f.open(t, http.MethodGet, path, headers...); got != want {
		t.Errorf("%s with %q: got %d, want %d", path, headers, got, want)
	}
}

func (f *fixture) text(t *testing.T, path string) string {
	t.Helper()
	_, body := f.open(t, http.MethodGet, path)
	text, err := io.ReadAll(body)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var guarded = []string{"/", "/status", "/live", "/metrics", "/tap"}

func TestHealthAndReadiness(t *testing.T) {
	f := start(t, Config{Token: "secret"})
	f.expect(t, http.StatusOK, "/healthz")
	f.expect(t, http.StatusOK, "/readyz", "Host", "probe.example")
	f.set(bus.Status{})
	f.expect(t, http.StatusOK, "/healthz")
	f.expect(t, http.StatusServiceUnavailable, "/readyz")
}

func TestToken(t *testing.T) {
	f := start(t, Config{Token: "secret"})
	for _, path := range guarded {
		f.expect(t, http.StatusUnauthorized, path)
		f.expect(t, http.StatusUnauthorized, path, "Authorization", "Bearer secre")
		f.expect(t, http.StatusUnauthorized, path, "Authorization", "Basic c2VjcmV0Og==") // secret:
		f.expect(t, http.StatusOK, path, "Authorization", "bearer secret", "Host", "gateway.example")
		f.expect(t, http.StatusOK, path, "Authorization", "Basic bWU6c2VjcmV0") // me:secret
	}
}

func TestWithoutAToken(t *testing.T) {
	f := start(t, Config{})
	for _, path := range guarded {
		f.expect(t, http.StatusOK, path)
		f.expect(t, http.StatusForbidden, path, "Host", "127.0.0.1.rebound.example:9090")
		if status, _ := f.open(t, http.MethodPost, path); status != http.StatusMethodNotAllowed {
			t.Errorf("POST %s: got %d", path, status)
		}
	}
	f.expect(t, http.StatusOK, "/status", "Host", "LOCALHOST:1")
	f.expect(t, http.StatusOK, "/status", "Host", "[::1]:9090")
	f.expect(t, http.StatusOK, "/", "Sec-Fetch-Site", "cross-site")
	f.expect(t, http.StatusForbidden, "/tap", "Sec-Fetch-Site", "cross-site")
	f.expect(t, http.StatusNotFound, "/nothing")
}

func TestMetrics(t *testing.T) {
	text := start(t, Config{}).text(t, "/metrics")
	for _, want := range []string{
		`isigw_info{mni="244-5",version="1.2.3"} 1`,
		`isigw_ready 1`,
		`isigw_link_up{peer="west"} 1`,
		`isigw_link_up{peer="east"} 0`,
		`isigw_link_change_timestamp_seconds{peer="west"} 1.7e+09`,
		`isigw_channels{peer="west"} 30`,
		`isigw_channels_in_use{peer="west"} 1`,
		`isigw_messages_total{direction="received",peer="west",type="ppc.define"} 3`,
		`isigw_messages_total{direction="sent",peer="west",type="ppc.define-ack"} 2`,
		`isigw_errors_total{cause="malformed",peer="west"} 4`,
		`isigw_drops_total{cause="rate",peer="west"} 5`,
		`isigw_pre_emptions_total{peer="west",side="local"} 6`,
		`isigw_pre_emptions_total{peer="east",side="remote"} 0`,
		`isigw_answer_seconds_bucket{peer="west",type="tpi.define",le="0.01"} 1`,
		`isigw_answer_seconds_bucket{peer="west",type="tpi.define",le="+Inf"} 3`,
		`isigw_answer_seconds_sum{peer="west",type="tpi.define"} 0.5`,
		`# TYPE go_goroutines gauge`,
	} {
		if !strings.Contains(text, "\n"+want+"\n") {
			t.Errorf("no %s", want)
		}
	}
}

func TestEveryMetricIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/metrics.md")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(start(t, Config{}).text(t, "/metrics")) {
		if strings.HasPrefix(line, "# TYPE isigw_") && !strings.Contains(string(manual), "`"+strings.Fields(line)[2]+"`") {
			t.Errorf("docs/metrics.md lacks %s", strings.Fields(line)[2])
		}
	}
}

func TestLabelsAreBounded(t *testing.T) {
	f, causes := start(t, Config{}), map[string]uint64{"\xff": 1, "other": 1}
	for i := range 1000 {
		causes[fmt.Sprint(i)] = 1
	}
	f.set(bus.Status{Peers: []bus.PeerStatus{{Name: "west\xff", Counters: bus.Counters{Errors: causes}}}})
	text := f.text(t, "/metrics")
	if n := strings.Count(text, "\nisigw_errors_total"); n != maxLabelValues+1 || !strings.Contains(text, `{cause="other",peer="west?"} 746`) {
		t.Errorf("%d series", n)
	}
}

func TestLiveBeginsWithRecentMessages(t *testing.T) {
	f := start(t, Config{})
	f.hub.Publish("west", false, time.Now(), nameAck)
	_, body := f.open(t, http.MethodGet, "/live")
	lines := json.NewDecoder(body)
	for _, want := range []string{"FACILITY", "not PSS1"} {
		var batch struct{ Messages []struct{ Title string } }
		if err := lines.Decode(&batch); err != nil || len(batch.Messages) != 1 || batch.Messages[0].Title != want {
			t.Fatalf("got %+v, error %v; want %s", batch, err, want)
		}
		f.hub.Publish("west", false, time.Now(), []byte{1})
	}
}

func TestAConsoleGetsTheNewestOfABurst(t *testing.T) {
	frames := make([]capture.Frame, batchSize+10)
	frames[10].Peer = "first"
	if got := newest(frames); len(got) != batchSize+1 || got[0].Missed != 10 || got[1].Peer != "first" {
		t.Errorf("got %d frames, beginning %+v", len(got), got[:2])
	}
}

func TestCloseEndsStreamsAndFreesThePort(t *testing.T) {
	f := start(t, Config{})
	f.expect(t, http.StatusOK, "/live")
	f.expect(t, http.StatusOK, "/tap")
	if _, err := Start(Config{Listen: f.Addr()}); err == nil || !strings.HasPrefix(err.Error(), "admin.listen: ") {
		t.Errorf("on a port in use: %v", err)
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "no listener is left", func() bool { return f.hub.Stats().Listeners == 0 })
	start(t, Config{Listen: f.Addr()})
}

func certificate(t *testing.T) config.TLS {
	t.Helper()
	c, _ := linktest.Certificate(t)
	key, err := x509.MarshalPKCS8PrivateKey(c.PrivateKey)
	file := filepath.Join(t.TempDir(), "both.pem")
	if err == nil {
		keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
		err = os.WriteFile(file, append(keyPEM, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Certificate[0]})...), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return config.TLS{Cert: file, Key: file}
}

func TestTapOverTLS(t *testing.T) {
	ours := certificate(t)
	f := start(t, Config{Token: "secret", TLS: ours})
	attach := func(token string, files config.TLS) (*tap.Stream, error) {
		t.Setenv("TOKEN", token)
		target, err := Target(config.Admin{Listen: f.Addr(), Access: config.Access{TokenEnv: "TOKEN", TLS: files}})
		if err != nil {
			t.Fatal(err)
		}
		return tap.Attach(t.Context(), target)
	}
	if _, err := attach("secret", certificate(t)); err == nil || !strings.Contains(err.Error(), "its certificate is not the one in") {
		t.Errorf("with another certificate: %v", err)
	}
	if _, err := attach("wrong", ours); err == nil || !strings.Contains(err.Error(), "token is missing or wrong") {
		t.Errorf("with another token: %v", err)
	}
	s, err := attach("secret", ours)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	f.hub.Publish("west", false, time.Now(), nameAck)
	if frame, err := s.Next(); err != nil || frame.Peer != "west" {
		t.Errorf("got %v, error %v", frame, err)
	}
}

func TestTarget(t *testing.T) {
	if target, err := Target(config.Admin{Listen: "[::]:9090"}); err != nil || target.Address != "127.0.0.1:9090" {
		t.Errorf("got %+v, error %v", target, err)
	}
	for listen, want := range map[string]string{"off": "is off", "127.0.0.1:0": "port 0"} {
		if _, err := Target(config.Admin{Listen: listen}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", listen, err)
		}
	}
}
