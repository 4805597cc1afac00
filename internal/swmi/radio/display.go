package radio

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

// Display says what m puts on the radio's display, or what its user did. Names
// in it come from the wire, and are quoted.
func (m Message) Display() string {
	parts := []string{m.headline(), m.floor()}
	for _, p := range m.PDUs {
		parts = append(parts, describe(p))
	}
	return join("; ", parts...)
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func (m Message) headline() string {
	priority := when(m.Priority != 0, fmt.Sprintf(", priority %d", m.Priority))
	if tetra.Priority(m.Priority) == tetra.Emergency {
		priority = ", EMERGENCY"
	}
	group := when(m.Group != tetra.TSI{}, "group "+m.Group.String())
	switch m.Type {
	case ULocationUpdate:
		return "registers in " + m.Network.String()
	case UDetach:
		return "switches off"
	case UAttach:
		return "selects " + group
	case USetup:
		return "calls " + cmp.Or(group, m.Party.String()) + priority
	case UConnect:
		return "answers"
	case UTxDemand:
		return "asks to talk" + when(m.Priority != 0, fmt.Sprintf(" (%v)", tetra.TxPriority(m.Priority)))
	case UTxCeased:
		return "stops talking"
	case UDisconnect:
		return "hangs up"
	case DLocationAccept:
		return "registered in " + m.Network.String()
	case DAttachAck:
		return "attached to " + group
	case DProceeding:
		return "waiting" + priority
	case DAlert:
		return "ringing"
	case DSetup:
		return cmp.Or(m.party(), "a withheld user") + join(" ", " calls", group) + priority
	case DConnect, DConnectAck:
		return "connected" + priority
	case DTxCeased:
		return "nobody talks"
	case DRelease:
		return fmt.Sprintf("call ended: %v", m.Cause)
	}
	return ""
}

func (m Message) party() string {
	if m.Number != "" {
		return fmt.Sprintf("%s via %v", m.Number, m.Party)
	}
	return when(m.Party != tetra.TSI{}, m.Party.String())
}

// floor says who may talk, with what an INFORM adds.
func (m Message) floor() string {
	inform := anf.Find[*tpi.Inform](m.PDUs)
	grant := tetra.NotGranted
	if m.Grant != nil {
		grant = *m.Grant
	}
	switch {
	case inform != nil:
		return join("; ", when(grant == tetra.Granted, "go ahead"), m.talker(inform))
	case grant == tetra.Granted:
		return "go ahead"
	case grant == tetra.RequestQueued:
		return "wait for your turn"
	case m.Type != DTxGranted && m.Type != DTxInterrupt:
		return ""
	case grant == tetra.NotGranted:
		return "you cannot talk now"
	}
	return m.talker(new(tpi.Inform))
}

func (m Message) talker(inform *tpi.Inform) string {
	if inform.User != nil {
		m.Party, m.Number = inform.User.In(m.Radio.MNI), ""
	}
	if inform.Number != nil {
		m.Number = *inform.Number
	}
	who := cmp.Or(m.party(), "someone")
	switch {
	case inform.CLIR:
		who = "a withheld user"
	case inform.Name.Text != "":
		who = quote(inform.Name) + when(m.party() != "" && (m.Type != DSetup || inform.User != nil), " ("+who+")")
	}
	text := who + " talks"
	if m.Type == DTxInterrupt {
		text = who + " interrupts"
	}
	if inform.Priority != nil {
		text += fmt.Sprintf(", %v priority", *inform.Priority)
	}
	return text
}

func quote(n tetra.Name) string { return fmt.Sprintf("%q", n.Text) }

// describe words any PDU but INFORM, which belongs to the floor.
func describe(pdu tetra.PDU) string {
	switch p := pdu.(type) {
	case *tpi.Inform:
		return ""
	case *ppc.ImpendingPreEmption:
		if p.Seconds == nil {
			return "this call is about to be pre-empted"
		}
		return fmt.Sprintf("this call will be pre-empted in %d s", *p.Seconds)
	case *ppc.UserPreEmpted:
		return cmp.Or(list(p.Parties, preEmptedParty), "others") + " pre-empted from the call"
	case *ppc.Assign:
		return "assigned pre-emptive priority: " + list(p.Assignments, func(a ppc.Assignment) string {
			return preEmptive(ppc.Definition{Service: a.Service, Priority: a.Priority})
		}) + when(p.Deactivated, " (deactivated)")
	case *ppc.Remove:
		return "pre-emptive priority removed"
	case *pc.Assign:
		return "assigned priority: " + list(p.Assignments, ordinary) + when(p.Deactivated, " (deactivated)")
	}
	return cmp.Or(describeAck(pdu), "sends "+pdu.Type())
}

func describeAck(pdu tetra.PDU) string {
	switch p := pdu.(type) {
	case *ppc.DefineAck:
		return fmt.Sprintf("%v: %v", p.Users, p.Result)
	case *pc.DefineAck:
		return fmt.Sprintf("%v: %v", p.Users, p.Result)
	case *ppc.WithdrawAck:
		return fmt.Sprintf("%v: %v", p.Users, p.Result)
	case *ppc.InterrogateAck:
		return finding(p.Users, p.Result, list(p.Definitions, preEmptive), p.Deactivated)
	case *pc.InterrogateAck:
		return finding(p.Users, p.Result, list(p.Definitions, ordinary), p.Deactivated)
	case *tpi.ActivateAck:
		return verdict(p.Users.String(), p.Failure, state(p.State))
	case *tpi.DefineAck:
		return verdict(p.Users.String(), p.Failure, "accepted")
	case *tpi.InterrogateAck:
		return verdict(p.Users.String(), p.Failure, list(p.Names, quote)+", "+state(p.State))
	case *tpi.InterrogateByNameAck:
		return verdict(list(p.CoveredNames(), quote), p.Failure, list(p.Users, tetra.Address.String)+", "+state(p.State))
	}
	return ""
}

func list[S ~[]T, T any](items S, word func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = word(item)
	}
	return join(", ", words...)
}

