package gateway

// What a PDU means for the call that it belongs to.

import (
	"cmp"
	"slices"

	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/tetra"
)

// setupOf returns the first of the PDUs that can open a call, or nil.
func setupOf(pdus []tetra.PDU) tetra.PDU {
	for _, pdu := range pdus {
		switch pdu.(type) {
		case *isigc.OriginatingSetup, *isigc.SetupInitiate, *isigc.CallRestoration, *isiic.Setup:
			return pdu
		}
	}
	return nil
}

// priorityOf returns the call priority that a PDU requests or announces.
func priorityOf(pdu tetra.PDU) (priority tetra.Priority, ok bool) {
	switch p := pdu.(type) {
	case *isigc.OriginatingSetup:
		return p.Priority, true
	case *isiic.Setup:
		return p.Priority, true
	case *isigc.SetupInitiate:
		return p.Priority, true
	case *isigc.Connect:
		return p.Priority, true
	case *isiic.Connect:
		if p.Priority != nil {
			return *p.Priority, true
		}
	}
	return 0, false
}

// requestsPriority tells a priority that is asked for from one that is decided.
func requestsPriority(pdu tetra.PDU) bool {
	switch pdu.(type) {
	case *isigc.OriginatingSetup, *isiic.Setup:
		return true
	}
	return false
}

func raisesToEmergency(pdus []tetra.PDU) bool {
	return slices.ContainsFunc(pdus, func(pdu tetra.PDU) bool {
		priority, _ := priorityOf(pdu)
		return priority == tetra.Emergency
	})
}

// priorityEvent returns the information flow that a priority stands for.
func priorityEvent(priority tetra.Priority, requested bool) string {
	switch {
	case priority.PreEmptive() && requested:
		return bus.Priority1
	case priority.PreEmptive():
		return bus.Priority2
	case requested:
		return bus.Operate1
	}
	return bus.Operate2
}

// ends reports whether a PDU ends its call, and so goes in a clearing message
// (EN 300 392-3-3, 6.5.1.7 and 6.5.4). ISI-DISCONNECT does not: in FACILITY it
// leaves the decision to the controlling SwMI.
func ends(pdu tetra.PDU) bool {
	switch p := pdu.(type) {
	case *isigc.Release:
		return p.DisconnectType != isigc.DelaySetup
	case *isigc.Reject, *isigc.Reroute, *isiic.Disconnect:
		return true
	}
	return false
}

func clears(r *bus.Request) bool { return r.Clear || !r.Keep && slices.ContainsFunc(r.PDUs, ends) }

// causeOf returns the cause for which a PDU ends a call, or asks to.
func causeOf(pdu tetra.PDU) *tetra.Cause {
	switch p := pdu.(type) {
	case *isigc.Release:
		if ends(p) {
			return &p.Cause
		}
	case *isigc.Reject:
		return &p.Cause
	case *isigc.Disconnect:
		return &p.Cause
	case *isiic.Disconnect:
		return &p.Cause
	}
	return nil
}

// farewell returns the PDU with which this side ends a call.
func (c *call) farewell(cause tetra.Cause) tetra.PDU {
	switch {
	case c.individual:
		return &isiic.Disconnect{Cause: cause}
	case !c.conn.Outgoing() && !c.answered:
		return &isigc.Reject{Cause: cause}
	case c.controlling:
		return &isigc.Release{Cause: cause}
	}
	return &isigc.Disconnect{Cause: cause}
}

// fillIn gives PDUs what the gateway knows and a component may leave out: the two
// networks' identities, and the ISIMM invoke id. The call is nil before it is open.
func (p *peer) fillIn(pdus []tetra.PDU, c *call) {
	for _, pdu := range pdus {
		switch s := pdu.(type) {
		case *isigc.OriginatingSetup:
			s.OriginatingMNI = cmp.Or(s.OriginatingMNI, p.home)
		case *isigc.SetupInitiate:
			s.ControllingMNI = cmp.Or(s.ControllingMNI, p.home)
			if c != nil && !c.conn.Outgoing() {
				s.OriginatingMNI = cmp.Or(s.OriginatingMNI, p.cfg.MNI)
			}
			s.OriginatingMNI = cmp.Or(s.OriginatingMNI, p.home)
		case *isiic.Setup:
			s.OriginatingMNI = cmp.Or(s.OriginatingMNI, p.home)
		case *isiic.Connect:
			s.TerminatingMNI = cmp.Or(s.TerminatingMNI, p.home)
		case *isigc.CallRestoration:
			s.NewMNI = cmp.Or(s.NewMNI, p.home)
		case *isigc.TxWait:
			s.ParticipatingMNI = cmp.Or(s.ParticipatingMNI, p.home)
		case *isigc.TxContinue:
			s.ParticipatingMNI = cmp.Or(s.ParticipatingMNI, p.home)
		case *isimm.Migration:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.DeRegistration:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.RemoveSubs:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.ProfileUpdate:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.SSProfileUpdate:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.GroupAttachment:
			p.fillVisited(&s.VisitedMNI, s)
		case *isimm.GroupDetachment:
			p.fillVisited(&s.VisitedMNI, s)
		}
		if m, ok := pdu.(isimm.PDU); ok && m.Opens() && *m.ID() == 0 {
			*m.ID() = p.mobility.nextID()
		}
	}
}

// fillVisited names whichever of the two networks is not the subject's home.
func (p *peer) fillVisited(field *tetra.MNI, m isimm.PDU) {
	if visited, carried := m.Visited(); carried && visited == 0 {
		if *field = p.home; m.Subject().MNI == p.home {
			*field = p.cfg.MNI
		}
	}
}
