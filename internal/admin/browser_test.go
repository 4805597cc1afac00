//go:build interop

package admin

import (
	"testing"
	"time"

	"github.com/isigw/isigw/interop/report/browsertest"
)

func TestConsoleInChromium(t *testing.T) {
	f := start(t, Config{Token: "secret"})
	f.hub.Publish("west", false, time.Now(), nameAck)
	p := browsertest.Open(t, "http://me:secret@"+f.Addr()+"/", "http://"+f.Addr()+"/")
	p.Await("#title", "244-5", "ready")
	p.Await("#figures", "links up1 of 2", "channels in use1 of 60")
	p.Await(".peer", "westup", "eastdown", "refused by <img src=x>")
	p.Await(".call", "240-2-9000", "P15", "ch 4")
	p.Await(".row", "tpi.name-ack") // from before the page was opened

	for range 40 {
		f.hub.Publish("<img src=x>", true, time.Now(), []byte{8, 2, 0, 1, 0x75})
	}
	p.Await("#row-40", "STATUS ENQUIRY") // so the ladder has followed
	p.Await("#lanes", "<img src=x>")
	p.Click(".peer")
	p.Await("#count", "1 of 41")
	p.Click("#row-0")
	p.Await("#elements", "Medic 1")
	if got := p.Eval(`[document.images.length, document.querySelectorAll('.channels .emergency').length]`); got != "0,1" {
		t.Errorf("images and emergency channels: %s", got)
	}

	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	p.Await("#notes", "The gateway does not answer")
	f = start(t, Config{Listen: f.Addr(), Token: "secret"})
	f.hub.Publish("west", false, time.Now(), nameAck)
	p.Await("#count", "2 of 42")
}