func preEmptedParty(p ppc.Party) string {
	switch {
	case p.Number != nil:
		return string(*p.Number)
	case p.User != nil:
		return p.User.String()
	}
	return ""
}

func preEmptive(d ppc.Definition) string {
	text := fmt.Sprintf("%v %d", d.Service, d.Priority)
	if d.NonMemberPriority != nil {
		text += fmt.Sprintf(" (non-members %d)", *d.NonMemberPriority)
	}
	return text
}

func ordinary(d pc.Definition) string {
	text := d.Service.String()
	if d.High != nil {
		text += fmt.Sprintf(" high %d", *d.High)
	}
	if d.Low != nil {
		text += fmt.Sprintf(" low %d", *d.Low)
	}
	return text
}

func finding(users tetra.Users, result ppc.InterrogationResult, definitions string, deactivated bool) string {
	return fmt.Sprintf("%v: %s", users, join(", ", definitions, when(deactivated, "deactivated"),
		when(result != ppc.Accepted, result.String())))
}

func verdict[F fmt.Stringer](about string, failure *F, success string) string {
	if failure != nil {
		return about + ": " + (*failure).String()
	}
	return about + ": " + success
}

func state(s tpi.State) string {
	half := func(s tpi.Subscription) string {
		switch {
		case !s.Subscribed:
			return "not subscribed"
		case !s.Activated:
			return "off"
		}
		return "on" + when(s.Name || s.Priority, " with "+join(" and ", when(s.Name, "names"), when(s.Priority, "priorities")))
	}
	if s.Speech == s.Data {
		return "TPI " + half(s.Speech)
	}
	return "TPI for speech " + half(s.Speech) + ", for data " + half(s.Data)
}
