// Package mobility knows where radios are and which groups they have selected.
// It migrates them with ANF-ISIMM, as their home SwMI and as a visited one.
package mobility

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

const (
	// format is the version of a stored record.
	format = 1
	// maxRecords bounds the radios about which anything is kept.
	maxRecords = 65536
	// maxGroups bounds the groups that one radio selects.
	maxGroups = 32
)

// A record is what is known of a radio beyond the configuration. Without one, a
// radio is switched on, at home.
type record struct {
	Format int `json:"format"`
	// Visiting is the network that it has migrated to.
	Visiting tetra.MNI   `json:"visiting,omitzero"`
	Off      bool        `json:"off,omitzero"`
	Manual   bool        `json:"manual,omitzero"`
	Groups   []tetra.TSI `json:"groups,omitzero"`
	// Profile and CLIR are what its home has told the visited network.
	Profile tpi.Profile `json:"profile,omitzero"`
	CLIR    bool        `json:"clir,omitzero"`
	// Told is the serial number of the last notice that reached it.
	Told uint64 `json:"told,omitzero"`
}

// Hooks tell the rest of the SwMI what happens to radios.
type Hooks struct {
	// Save stores a radio's record, or deletes it if value is nil.
	Save func(user tetra.TSI, value []byte)
	// Reachable says that a radio has registered, here or elsewhere.
	Reachable func(tetra.TSI)
	// Left says that a radio is no longer here.
	Left func(tetra.TSI)
}

// A Table holds the radios. It belongs to the loop.
type Table struct {
	loop     *loop.Loop
	register *register.Register
	hooks    Hooks
	home     tetra.MNI
	records  map[tetra.TSI]record
	// arriving holds the records of the radios whose homes have not yet approved.
	arriving map[tetra.TSI]*record
	// programmed lists the subscribers whom the configuration attaches to each foreign group.
	programmed map[tetra.TSI][]tetra.TSI
}

// New returns a table in which every subscriber is at home.
func New(l *loop.Loop, r *register.Register, hooks Hooks) *Table {
	t := &Table{
		loop: l, register: r, hooks: hooks, home: l.Home(),
		records: map[tetra.TSI]record{}, arriving: map[tetra.TSI]*record{}, programmed: map[tetra.TSI][]tetra.TSI{},
	}
	for _, s := range l.Config.Home.Subscribers {
		for _, group := range s.Groups {
			t.programmed[group] = append(t.programmed[group], tetra.TSI{MNI: t.home, SSI: s.SSI})
		}
	}
	return t
}

// Restore takes back a record that was saved.
func (t *Table) Restore(user tetra.TSI, value []byte) error {
	var r record
	if err := jsonx.Lenient(value, &r); r.Format > format || err == nil && r.Format != format {
		return fmt.Errorf("its format is %d, and this release reads %d", r.Format, format)
	} else if err != nil {
		return err
	}
	t.records[user] = r
	return nil
}

// room fails if the table cannot take a record of the user.
func (t *Table) room(user tetra.TSI) error {
	if _, known := t.records[user]; !known && len(t.records)+len(t.arriving) >= maxRecords {
		return bus.Errorf(bus.Congestion, "the SwMI has its limit of %d radios", maxRecords)
	}
	return nil
}

// update changes a record and saves it. It is dropped if it says nothing.
func (t *Table) update(user tetra.TSI, change func(*record)) {
	r, known := t.records[user]
	change(&r)
	if r.Visiting == 0 && !r.Off && !r.Manual && len(r.Groups) == 0 && r.Told == 0 {
		if delete(t.records, user); known {
			t.hooks.Save(user, nil)
		}
		return
	}
	r.Format = format
	t.records[user] = r
	value, err := jsonx.Marshal(r)
	if err != nil {
		t.loop.Log.Error("a radio cannot be saved", "radio", user, "error", err)
		return
	}
	t.hooks.Save(user, value)
}

// moveTo records that a radio is in a network, which forgets what it did in the last.
func (r *record) moveTo(visiting tetra.MNI) { *r = record{Visiting: visiting, Told: r.Told} }

// A Place is where a user is, as far as this SwMI knows.
type Place uint8

// The places.
const (
	Unknown Place = iota // one of our identities, but not a subscriber
	Off                  // ours, and switched off
	Here
	Away    // ours, in another network
	Foreign // not ours, and not here
)

// Locate returns where a user is.
func (t *Table) Locate(user tetra.TSI) Place {
	switch r := t.records[user]; {
	case user.MNI != t.home && r.Visiting == t.home:
		return Here
	case user.MNI != t.home:
		return Foreign
	case t.register.Subscriber(user) == nil:
		return Unknown
	case r.Off:
		return Off
	case r.Visiting != 0:
		return Away
	}
	return Here
}

// Network returns the network in which a user is to be sought.
func (t *Table) Network(user tetra.TSI) tetra.MNI { return cmp.Or(t.records[user].Visiting, user.MNI) }

// Known returns the radios that have a record.
func (t *Table) Known() []tetra.TSI { return slices.Collect(maps.Keys(t.records)) }

// Manual reports whether a radio waits for its user to answer a call.
func (t *Table) Manual(user tetra.TSI) bool { return t.records[user].Manual }

// Profile returns a user's SS-TPI profile, and whether it has SS-CLIR.
func (t *Table) Profile(user tetra.TSI) (p tpi.Profile, clir bool) {
	if s := t.register.Subscriber(user); s != nil {
		return t.register.Profile(user), s.CLIR
	}
	r := t.records[user]
	if r.Profile.Name.Text == "" {
		r.Profile.Name = t.register.Profile(user).Name
	}
	return r.Profile, r.CLIR
}

// Told returns the serial number of the last notice that reached a user.
func (t *Table) Told(user tetra.TSI) uint64 { return t.records[user].Told }

// SetTold records that a notice has reached a user.
func (t *Table) SetTold(user tetra.TSI, serial uint64) error {
	err := t.room(user)
	if err == nil {
		t.update(user, func(r *record) { r.Told = serial })
	}
	return err
}
