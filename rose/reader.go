package rose

// Tag is the identifier octets of a BER element as they stand on the wire, so
// SEQUENCE is 0x30 and a primitive [2] is 0x82. It holds up to four octets.
type Tag uint32

// The universal tags that ROSE and its users need.
const (
	TagInteger     Tag = 0x02
	TagOctetString Tag = 0x04
	TagNull        Tag = 0x05
	TagOID         Tag = 0x06
	TagEnumerated  Tag = 0x0a
	TagSequence    Tag = 0x30
)

const (
	constructed = 0x20
	indefinite  = -1
	// maxDepth bounds the nesting that is followed without the caller asking:
	// that of indefinite lengths, and of constructed strings.
	maxDepth = 32
)

// Element is one BER element. Its slices are parts of the input, not copies.
type Element struct {
	Tag Tag
	// Offset is where the element starts, counted from the start of the outermost Reader.
	Offset int
	// Raw is the whole element.
	Raw []byte
	// Content is what stands between the length and any end-of-contents octets.
	Content []byte

	contentOffset int
}

// Constructed reports whether the content is made of further elements.
func (e *Element) Constructed() bool { return len(e.Raw) > 0 && e.Raw[0]&constructed != 0 }

// Reader returns a Reader of the elements inside e.
func (e *Element) Reader() Reader { return Reader{rest: e.Content, offset: e.contentOffset} }

// Int reads the content as an INTEGER or ENUMERATED that fits 32 bits.
func (e *Element) Int() (int32, error) {
	n, err := e.integer("integer")
	if err != nil {
		return 0, err
	}
	return n, nil
}

func (e *Element) integer(name string) (int32, *ParseError) {
	if len(e.Content) == 0 {
		return 0, mistyped(e.Offset, "%s is empty", name)
	}
	n := int64(int8(e.Content[0]))
	for _, o := range e.Content[1:] {
		if n = n<<8 | int64(o); n != int64(int32(n)) {
			return 0, mistyped(e.Offset, "%s does not fit 32 bits", name)
		}
	}
	return int32(n), nil
}

// Octets reads the content as an OCTET STRING. That of a primitive element is
// Content itself. The pieces of a constructed one are joined in a new slice.
func (e *Element) Octets() ([]byte, error) {
	if !e.Constructed() {
		return e.Content, nil
	}
	return appendPieces(make([]byte, 0, len(e.Content)), e.Reader(), 1)
}

func appendPieces(dst []byte, r Reader, depth int) ([]byte, error) {
	for r.More() {
		var piece Element
		err := r.Next(&piece)
		switch {
		case err != nil:
			return nil, err
		case piece.Tag == TagOctetString:
			dst = append(dst, piece.Content...)
		case piece.Tag != TagOctetString|constructed:
			return nil, mistyped(piece.Offset, "tag %02x inside an octet string", piece.Tag)
		case depth == maxDepth:
			return nil, tooDeep(piece.Offset)
		default:
			if dst, err = appendPieces(dst, piece.Reader(), depth+1); err != nil {
				return nil, err
			}
		}
	}
	return dst, nil
}

// Reader reads BER elements that follow one another. It follows at most 32
// nested indefinite lengths. Its errors are of type [*ParseError].
type Reader struct {
	rest   []byte
	offset int
}

// NewReader returns a Reader of b.
func NewReader(b []byte) Reader { return Reader{rest: b} }

// More reports whether any octet is left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Next reads one element into e. After an error nothing is left to read.
func (r *Reader) Next(e *Element) error {
	if err := r.next(e); err != nil {
		return err
	}
	return nil
}

func (r *Reader) next(e *Element) *ParseError {
	b := r.rest
	var tag Tag
	var head, size, tail int
	if len(b) >= 2 && b[0]&0x1f != 0x1f && b[0] != 0 && b[1] < 0x80 && int(b[1]) <= len(b)-2 {
		tag, head, size = Tag(b[0]), 2, int(b[1]) // nearly every element
	} else {
		var err *ParseError
		tag, head, size, err = header(b, r.offset)
		if err == nil && size == indefinite {
			tail = 2
			size, err = measure(b[head:], r.offset+head)
		}
		if err != nil {
			r.rest = nil
			return err
		}
	}
	end := head + size + tail
	e.Tag, e.Offset, e.contentOffset = tag, r.offset, r.offset+head
	e.Raw, e.Content = b[:end], b[head:head+size]
	r.rest, r.offset = b[end:], r.offset+end
	return nil
}

// header reads a tag and a length. head, their size, is also set when the only
// fault is that the content is cut short.
func header(b []byte, offset int) (tag Tag, head, size int, err *ParseError) {
	if tag, head, err = readTag(b, offset); err != nil {
		return 0, 0, 0, err
	}
	if head == len(b) {
		return 0, 0, 0, malformed(offset, "tag %02x has no length", tag)
	}
	size = int(b[head])
	head++
	switch count := size & 0x7f; {
	case size == 0x80 && b[0]&constructed == 0:
		return 0, 0, 0, malformed(offset, "primitive tag %02x has an indefinite length", tag)
	case size == 0x80:
		return tag, head, indefinite, nil
	case size == 0xff:
		return 0, 0, 0, malformed(offset, "tag %02x has the reserved length octet ff", tag)
	case size > 0x80 && count > len(b)-head:
		return 0, 0, 0, malformed(offset, "the length of tag %02x is cut short", tag)
	case size > 0x80:
		size = 0
		for _, o := range b[head : head+count] {
			if size >= 1<<23 {
				return 0, 0, 0, malformed(offset, "the length of tag %02x does not fit 31 bits", tag)
			}
			size = size<<8 | int(o)
		}
		head += count
	}
	if left := len(b) - head; size > left {
		return tag, head, 0, malformed(offset, "tag %02x needs %d octets, %d are left", tag, size, left)
	}
	return tag, head, size, nil
}

func readTag(b []byte, offset int) (Tag, int, *ParseError) {
	switch {
	case len(b) == 0:
		return 0, 0, malformed(offset, "an element is missing")
	case b[0] == 0:
		return 0, 0, malformed(offset, "end-of-contents where an element should be")
	case b[0]&0x1f != 0x1f:
		return Tag(b[0]), 1, nil
	}
	tag := Tag(b[0])
	for i := 1; i < min(len(b), 4); i++ {
		if tag = tag<<8 | Tag(b[i]); b[i]&0x80 == 0 {
			return tag, i + 1, nil
		}
	}
	return 0, 0, malformed(offset, "tag is cut short or longer than 4 octets")
}

// measure returns the size of the content that an indefinite length opens.
func measure(b []byte, offset int) (int, *ParseError) {
	depth := 1
	for pos := 0; len(b)-pos >= 2; {
		if b[pos] == 0 && b[pos+1] == 0 {
			if depth--; depth == 0 {
				return pos, nil
			}
			pos += 2
			continue
		}
		_, head, size, err := header(b[pos:], offset+pos)
		switch {
		case err != nil:
			return 0, err
		case size != indefinite:
			pos += size
		case depth == maxDepth:
			return 0, tooDeep(offset + pos)
		default:
			depth++
		}
		pos += head
	}
	return 0, malformed(offset+len(b), "indefinite length has no end-of-contents")
}

func tooDeep(offset int) *ParseError {
	return malformed(offset, "nested more than %d deep", maxDepth)
}
