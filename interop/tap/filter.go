package tap

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// A Filter selects messages by type. The empty one selects all.
type Filter []string

// NewFilter takes patterns for the names that [dissect.Message.Types] gives: a
// name, a protocol such as "ppc", or a glob such as "isigc.tx-*". One that could
// never match is an error, since it would look like a quiet link.
func NewFilter(patterns ...string) (Filter, error) {
	var f Filter
	known := Types()
	for _, pattern := range patterns {
		one := Filter{strings.ToLower(pattern)}
		if !slices.ContainsFunc(known, one.matches) {
			return nil, fmt.Errorf("no type matches %q: try one like ppc.define, ppc, 'isigc.tx-*', pss1.setup, rose.reject or malformed", pattern)
		}
		f = append(f, one...)
	}
	return f, nil
}

// Types returns every name that a filter can select.
func Types() []string {
	var every dissect.Message
	for kind := rose.Invoke; kind <= rose.Reject; kind++ {
		every.APDUs = append(every.APDUs, dissect.APDU{Kind: kind})
	}
	types := append(every.Types(), "malformed", "anf.unknown")
	for t := range 256 {
		if t := pss1.MessageType(t); t.Known() {
			types = append(types, (&dissect.Message{Type: t.String()}).Types()...)
		}
	}
	for _, t := range anf.Types() {
		types = append(types, t, anf.Protocol(t)+".unknown")
	}
	slices.Sort(types)
	return slices.Compact(types)
}

// selects reports whether m has a type that f asks for. A gap might have, so it is selected.
func (f Filter) selects(m *dissect.Message) bool {
	return len(f) == 0 || m.Missed > 0 || slices.ContainsFunc(m.Types(), f.matches)
}

func (f Filter) matches(name string) bool {
	return slices.ContainsFunc(f, func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // A malformed pattern matches nothing.
		return matched || pattern == anf.Protocol(name)
	})
}
