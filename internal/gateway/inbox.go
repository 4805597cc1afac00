package gateway

import (
	"sync"
	"time"

	"github.com/isigw/isigw/bus"
)

// The requests that may wait for one peer's loop, in each lane.
const (
	laneSize   = 16384
	urgentSize = 1024
)

// Once a message is on the link or an event is in the log, nothing can pass it. So
// those queues are kept short, and work waits in the inbox instead.
const (
	// sendWindow is how much the link may hold before only emergency calls are sent.
	sendWindow = 32 << 10
	// freshBytes and freshEvents are how much the link and the event log may hold
	// before nothing new is begun. The first is more than one packet, since a peer
	// may delay its acknowledgement of just one.
	freshBytes  = 1300
	freshEvents = 8
	// stallTime is how long a lane waits. After that the link or the bus is stalled
	// rather than busy, and the lane's requests are queued or refused.
	stallTime = 200 * time.Millisecond
	// paceCheck is how often a lane that waits is looked at again.
	paceCheck = time.Millisecond
)

// An inbox holds the requests on their way to a peer's loop. Those of one call
// share a lane, and so keep their order.
type inbox struct {
	urgent   chan *request // emergency calls
	underway lane          // other calls that are open
	fresh    lane          // set-ups, and requests outside calls

	mu     sync.RWMutex
	closed *bus.Error
}

type lane struct {
	queue  chan *request
	paused time.Time // since when; this belongs to the loop
}

func (b *inbox) init() {
	b.urgent, b.underway.queue, b.fresh.queue = make(chan *request, urgentSize), make(chan *request, laneSize), make(chan *request, laneSize)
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
	queue := b.underway.queue
	if r.class = classify(&r.Request); r.class == emergency {
		queue = b.urgent
	} else if r.class <= newCall {
		queue = b.fresh.queue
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

// pace returns the lanes that the loop may take from now, and nil for one that should
// wait. What is under way is finished before anything new is begun. If events are
// in the way, eased says when they no longer are.
func (p *peer) pace() (underway, fresh <-chan *request, eased <-chan struct{}) {
	b, queued := &p.inbox, 0
	if p.association != nil {
		queued = p.association.Queued()
	}
	room := queued < freshBytes && len(b.underway.queue)+len(p.arrivals)+len(p.answers) == 0
	if room && p.events.writer.Backlog() > freshEvents {
		room, eased = false, p.events.writer.Drained(freshEvents)
	}
	return p.open(&b.underway, queued < sendWindow), p.open(&b.fresh, room), eased
}

func (p *peer) open(l *lane, room bool) <-chan *request {
	switch {
	case room:
		l.paused = time.Time{}
	case l.paused.IsZero():
		l.paused = p.now
		fallthrough
	case p.now.Sub(l.paused) <= stallTime || p.stopping:
		p.alarm.ringBy(p.now.Add(paceCheck))
		return nil
	}
	return l.queue
}

// close refuses the requests that wait, and all later ones.
func (b *inbox) close(err *bus.Error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = err
	for _, queue := range []chan *request{b.urgent, b.underway.queue, b.fresh.queue} {
		for len(queue) > 0 {
			(<-queue).fail(err)
		}
	}
}
