package main

import (
	"fmt"
	"slices"
	"strings"
)

// A side is one of the two networks. North begins every conversation.
type side int

const (
	north side = iota
	west
)

// A step is one message of a conversation.
type step struct {
	from side
	// first is the type of its first PDU, whose event counts as its arrival.
	first string
	// request is its JSON without the braces. Each # is the conversation's number.
	request string
	wire    []byte // the PSS1 message that the gateway made of it
}

// A script is the messages of one conversation. Each is sent when the one before
// it has arrived.
type script struct {
	steps []*step
	asks  bool // by isi.ask and isi.serve, outside calls
}

func say(from side, first, body string, others ...string) *step {
	pdus := append([]string{pdu(first, body)}, others...)
	return &step{from: from, first: first, request: `"pdus":[` + strings.Join(pdus, ",") + `]`}
}

func pdu(pduType, body string) string { return fmt.Sprintf(`{"type":%q,"body":{%s}}`, pduType, body) }

func (s *step) with(keys string) *step {
	s.request = keys + "," + s.request
	return s
}

const (
	caller = `"calling":"244-5-#"`
	talker = `"party":"240-2-100"`
)

func setUp(priority int) []*step {
	return []*step{
		say(north, "isigc.setup-initiate", fmt.Sprintf(`%s,"group":"244-5-9000","priority":%d`, caller, priority)),
		say(west, "isigc.setup-acknowledge", ""),
	}
}

func talkerChange(others ...string) []*step {
	return []*step{
		say(west, "isigc.tx-demand", talker, others...),
		say(north, "isigc.tx-granted", talker, pdu("tpi.inform", `"name":"Medic 1"`)),
		say(west, "isigc.tx-ceased", talker),
	}
}

var (
	groupCall = &script{steps: slices.Concat(
		setUp(5),
		[]*step{say(north, "isigc.connect", `"priority":5`, pdu("tpi.name-req", ""))},
		talkerChange(pdu("tpi.name-ack", `"name":"Medic 1"`)), talkerChange(), talkerChange(), talkerChange(),
		[]*step{say(north, "isigc.release", `"cause":"user-requested"`)},
	)}
	definition = &script{asks: true, steps: []*step{
		say(north, "ppc.define", `"users":["240-2-#"],"definitions":[{"service":"speech","priority":13}]`).with(`"from":"244-5-100"`),
		say(west, "ppc.define-ack", `"users":["240-2-#"],"result":"accepted"`),
	}}
	interrogation = &script{asks: true, steps: []*step{
		say(north, "tpi.interrogate", `"users":["240-2-#"]`).with(`"from":"244-5-100"`),
		say(west, "tpi.interrogate-ack", `"users":["240-2-#"],"names":["Medic 1"]`),
	}}

	// mix is the traffic of the benchmark: 20 messages, of which 4 set up and clear
	// a group call, 12 change its talker, and 4 are management.
	mix = []*script{groupCall, definition, interrogation}

	emergencyCall = &script{steps: []*step{
		say(north, "isigc.originating-setup", caller+`,"group":"240-2-9112","priority":15`),
		say(west, "isigc.setup-initiate", caller+`,"group":"240-2-9112","priority":15`),
		say(north, "isigc.disconnect", `"cause":"user-requested"`).with(`"clear":true`),
	}}

	// standingCall is set up and left.
	standingCall = &script{steps: setUp(1)}
	// preEmptingCall takes the channel of a standing call, and then stands in its place.
	preEmptingCall = &script{steps: append(setUp(14), say(north, "isigc.connect", `"priority":14`).with(`"retention":1`))}
)

func messagesIn(scripts []*script) (n int) {
	for _, s := range scripts {
		n += len(s.steps)
	}
	return n
}
