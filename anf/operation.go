package anf

import (
	"fmt"

	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// Operation is the code of tetraIsiMessage.
var Operation = rose.Global(0, 4, 0, 392, 0)

// An Entity is the Additional Network Feature that sends or receives a message.
type Entity = tetra.Enum[entities]

// The entities. EN 300 392-9, 11.1.4.2 gives ISISS its value; the others are
// those of another implementation.
const (
	ISISS Entity = 1 + iota
	ISIMM
	ISIIC
	ISIGC
	ISISDS
)

type entities struct{}

func (entities) Names() []string { return entityNames }

var entityNames = []string{ISISS: "isiss", ISIMM: "isimm", ISIIC: "isiic", ISIGC: "isigc", ISISDS: "isisds"}

// The context tags of the argument.
const (
	tagSource rose.Tag = 0x80 + iota
	tagDestination
	tagMessage
	constructed rose.Tag = 0x20
)

// An Argument is that of tetraIsiMessage (EN 300 392-3-4, table 9).
type Argument struct {
	Source, Destination Entity
	Message             []byte // the tetraMessage: bits, padded to whole octets
	Extension           []byte // whatever follows it, still in BER
}

// ParseArgument reads the Value of an Invoke. The result may share its memory.
func ParseArgument(value []byte) (a Argument, err error) {
	p := argumentParser{r: rose.NewReader(value)}
	if !p.next("the argument") {
		return a, p.err
	}
	if p.e.Tag != rose.TagSequence {
		return a, fmt.Errorf("the argument has tag %#x, but must be a SEQUENCE", uint32(p.e.Tag))
	}
	p.r = p.e.Reader()
	a.Source = p.entity("sourceEntity", tagSource)
	a.Destination = p.entity("destinationEntity", tagDestination)
	if p.component("tetraMessage", tagMessage) {
		if a.Message, err = p.e.Octets(); err != nil {
			p.blame("tetraMessage", err)
		}
	}
	for p.r.More() && p.next("extension") {
		a.Extension = append(a.Extension, p.e.Raw...)
	}
	return a, p.err
}

// An argumentParser reads one element after another, and keeps the first error.
type argumentParser struct {
	r   rose.Reader
	e   rose.Element // the last one read
	err error
}

func (p *argumentParser) blame(name string, err error) { p.err = fmt.Errorf("%s: %w", name, err) }

func (p *argumentParser) next(name string) bool {
	switch {
	case p.err != nil:
	case p.r.More():
		if err := p.r.Next(&p.e); err != nil {
			p.blame(name, err)
		}
	default:
		p.err = fmt.Errorf("%s is missing", name)
	}
	return p.err == nil
}

func (p *argumentParser) component(name string, tag rose.Tag) bool {
	if p.next(name) && p.e.Tag&^constructed != tag {
		p.err = fmt.Errorf("%s has tag %#x, but must have %#x", name, uint32(p.e.Tag), uint32(tag))
	}
	return p.err == nil
}

func (p *argumentParser) entity(name string, tag rose.Tag) Entity {
	if !p.component(name, tag) {
		return 0
	}
	n, err := p.e.Int()
	if err != nil {
		p.blame(name, err)
	} else if n != int32(Entity(n)) {
		p.err = fmt.Errorf("%s is %d, which is no entity", name, n)
	}
	return Entity(n)
}

// Invoke returns the Invoke that carries a.
func (a Argument) Invoke(id int32) rose.APDU {
	b, mark := rose.Begin(make([]byte, 0, 16+len(a.Message)+len(a.Extension)), rose.TagSequence)
	b = rose.AppendInt(b, tagSource, int32(a.Source))
	b = rose.AppendInt(b, tagDestination, int32(a.Destination))
	b = rose.AppendElement(b, tagMessage, a.Message)
	b = append(b, a.Extension...)
	return rose.APDU{Kind: rose.Invoke, ID: id, Code: Operation, Value: rose.End(b, mark)}
}
