package report

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/tetra"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// worked returns the six worked messages as west saw them, two milliseconds apart.
func worked(t *testing.T) []capture.Frame {
	t.Helper()
	text, err := os.ReadFile("../dissect/testdata/worked.hex")
	if err != nil {
		t.Fatal(err)
	}
	r, err := capture.NewReader("worked", bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	frames, _ := r.All()
	for i := range frames {
		f := &frames[i]
		f.Time, f.Local, f.Peer, f.Sent = noon.Add(time.Duration(2*i)*time.Millisecond), "west", "north", f.Data[2] < 0x80
	}
	return frames
}

const (
	markup = "<img src=x>"
	// keyProvide carries an OTAR-KEY PROVIDE whose secret is c0ffee, twice.
	keyProvide = "08020009621c209fa11d020101060504008308003011800102810102820928" + "0000c0ffeec0ffee"
)

// hostile returns frames with markup for names, a secret, and a fault.
func hostile(t *testing.T) []capture.Frame {
	t.Helper()
	m := anf.Message{Entity: anf.ISISS}
	m.PDUs = []tetra.PDU{&tpi.NameAck{Name: tetra.Name{Text: markup}}}
	a, err := m.Encode(tetra.Quirks{})
	if err != nil {
		t.Fatal(err)
	}
	apdu := a.Invoke(1).Append(nil)
	secret := testkit.Hex(keyProvide)
	frames := []capture.Frame{
		{Data: append([]byte{8, 2, 0, 9, 0x62, 0x1c, byte(1 + len(apdu)), 0x9f}, apdu...)},
		{Data: secret},
		{Data: worked(t)[5].Data[:20]},
	}
	for i := range frames {
		frames[i].Time, frames[i].Local, frames[i].Peer = noon, "west", "</script>"+markup
	}
	return frames
}

func testRun(t *testing.T) *Run {
	return &Run{Title: "west against </title>" + markup, Started: noon, Scenarios: []Scenario{
		{Name: "group-call", Clause: "EN 300 392-3-3, 6.5.6", Verdict: Pass, Seconds: 0.25, Frames: worked(t)[2:]},
		{Name: "define", Verdict: Fail, Seconds: 1.5, Frames: worked(t)[:2], Failure: &Failure{
			Step: 2, Action: "expect ppc.define-ack", Reason: "another result", Frame: 2,
			Differences: []Difference{{Element: "ppc.define-ack.result", Expected: "not-authorized", Received: "accepted"}},
		}},
		{Name: markup, Verdict: Skip, Failure: &Failure{Reason: "<!--<script>"}, Frames: hostile(t)},
	}}
}

func pcapng(t *testing.T, frames []capture.Frame) []byte {
	t.Helper()
	var file bytes.Buffer
	w, _ := capture.NewWriter(&file)
	for _, f := range frames {
		if err := w.Write(f, ""); err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

func runJSON(t *testing.T) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := testRun(t).WriteJSON(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func convert(t *testing.T, file []byte) (page string, notes []string) {
	t.Helper()
	var out strings.Builder
	notes, err := Convert(&out, "/home/somebody/session", bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return out.String(), notes
}

func TestARunReadsBack(t *testing.T) {
	if got, err := readRun(runJSON(t)); err != nil || !reflect.DeepEqual(got, testRun(t)) {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestTheStoredFormOfARun(t *testing.T) {
	got, err := readRun([]byte(`{"isigw_run": 1, "later": true, "scenarios": [{"name": "a", "verdict": "fail", "seconds": 2,
		"failure": {"step": 1, "reason": "late"}, "frames": [{"time": "2026-03-01T12:00:00Z", "peer": "west", "sent": true, "hex": "08"}]}]}`))
	want := &Run{Scenarios: []Scenario{{
		Name: "a", Verdict: Fail, Seconds: 2, Failure: &Failure{Step: 1, Reason: "late"},
		Frames: []capture.Frame{{Time: noon, Peer: "west", Sent: true, Data: []byte{8}}},
	}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for input, want := range map[string]string{
		`{"isigw_run": 2, "scenarios": 5}`:                     "has format 2",
		"\ufeff" + `{"type": "ppc.define"}`:                    "not a test run",
		`{"isigw_run": 1, "scenarios": [{"verdict": "good"}]}`: `scenarios[0].verdict: "good"`,
		`{"isigw_run": 1, "scenarios": [{"seconds": "1"}]}`:    "scenarios[0].seconds",
		"{0x08, 0xzz}":         "not a hexadecimal digit",
		string(pcapng(t, nil)): "holds no PSS1 message",
	} {
		var page bytes.Buffer
		if _, err := Convert(&page, "input", strings.NewReader(input)); err == nil || !strings.Contains(err.Error(), want) || page.Len() > 0 {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
}

func TestAPageHoldsNoMarkupSecretOrAddress(t *testing.T) {
	for _, file := range [][]byte{runJSON(t), pcapng(t, hostile(t))} {
		page, _ := convert(t, file)
		for _, banned := range []string{"<img", "<!--", "c0ffee", "http:", "https:", "innerHTML", "somebody", "%!"} {
			if strings.Contains(page, banned) {
				t.Errorf("the page has %q", banned)
			}
		}
		if strings.Count(page, "</script>") != 2 || !strings.Contains(page, "isimm.otar-key-provide") {
			t.Error("the page has the wrong data")
		}
	}
}

func TestATruncatedCaptureIsShownWithANote(t *testing.T) {
	file := pcapng(t, worked(t))
	page, notes := convert(t, file[:len(file)-10])
	if len(notes) != 1 || !strings.Contains(page, `"session: after packet 5: the capture is cut short"`) || !strings.Contains(page, "Medic 1") {
		t.Errorf("the notes are %q", notes)
	}
}
