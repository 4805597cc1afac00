package calls

import (
	"unicode/utf16"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// A party is a user in a call. Clauses in this file are those of EN 300 392-12-3.
type party struct {
	user tetra.TSI
	leg  *leg // nil for a radio that is here
	// number is that of an external party, for whom user is the gateway (5.5).
	number tetra.ExternalNumber
	clir   bool
	name   tetra.Name
	naming naming
}

// A naming says how far the request for a party's name has come.
type naming uint8

const (
	notAsked naming = iota
	asked
	settled // it was answered, or asked for again
)

// local returns the party of a radio that is here.
func (cc *Control) local(user tetra.TSI) *party {
	profile, clir := cc.radios.Profile(user)
	return &party{user: user, clir: clir, name: profile.Name}
}

// caller is local for a radio that makes a call, perhaps as a gateway.
func (cc *Control) caller(user tetra.TSI, command radio.Command) (*party, error) {
	p := cc.local(user)
	if p.clir = p.clir || command.CLIR; command.Number == "" {
		return p, nil
	}
	p.number.Digits = command.Number
	if _, err := anf.Encode(&tpi.Inform{Number: &command.Number}, tetra.Quirks{}); err != nil {
		return nil, bus.Errorf(bus.Invalid, "number: %v", err)
	}
	// An external network's name is cut to fit (5.5).
	name := []rune(command.Name)
	for name = name[:min(len(name), tetra.MaxName)]; len(utf16.Encode(name)) > tetra.MaxName; {
		name = name[:len(name)-1]
	}
	p.name = tetra.Name{Text: string(name)}
	return p, nil
}

// remote returns a party that is behind a leg, with what is known of it here.
func (cc *Control) remote(l *leg, user tetra.TSI, number tetra.ExternalNumber, clir bool) *party {
	p := cc.local(user)
	if p.leg, p.number, p.clir = l, number, p.clir || clir; p.external() {
		p.name = tetra.Name{}
	}
	return p
}

func (p *party) external() bool { return p.number.Digits != "" }

// identify puts the party's identity in a message to a radio, unless it has SS-CLIR (5.6.2).
func (p *party) identify(m *radio.Message) {
	if !p.clir {
		m.Party, m.Number = p.user, p.number.Digits
	}
}

// subscription returns the half of an SS-TPI state that applies to the call.
func (c *call) subscription(s tpi.State) tpi.Subscription {
	if c.service.IsSpeech() {
		return s.Speech
	}
	return s.Data
}

// inform returns the INFORM about a talker, or none if it would say nothing
// (5.2.1.5). Priority is that of its request, if it made one. Identify is for a
// carrier that has no place for the talker's identity.
func inform(s tpi.Subscription, talker *party, priority *tetra.TxPriority, identify bool) anf.PDUs {
	if !s.Activated {
		return nil
	}
	p := &tpi.Inform{CLIR: talker.clir}
	if s.Priority {
		p.Priority = priority
	}
	if s.Name && !talker.clir {
		p.Name = talker.name
	}
	if identify && !talker.clir {
		if p.User = new(talker.user.Address()); talker.external() {
			p.Number = &talker.number.Digits
		}
	}
	if !p.CLIR && p.Priority == nil && p.Name.Text == "" && p.User == nil {
		return nil
	}
	return anf.PDUs{p}
}

// relayed returns the INFORM among a peer's PDUs as radios may have it: without
// identity and name, if either it or its carrier says SS-CLIR.
func relayed(with anf.PDUs, clir bool) anf.PDUs {
	switch p := anf.Find[*tpi.Inform](with); {
	case p == nil:
		return nil
	case p.CLIR || clir && p.User == nil:
		return anf.PDUs{&tpi.Inform{CLIR: true, Priority: p.Priority}}
	default:
		return anf.PDUs{p}
	}
}

// ask returns the NAME REQ for a party behind a leg. It is sent once in a call (5.2.1.10).
func (p *party) ask() anf.PDUs {
	if p.leg == nil || p.naming != notAsked {
		return nil
	}
	p.naming = asked
	return anf.PDUs{new(tpi.NameReq)}
}

// askAgain returns a NAME REQ BIS, if the NAME ACK should have come and has not
// (5.4.2.2 and 5.4.3.2).
func (p *party) askAgain() anf.PDUs {
	if p.naming != asked {
		return nil
	}
	p.naming = settled
	return anf.PDUs{new(tpi.NameReqBis)}
}

// learn takes the party's name from a NAME ACK among the PDUs. An empty one means
// that its SwMI knows none.
func (p *party) learn(pdus ...tetra.PDU) {
	if ack := anf.Find[*tpi.NameAck](pdus); ack != nil && ack.Name.Readable() {
		p.name, p.naming = ack.Name, settled
	}
}

// nameAck gives the party's name to another SwMI. The name of one who has SS-CLIR
// does not leave the network, so that no radio can be shown it.
func (p *party) nameAck() tetra.PDU {
	if p.clir {
		return new(tpi.NameAck)
	}
	return &tpi.NameAck{Name: p.name}
}

// asksName reports whether there is a NAME REQ or a NAME REQ BIS among the PDUs.
func asksName(pdus ...tetra.PDU) bool {
	return anf.Find[*tpi.NameReq](pdus) != nil || anf.Find[*tpi.NameReqBis](pdus) != nil
}
