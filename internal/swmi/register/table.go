package register

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

const (
	// format is the version of a stored entry.
	format = 1
	// maxRuns bounds the runs of one service.
	maxRuns = 100_000
	// maxChanged bounds the runs that one request changes, so that one entry holds them.
	maxChanged = 2048
)

// A table holds one service's definitions.
//
// Each change is stored as one entry, which makes it atomic. An entry goes into
// a slot whose earlier entry has been wholly overridden, so the store never
// needs more slots than there are runs, and nothing has to be deleted.
type table[T comparable] struct {
	name string
	runs runs[cell[T]]
	// live counts, for each slot, the identities whose value comes from its entry.
	live []int
}

type cell[T comparable] struct {
	value T
	slot  int // counted from 1
}

type entry[T comparable] struct {
	Format int      `json:"format"`
	Serial uint64   `json:"serial"`
	Runs   []run[T] `json:"runs"`
}

func (t *table[T]) at(ssi tetra.SSI) T { return t.runs.at(ssi).value }

// prepare returns the entry that records a change, and the function that makes it.
func (t *table[T]) prepare(serial uint64, changed []run[T]) (key string, value []byte, commit func(), err error) {
	// Setting a run adds at most two: itself, and the far end of one that it splits.
	if len(t.runs)+2*len(changed) > maxRuns {
		return "", nil, nil, fmt.Errorf("%s has its limit of %d runs of definitions", t.name, maxRuns)
	}
	slot := slices.Index(t.live, 0) + 1
	if slot == 0 {
		slot = len(t.live) + 1
	}
	value, err = jsonx.Marshal(entry[T]{format, serial, changed})
	return t.name + "." + strconv.Itoa(slot), value, func() { t.apply(slot, changed) }, err
}

func (t *table[T]) apply(slot int, changed []run[T]) {
	for len(t.live) < slot {
		t.live = append(t.live, 0)
	}
	for _, r := range changed {
		for old := range t.runs.within(r.First, r.Last) {
			if old.Value.slot != 0 {
				t.live[old.Value.slot-1] -= size(old.First, old.Last)
			}
		}
		t.runs.set(r.First, r.Last, cell[T]{r.Value, slot})
		t.live[slot-1] += size(r.First, r.Last)
	}
}

func (t *table[T]) restore(slotText string, value []byte) (serial uint64, err error) {
	slot, err := strconv.Atoi(slotText)
	if err != nil || slot < 1 || slot > maxRuns {
		return 0, fmt.Errorf("%q is not a slot", slotText)
	}
	var e entry[T]
	if err = jsonx.Lenient(value, &e); e.Format > format || err == nil && e.Format != format {
		return 0, fmt.Errorf("its format is %d, and this release reads %d", e.Format, format)
	} else if err != nil {
		return 0, err
	}
	if slices.ContainsFunc(e.Runs, func(r run[T]) bool { return r.First > r.Last }) {
		return 0, fmt.Errorf("change %d has a run that ends before it begins", e.Serial)
	}
	t.apply(slot, e.Runs)
	return e.Serial, nil
}

func size(first, last tetra.SSI) int { return int(last-first) + 1 }
