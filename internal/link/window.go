package link

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// receiveWindow is how many bytes a peer may send ahead of Receive.
	receiveWindow = 256 << 10
	// maxUnfinished bounds a message that is still arriving. pion/sctp delivers
	// none in part, so one that filled the window would block it for ever.
	maxUnfinished = receiveWindow / 2
	// maxUnread keeps stream sequence numbers comparable. Past 2^15 unread
	// messages, pion/sctp would acknowledge new ones and discard them as old.
	maxUnread = 1<<15 - 1
	// maxFragment is the most user data that pion/sctp can read in one chunk.
	maxFragment = pionPacket - headerSize - dataHeaderSize
	// pionSACKDelay is pion/sctp's own delay, so the longest that there can be.
	pionSACKDelay = 200 * time.Millisecond
)

// A window watches over the receiving half of pion/sctp: which DATA it can
// safely be given, and when it owes the peer a SACK. It has no setting for the
// SACK delay and never announces that its window has reopened, so at those times
// the window prompts it, with a duplicate DATA chunk that asks for a SACK at once.
type window struct {
	forward func(chunk)
	delay   time.Duration
	timer   *time.Timer

	// These belong to admit.
	unfinished int
	unordered  bool // stream 0 has had unordered messages, so read is no sequence number

	armed      atomic.Bool
	highest    atomic.Uint32 // the highest TSN admitted
	owed       atomic.Bool   // DATA has come since the last SACK
	cumulative atomic.Uint32 // the last SACK's TSN
	advertised atomic.Uint32 // and its window
	freed      atomic.Uint32 // bytes read since then
	read       atomic.Uint32 // messages read from stream 0
	cut        atomic.Bool   // some chunk was cut to maxFragment
}

func (w *window) init(firstTSN uint32, delay time.Duration, forward func(chunk)) {
	w.forward, w.delay = forward, delay
	w.highest.Store(firstTSN - 1)
	w.cumulative.Store(firstTSN - 1)
	w.advertised.Store(receiveWindow)
	w.timer = time.AfterFunc(time.Hour, func() {
		w.armed.Store(false)
		if w.owed.Load() || w.highest.Load() != w.cumulative.Load() {
			w.prompt()
		}
	})
}

// admit returns the DATA chunk to pass on, or nil to leave it for the peer to resend.
func (w *window) admit(c chunk) (chunk, error) {
	if len(c) <= dataHeaderSize {
		return nil, fmt.Errorf("%w: DATA without user data", ErrProtocol)
	}
	tsn, stream, sequence := be.Uint32(c[4:]), be.Uint16(c[8:]), be.Uint16(c[10:])
	w.owed.Store(true)
	if !w.armed.Swap(true) {
		w.timer.Reset(w.delay)
	}
	if stream == 0 {
		w.unordered = w.unordered || c.has(flagUnordered)
		unacknowledged := int32(tsn-w.cumulative.Load()) > 0
		if ahead := sequence - uint16(w.read.Load()); !w.unordered && unacknowledged && ahead >= maxUnread {
			return nil, nil
		}
	}
	if int32(tsn-w.highest.Load()) > 0 {
		w.highest.Store(tsn)
		if w.unfinished += len(c) - dataHeaderSize; c.has(flagEnd) {
			w.unfinished = 0
		}
		if w.unfinished > maxUnfinished {
			return nil, fmt.Errorf("%w: a message of over %d bytes", ErrProtocol, maxUnfinished)
		}
	}
	if len(c) > dataHeaderSize+maxFragment {
		w.cut.Store(true)
		c = c[:dataHeaderSize+maxFragment]
		be.PutUint16(c[2:], uint16(len(c)))
	}
	return c, nil
}

// whole reports whether a message of this size is within the limit, and cannot have been cut.
func (w *window) whole(size int) bool {
	return size < maxFragment || size <= MaxMessage && !w.cut.Load()
}

// acknowledged notes a SACK on its way out.
func (w *window) acknowledged(sack chunk) {
	w.owed.Store(false)
	w.cumulative.Store(be.Uint32(sack[4:]))
	w.advertised.Store(be.Uint32(sack[8:]))
	w.freed.Store(0)
}

// consumed notes a message that was read, and has a reopened window announced (RFC 9260, 6.2).
func (w *window) consumed(stream uint16, size int) {
	if stream == 0 {
		w.read.Add(1)
	}
	if w.advertised.Load() < receiveWindow/2 && w.freed.Add(uint32(size)) >= receiveWindow/4 {
		w.freed.Store(0)
		w.prompt()
	}
}

func (w *window) prompt() {
	var data [dataHeaderSize - tlvSize + 1]byte
	be.PutUint32(data[:], w.cumulative.Load())
	w.forward(newChunk(chunkData, flagImmediate, data[:]))
}
