package gateway

import (
	"sync"

	"github.com/isigw/isigw/bus"
)

const (
	inboxSize  = 16384 // requests that wait for one peer's loop
	urgentSize = 1024  // and those of emergency calls, which go first
)

// An inbox holds the requests on their way to a peer's loop.
type inbox struct {
	ordinary, urgent chan *request

	mu     sync.RWMutex
	closed *bus.Error
}

func (b *inbox) init() {
	b.ordinary, b.urgent = make(chan *request, inboxSize), make(chan *request, urgentSize)
}

// submit queues a request or refuses it, and never waits.
func (p *peer) submit(r *request) {
	b := &p.inbox
	b.mu.RLock()
	defer b.mu.RUnlock()
	if b.closed != nil {
		r.fail(b.closed)
		return
	}
	r.class = classify(&r.Request)
	queue := b.ordinary
	if r.class == emergency {
		queue = b.urgent
	}
	if r.class.fits(len(queue), cap(queue)) {
		select {
		case queue <- r:
			return
		default:
		}
	}
	r.fail(p.shed(r.class, "too many requests are waiting"))
}

// close refuses the requests that wait, and all later ones.
func (b *inbox) close(err *bus.Error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = err
	for _, queue := range []chan *request{b.urgent, b.ordinary} {
		for len(queue) > 0 {
			(<-queue).fail(err)
		}
	}
}
