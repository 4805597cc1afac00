package demo

import (
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// A Story is one flow between the two networks. It leaves every radio at home and
// idle, so that stories can be played in any order.
type Story struct {
	Name, Title string
	about       string
	play        func(*scene)
}

// Stories returns the stories, in the order in which they are played.
func Stories() []Story {
	return []Story{{
		"define", "A definition and an interrogation from abroad",
		"West's dispatcher gives one of north's medics a pre-emptive priority. North's home register stores it, " +
			"tells the radio, and answers. Engine 1 is not an authorized user.",
		define,
	}, {
		"migrate", "A radio migrates, with its SS profile",
		"Medic 2 crosses the border. North sends its SS-TPI profile ahead of the approval, and a later definition " +
			"follows the radio abroad.",
		migrate,
	}, {
		"group-call", "A group call with a verified priority and talker names",
		"West's dispatcher calls north's group, of which it is no member, and asks for priority 14. North allows " +
			"non-members 12, and asks for the caller's name.",
		groupCall,
	}, {
		"individual-call", "An individual call, from a caller who is withheld",
		"Medic 1 calls Engine 2 with SS-CLIR. Each network asks the other for its user's name, and only one is shown.",
		individualCall,
	}, {
		"emergency", "An emergency call takes a full trunk",
		"Both trunks are busy, with a group call at priority 3 and an individual call at 8. An ordinary call finds " +
			"congestion. An emergency call takes the lower one's channel, after a warning of 1 s.",
		emergency,
	}, {
		"refusal", "A service that the peer does not have",
		"A component in west sends a PDU of SS-DGNA. North refuses it with a ROSE ReturnError, and the link stays up.",
		refusal,
	}}
}

func about(users ...tetra.TSI) (s tetra.Subject) {
	for _, user := range users {
		s.Users.List = append(s.Users.List, user.Address())
	}
	return s
}

func speech(user tetra.TSI, priority tetra.Priority) *ppc.Define {
	return &ppc.Define{
		Subject: about(user), Definitions: []ppc.Definition{{Service: ppc.Speech, Priority: priority}},
		Deliver: true, Acknowledge: true,
	}
}

func define(s *scene) {
	s.manage(westControl, speech(medic1, 13))
	s.shows(westControl, "244-5-1001: accepted")
	s.shows(medic1, "assigned pre-emptive priority: speech 13")
	s.manage(westControl, &ppc.Interrogate{Subject: about(medic1, medic3)})
	s.shows(westControl, "244-5-1001: speech 13")
	s.shows(westControl, "244-5-1003: not-defined")
	s.manage(engine1, &tpi.Interrogate{Subject: about(medic1)})
	s.shows(engine1, "244-5-1001: not-authorized")
}

func migrate(s *scene) {
	s.migrate(medic2, west)
	s.event(north, "isimm.ss-profile-update-resp")
	s.manage(northControl, speech(medic2, 12))
	s.shows(medic2, "assigned pre-emptive priority: speech 12")
	s.event(north, "ppc.assign-ack")
	s.migrate(medic2, north)
	s.event(north, "isimm.remove-subs-resp")
}

func groupCall(s *scene) {
	s.offstage(func() {
		s.manage(northControl, &ppc.Define{Subject: about(borderRescue), Definitions: []ppc.Definition{
			{Priority: 14, NonMemberPriority: new(tetra.Priority(12))},
		}})
	})
	s.do(westControl, radio.Command{Action: radio.Call, To: borderRescue.Address(), Group: true, Priority: 14, Listen: true})
	s.event(north, bus.Priority1)
	s.event(west, bus.Priority2)
	s.shows(westControl, "connected, priority 12")
	s.do(westControl, radio.Command{Action: radio.Talk})
	s.shows(medic1, `"West Control" (240-2-100) talks`)
	s.shows(engine1, `"West Control" (240-2-100) talks`)
	s.do(medic1, radio.Command{Action: radio.Talk, Priority: 2})
	s.shows(engine1, `"Medic 1" (244-5-1001) interrupts`)
	s.do(westControl, radio.Command{Action: radio.HangUp})
	s.shows(medic1, "call ended: user-requested")
}

func individualCall(s *scene) {
	s.do(medic1, radio.Command{Action: radio.Call, To: engine2.Address(), Priority: 5, CLIR: true})
	s.event(west, bus.Operate1)
	s.shows(engine2, "a withheld user talks")
	s.do(engine2, radio.Command{Action: radio.Talk})
	s.shows(engine2, "wait for your turn")
	s.do(medic1, radio.Command{Action: radio.Stop})
	s.shows(medic1, `"Engine 2" (240-2-2002) talks`)
	s.shows(engine2, "go ahead")
	s.do(engine2, radio.Command{Action: radio.HangUp})
	s.shows(medic1, "call ended: user-requested")
}

func emergency(s *scene) {
	s.offstage(func() {
		s.do(medic1, radio.Command{Action: radio.Call, To: borderRescue.Address(), Priority: 3})
		s.event(west, "isigc.connect")
		s.do(northControl, radio.Command{Action: radio.Call, To: westControl.Address(), Priority: 8})
		s.shows(westControl, "connected")
	})
	s.do(medic2, radio.Command{Action: radio.Call, To: engine2.Address(), Priority: 8})
	s.shows(medic2, "call ended: congestion")
	s.do(medic2, radio.Command{Action: radio.Call, To: engine2.Address(), Priority: uint8(tetra.Emergency)})
	s.shows(engine1, "pre-empted in 1 s")
	s.shows(engine1, "call ended: pre-emption")
	s.shows(medic1, "call ended: pre-emption")
	s.event(north, bus.PreEmption)
	s.event(west, bus.PreEmption)
	s.shows(medic2, "connected, EMERGENCY")
	s.shows(engine2, `"Medic 2" (244-5-1002) talks`)
	s.offstage(func() {
		s.do(medic2, radio.Command{Action: radio.HangUp})
		s.shows(engine2, "call ended")
		s.do(northControl, radio.Command{Action: radio.HangUp})
		s.shows(westControl, "call ended")
	})
}

func refusal(s *scene) {
	// SS type 22, SS PDU type 5, and the closing O-bit (EN 300 392-9, 8.1 and 8.2).
	dgna := &tetra.Unknown{Protocol: "isiss", Bits: tetra.Bits{Data: tetra.Hex{0b010110_00, 0b101_0_0000}, Len: 12}}
	s.send(west, north, dgna)
	s.event(west, bus.RoseError)
}
