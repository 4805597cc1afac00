package gateway

import (
	"slices"

	"github.com/isigw/isigw/tetra"
)

// spans is a set of identities, in which a range costs no more than one user.
type spans []tetra.Span

func (s spans) size() (n uint64) {
	for _, a := range s {
		n += uint64(a.Last-a.First) + 1
	}
	return n
}

// overlap counts the identities of other that are in s too.
func (s spans) overlap(other spans) (n uint64) {
	for _, b := range other {
		var shared uint64
		for _, a := range s {
			if first, last := max(a.First, b.First), min(a.Last, b.Last); a.MNI == b.MNI && first <= last {
				shared += uint64(last-first) + 1
			}
		}
		n += min(shared, uint64(b.Last-b.First)+1) // a list may name a user twice
	}
	return n
}

// without returns the identities of s that are not in other. It reuses s.
func (s spans) without(other spans) spans {
	for _, b := range other {
		for i := len(s) - 1; i >= 0; i-- {
			a := s[i]
			if a.MNI != b.MNI || a.Last < b.First || a.First > b.Last {
				continue
			}
			rest := make(spans, 0, 2)
			if a.First < b.First {
				rest = append(rest, tetra.Span{MNI: a.MNI, First: a.First, Last: b.First - 1})
			}
			if a.Last > b.Last {
				rest = append(rest, tetra.Span{MNI: a.MNI, First: b.Last + 1, Last: a.Last})
			}
			s = slices.Replace(s, i, i+1, rest...)
		}
	}
	return s
}

// texts writes each span as a request would: an identity, or "first..last".
func (s spans) texts() []string {
	list := make([]string, len(s))
	for i, a := range s {
		if list[i] = (tetra.TSI{MNI: a.MNI, SSI: a.First}).String(); a.Last != a.First {
			list[i] += ".." + tetra.TSI{MNI: a.MNI, SSI: a.Last}.String()
		}
	}
	return list
}
