package register

import (
	"iter"
	"slices"
	"sort"

	"github.com/isigw/isigw/tetra"
)

// A run is the identities from First to Last, which share one value.
type run[T any] struct {
	First tetra.SSI `json:"first"`
	Last  tetra.SSI `json:"last"`
	Value T         `json:"value"`
}

// runs maps every SSI to a value. They are in order, and do not overlap. An SSI
// that lies in none has the zero value.
type runs[T any] []run[T]

// search returns the index of the first run that does not end before ssi.
func (rs runs[T]) search(ssi tetra.SSI) int {
	return sort.Search(len(rs), func(i int) bool { return rs[i].Last >= ssi })
}

func (rs runs[T]) at(ssi tetra.SSI) (value T) {
	if i := rs.search(ssi); i < len(rs) && rs[i].First <= ssi {
		return rs[i].Value
	}
	return value
}

// within yields runs that cover first to last exactly, the gaps included.
func (rs runs[T]) within(first, last tetra.SSI) iter.Seq[run[T]] {
	return func(yield func(run[T]) bool) {
		for i, next := rs.search(first), first; next <= last; {
			r := run[T]{First: next, Last: last}
			if i < len(rs) && rs[i].First <= next {
				r.Last, r.Value = min(last, rs[i].Last), rs[i].Value
				i++
			} else if i < len(rs) {
				r.Last = min(last, rs[i].First-1)
			}
			if !yield(r) {
				return
			}
			next = r.Last + 1
		}
	}
}

// set gives a value to the identities from first to last.
func (rs *runs[T]) set(first, last tetra.SSI, value T) {
	old := *rs
	i, j := old.search(first), old.search(last+1)
	replacement := make([]run[T], 0, 3)
	if i < len(old) && old[i].First < first {
		replacement = append(replacement, run[T]{old[i].First, first - 1, old[i].Value})
	}
	replacement = append(replacement, run[T]{first, last, value})
	if j < len(old) && old[j].First <= last {
		replacement = append(replacement, run[T]{last + 1, old[j].Last, old[j].Value})
		j++
	}
	*rs = slices.Replace(old, i, j, replacement...)
}
