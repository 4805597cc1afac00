package anf

import (
	"errors"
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
	if len(value) == 0 {
		return a, errors.New("the argument is missing")
	}
	outer := rose.NewReader(value)
	sequence, err := outer.Next()
	if err != nil {
		return a, fmt.Errorf("argument: %w", err)
	}
	if sequence.Tag != rose.TagSequence {
		return a, fmt.Errorf("the argument has tag %#x, but must be a SEQUENCE", uint32(sequence.Tag))
	}
	r := sequence.Reader()
	if a.Source, err = entity(&r, "sourceEntity", tagSource); err != nil {
		return a, err
	}
	if a.Destination, err = entity(&r, "destinationEntity", tagDestination); err != nil {
		return a, err
	}
	message, err := component(&r, "tetraMessage", tagMessage)
	if err != nil {
		return a, err
	}
	if a.Message, err = message.Octets(); err != nil {
		return a, fmt.Errorf("tetraMessage: %w", err)
	}
	for r.More() {
		extension, err := r.Next()
		if err != nil {
			return a, fmt.Errorf("extension: %w", err)
		}
		a.Extension = append(a.Extension, extension.Raw...)
	}
	return a, nil
}

func component(r *rose.Reader, name string, tag rose.Tag) (rose.Element, error) {
	if !r.More() {
		return rose.Element{}, fmt.Errorf("%s is missing", name)
	}
	e, err := r.Next()
	if err != nil {
		return e, fmt.Errorf("%s: %w", name, err)
	}
	if e.Tag&^constructed != tag {
		return e, fmt.Errorf("%s has tag %#x, but must have %#x", name, uint32(e.Tag), uint32(tag))
	}
	return e, nil
}

func entity(r *rose.Reader, name string, tag rose.Tag) (Entity, error) {
	e, err := component(r, name, tag)
	if err != nil {
		return 0, err
	}
	n, err := e.Int()
	if err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	if n != int32(Entity(n)) {
		return 0, fmt.Errorf("%s is %d, which is no entity", name, n)
	}
	return Entity(n), nil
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
