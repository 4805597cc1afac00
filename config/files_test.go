package config

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"strings"
	"testing"
)

// saveKeyPair writes name.crt and name.key, and returns the certificate's sum.
func saveKeyPair(t *testing.T, dir, name string) [sha256.Size]byte {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	same(t, "making a key", err, nil)
	cert, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	same(t, "making a certificate", err, nil)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	same(t, "writing a key", err, nil)
	save(t, dir, name+".crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})))
	save(t, dir, name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	return sha256.Sum256(cert)
}

func TestDTLS(t *testing.T) {
	dir := t.TempDir()
	sum := saveKeyPair(t, dir, "our")
	colons := strings.ReplaceAll(fmt.Sprintf("% X", sum), " ", ":")
	for _, typed := range []string{fmt.Sprintf("%x", sum), colons, "sha256 Fingerprint=" + colons, "SHA256 Fingerprint=" + colons, "sha-256 " + colons} {
		text := withDialler("transport: sctp-dtls, dtls: {cert: our.crt, key: our.key, pins: [" + typed + "]}")
		cert, pins, err := load(t, save(t, dir, "f", text)).Peers[0].DTLS.Load()
		if err != nil {
			t.Fatal(err)
		}
		same(t, typed, pins, [][sha256.Size]byte{sum})
		same(t, "certificate", sha256.Sum256(cert.Certificate[0]), sum)
	}
}

func TestTokensAreReadAndNeverPrinted(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "token", "\ufeff"+secret+"\r\n")
	t.Setenv("ADMIN_TOKEN", secret)
	c := load(t, save(t, dir, "f", ours+"bus: {token_file: token}\nadmin: {token_env: ADMIN_TOKEN}"))
	for access, want := range map[Access]string{c.Bus.Access: secret, c.Admin.Access: secret, {}: ""} {
		token, err := access.Token()
		same(t, "token", []any{token, err}, []any{want, nil})
	}
	text, err := c.YAML()
	if err != nil || strings.Contains(fmt.Sprintf("%s %+v", text, c), secret) {
		t.Errorf("printed %s, %v", text, err)
	}
}

func TestLoadChecksFiles(t *testing.T) {
	dir := t.TempDir()
	saveKeyPair(t, dir, "a")
	saveKeyPair(t, dir, "b")
	save(t, dir, "empty", "")
	save(t, dir, "words", "token: "+secret)
	for text, want := range map[string]string{
		ours + "bus: {token_file: gone}":                                                       "f:2: bus.token_file: cannot read " + dir + "/gone: no such file",
		ours + "bus: {token_file: .}":                                                          "is a directory",
		ours + "bus: {token_file: words}":                                                      "must hold the token alone",
		ours + "bus: {url: localhost, credentials: empty}":                                     "empty is empty",
		ours + "bus: {url: localhost, tls: {ca: words}}":                                       "holds no PEM certificate",
		ours + "admin: {token_env: " + secret + "}":                                            "holds no token",
		ours + "admin: {tls: {cert: a.crt, key: b.key}}":                                       "admin.tls: tls: private key does not match",
		ours + "state_dir: words":                                                              "is not a folder",
		withDialler("transport: sctp-dtls, dtls: {cert: a.crt, key: gone, pins: " + pin + "}"): "peers[0].dtls.key: cannot read",
	} {
		_, err := Load(save(t, dir, "f", text))
		if refused(t, text, err, want); err != nil && strings.Contains(err.Error(), secret) {
			t.Errorf("%s\nshowed the secret: %v", text, err)
		}
	}
}
