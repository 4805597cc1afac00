package config

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/tetra"
)

// Home describes the network that the reference SwMI plays.
type Home struct {
	// Channels is the number of calls that it can carry at once.
	Channels int `json:"channels"`
	// Warning is how long the victim of a pre-emption is warned, 0 to 10 s.
	Warning Duration `json:"pre_emption_warning"`
	// Authorized are the users, of any network, who may define and interrogate.
	Authorized  []tetra.TSI  `json:"authorized,omitzero"`
	Subscribers []Subscriber `json:"subscribers,omitzero"`
	Groups      []Group      `json:"groups,omitzero"`
	// Directory names the members of our groups who belong to other networks.
	Directory []Listing `json:"directory,omitzero"`
	// NameOnRequest keeps a caller's name out of the set-up of a group call, so
	// that the controlling SwMI has to ask (EN 300 392-12-3, 5.4.4.1.1).
	NameOnRequest bool `json:"name_on_request,omitzero"`
}

// Subscriber is one of our users or, with Last, a block of them.
type Subscriber struct {
	SSI  tetra.SSI `json:"ssi"`
	Last tetra.SSI `json:"last,omitzero"`
	Name string    `json:"name,omitzero"`
	// CLIR withholds the user's identity and name from other radios.
	CLIR bool `json:"clir,omitzero"`
	// NoTPI says that the user does not subscribe to SS-TPI.
	NoTPI bool `json:"no_tpi,omitzero"`
	// Groups are those of other networks to which the user's radio is attached.
	Groups []tetra.TSI `json:"groups,omitzero"`
}

// Group is one of our groups.
type Group struct {
	SSI  tetra.SSI `json:"ssi"`
	Name string    `json:"name,omitzero"`
	// Members may be of any network. A bare SSI in the file is one of ours.
	Members []tetra.TSI `json:"members,omitzero"`
	// FirstTalker is the subscriber who talks first when the caller does not ask to.
	FirstTalker tetra.SSI `json:"first_talker,omitzero"`
}

// A Listing is the name of another network's user.
type Listing struct {
	User tetra.TSI `json:"user"`
	Name string    `json:"name"`
}

// identityIn returns a reader of identities in which a bare SSI belongs to ours.
func identityIn(ours tetra.MNI) func(string) (tetra.TSI, error) {
	return func(text string) (tetra.TSI, error) {
		if strings.Trim(text, "0123456789") != "" {
			return tetra.ParseTSI(text)
		}
		t := tetra.TSI{MNI: ours}
		err := t.SSI.UnmarshalText([]byte(text))
		return t, err
	}
}

func (h *Home) check(n *yamlnode.Node) {
	between(n.Get("channels"), h.Channels, 1, 1_000_000)
	between(n.Get("pre_emption_warning"), h.Warning, 0, maxWarning)
	claims[tetra.TSI]{}.addAll(n.Get("authorized"), h.Authorized)

	var blocks []block
	for i, s := range h.Subscribers {
		item := n.Get("subscribers").Items()[i]
		if given(item.Get("last")) {
			ordered(item, "ssi", s.SSI, "last", s.Last)
		}
		claims[tetra.TSI]{}.addAll(item.Get("groups"), s.Groups)
		if len(s.Groups) > 0 && s.Last > s.SSI {
			item.Get("groups").Errorf("is for one subscriber, not for a block")
		}
		blocks = append(blocks, checkMember(item, s.Name, s.SSI, max(s.SSI, s.Last))...)
	}
	for i, g := range h.Groups {
		item := n.Get("groups").Items()[i]
		claims[tetra.TSI]{}.addAll(item.Get("members"), g.Members)
		blocks = append(blocks, checkMember(item, g.Name, g.SSI, g.SSI)...)
	}
	checkOverlaps(blocks)

	listed := claims[tetra.TSI]{}
	for i, l := range h.Directory {
		item := n.Get("directory").Items()[i]
		item.Require("user", "name")
		listed.add(item.Get("user"), l.User)
		checkMnemonic(item.Get("name"), l.Name)
	}
}

// A block is the SSIs that one subscriber or group takes.
type block struct {
	first, last tetra.SSI
	node        *yamlnode.Node
}

// checkMember checks what subscribers and groups share, and returns the block
// if that is known.
func checkMember(n *yamlnode.Node, name string, first, last tetra.SSI) []block {
	n.Require("ssi")
	checkMnemonic(n.Get("name"), name)
	if !n.Get("ssi").OK() {
		return nil
	}
	return []block{{first, last, n.Get("ssi")}}
}

func checkMnemonic(n *yamlnode.Node, name string) {
	if length := len(utf16.Encode([]rune(name))); length > tetra.MaxName {
		n.Errorf("%q has %d characters, and a name has at most %d", name, length, tetra.MaxName)
	} else if strings.ContainsFunc(name, unicode.IsControl) {
		n.Errorf("%q has a control character", name)
	}
}

func checkOverlaps(blocks []block) {
	slices.SortStableFunc(blocks, func(a, b block) int { return cmp.Compare(a.first, b.first) })
	var furthest block
	for _, b := range blocks {
		if furthest.node != nil && b.first <= furthest.last {
			b.node.Errorf("%d is already used by %s", b.first, place(furthest.node))
		}
		if b.last >= furthest.last {
			furthest = b
		}
	}
}
