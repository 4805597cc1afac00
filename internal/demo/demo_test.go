package demo

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/interop/capture"
)

// drawn lists what each story's ladder has to show, in order.
var drawn = map[string][]string{
	"define":          {"ppc.define ─", "ppc.define-ack ─", "ppc.interrogate ─", "[244-5-1001: speech 13]", "not-authorized]"},
	"migrate":         {"isimm.migration ─", "isimm.ss-profile-update ─", "isimm.ss-profile-update-resp ─", "ppc.assign ─", "isimm.remove-subs ─"},
	"group-call":      {"event ppc.priority1, priority 14", "event ppc.priority2, priority 12", "isigc.connect + tpi.name-req", "isigc.tx-demand + tpi.name-ack", "tpi.inform", "RELEASE COMPLETE"},
	"individual-call": {"isiic.setup + tpi.name-req", "event pc.operate1", "a withheld user talks", "isiic.disconnect"},
	"emergency":       {"congestion", "ppc.impending-pre-emption", "event ppc.pre-emption", "isigc.release", "[connected, EMERGENCY; go ahead]"},
	"refusal":         {"isiss.unknown", "FACILITY  rose.error", "event rose.error, request-not-supported"},
}

func run(t *testing.T, o Options) string {
	t.Helper()
	var out strings.Builder
	o.Out = &out
	if err := Run(t.Context(), o); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	return out.String()
}

func TestEachStoryAlone(t *testing.T) {
	for _, story := range Stories() {
		t.Run(story.Name, func(t *testing.T) {
			t.Parallel()
			page := run(t, Options{Stories: []Story{story}})
			rest := page
			for _, want := range append(drawn[story.Name], "Every flow completed: 1 story") {
				var found bool
				if _, rest, found = strings.Cut(rest, want); !found || drawn[story.Name] == nil {
					t.Fatalf("%q is missing, or out of order:\n%s", want, page)
				}
			}
			for line := range strings.Lines(page) {
				if len([]rune(line)) > width+1 || strings.Contains(line, "\x1b") {
					t.Errorf("not a plain line of %d columns: %q", width, line)
				}
			}
		})
	}
}

func TestStoriesPlayInAnyOrder(t *testing.T) {
	t.Parallel()
	backward := Stories()
	slices.Reverse(backward)
	var file bytes.Buffer
	page := run(t, Options{Stories: append(backward, Stories()...), Capture: &file, Colour: true})
	if !strings.Contains(page, "\x1b[36mppc.define\x1b[0m") {
		t.Errorf("no colour:\n%s", page)
	}
	r, err := capture.NewReader("demo", &file)
	if err != nil {
		t.Fatal(err)
	}
	// The capture also has what was not drawn.
	if frames, err := r.All(); err != nil || len(frames) < strings.Count(page, " ms") {
		t.Errorf("%d frames, %v", len(frames), err)
	}
}

func TestAFlowThatDoesNotCompleteFails(t *testing.T) {
	t.Parallel()
	broken := Story{Name: "broken", play: func(s *scene) {
		s.stage.StopSwMI(north)
		define(s)
	}}
	var out strings.Builder
	err := Run(t.Context(), Options{Stories: []Story{broken}, Out: &out})
	if err == nil || !strings.Contains(err.Error(), `the story "broken" did not complete: West Control: manage`) || strings.Contains(out.String(), "completed") {
		t.Errorf("got %v after:\n%s", err, &out)
	}
}

// stopper ends a context once a text has been written.
type stopper struct {
	strings.Builder
	at   string
	stop context.CancelFunc
}

func (s *stopper) Write(p []byte) (int, error) {
	if bytes.Contains(p, []byte(s.at)) {
		s.stop()
	}
	return s.Builder.Write(p)
}

func TestKeepRunsUntilItIsStopped(t *testing.T) {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out := &stopper{at: "isigw ask", stop: stop}
	if err := Run(ctx, Options{Out: out, Keep: true}); err != nil || !strings.Contains(out.String(), "bus nats://127.0.0.1:") {
		t.Errorf("got %v after:\n%s", err, out)
	}
}
