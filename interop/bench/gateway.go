package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/tetra"
)

// gateways are two real gateways, with one or more links between them.
type gateways struct {
	*driver
	labs    [2]*lab.Lab
	nodes   [2]*lab.Node
	configs [2]*config.Config // as they were started
}

var anyPort = []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}

func peerName(i int) string { return "p" + strconv.Itoa(i) }

// startGateways joins two gateways by a number of links, as if each had that many
// peers. All is configured as it is by default, but for the trunks and the rate limit.
func startGateways(ctx context.Context, links, trunks int, tap func([]byte)) (g *gateways, err error) {
	g = new(gateways)
	defer func() {
		if err != nil {
			err = errors.Join(err, g.close())
		}
	}()
	var options lab.Options
	if tap != nil {
		options.Tap = func(_, _ string, sent bool, _ time.Time, message []byte) {
			if sent {
				tap(message)
			}
		}
	}
	homes := [2]tetra.MNI{244<<14 | 5, 240<<14 | 2}
	for at, home := range homes {
		network := lab.Network{Name: "gateway", MNI: home, PISN: strconv.Itoa(1000 * (at + 1)), Configure: func(c *config.Config) {
			g.configs[at] = c
			for i := range links {
				p := config.DefaultPeer()
				p.Name, p.MNI, p.PISN = peerName(i), homes[1-at]+tetra.MNI(i), strconv.Itoa(1000*(2-at))
				p.Trunks, p.Limits.Rate, p.Guests = trunks, 10_000_000, homes[1-at:][:1]
				if p.Role, p.Local, p.Remote = "listen", anyPort, anyPort; side(at) == west {
					p.Role, p.Local, p.Remote = "dial", nil, []netip.AddrPort{g.nodes[north].Daemon.Addr(p.Name)}
				}
				c.Peers = append(c.Peers, p)
			}
		}}
		if g.labs[at], err = lab.Start(ctx, options, network); err != nil {
			return g, err
		}
		g.nodes[at] = g.labs[at].Node(network.Name)
	}
	for _, n := range g.nodes {
		if err := awaitLinks(ctx, n); err != nil {
			return g, err
		}
	}
	all := []string{"isi.event.>", "isi.serve.>"}
	g.driver, err = g.newDriver("load", [2][]string{all, all})
	return g, err
}

func awaitLinks(ctx context.Context, n *lab.Node) error {
	for deadline := time.Now().Add(silence); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		if !slices.ContainsFunc(n.Daemon.Status().Peers, func(p bus.PeerStatus) bool { return p.Link != bus.Up }) {
			return nil
		}
	}
	return errors.New("the links did not come up")
}

// newDriver returns components that subscribe to the given subjects, and to their replies.
func (g *gateways) newDriver(name string, subjects [2][]string) (*driver, error) {
	replies := "_INBOX." + name + "."
	for at := range subjects {
		subjects[at] = append(slices.Clone(subjects[at]), replies+"*")
	}
	d, err := newDriver([2]string{g.nodes[north].BusURL, g.nodes[west].BusURL}, subjects)
	if err == nil {
		d.dialect = &jsonDialect{driver: d, replies: replies, calls: map[string]*conversation{}}
	}
	return d, err
}

func (g *gateways) close() (err error) {
	if g.driver != nil {
		g.driver.close()
	}
	for _, l := range g.labs {
		if l != nil {
			err = errors.Join(err, l.Close())
		}
	}
	return err
}

// jsonDialect speaks the gateway's bus. It fills in templates and searches for the
// few values that it needs, so that what is measured is the gateway.
type jsonDialect struct {
	*driver
	replies string
	calls   map[string]*conversation
	buf     []byte
}

func (j *jsonDialect) send(c *conversation) error {
	s := c.step()
	number := strconv.Itoa(c.number)
	subject, replyTo := "isi.send", j.replies+number
	j.buf = append(j.buf[:0], '{')
	b := j.buf
	switch {
	case c.asks && c.at > 0:
		subject, replyTo = c.answer, ""
	case c.at > 0:
		b = append(append(append(b, `"call":"`...), c.call[s.from]...), `",`...)
	case c.asks:
		subject = "isi.ask"
		fallthrough
	default:
		b = append(append(append(b, `"peer":"`...), peerName(c.peer)...), `",`...)
	}
	before, after, numbered := strings.Cut(s.request, "#")
	if b = append(b, before...); numbered {
		b = append(append(b, number...), after...)
	}
	b = append(b, '}')
	j.buf = b
	return j.conns[s.from].PublishMsg(&nats.Msg{Subject: subject, Reply: replyTo, Data: j.buf})
}

func (j *jsonDialect) receive(at side, m *nats.Msg) (*conversation, error) {
	if number, ok := strings.CutPrefix(m.Subject, j.replies); ok {
		return j.reply(at, j.numbered(number), m.Data)
	}
	if m.Reply != "" { // a request to serve
		c := j.numbered(string(valueAfter(m.Data, `"users":["240-2-`)))
		if c != nil {
			c.answer = m.Reply
		}
		return c, nil
	}

	call := valueAfter(m.Data, `"call":"`)
	c := j.calls[string(call)]
	if c == nil && at == west && call != nil {
		if c = j.numbered(string(valueAfter(m.Data, `"calling":"244-5-`))); c != nil && c.at == 0 && arrives(c, at, m) {
			c.call[west] = string(call)
			j.calls[c.call[west]] = c
		}
	}
	switch {
	case c == nil:
	case arrives(c, at, m):
		return c, nil
	case strings.HasSuffix(m.Subject, "call.released") && c.at < len(c.steps)-1, strings.HasSuffix(m.Subject, "rose.reject"):
		return c, fmt.Errorf("%w: %s", errRefused, m.Data)
	}
	return nil, nil
}

func arrives(c *conversation, at side, m *nats.Msg) bool {
	return c.step().from != at && strings.HasSuffix(m.Subject, c.step().first)
}

func (j *jsonDialect) reply(at side, c *conversation, data []byte) (*conversation, error) {
	switch {
	case c == nil:
	case bytes.Contains(data, []byte(`"error":{`)):
		return c, fmt.Errorf("%w: %s", errRefused, data)
	case c.asks:
		return c, nil
	case at == north && c.call[north] == "":
		c.call[north] = string(valueAfter(data, `"call":"`))
		j.calls[c.call[north]] = c
	}
	return nil, nil
}

func (j *jsonDialect) numbered(text string) *conversation {
	number, _ := strconv.Atoi(text) // no conversation has the number 0
	return j.live[number]
}

// forget also clears a call that was cut short.
func (j *jsonDialect) forget(c *conversation) {
	if c.at < len(c.steps) && c.call[north] != "" {
		_ = j.conns[north].Publish("isi.send", []byte(`{"clear":true,"call":"`+c.call[north]+`"}`)) // a later send would fail too
	}
	delete(j.calls, c.call[north])
	delete(j.calls, c.call[west])
}

// valueAfter returns what stands between a prefix and the next quote, or nil.
func valueAfter(data []byte, prefix string) []byte {
	_, rest, found := bytes.Cut(data, []byte(prefix))
	if !found {
		return nil
	}
	value, _, _ := bytes.Cut(rest, []byte(`"`))
	return value
}
