package gateway_test

import (
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/link/linktest"
	"github.com/isigw/isigw/pss1"
)

// wholeDefine has west define a priority at north, over the links that configure sets.
func wholeDefine(t *testing.T, transport string, configure func(*config.Peer)) {
	north, west := pair(t, func(p *config.Peer) {
		p.Transport = transport
		configure(p)
	})
	north.serve("ppc.define", func(bus.Event) (anf.PDUs, error) { return anf.PDUs{defined("244-5-1001")}, nil })
	west.equal(answers(west.ask(from("240-2-100", define("244-5-1001"))).succeeds()), anf.PDUs{defined("244-5-1001")})
	west.equal(west.status().Transport, transport)
}

func TestDefineOverDTLS(t *testing.T) {
	files, pins := map[string]config.DTLS{}, map[string][]string{}
	for name, other := range map[string]string{"north": "west", "west": "north"} {
		certificate, pin := linktest.Certificate(t)
		key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "both.pem")
		text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})
		if err := os.WriteFile(path, append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600); err != nil {
			t.Fatal(err)
		}
		files[other], pins[name] = config.DTLS{Cert: path, Key: path}, []string{hex.EncodeToString(pin[:])}
	}
	wholeDefine(t, "sctp-dtls", func(p *config.Peer) { p.DTLS = files[p.Name]; p.DTLS.Pins = pins[p.Name] })
}

func TestSeveralPeersOnOneAddress(t *testing.T) {
	r := newRig(t, nil)
	address := []netip.AddrPort{r.node.Daemon.Addr("west")}
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	r.must(err)
	eastAt := []netip.AddrPort{free.LocalAddr().(*net.UDPAddr).AddrPort()}
	r.must(r.reload(func(cfg *config.Config) {
		east := labtest.Listener(labtest.East)
		east.Local, east.Remote = address, eastAt
		cfg.Peers[0].Local = address
		cfg.Peers = append(cfg.Peers, east)
	}))
	r.must(free.Close())
	east := labtest.Open(t, link.Config{Transport: link.UDP, Local: eastAt, Remote: address})
	for _, peer := range []*labtest.Peer{r.peer, east} {
		peer.Associate()
		r.events.Await(bus.LinkUp)
	}
	r.equal(r.send(request(define("240-2-1,238-1-2"))).Peers, []string{"east", "west"})
	r.equal(r.peer.Expect(pss1.Setup).PDUs(), anf.PDUs{define("240-2-1")})
	r.equal(east.Expect(pss1.Setup).PDUs(), anf.PDUs{define("238-1-2")})
}
