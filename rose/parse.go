package rose

import (
	"fmt"
	"strconv"
)

// Parse reads the APDU at the start of b, and returns how many octets it takes.
//
// An error is a [*ParseError]. The APDU then holds what was read before the
// fault, and n still leads to the next APDU, or to the end of b if the fault
// hides where that starts.
func Parse(b []byte) (a APDU, n int, err error) {
	var p parser
	n, err = p.parse(&a, b)
	return a, n, err
}

// Field is one field of an APDU, for a person to read.
type Field struct {
	Name           string
	Offset, Length int // in octets, with the field's tag and length
	Text           string
}

// Explain lists the fields of the APDU at the start of b, as far as [Parse] can read them.
func Explain(b []byte) ([]Field, error) {
	p := parser{explain: true}
	_, err := p.parse(new(APDU), b)
	return p.fields, err
}

// parser walks the fields of one APDU, and keeps the first error.
type parser struct {
	r       Reader
	e       Element // the field last read
	err     *ParseError
	hasID   bool
	explain bool
	fields  []Field
}

func (p *parser) parse(a *APDU, b []byte) (int, error) {
	if len(b) > 0 && Tag(b[0]) > tagAPDU && Tag(b[0]) <= tagAPDU|Tag(Reject) {
		a.Kind = Kind(Tag(b[0]) &^ tagAPDU)
	}
	p.r = NewReader(b)
	n := len(b)
	if err := p.r.next(&p.e); err != nil {
		p.salvageID(a, b)
		p.err = err
	} else {
		n = len(p.e.Raw)
		p.body(a)
	}
	if p.err == nil {
		return n, nil
	}
	p.err.kind, p.err.id, p.err.hasID = a.Kind, a.ID, p.hasID
	return n, p.err
}

// salvageID reads the invoke id of an APDU whose end is lost, so that the Reject can name it.
func (p *parser) salvageID(a *APDU, b []byte) {
	if _, head, _, _ := header(b, 0); head > 0 && a.Kind != 0 {
		p.r = Reader{rest: b[head:], offset: head}
		p.invokeID(a)
	}
}

func (p *parser) body(a *APDU) {
	if a.Kind == 0 {
		p.err = mistyped(0, "tag %02x is not an APDU", p.e.Tag)
		p.err.problem = UnrecognizedComponent
		return
	}
	p.r = p.e.Reader()
	p.invokeID(a)
	switch a.Kind {
	case Invoke:
		p.linkedID(a)
		p.code(a, "operation")
		p.value(a, "argument")
	case Result:
		if p.r.More() && p.expect("result sequence", TagSequence) {
			after := p.r
			p.r = p.e.Reader()
			p.code(a, "operation")
			p.value(a, "result")
			p.end()
			p.r = after
		}
	case Error:
		p.code(a, "error")
		p.value(a, "parameter")
	case Reject:
		p.problem(a)
	}
	p.end()
}

func (p *parser) invokeID(a *APDU) {
	const name = "invoke id"
	if a.Kind == Reject && p.null(name, TagNull) {
		a.NullID = true
	} else if p.expect(name, TagInteger) {
		a.ID = p.integer(name)
		p.hasID = p.err == nil
	}
}

func (p *parser) linkedID(a *APDU) {
	const name = "linked id"
	if !p.null(name, tagLinkedAbsent) && p.at(tagLinkedID) && p.next(name) {
		a.Linked, a.LinkedID = true, p.integer(name)
	}
}

func (p *parser) code(a *APDU, name string) {
	if !p.at(TagOID) {
		if !p.expect(name, TagInteger) {
			return
		}
		if n := p.integer(name); p.err == nil {
			a.Code = Local(n)
		}
		return
	}
	if !p.next(name) {
		return
	}
	if fault := a.Code.setOID(p.e.Content); fault != "" {
		p.err = mistyped(p.e.Offset, "the object identifier of the %s %s", name, fault)
	} else if p.explain {
		p.note(name, a.Code.String())
	}
}

func (p *parser) value(a *APDU, name string) {
	if !p.r.More() || !p.next(name) {
		return
	}
	a.Value = p.e.Raw
	if p.explain {
		p.note(name, fmt.Sprintf("tag %02x, %d octets", p.e.Tag, len(p.e.Content)))
	}
}

func (p *parser) problem(a *APDU) {
	const name = "problem"
	if !p.next(name) {
		return
	}
	value, err := p.e.integer(name)
	switch {
	case p.e.Tag < 0x80 || p.e.Tag > 0x83:
		p.err = mistyped(p.e.Offset, "problem has tag %02x, not 80 to 83", p.e.Tag)
	case err != nil:
		p.err = err
	case value < 0 || value > 0xff:
		p.err = mistyped(p.e.Offset, "problem %d is out of range", value)
	default:
		a.Problem = Problem(p.e.Tag)<<8 | Problem(value)
		if p.explain {
			p.note(name, a.Problem.String())
		}
	}
}

func (p *parser) end() {
	if p.r.More() && p.next("") {
		p.err = mistyped(p.e.Offset, "tag %02x follows the last field", p.e.Tag)
	}
}

// at reports whether the next field has the given one-octet tag.
func (p *parser) at(tag Tag) bool { return p.r.More() && Tag(p.r.rest[0]) == tag }

func (p *parser) next(name string) bool {
	switch {
	case p.err != nil:
	case !p.r.More():
		p.err = mistyped(p.r.offset, "%s is missing", name)
	default:
		p.err = p.r.next(&p.e)
	}
	return p.err == nil
}

func (p *parser) expect(name string, tag Tag) bool {
	if p.next(name) && p.e.Tag != tag {
		p.err = mistyped(p.e.Offset, "%s has tag %02x, not %02x", name, p.e.Tag, tag)
	}
	return p.err == nil
}

// null reads a NULL with the given tag, if that comes next.
func (p *parser) null(name string, tag Tag) bool {
	if !p.at(tag) || !p.next(name) {
		return false
	}
	if len(p.e.Content) > 0 {
		p.err = mistyped(p.e.Offset, "%s is a NULL with content", name)
	} else if p.explain {
		p.note(name, "NULL")
	}
	return true
}

func (p *parser) integer(name string) (n int32) {
	if n, p.err = p.e.integer(name); p.explain && p.err == nil {
		p.note(name, strconv.Itoa(int(n)))
	}
	return n
}

func (p *parser) note(name, text string) {
	p.fields = append(p.fields, Field{Name: name, Offset: p.e.Offset, Length: len(p.e.Raw), Text: text})
}
