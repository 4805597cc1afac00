package admin

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"net/netip"
	"os"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/interop/tap"
)

func serverTLS(files config.TLS) (*tls.Config, error) {
	if files.Cert == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	if err != nil {
		return nil, err
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

// Target tells a client on the gateway's own machine how to reach the admin
// address that c configures.
func Target(c config.Admin) (t tap.Target, err error) {
	if c.Off() {
		return t, errors.New("admin.listen is off, and the tap needs the admin address")
	}
	address, err := netip.ParseAddrPort(c.Listen)
	switch {
	case err != nil:
		return t, fmt.Errorf("admin.listen: %w", err)
	case address.Port() == 0:
		return t, errors.New("admin.listen has port 0: give the address that the gateway logged, with --set admin.listen=ADDRESS")
	case address.Addr().IsUnspecified(): // Go listens there for IPv4 too, even on [::].
		address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), address.Port())
	}
	t.Address = address.String()
	if t.Token, err = c.Token(); err != nil {
		return t, fmt.Errorf("admin token: %w", err)
	}
	if c.TLS.Cert != "" {
		t.TLS, err = pinned(c.TLS.Cert)
	}
	return t, err
}

// pinned trusts the very certificate that the gateway is configured with. That is
// stricter than any authority, and holds whichever names the certificate has.
func pinned(file string) (*tls.Config, error) {
	rest, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("admin.tls.cert: %w", err)
	}
	var leaf *pem.Block
	for leaf == nil || leaf.Type != "CERTIFICATE" {
		if leaf, rest = pem.Decode(rest); leaf == nil {
			return nil, fmt.Errorf("admin.tls.cert: %s holds no PEM certificate", file)
		}
	}
	return &tls.Config{
		MinVersion:         tls.VersionTLS12,
		InsecureSkipVerify: true, // in favour of VerifyConnection
		VerifyConnection: func(state tls.ConnectionState) error {
			if !bytes.Equal(state.PeerCertificates[0].Raw, leaf.Bytes) {
				return fmt.Errorf("its certificate is not the one in %s", file)
			}
			return nil
		},
	}, nil
}
