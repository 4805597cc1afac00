package pss1

import "fmt"

// Append appends the message to dst, with a call reference of two octets unless
// it is the dummy one. Elements go in ascending order, and those of another
// codeset last, each behind a non-locking shift. Components are spread over as
// many Facility elements as they need. Trailing is not written.
//
// A size that cannot be met gives a [*TooLongError].
func (m *Message) Append(dst []byte) ([]byte, error) {
	w := writer{b: appendHeader(dst, m.Reference, m.Type)}
	if m.Has&HasSegmented != 0 {
		w.b = m.Segmented.append(w.b)
	} else {
		m.elements(&w)
	}
	if size := len(w.b) - len(dst); w.err == nil && size > MaxMessage {
		w.err = &TooLongError{Index: -1, Size: size, Limit: MaxMessage}
	}
	if w.err != nil {
		return dst, w.err
	}
	return w.b, nil
}

func appendHeader(dst []byte, r Reference, t MessageType) []byte {
	if r.Dummy {
		return append(dst, discriminator, 0, byte(t))
	}
	return append(dst, discriminator, 2, bit(r.ToOrigin, 0x80)|byte(r.Value>>8)&0x7f, byte(r.Value), byte(t))
}

func (m *Message) elements(w *writer) {
	if w.open(m, idBearer) {
		w.close(m.Bearer.append(w.b))
	}
	if w.open(m, idCause) {
		w.close(m.Cause.append(w.b))
	}
	if w.open(m, idCallState) {
		w.close(append(w.b, byte(m.CallState&0x3f)))
	}
	if w.open(m, idChannel) {
		w.close(m.Channel.append(w.b))
	}
	w.others(m, idFacility)
	if b, err := appendFacilities(w.b, m.Components); err != nil {
		w.err = err
	} else {
		w.b = b
	}
	if w.open(m, idProgress) {
		w.close(m.Progress.append(w.b))
	}
	if w.open(m, idConnected) {
		w.close(m.Connected.append(w.b))
	}
	if w.open(m, idCalling) {
		w.close(m.Calling.append(w.b))
	}
	if w.open(m, idCalled) {
		w.close(m.Called.append(w.b))
	}
	if w.open(m, idRestart) {
		w.close(append(w.b, last|byte(m.Restart&7)))
	}
	w.others(m, idSendingComplete)
	if m.Has&HasSendingComplete != 0 {
		w.b = append(w.b, idSendingComplete)
	}
	w.others(m, 0x100)
	for _, e := range m.Other {
		if e.Codeset != 0 {
			w.b = append(w.b, idShift|nonLocking|e.Codeset&7)
			w.element(e)
		}
	}
}

type writer struct {
	b       []byte
	content int // where the content of the open element starts
	nextID  int // the Other elements of codeset 0 below it have been written
	err     error
}

// open starts the element id, if m has it.
func (w *writer) open(m *Message, id uint8) bool {
	if m.Has&codeset0[id].field == 0 {
		return false
	}
	w.others(m, int(id))
	w.b = append(w.b, id, 0)
	w.content = len(w.b)
	return true
}

// close takes w.b with the content appended, and fills in the length.
func (w *writer) close(b []byte) {
	size := len(b) - w.content
	if size > maxContent {
		w.err = fmt.Errorf("pss1: element 0x%02x has %d octets, the limit is %d", b[w.content-2], size, maxContent)
	}
	b[w.content-1] = byte(size)
	w.b = b
}

// others writes the Other elements of codeset 0 that belong before id.
func (w *writer) others(m *Message, id int) {
	for ; len(m.Other) > 0 && w.nextID < id; w.nextID++ {
		for _, e := range m.Other {
			if e.Codeset == 0 && int(e.ID) == w.nextID {
				w.element(e)
			}
		}
	}
}

func (w *writer) element(e Element) {
	if w.b = append(w.b, e.ID); e.ID&singleOctet == 0 {
		w.content = len(w.b) + 1
		w.close(append(append(w.b, 0), e.Content...))
	}
}
