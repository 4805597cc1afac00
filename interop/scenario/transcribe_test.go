package scenario

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/capture"
)

// throughFile returns frames as they are read back from pcapng.
func throughFile(t *testing.T, frames []capture.Frame) []capture.Frame {
	var file bytes.Buffer
	w := must(capture.NewWriter(&file))
	for _, f := range frames {
		if err := w.Write(f, ""); err != nil {
			t.Fatal(err)
		}
	}
	return must(must(capture.NewReader("capture", &file)).All())
}

func transcribed(frames []capture.Frame, side string) *Scenario {
	return must(Parse("replay.yaml", must(westSetting().Transcribe(frames, side, ""))))
}

// A scenario from a capture replays against the network, and against the scenario
// of the capture's other side.
func TestCapturesReplay(t *testing.T) {
	t.Parallel()
	p := player(t, "west", Options{}, north(t, nil))
	for _, s := range selected(t, "ppc-list", "tpi-define", "migration", "ppc-assign-visitor", "group-name-requested", "group-talkers",
		"group-pre-emption", "individual-pre-emption", "error-invalid-element", "rose-malformed-apdu", "rose-clear-call", "pss1-segments",
		"pss1-unknown-message", "pss1-missing-element") {
		first := playAll(t, p, s)
		wantPasses(t, first)
		frames := throughFile(t, first[0].Frames)
		ours, theirs := transcribed(frames, ""), transcribed(frames, "north")
		w, n := duel(t, ours, theirs)
		if wantPasses(t, append(playAll(t, p, ours), w, n)); t.Failed() {
			t.Fatalf("%s:\n%s\n%s", s.Name, ours.Text, theirs.Text)
		}
	}
}

func TestTranscriptOfAConnectionThatWasOpenAlready(t *testing.T) {
	frames := []capture.Frame{
		{Peer: "west", Sent: true, Data: testkit.Hex(defineAck)},
		{Peer: "west", Data: testkit.Hex("080200024508028190")},
	}
	const want = `isigw_scenario: 1
description: What local did with west in a capture.
steps:
  - send: SETUP
    on: c1
    to: 240-2-100
    ppc.define-ack: {users: [244-5-1001], result: accepted}
  # Message 2 is left out: its call began before the capture did.
`
	if got := string(transcribed(frames, "").Text); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestCapturesThatCannotReplay(t *testing.T) {
	data := testkit.Hex(defineSetup)
	for want, frames := range map[string][]capture.Frame{
		"holds no message":                       nil,
		"does not say who sent":                  {{Data: data}},
		"misses 3 messages":                      {{Missed: 3}},
		"between local and east; local and west": {{Peer: "west", Data: data}, {Peer: "east", Data: data}},
		"nothing to replay":                      {{Peer: "west", Data: testkit.Hex(cleared)}},
	} {
		_, err := westSetting().Transcribe(frames, "", "")
		wantText(t, fmt.Sprint(err), want)
	}
}
