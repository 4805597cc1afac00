//go:build interop

package gateway_test

import (
	"net/netip"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/interop/usrsctp"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

func TestKernelDefine(t *testing.T) { wholeDefine(t, "sctp", func(*config.Peer) {}) }

func TestUsrsctpDefine(t *testing.T) {
	for _, role := range []string{"listen", "dial"} {
		t.Run("the gateway's role is "+role, func(t *testing.T) {
			var peer *usrsctp.Peer
			north := sides(t, func(p *config.Peer) {
				if role == "dial" {
					peer = usrsctp.Listen(t, usrsctp.Options{PPID: 13})
					p.Role, p.Local, p.Remote = role, nil, []netip.AddrPort{peer.Addr()}
				}
			}, labtest.Listening(labtest.North, labtest.West))[0]
			if role == "listen" {
				peer = usrsctp.Dial(t, north.node.Daemon.Addr("west"), usrsctp.Options{PPID: 13})
			}
			north.serve("ppc.define", func(bus.Event) (anf.PDUs, error) { return anf.PDUs{defined("244-5-1001")}, nil })
			north.until("the link", func(p bus.PeerStatus) bool { return p.Link == bus.Up })

			peer.Send(labtest.Hex(workedDefine))
			for _, want := range []pss1.MessageType{pss1.CallProceeding, pss1.Connect} {
				north.equal(labtest.Parse(t, peer.Receive().Data).Type, want)
			}
			ack := peer.Receive()
			north.equal([]any{ack.PPID, ack.Stream, tetra.Hex(ack.Data)}, []any{13, 0, tetra.Hex(labtest.Hex(workedDefineAck))})

			peer.Send(labtest.Hex("08 020001 4d 08028190"))
			north.equal(labtest.Parse(t, peer.Receive().Data).Type, pss1.ReleaseComplete)
			north.must(north.node.Stop())
			north.equal(peer.Down(), true)
		})
	}
}
