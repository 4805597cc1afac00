package scenario

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/report"
)

// The octets are worked out from EN 300 392-9, table 27 and EN 300 392-12-16,
// tables 16 and 17. tshark reads their PSS1 and ROSE.
const (
	defineSetup = "08020001050402a8801801ac1c329faa06800100820100a127020101060504008308003" +
		"01b8001018101018213d0000321e0001084d40a20007d33d00052eb006c05893230303070058931303030a1"
	defineAck = "08028001621c319faa06800100820100a12602010106050400830800301a8001018101018212b0000321e0001084540c20007d33d0005000"
	connect   = "0802800107"
	cleared   = "080280015a"
)

const define = `
steps:
  - send: SETUP
    from: 240-2-100
    ppc.define: {users: 244-5-1001, definitions: [{service: speech, priority: 13}]}
`

func TestOctets(t *testing.T) {
	t.Parallel()
	p := player(t, "west", Options{}, octetPeer(t, []string{connect, defineAck}, nil, []string{cleared}))
	r := playAll(t, p, inline(define+"  - {expect: FACILITY, to: 240-2-100, routeing: 5, id: 1, ppc.define-ack: {result: accepted}}"))
	wantPasses(t, r)
	var sent []string
	for _, f := range r[0].Frames {
		if f.Sent {
			sent = append(sent, fmt.Sprintf("%x", []byte(f.Data)))
		}
	}
	if want := []string{defineSetup, "080200010f", "080200014d08028190"}; !slices.Equal(sent, want) {
		t.Errorf("sent %q\nwant %q", sent, want)
	}
}

func TestNothingThatThePeerBreaksIsHidden(t *testing.T) {
	const ack = "  - {expect: any, ppc.define-ack: {}}\n"
	for _, c := range []struct {
		name    string
		answers []string
		steps   string
		want    []string
	}{
		{"element", []string{defineAck}, "  - {expect: any, to: 240-2-7, ppc.define-ack: {result: [failed, 4]}}", []string{
			"step 2: expect ppc.define-ack (inline.yaml:6)", "to 240-2-7 240-2-100", "ppc.define-ack.result failed or not-authorized accepted",
		}},
		{"no PSS1", []string{"ff00"}, ack, []string{"the peer sent not PSS1 with malformed"}},
		{"stray octet", []string{defineAck + "1c"}, ack, []string{"no step expects the peer's FACILITY with malformed"}},
		{"reject beside the answer", []string{defineAck + "1c119faa06800100820100a406020101810101"}, ack, []string{"reject unrecognized-operation"}},
		{"error for another invoke", []string{"08028001621c119faa06800100820100a306020109020100"}, "  - {expect: any, error: unspecified}", []string{
			"id one that we sent on this connection: [1] 9",
		}},
		{"segment out of sequence", []string{"080280016000020162aa"}, ack, []string{"out of sequence"}},
		{"cleared", []string{cleared + "080281a9"}, ack, []string{"RELEASE COMPLETE, cause 41"}},
		{"noise", []string{defineAck}, "  - silence: 1m", []string{"step 2: silence 1m", "the peer sent FACILITY with ppc.define-ack"}},
		{"nothing", nil, "  - {expect: CONNECT, timeout: 10ms}", []string{"it did not come within 10ms"}},
		{"abort", []string{"abort"}, ack, []string{"the association ended"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := player(t, "west", Options{}, octetPeer(t, c.answers, []string{cleared}))
			r := playAll(t, p, inline(define+c.steps))[0]
			if r.Verdict != report.Fail {
				t.Errorf("verdict %s", r.Verdict)
			}
			wantText(t, r.String(), c.want...)
		})
	}
}

func TestAPeerThatWillNotClearLosesItsAssociation(t *testing.T) {
	t.Parallel()
	p := player(t, "west", Options{Timeout: 10 * time.Millisecond}, octetPeer(t))
	results := playAll(t, p, inline(define), inline("steps: {silence: 1ms}"))
	wantText(t, results[0].String(), "PASS", "aborted to clean up: the peer did not clear call reference 1")
	wantPasses(t, results[1:])
}

