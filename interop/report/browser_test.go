//go:build interop

package report

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/isigw/isigw/interop/report/browsertest"
)

func open(t *testing.T, file []byte) *browsertest.Page {
	t.Helper()
	page, _ := convert(t, file)
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	return browsertest.Open(t, "file://"+path, "file://"+path)
}

func TestCaptureInChromium(t *testing.T) {
	p := open(t, pcapng(t, worked(t)))
	p.Await("#lanes", "westnorth")
	p.Await(".arrow.left", "ppc.define-ack", "Medic 1")

	p.Click("#row-2")
	p.Await("#detail .summary", "SETUP", "west → north", "isigc.setup-initiate")
	p.Hover(`[...document.querySelectorAll('.element')].find(e => e.firstChild.textContent === 'call priority')`)
	p.Await(".element.lit", "call priority14")
	if got := p.Text(".bit.lit"); got != "1110" {
		t.Errorf("the bits of priority 14 are %q", got)
	}
	p.Hover(`document.querySelectorAll('.bit')[35]`)
	p.Await(".element.lit", "message typeSETUP")

	p.Hover(`document.querySelector('h1')`)
	p.Do(chromedp.KeyEvent(kb.ArrowDown), chromedp.KeyEvent(kb.ArrowDown))
	p.Await("#detail .summary", `name="Medic 1"`, "2.00 ms after")
	p.Do(chromedp.KeyEvent(kb.Enter), chromedp.KeyEvent(kb.ArrowDown))
	p.Await(".element.lit", "SS typetpi(3)")
	p.Do(chromedp.KeyEvent(kb.Escape), chromedp.KeyEvent(kb.Escape))
	if got := p.Eval(`document.getElementById('detail').hidden`); got != "true" {
		t.Error("Escape leaves the message open")
	}

	p.Do(chromedp.KeyEvent("/"), chromedp.KeyEvent(kb.Backspace), chromedp.KeyEvent("244-5-1001")) // chromedp types even a key that was handled
	p.Await("#count", "2 of 6")
	background := `getComputedStyle(document.body).backgroundColor`
	before := p.Eval(background)
	if p.Click("#theme"); p.Eval(background) == before {
		t.Errorf("both themes are %s", before)
	}
}

func TestRunInChromium(t *testing.T) {
	p := open(t, runJSON(t))
	p.Await("#figures", "passed1 of 3", "failed1", "skipped1", "1.75 s")
	p.Await("#verdict", "FAIL", "Step 2: expect ppc.define-ack", "ppc.define-ack.resultnot-authorizedaccepted")
	p.Await(`.row[aria-selected="true"]`, "ppc.define-ack", "unexpected")

	p.Click(".entry.skip")
	p.Await("#title", markup)
	p.Await("#lanes", "</script>"+markup)
	p.Await("#verdict", markup, "<!--<script>")
	p.Await("#elements", markup)
	p.Click("#row-1")
	p.Await("#elements", "isimm.otar-key-provide", "not shown")
	p.Await("#octets", "········")
	p.Click("#faults")
	p.Await("#count", "1 of 3")
	p.Click("#row-0")
	p.Await(".element.fault", "Facility needs 33 octets")
	if got := p.Eval(`document.images.length`); got != "0" {
		t.Errorf("text became %s images", got)
	}
}

func TestThousandsOfMessagesInChromium(t *testing.T) {
	frames := slices.Repeat(worked(t), 2000)
	for i := range frames {
		frames[i].Peer = "peer-" + strconv.Itoa(i/6%20)
	}
	p := open(t, pcapng(t, frames))
	p.Await("#count", "12,000 messages")
	p.Await("#lanes", "westpeers")
	p.Do(chromedp.KeyEvent(kb.End))
	p.Await("#row-11999", "peer-19", "isigc.release")
	if rows, _ := strconv.Atoi(p.Eval(`document.querySelectorAll('.row').length`)); rows > 50 {
		t.Errorf("%d rows are in the page", rows)
	}
	p.Click("#side .entry")
	p.Await("#count", "600 of 12,000")
	if got := p.Text("#lanes"); !strings.HasSuffix(got, "peer-0") {
		t.Errorf("the lanes are %q", got)
	}
}
