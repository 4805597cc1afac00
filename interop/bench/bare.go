package main

import (
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/eventlog"
	"github.com/isigw/isigw/internal/link"
)

// A relay is the baseline: it puts a request's bytes on the link and replies, and
// stores and announces the bytes that the link brings. It has the gateway's own
// link, NATS server and event log, with the same settings, and nothing else.
type relay struct {
	dir     string
	server  *broker.Server
	nc      *nats.Conn
	events  *eventlog.Writer
	network link.Network
	link    *link.Link
	reader  sync.WaitGroup
}

// relays are two, with a link between them.
type relays struct {
	*driver
	ends [2]relay
}

func startRelays(ctx context.Context) (r *relays, err error) {
	r = new(relays)
	defer func() {
		if err != nil {
			err = errors.Join(err, r.close())
		}
	}()
	if err := r.ends[north].open(ctx, link.Config{Listen: true, Local: anyPort, Remote: anyPort}); err != nil {
		return r, err
	}
	if err := r.ends[west].open(ctx, link.Config{Remote: []netip.AddrPort{r.ends[north].link.Addr()}}); err != nil {
		return r, err
	}
	if err := errors.Join(r.ends[west].serve(ctx), r.ends[north].serve(ctx)); err != nil {
		return r, err
	}
	subjects := []string{"isi.event.>", bareReplies}
	if r.driver, err = newDriver([2]string{r.ends[north].server.URL(), r.ends[west].server.URL()}, [2][]string{subjects, subjects}); err == nil {
		r.dialect = &bareDialect{driver: r.driver, byReference: make([]*conversation, 1<<16)}
	}
	return r, err
}

func (r *relay) open(ctx context.Context, settings link.Config) (err error) {
	if r.dir, err = os.MkdirTemp("", "isigw-"); err != nil {
		return err
	}
	if r.server, err = broker.Serve(broker.ServerConfig{Listen: "127.0.0.1:0", StoreDir: r.dir}); err != nil {
		return err
	}
	if r.nc, err = r.server.Connect("relay", nil); err != nil {
		return err
	}
	log, err := eventlog.Open(ctx, r.nc, eventlog.Config{Prefix: "isi"})
	if err != nil {
		return err
	}
	if r.events, _, err = log.Writer(ctx, peerName(0)); err != nil {
		return err
	}
	settings.Transport, settings.PPID = link.UDP, 13
	r.link, err = r.network.Open(settings)
	return err
}

func (r *relay) serve(ctx context.Context) error {
	association, err := r.link.Next(ctx)
	if err != nil {
		return err
	}
	r.reader.Go(func() {
		for seq := uint64(1); ; seq++ {
			message, err := association.Receive()
			if err != nil {
				return
			}
			r.events.Append(eventlog.Event{Type: "message", ID: strconv.FormatUint(seq, 10), Seq: seq, JSON: message})
		}
	})
	if _, err := r.nc.Subscribe("isi.send", func(m *nats.Msg) {
		if association.Send(m.Data) == nil {
			_ = m.Respond(nil) // the driver notices whatever is lost
		}
	}); err != nil {
		return err
	}
	return r.nc.Flush()
}

func (r *relays) close() (err error) {
	if r.driver != nil {
		r.driver.close()
	}
	for i := range r.ends {
		err = errors.Join(err, r.ends[i].close())
	}
	return err
}

func (r *relay) close() (err error) {
	if r.link != nil {
		err = r.link.Close()
		r.reader.Wait()
	}
	if r.events != nil {
		ctx, cancel := context.WithTimeout(context.Background(), silence)
		defer cancel()
		err = errors.Join(err, r.events.Close(ctx))
	}
	if r.nc != nil {
		r.nc.Close()
	}
	if r.server != nil {
		r.server.Close()
	}
	return errors.Join(err, os.RemoveAll(r.dir))
}

const (
	bareReplies = "_INBOX.load.reply"
	referenceAt = 2 // in a PSS1 message
)

// bareDialect sends the very messages that the gateway made, each with its
// conversation in the call reference.
type bareDialect struct {
	*driver
	byReference []*conversation
	buf         []byte
}

func (b *bareDialect) send(c *conversation) error {
	b.buf = append(b.buf[:0], c.step().wire...)
	binary.BigEndian.PutUint16(b.buf[referenceAt:], uint16(c.number))
	b.byReference[uint16(c.number)] = c
	return b.conns[c.step().from].PublishRequest("isi.send", bareReplies, b.buf)
}

func (b *bareDialect) receive(_ side, m *nats.Msg) (*conversation, error) {
	if m.Subject == bareReplies {
		return nil, nil
	}
	return b.byReference[binary.BigEndian.Uint16(m.Data[referenceAt:])], nil
}

func (b *bareDialect) forget(c *conversation) { b.byReference[uint16(c.number)] = nil }
