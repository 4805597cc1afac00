// Package capture stores PSS1 messages as pcapng, and finds them in the pcap,
// pcapng and hexadecimal text of others.
//
// Like every package under interop, it serves the isigw command and is not a
// promised API.
package capture

import (
	"cmp"
	"time"

	"github.com/isigw/isigw/tetra"
)

// A Frame is one PSS1 message as it crossed a link, or a gap in a capture.
type Frame struct {
	Time time.Time `json:"time,omitzero"`
	// Local and Peer name the two ends of the link. Either may be unknown.
	Local string `json:"local,omitzero"`
	Peer  string `json:"peer,omitzero"`
	// Sent says that the message went from Local to Peer.
	Sent bool      `json:"sent"`
	Data tetra.Hex `json:"hex,omitzero"`
	// Missed makes the frame a gap: it has no Data, and stands for this many
	// messages that were not captured.
	Missed uint64 `json:"missed,omitzero"`
}

// Ends returns the names of the local end and the peer, which are "local" and
// "peer" where they are unknown.
func (f Frame) Ends() (local, peer string) {
	return cmp.Or(f.Local, "local"), cmp.Or(f.Peer, "peer")
}

// Route returns the names of the sender and the receiver.
func (f Frame) Route() (from, to string) {
	local, peer := f.Ends()
	if f.Sent {
		return local, peer
	}
	return peer, local
}
