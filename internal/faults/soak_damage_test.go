//go:build soak

package faults

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
)

// vandalShare is how many of the soak's messages there are for each of east's.
const vandalShare = 10

// A vandal plays east. It goes through calls and requests, damages half of its
// messages, and ignores what north says. It also gives north's bus damaged JSON.
type vandal struct {
	soak        *soak
	random      *rand.Rand
	link        *link.Link
	association link.Association
	readers     sync.WaitGroup
	aborting    atomic.Bool
	sent        int64
}

func newVandal(s *soak, gateway netip.AddrPort) *vandal {
	l, err := new(link.Network).Open(link.Config{Transport: link.UDP, Remote: []netip.AddrPort{gateway}, PPID: 13})
	check(s.t, err)
	v := &vandal{soak: s, random: rand.New(rand.NewPCG(*soakSeed, 1)), link: l}
	s.t.Cleanup(v.close)
	return v
}

func (v *vandal) close() {
	v.link.Close()
	v.readers.Wait()
}

// abort has the association aborted, amid whatever is open on it.
func (v *vandal) abort() { v.aborting.Store(true) }

var errAhead = errors.New("east has had its share for now")

// damage sends one call and one request, each message of which may be damaged.
func (v *vandal) damage(ctx context.Context) error {
	if v.sent*vandalShare > v.soak.messages.Load() {
		return errAhead
	}
	if err := v.associate(ctx); err != nil {
		return err
	}
	call, other := pss1.Reference{Value: 1 + uint16(v.random.IntN(100))}, pss1.Reference{Value: 200 + uint16(v.random.IntN(20))}
	for _, message := range [][]byte{
		labtest.Setup(call.Value, int(call.Value), labtest.InCall(1, setup(east.MNI, 1, 1+v.random.IntN(emergency)))),
		labtest.Build(pss1.Facility, call, labtest.InCall(2, talker(1)), labtest.InCall(3, talker(2))),
		labtest.Setup(other.Value, 0, labtest.Unrelated(4, definition(north.MNI, 1))),
		labtest.Build(pss1.Facility, other, labtest.Unrelated(5, definition(north.MNI, 2), definition(north.MNI, 3))),
		labtest.Build(pss1.Disconnect, call, labtest.InCall(6, labtest.PDU("isigc.release", `{"cause":"user-requested"}`))),
		labtest.Build(pss1.ReleaseComplete, call),
		labtest.Build(pss1.ReleaseComplete, other),
	} {
		if v.random.IntN(2) == 0 {
			message = v.spoil(message)
		}
		if err := v.association.Send(message); err != nil {
			v.abort()
			return err
		}
		v.sent++
		v.soak.messages.Add(1)
	}
	v.request(context.WithoutCancel(ctx))
	return nil
}

func (v *vandal) associate(ctx context.Context) error {
	if v.aborting.Swap(false) && v.association != nil {
		v.association.Abort()
		v.association = nil
	}
	if v.association != nil {
		return nil
	}
	a, err := v.link.Next(ctx)
	if err == nil {
		v.association = a
		v.readers.Go(func() {
			for _, err := a.Receive(); err == nil; {
				_, err = a.Receive()
			}
		})
	}
	return err
}

// request damages the JSON of a request. It must get a reply like any other.
func (v *vandal) request(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, labtest.Patience)
	defer cancel()
	text := v.spoil([]byte(`{"call":"east.none.1","pdus":[{"type":"isigc.tx-demand","body":{"party":"244-5-7"}},{"type":"tpi.name-req"}]}`))
	m, err := v.soak.ours.nc.RequestWithContext(ctx, bus.DefaultPrefix.Send(), text)
	var reply bus.Reply
	if err == nil {
		err = jsonx.Strict(m.Data, &reply)
	}
	if err != nil {
		err = fmt.Errorf("%q: %w", text, err)
	} else if reply.Error != nil {
		err = reply.Error
	}
	_ = v.soak.account(err, 0) // a refusal is no reason to pause
}

// spoil flips a bit, replaces an octet, cuts the end off, or repeats a part.
func (v *vandal) spoil(b []byte) []byte {
	b = bytes.Clone(b)
	switch at := v.random.IntN(len(b)); v.random.IntN(4) {
	case 0:
		b[at] ^= 1 << v.random.IntN(8)
	case 1:
		b[at] = byte(v.random.Uint32())
	case 2:
		b = b[:max(at, 1)]
	default:
		b = slices.Concat(b[:at], b[v.random.IntN(len(b)):])
	}
	return b
}
