package bus_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
)

func TestSubjects(t *testing.T) {
	p := bus.DefaultPrefix
	got := []string{p.Event("west", "ppc.*"), p.Serve("ppc.define"), p.Send(), p.Ask(), p.Status(), p.Drain(), p.Stream(), bus.Prefix("a.b").Stream()}
	want := []string{"isi.event.west.ppc.*", "isi.serve.ppc.define", "isi.send", "isi.ask", "isi.status", "isi.drain", "ISI_EVENTS", "A_B_EVENTS"}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEventBodiesAreTyped(t *testing.T) {
	for eventType, want := range map[string]string{
		"tpi.name-req": "*tpi.NameReq", "ppc.unknown": "*tetra.Unknown", "anf.unknown": "*anf.Unknown", bus.Priority1: "*bus.Priority",
		bus.Operate2: "*bus.Priority", bus.PreEmption: "*bus.PreEmpted", bus.CallReleased: "*bus.Released", bus.RoseReject: "*bus.APDU",
		bus.ScreeningRefused: "*bus.Screened", bus.LinkDown: "*bus.Link", "later.type": "json.RawMessage",
	} {
		var e bus.Event
		text := `{"type":"` + eventType + `","later":1,"with":[{"type":"later.pdu","body":{}},{"type":"isigc.delay","body":{"later":1}}],"body":{"later":1}}`
		if err := json.Unmarshal([]byte(text), &e); err != nil || fmt.Sprintf("%T", e.Body) != want || len(e.With) != 1 {
			t.Errorf("%s: got a %T with %v, and the error %v", eventType, e.Body, e.With, err)
		}
		if isPDU := anf.New(eventType) != nil; isPDU != (e.PDU() != nil) {
			t.Errorf("%s has the PDU %v", eventType, e.PDU())
		}
	}
	err := json.Unmarshal([]byte(`{"type":"ppc.priority1","body":{"priority":true}}`), new(bus.Event))
	if err == nil || !strings.Contains(err.Error(), "body.priority") {
		t.Errorf("a bad body gives %v", err)
	}
}

func TestWhatServeReplies(t *testing.T) {
	node := labtest.Start(t, lab.Options{}, labtest.North).Node("north")
	client := bus.NewClient(node.Conn, "other")
	for i, c := range []struct {
		pdus anf.PDUs
		err  error
		want string
	}{
		{anf.PDUs{labtest.PDU("isigc.delay", `{}`)}, nil, `{"pdus":[{"type":"isigc.delay","body":{}}]}`},
		{nil, nil, `{"pdus":[]}`},
		{nil, bus.Errorf(bus.Invalid, "why"), `{"pdus":[],"error":{"code":"invalid","message":"why"}}`},
		{nil, fmt.Errorf("here: %w", bus.NotSupported), `{"pdus":[],"error":{"code":"not-supported","message":"here: not-supported"}}`},
		{nil, errors.New("no disk"), `{"pdus":[],"error":{"code":"refused","message":"no disk"}}`},
		{anf.PDUs{nil}, nil, `"code":"refused"`},
	} {
		if _, err := client.Serve(fmt.Sprint(i), func(bus.Event) (anf.PDUs, error) { return c.pdus, c.err }); err != nil {
			t.Fatal(err)
		}
		m, err := node.Conn.Request(fmt.Sprint("other.serve.", i), []byte(`{"type":"ppc.remove","body":{}}`), labtest.Patience)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(string(m.Data), c.want) {
			t.Errorf("got %s, want %s", m.Data, c.want)
		}
	}
	if _, err := client.Status(t.Context()); !errors.Is(err, nats.ErrNoResponders) || !strings.Contains(err.Error(), "no gateway is on other.status") {
		t.Errorf("with no gateway, got %v", err)
	}
	if err := client.Replay(t.Context(), bus.Replay{}, nil); err == nil || !strings.Contains(err.Error(), "OTHER_EVENTS") {
		t.Errorf("with no stream, got %v", err)
	}
}

func TestReplay(t *testing.T) {
	north := labtest.North
	north.Configure = func(cfg *config.Config) { cfg.Bus.Prefix = "tetra" }
	node, peer, events := labtest.Facing(t, lab.Options{}, north, labtest.West, nil)
	say := func(pduType string) {
		peer.Send(labtest.Setup(1, 0, labtest.Unrelated(1, labtest.PDU(pduType, `{"users":1}`))))
		peer.Send(labtest.Build(pss1.ReleaseComplete, pss1.Reference{Value: 1}))
		events.Expect(pduType)
	}
	replay := func(r bus.Replay) string {
		ctx, cancel := context.WithTimeout(t.Context(), labtest.Patience)
		defer cancel()
		var types []string
		enough := errors.New("enough")
		err := node.Client.Replay(ctx, r, func(e bus.Event) error {
			if types = append(types, e.Type); e.Type == "tpi.define-ack" {
				return enough
			}
			if r.Follow && e.Type == "pc.define-ack" {
				say("tpi.define-ack")
			}
			return nil
		})
		if err != nil && !errors.Is(err, enough) {
			t.Fatal(err)
		}
		return strings.Join(types, " ")
	}
	say("ppc.define-ack")
	say("pc.define-ack")
	const all = "link.up ppc.define-ack pc.define-ack"
	labtest.Eventually(t, "the events to be stored", func() bool { return replay(bus.Replay{}) == all })
	for r, want := range map[bus.Replay]string{
		{Peer: "west", Type: "ppc.*"}: "ppc.define-ack", {Peer: "east"}: "",
		{Since: time.Now().Add(-time.Hour)}: all, {Since: time.Now().Add(time.Hour)}: "",
	} {
		if got := replay(r); got != want {
			t.Errorf("%+v: got %q, want %q", r, got, want)
		}
	}
	if got := replay(bus.Replay{Follow: true}); got != all+" tpi.define-ack" {
		t.Errorf("following, got %q", got)
	}
}
