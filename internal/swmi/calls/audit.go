package calls

import (
	"maps"
	"slices"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/tetra"
)

// auditRetry is the pause before a gateway that does not answer is asked again.
const auditRetry = time.Second

// Audit gives up the legs that the gateway no longer has. It is for when events,
// and so perhaps a call's last, may have been missed.
func (cc *Control) Audit() {
	legs := slices.Collect(maps.Values(cc.legs))
	if len(legs) == 0 {
		return
	}
	cc.loop.Status(func(status bus.Status, err error) {
		if err != nil {
			cc.loop.After(&cc.audit, auditRetry, cc.Audit)
			return
		}
		for _, l := range legs {
			if !slices.ContainsFunc(status.Peers, l.mayBeAt) && l.call != nil {
				cc.loop.After(&l.timer, releaseWait, func() { l.fail(tetra.CauseNotReachable) })
			}
		}
	})
}

// mayBeAt reports whether a peer's status lists the leg, or is too long to tell.
func (l *leg) mayBeAt(p bus.PeerStatus) bool {
	return p.Name == l.peer &&
		(len(p.Calls) >= bus.MaxListedCalls || slices.ContainsFunc(p.Calls, func(c bus.Call) bool { return c.Call == l.id }))
}
