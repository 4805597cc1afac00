package tpi

import "github.com/isigw/isigw/tetra"

// Activate asks a home SwMI to turn the service on or off for users (table 10).
// A kind of call that is left out is not changed.
type Activate struct {
	tetra.Subject
	Speech *Request `json:"speech,omitzero"`
	Data   *Request `json:"data,omitzero"`
	tetra.Tail
}

func (*Activate) Type() string       { return "tpi.activate" }
func (*Activate) AnsweredBy() string { return "tpi.activate-ack" }

func (p *Activate) Code(c *tetra.Coder) {
	p.Users.Code(c, "activated party", 1, (*tetra.Address).Code)
	codeRequest(c, "speech call", &p.Speech)
	codeRequest(c, "data call", &p.Data)
	p.Close(c, nil)
}

// ActivateAck answers an Activate with the new state, or a failure (table 11).
type ActivateAck struct {
	tetra.Subject
	Only    Mask               `json:"only,omitzero"`
	State   State              `json:"state,omitzero"`
	Failure *ActivationFailure `json:"failure,omitzero"`
	tetra.Tail
}

func (*ActivateAck) Type() string { return "tpi.activate-ack" }

// Covered returns the identities that p answers for, to the network home.
func (p *ActivateAck) Covered(home tetra.MNI) []tetra.Span { return p.Only.covered(p.Users, home) }

func (p *ActivateAck) Code(c *tetra.Coder) {
	p.Users.Code(c, "activated party", 0, identity)
	p.Only.code(c, roll{users: p.Users})
	codeResult(c, "activation result", &p.Failure)
	codeOutcome(c, &p.State, p.Failure)
	p.Close(c, nil)
}

// Define asks a home SwMI to give users their names (table 12).
type Define struct {
	tetra.Subject
	// Names has a name for each address in Users, and so two for a range. An
	// empty name deletes the one that the user had.
	Names Names `json:"names"`
	tetra.Tail
}

func (*Define) Type() string       { return "tpi.define" }
func (*Define) AnsweredBy() string { return "tpi.define-ack" }

func (p *Define) Code(c *tetra.Coder) {
	i := 0
	p.Users.Code(c, "defined party", 1, func(a *tetra.Address, c *tetra.Coder, name string) {
		if i == 0 {
			repeated(c, "names", &p.Names, len(p.Users.List))
		}
		if a.Code(c, name); c.OK() {
			p.Names[i].Code(c, nameElement)
		}
		i++
	})
	p.Close(c, nil)
}

// DefineAck answers a Define with the users' state, or a failure (table 13).
type DefineAck struct {
	tetra.Subject
	Only    Mask               `json:"only,omitzero"`
	State   State              `json:"state,omitzero"`
	Failure *DefinitionFailure `json:"failure,omitzero"`
	tetra.Tail
}

func (*DefineAck) Type() string { return "tpi.define-ack" }

// Covered returns the identities that p answers for, to the network home.
func (p *DefineAck) Covered(home tetra.MNI) []tetra.Span { return p.Only.covered(p.Users, home) }

func (p *DefineAck) Code(c *tetra.Coder) {
	p.Users.Code(c, "defined party", 0, identity)
	p.Only.code(c, roll{users: p.Users})
	codeResult(c, "definition result", &p.Failure)
	codeOutcome(c, &p.State, p.Failure)
	p.Close(c, nil)
}

// Interrogate asks a home SwMI for the names and state of users (table 15).
type Interrogate struct {
	tetra.Subject
	tetra.Tail
}

func (*Interrogate) Type() string       { return "tpi.interrogate" }
func (*Interrogate) AnsweredBy() string { return "tpi.interrogate-ack" }

func (p *Interrogate) Code(c *tetra.Coder) {
	p.Users.Code(c, "interrogated party", 1, (*tetra.Address).Code)
	p.Close(c, nil)
}

// InterrogateAck answers an Interrogate with names and the state that their users
// share, or with a failure (table 16).
type InterrogateAck struct {
	tetra.Subject
	Only Mask `json:"only,omitzero"`
	// Names has a name for each pick in Only. With no mask it has one for each
	// address in Users, and so two for a range (note 5).
	Names   Names                 `json:"names,omitzero"`
	State   State                 `json:"state,omitzero"`
	Failure *InterrogationFailure `json:"failure,omitzero"`
	tetra.Tail
}

func (*InterrogateAck) Type() string { return "tpi.interrogate-ack" }

// Covered returns the identities that p answers for, to the network home.
func (p *InterrogateAck) Covered(home tetra.MNI) []tetra.Span { return p.Only.covered(p.Users, home) }

func (p *InterrogateAck) Code(c *tetra.Coder) {
	p.Users.Code(c, "interrogated party", 0, identity)
	codeResult(c, "interrogation result", &p.Failure)
	p.Only.code(c, roll{users: p.Users})
	if c.Only("a name", p.Failure == nil, len(p.Names) > 0) {
		for i := range repeated(c, "names", &p.Names, p.Only.count(len(p.Users.List))) {
			p.Names[i].Code(c, nameElement)
		}
	}
	codeOutcome(c, &p.State, p.Failure)
	p.Close(c, nil)
}

// InterrogateByName asks a home SwMI whose names these are (table 17).
type InterrogateByName struct {
	Names Names `json:"names"`
	tetra.Tail
}

func (*InterrogateByName) Type() string       { return "tpi.interrogate-by-name" }
func (*InterrogateByName) AnsweredBy() string { return "tpi.interrogate-by-name-ack" }

func (p *InterrogateByName) Code(c *tetra.Coder) {
	p.Names.code(c)
	p.Close(c, nil)
}

// InterrogateByNameAck answers an InterrogateByName with users and the state that
// they share, or with a failure (table 18).
type InterrogateByNameAck struct {
	Names   Names           `json:"names"`
	Only    Mask            `json:"only,omitzero"`  // places in Names
	Users   []tetra.Address `json:"users,omitzero"` // one for each name that is answered for
	State   State           `json:"state,omitzero"`
	Failure *ByNameFailure  `json:"failure,omitzero"`
	tetra.Tail
}

func (*InterrogateByNameAck) Type() string { return "tpi.interrogate-by-name-ack" }

// Covered returns the identities that were found, to the network home. A failure
// has none, so only CoveredNames tells when a request is fully answered.
func (p *InterrogateByNameAck) Covered(home tetra.MNI) []tetra.Span {
	return tetra.Users{List: p.Users}.Spans(home)
}

// CoveredNames returns the names that p answers for.
func (p *InterrogateByNameAck) CoveredNames() Names {
	if len(p.Only) == 0 {
		return p.Names
	}
	var names Names
	for _, pick := range p.Only {
		if i := (roll{names: len(p.Names)}).index(pick); i >= 0 {
			names = append(names, p.Names[i])
		}
	}
	return names
}

func (p *InterrogateByNameAck) Code(c *tetra.Coder) {
	p.Names.code(c)
	codeResult(c, "interrogation result", &p.Failure)
	p.Only.code(c, roll{names: len(p.Names)})
	if c.Only("a user", p.Failure == nil, len(p.Users) > 0) {
		for i := range repeated(c, "users", &p.Users, p.Only.count(len(p.Names))) {
			identity(&p.Users[i], c, "interrogated party")
		}
	}
	// Provisional: the table ties the state to the mask (note 4), which is read
	// as a slip for the result (note 5), as in every other ACK.
	codeOutcome(c, &p.State, p.Failure)
	p.Close(c, nil)
}
