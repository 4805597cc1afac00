package config

import "github.com/isigw/isigw/tetra"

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
}

// Subscriber is one of our users or, with Last, a block of them.
type Subscriber struct {
	SSI  tetra.SSI `json:"ssi"`
	Last tetra.SSI `json:"last,omitzero"`
	Name string    `json:"name,omitzero"`
	// CLIR withholds the user's identity and name from other radios.
	CLIR bool `json:"clir,omitzero"`
}

// Group is one of our groups.
type Group struct {
	SSI  tetra.SSI `json:"ssi"`
	Name string    `json:"name,omitzero"`
	// Members may be of any network. A bare SSI in the file is one of ours.
	Members []tetra.TSI `json:"members,omitzero"`
}