func TestOptionalStepsSavedValuesAndOrder(t *testing.T) {
	t.Parallel()
	w, n := duel(t, inline(`
vars: {group: $our_group}
whenever:
  - expect: any
    tpi.name-req:
    then: {send: FACILITY, tpi.name-ack: {name: {text: $$5, coding: gsm-7}}}
steps:
  - {send: SETUP, on: a, channel: 7, isigc.setup-initiate: {controlling_mni: $our_mni, originating_mni: $our_mni, group: $group, calling: $our_user}}
  - {expect: ALERTING, optional: true, timeout: 1m, then: {send: STATUS ENQUIRY}}
  - {expect: CONNECT, optional: true, timeout: 1m, connected: 1000, then: {send: FACILITY, isigc.resource: {}}}
  - {expect: FACILITY, any_order: true, isigc.tx-demand: {priority: 1, party: {save: second}, notification: {present: false}}}
  - {expect: FACILITY, isigc.tx-demand: {priority: 0}}
  - {send: FACILITY, segment_size: 20, isigc.tx-granted: {party: $second}}
  - {expect: DISCONNECT, cause: 31, isigc.disconnect: {}}
  - {expect: any, ppc.user-pre-empted: {parties: [{user: $our_mni-$second.ssi}]}}
`), inline(`
manual: true
steps:
  - {expect: SETUP, channel: 7, calling: 2000, interpretation: clear-call, isigc.setup-initiate: {group: 240-2-9002}}
  - {send: CONNECT}
  - {expect: CONNECT ACK}
  - {expect: FACILITY, isigc.resource: {}}
  - {send: FACILITY, tpi.name-req: {}}
  - {expect: FACILITY, tpi.name-ack: {name: $$5}}
  - {send: FACILITY, isigc.tx-demand: {priority: 0, party: 244-5-1}}
  - {send: FACILITY, isigc.tx-demand: {priority: 1, party: 244-5-2}}
  - {expect: FACILITY, isigc.tx-granted: {party: 244-5-2}}
  - {send: DISCONNECT, cause: 31, isigc.disconnect: {}, ppc.user-pre-empted: {parties: {user: 240-2-2}}}
  - {expect: RELEASE}
`))
	wantPasses(t, []Result{w, n})
	if !slices.ContainsFunc(n.Frames, func(f capture.Frame) bool { return f.Data[4] == 0x60 }) {
		t.Error("no SEGMENT was sent")
	}
}

func TestThePeerRestartsAndEnquires(t *testing.T) {
	t.Parallel()
	w, n := duel(t, inline("steps: [{expect: SETUP}, {expect: RESTART, on: global}]"), inline(`
steps:
  - {send: SETUP, bearer: call, channel: 3}
  - {expect: CALL PROCEEDING, channel: 3}
  - {send: STATUS ENQUIRY}
  - {expect: STATUS, cause: 30, state: 9}
  - {send: RESTART, on: global}
  - {expect: RESTART ACK, restart: 7}
`))
	wantPasses(t, []Result{w, n})
}

func TestOperatorAndInterruption(t *testing.T) {
	t.Parallel()
	script := inline("steps:\n  - {operator: Call $our_user., hook: [call, $our_user]}\n  - expect: SETUP")
	hook := func(_ context.Context, words []string) error { return errors.New(fmt.Sprint(words)) }
	r := playAll(t, player(t, "west", Options{Hook: hook}, octetPeer(t)), script)[0]
	wantText(t, r.String(), "ERROR", "the hook failed: [call 240-2-2001]")

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var text string
	p := player(t, "west", Options{Prompt: func(prompt string) { text = prompt; interrupt() }}, octetPeer(t))
	p.Run(ctx, []*Scenario{script, script}, func(r Result) { text += " " + r.String() })
	wantText(t, text, "Call 240-2-2001. ERROR", "the run was interrupted SKIP")
}

func TestNoLink(t *testing.T) {
	results := playAll(t, player(t, "west", Options{LinkWait: time.Millisecond}), inline(define), inline(define))
	wantText(t, fmt.Sprint(results), "ERROR", "no association with north within 1ms", "SKIP")
}
