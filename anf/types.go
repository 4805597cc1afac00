package anf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isisds"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/tetra"
)

var catalogs = [...]*tetra.Catalog{ISIMM: isimm.Catalog, ISIIC: isiic.Catalog, ISIGC: isigc.Catalog, ISISDS: isisds.Catalog}

func catalogOf(e Entity) *tetra.Catalog {
	if int(e) < len(catalogs) {
		return catalogs[e]
	}
	return nil
}

// Protocol returns what a type has before the dot.
func Protocol(pduType string) string {
	protocol, _, _ := strings.Cut(pduType, ".")
	return protocol
}

// entityOf returns the entity of a protocol. Every supplementary service
// belongs to ISISS.
func entityOf(protocol string) Entity {
	return max(ISISS, Entity(max(0, slices.Index(entityNames, protocol))))
}

// EntityOf returns the entity that carries p.
func EntityOf(p tetra.PDU) Entity {
	if unread, ok := p.(*Unknown); ok {
		return unread.Entity
	}
	return entityOf(Protocol(p.Type()))
}

// Types returns the type of every PDU that can be read, in the order of their
// entities and type values.
func Types() []string {
	types := slices.Clone(isiss.Types())
	for _, k := range catalogs[ISIMM:] {
		types = append(types, k.Types()...)
	}
	return types
}

// New returns an empty PDU of the named type, or nil if there is no such type.
func New(pduType string) tetra.PDU {
	if k := catalogOf(entityOf(Protocol(pduType))); k != nil {
		return k.New(pduType)
	}
	if pduType == (*Unknown)(nil).Type() {
		return new(Unknown)
	}
	return isiss.New(pduType)
}

// Whole returns a walker for one bare PDU of the named protocol, such as "ppc"
// or "isigc", to give to [tetra.Decode] or [tetra.Explain]. An SS PDU names its
// own service, so "isiss" and the services all read any of them.
func Whole(protocol string, p *tetra.PDU) (tetra.Walker, error) {
	if k := catalogOf(entityOf(protocol)); k != nil {
		return k.Whole(p), nil
	}
	if isiss.New(protocol+".unknown") == nil {
		return nil, fmt.Errorf("unknown protocol %q: use one of %s", protocol, strings.Join(protocols(), ", "))
	}
	return isiss.Whole(p), nil
}

func protocols() []string {
	var names []string
	for _, t := range Types() {
		names = append(names, Protocol(t))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Encode returns the bits of a bare PDU, from its type element on.
func Encode(p tetra.PDU, q tetra.Quirks) (tetra.Bits, error) {
	if unread, ok := p.(*Unknown); ok {
		return tetra.Encode(unread, q)
	}
	w, err := Whole(Protocol(p.Type()), &p)
	if err != nil {
		return tetra.Bits{}, err
	}
	return tetra.Encode(w, q)
}
