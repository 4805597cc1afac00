package faults

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/testkit"
)

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, content, 0o600))
	return path
}

// loopbackTLS makes a self-signed certificate for 127.0.0.1. It returns the files,
// the roots that trust it, and a line of the key.
func loopbackTLS(t *testing.T) (files config.TLS, roots *x509.CertPool, secret string) {
	t.Helper()
	files.Cert, files.Key = testkit.SelfSigned(t)
	certPEM, err := os.ReadFile(files.Cert)
	check(t, err)
	keyPEM, err := os.ReadFile(files.Key)
	check(t, err)
	roots = x509.NewCertPool()
	roots.AppendCertsFromPEM(certPEM)
	return files, roots, strings.Split(string(keyPEM), "\n")[2]
}

func TestTLSAndTokens(t *testing.T) {
	t.Parallel()
	files, roots, key := loopbackTLS(t)
	busToken, adminToken, wrongToken := rand.Text(), rand.Text(), rand.Text()
	wrongFile := writeFile(t, "wrong", []byte(wrongToken))
	gateway, ours := facingWest(t, configured(north, func(cfg *config.Config) {
		cfg.Log.Level = "debug"
		cfg.Bus.Access = config.Access{TLS: files, TokenFile: writeFile(t, "bus", []byte(busToken+"\n"))}
		cfg.Admin.Access = config.Access{TLS: files, TokenFile: writeFile(t, "admin", []byte(adminToken+"\n"))}
	}))
	ours.startLoad(west, 1) // for the tap

	var printed strings.Builder
	define := `{"users":"240-2-9999999","definitions":[{"service":"speech","priority":13}]}`
	for _, c := range []struct {
		args []string
		ok   bool
		want string
	}{
		{[]string{"check"}, true, "token_file"},
		{[]string{"check", "--json"}, true, "token_file"},
		{[]string{"status", "--json"}, true, `"link": "up"`},
		{[]string{"ask", "--from", "244-5-100", "ppc.define", define}, true, "ppc.define-ack"},
		{[]string{"events", "--replay", "--count", "1"}, true, "link.up"},
		{[]string{"tap", "--count", "1"}, true, "Messages: 1"},
		{[]string{"status", "--set", "bus.token_file=" + wrongFile}, false, "Authorization Violation"},
		{[]string{"status", "--bus", "nats://" + wrongToken + "@" + gateway.config.Bus.Listen}, false, "***"},
		{[]string{"tap", "--count", "1", "--set", "admin.token_file=" + wrongFile}, false, "token"},
	} {
		stdout, stderr, err := gateway.command(c.args...)
		if (err == nil) != c.ok || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("isigw %v: %v, want %q in:\n%s%s", c.args, err, c.want, stdout, stderr)
		}
		printed.WriteString(stdout + stderr)
	}
	if nc, err := nats.Connect(gateway.config.Bus.Listen, nats.Secure(&tls.Config{RootCAs: roots})); err == nil {
		nc.Close()
		t.Error("the bus took a client without a token")
	}

	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	for _, c := range []struct {
		scheme, path, token string
		want                int
	}{
		{"https", "/metrics", adminToken, http.StatusOK},
		{"https", "/status", adminToken, http.StatusOK},
		{"https", "/healthz", "", http.StatusOK},
		{"https", "/metrics", "", http.StatusUnauthorized},
		{"https", "/status", busToken, http.StatusUnauthorized},
		{"http", "/healthz", "", http.StatusBadRequest},
	} {
		status, body := get(t, client, c.scheme+"://"+gateway.config.Admin.Listen+c.path, c.token)
		if printed.WriteString(body); status != c.want {
			t.Errorf("%s %s: status %d, want %d", c.scheme, c.path, status, c.want)
		}
	}

	printed.WriteString(gateway.log())
	for name, secret := range map[string]string{"bus token": busToken, "admin token": adminToken, "wrong token": wrongToken, "key": key} {
		for line := range strings.Lines(printed.String()) {
			if strings.Contains(line, secret) {
				t.Errorf("the %s was printed: %s", name, line)
			}
		}
	}
}

func get(t *testing.T, client *http.Client, url, token string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	check(t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := client.Do(request)
	check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	return response.StatusCode, string(text)
}
