package eventlog

import "time"

// entry is a queued event. It never changes, so it can be read without a lock.
type entry struct {
	subjects *subjects
	id       string
	seq      uint64
	json     []byte
	opens    string // the calls opened since the previous event, separated by spaces
	closes   string // the call that this event releases
	at       time.Time
}

// queue holds events until they are both stored and announced. Either may be
// ahead. Its positions count the events that were ever pushed.
type queue struct {
	entries   []entry
	first     uint64 // the position of entries[0]
	stored    uint64 // events before this are stored, or given up
	announced uint64
	grown     bool // entries is part of an array larger than minQueue
}

const minQueue = 128

func (q *queue) push(e entry) {
	if n := len(q.entries); n == cap(q.entries) {
		q.entries = append(make([]entry, 0, max(minQueue, 2*n)), q.entries...)
		q.grown = 2*n > minQueue
	}
	q.entries = append(q.entries, e)
}

func (q *queue) empty() bool          { return len(q.entries) == 0 }
func (q *queue) end() uint64          { return q.first + uint64(len(q.entries)) }
func (q *queue) unstored() []entry    { return q.entries[q.stored-q.first:] }
func (q *queue) unannounced() []entry { return q.entries[q.announced-q.first:] }

// trim forgets the events that are done with.
func (q *queue) trim() {
	done := min(q.stored, q.announced)
	q.entries, q.first = q.entries[done-q.first:], done
	if q.empty() && q.grown {
		q.entries, q.grown = nil, false
	}
}

// arena copies small slices into shared blocks, to spare an allocation for each.
type arena []byte

const arenaBlock = 16 << 10

func (a *arena) copy(b []byte) []byte {
	if len(b) > cap(*a)-len(*a) {
		*a = make([]byte, 0, max(arenaBlock, len(b)))
	}
	start := len(*a)
	*a = append(*a, b...)
	return (*a)[start:]
}
