//go:build interop

// Package browsertest drives the report and the console in headless Chromium.
package browsertest

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// A Page is one tab.
type Page struct {
	t   *testing.T
	ctx context.Context

	mu         sync.Mutex
	requests   []string
	complaints []string
}

// Open shows a page. The test fails if the page throws, breaks its own policy,
// or asks for anything that is not below the given prefix.
func Open(t *testing.T, url, prefix string) *Page {
	t.Helper()
	p := &Page{t: t}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(time.Minute))...)
	t.Cleanup(cancel)
	p.ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(p.observe))
	t.Cleanup(func() {
		cancel()
		p.check(url, prefix)
	})
	p.Do(chromedp.EmulateViewport(1440, 860), chromedp.Navigate(url))
	return p
}

func (p *Page) observe(event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		p.requests = append(p.requests, e.Request.URL)
	case *runtime.EventExceptionThrown:
		p.complaints = append(p.complaints, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
	case *log.EventEntryAdded:
		if e.Entry.Source == "security" {
			p.complaints = append(p.complaints, e.Entry.Text)
		}
	}
}

func (p *Page) check(url, prefix string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.requests) == 0 {
		p.t.Error("no request was seen, not even that for the page")
	}
	for _, request := range p.requests {
		if request != url && request != "data:," && !strings.HasPrefix(request, prefix) {
			p.t.Errorf("the page asked for %s", request)
		}
	}
	for _, complaint := range p.complaints {
		p.t.Errorf("the browser says: %s", complaint)
	}
}

// Do runs actions, such as a key press.
func (p *Page) Do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, actions...); err != nil {
		p.t.Fatal(err)
	}
}

// Click clicks the first element that a selector matches.
func (p *Page) Click(selector string) {
	p.t.Helper()
	p.Do(chromedp.Click(chromedp.CSS(selector)))
}

// Eval returns the value of an expression, as text.
func (p *Page) Eval(expression string) string {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		p.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// Text returns the text of all that a selector matches, joined.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	return p.Eval(fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent).join('')", selector))
}

// Await waits until the [Page.Text] of a selector contains each of the wanted texts.
func (p *Page) Await(selector string, wanted ...string) {
	p.t.Helper()
	for _, want := range wanted {
		for deadline := time.Now().Add(30 * time.Second); !strings.Contains(p.Text(selector), want); time.Sleep(20 * time.Millisecond) {
			if time.Now().After(deadline) {
				p.t.Fatalf("%s lacks %q: %s", selector, want, p.Text(selector))
			}
		}
	}
}

// Hover moves the mouse to the element that an expression gives.
func (p *Page) Hover(expression string) {
	p.t.Helper()
	var x, y float64
	middle := p.Eval("(e => { e.scrollIntoView({block: 'nearest'}); const r = e.getBoundingClientRect(); " +
		"return `${r.x + r.width / 2} ${r.y + r.height / 2}`; })(" + expression + ")")
	if _, err := fmt.Sscan(middle, &x, &y); err != nil {
		p.t.Fatal(err)
	}
	p.Do(chromedp.MouseEvent(chromedp.MouseMoved, x, y))
}
