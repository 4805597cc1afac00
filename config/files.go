package config

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/internal/yamlnode"
)

// Token returns the secret that TokenFile or TokenEnv holds, or "" if neither is
// set. Its errors never contain the secret.
func (a Access) Token() (string, error) {
	var token, source string
	switch {
	case a.TokenFile != "":
		text, err := textfile.ReadFile(a.TokenFile)
		if _, notText := errors.AsType[*textfile.Error](err); notText {
			return "", fmt.Errorf("%s is not a text file", a.TokenFile)
		} else if err != nil {
			return "", err
		}
		token, source = string(text), a.TokenFile
	case a.TokenEnv != "":
		// The name is not quoted, in case the token was typed in its place.
		token, source = os.Getenv(a.TokenEnv), "the variable that token_env names"
	default:
		return "", nil
	}
	if token = strings.TrimSpace(token); token == "" {
		return "", fmt.Errorf("%s holds no token", source)
	}
	if strings.ContainsFunc(token, unicode.IsSpace) {
		return "", fmt.Errorf("%s must hold the token alone, as one word", source)
	}
	return token, nil
}

// Load returns our certificate with its key, and the pins as SHA-256 sums.
func (d DTLS) Load() (tls.Certificate, [][sha256.Size]byte, error) {
	pins := make([][sha256.Size]byte, len(d.Pins))
	for i, pin := range d.Pins {
		var err error
		if pins[i], err = parsePin(pin); err != nil {
			return tls.Certificate{}, nil, err
		}
	}
	cert, err := tls.LoadX509KeyPair(d.Cert, d.Key)
	return cert, pins, err
}

// parsePin reads a fingerprint with or without colons, and with or without the
// "sha256 Fingerprint=" that openssl prints before it.
func parsePin(text string) ([sha256.Size]byte, error) {
	digits := strings.NewReplacer(":", "", " ", "", "\n", "").Replace(strings.ToLower(text))
	for _, label := range []string{"sha256", "sha-256", "sha2-256", "fingerprint", "="} {
		digits = strings.TrimPrefix(digits, label)
	}
	sum, err := hex.DecodeString(digits)
	if err != nil || len(sum) != sha256.Size {
		return [sha256.Size]byte{}, errors.New(`is not a SHA-256 fingerprint of 64 hex digits, as from "openssl x509 -noout -fingerprint -sha256 -in CERT"`)
	}
	return [sha256.Size]byte(sum), nil
}

func (d *DTLS) check(peer *yamlnode.Node, transport string) {
	n := peer.Get("dtls")
	if transport != "sctp-dtls" {
		if given(n) {
			n.Errorf("is given, but transport %s does not encrypt; set transport to sctp-dtls", transport)
		}
		return
	}
	if peer.Require("dtls"); n.OK() {
		n.Require("cert", "key", "pins")
	}
	if n.Get("pins").OK() && len(d.Pins) == 0 {
		n.Get("pins").Errorf("needs the fingerprint of the peer's certificate")
	}
	for i, pin := range d.Pins {
		sum, err := parsePin(pin)
		if err != nil {
			n.Get("pins").Items()[i].Errorf("%v", err)
		}
		d.Pins[i] = hex.EncodeToString(sum[:])
	}
}

// A path is a setting that names a file or a folder.
type path struct {
	node   *yamlnode.Node
	value  *string
	folder bool
}

func (c *Config) paths(root *yamlnode.Node) []path {
	paths := []path{
		{root.Get("state_dir"), &c.StateDir, true},
		{root.Get("record").Get("dir"), &c.Record.Dir, true},
		{root.Get("bus").Get("credentials"), &c.Bus.Credentials, false},
	}
	paths = append(paths, c.Bus.paths(root.Get("bus"))...)
	paths = append(paths, c.Admin.paths(root.Get("admin"))...)
	for i := range c.Peers {
		n, d := root.Get("peers").Items()[i].Get("dtls"), &c.Peers[i].DTLS
		paths = append(paths, path{n.Get("cert"), &d.Cert, false}, path{n.Get("key"), &d.Key, false})
	}
	return paths
}

func (a *Access) paths(n *yamlnode.Node) []path {
	return []path{
		{n.Get("token_file"), &a.TokenFile, false},
		{n.Get("tls").Get("cert"), &a.TLS.Cert, false},
		{n.Get("tls").Get("key"), &a.TLS.Key, false},
		{n.Get("tls").Get("ca"), &a.TLS.CA, false},
	}
}

// resolve makes the path absolute: from dir if the file gave it, and from the
// working directory if a variable or a flag did.
func (p path) resolve(dir string) {
	name := *p.value
	switch {
	case name == "" && p.node.OK() && !p.folder:
		p.node.Errorf("is empty")
	case name == "":
	case strings.Contains(name, "-----BEGIN") || strings.ContainsFunc(name, unicode.IsControl):
		p.node.Errorf("needs the name of a file, not its contents")
	case strings.HasPrefix(name, "~") || strings.HasPrefix(name, "$"):
		p.node.Errorf("%q: ~ and variables are not expanded; write the path out", name)
	default:
		if p.node.Origin == "" && !filepath.IsAbs(name) {
			name = filepath.Join(dir, name)
		}
		var err error
		if *p.value, err = filepath.Abs(name); err != nil {
			p.node.Errorf("%v", err)
		}
	}
}

// checkFiles finds now what would otherwise fail at start-up or on a reload.
func (c *Config) checkFiles(root *yamlnode.Node) {
	for _, p := range c.paths(root) {
		if *p.value != "" && !spoilt(p.node) {
			blame(p.node, p.usable())
		}
	}
	c.Bus.checkFiles(root.Get("bus"))
	c.Admin.checkFiles(root.Get("admin"))
	for i, p := range c.Peers {
		checkKeyPair(root.Get("peers").Items()[i].Get("dtls"), p.DTLS.Cert, p.DTLS.Key)
	}
}

// usable accepts a file that can be read, and a folder that exists or may be made.
func (p path) usable() error {
	if p.folder {
		if info, err := os.Stat(*p.value); err == nil && !info.IsDir() {
			return fmt.Errorf("%s is not a folder", *p.value)
		}
		return nil
	}
	f, err := os.Open(*p.value)
	if err == nil {
		defer f.Close()
		if _, err = f.Read(make([]byte, 1)); errors.Is(err, io.EOF) {
			return fmt.Errorf("%s is empty", *p.value)
		}
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", *p.value, failure.Err)
	}
	return err
}

func (a *Access) checkFiles(n *yamlnode.Node) {
	for _, key := range []string{"token_file", "token_env"} {
		if n.Get(key).OK() {
			_, err := a.Token()
			blame(n.Get(key), err)
		}
	}
	checkKeyPair(n.Get("tls"), a.TLS.Cert, a.TLS.Key)
	if ca := n.Get("tls").Get("ca"); ca.OK() {
		if pem, err := os.ReadFile(a.TLS.CA); err != nil || !x509.NewCertPool().AppendCertsFromPEM(pem) {
			ca.Errorf("%s holds no PEM certificate", a.TLS.CA)
		}
	}
}

func checkKeyPair(n *yamlnode.Node, cert, key string) {
	if n.Get("cert").OK() && n.Get("key").OK() {
		_, err := tls.LoadX509KeyPair(cert, key)
		blame(n, err)
	}
}

func blame(n *yamlnode.Node, err error) {
	if err != nil {
		n.Errorf("%v", err)
	}
}
