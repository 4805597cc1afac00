// Package radio is the simulated air interface of the reference SwMI: the
// commands that work a radio, and the messages that pass between it and the SwMI.
package radio

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

// CommandSubject returns the subject on which the SwMI takes a [Command].
func CommandSubject(p bus.Prefix) string { return string(p) + ".radio.command" }

// AirSubject returns the subject of each [Message] of a radio, which may be "*".
func AirSubject(p bus.Prefix, radio string) string { return string(p) + ".radio.air." + radio }

// An Action is something that a radio's user does.
type Action string

// The actions.
const (
	Migrate Action = "migrate" // register in this network, be it the radio's home or not
	Off     Action = "off"
	Attach  Action = "attach" // to the group To
	Call    Action = "call"   // the user or group To
	Answer  Action = "answer"
	Talk    Action = "talk"
	Stop    Action = "stop" // talking, or waiting to
	HangUp  Action = "hangup"
	Manage  Action = "manage" // send PDU to the home of the identities in it
)

// A Command makes a radio do something.
type Command struct {
	// Radio may be a bare SSI if it is at home.
	Radio  tetra.Address `json:"radio"`
	Action Action        `json:"action"`
	// To is of the radio's home network if it is a bare SSI.
	To tetra.Address `json:"to,omitzero"`
	// Group says that To is a group. That is known of this network's groups, and
	// of those to which the radio is attached.
	Group bool `json:"group,omitzero"`
	// Priority is that of a call, 0 to 15, or of a request to talk, 0 to 3.
	Priority uint8 `json:"priority,omitzero"`
	Listen   bool  `json:"listen,omitzero"` // the caller does not talk first
	Data     bool  `json:"data,omitzero"`   // circuit mode data, not speech
	Duplex   bool  `json:"duplex,omitzero"`
	CLIR     bool  `json:"clir,omitzero"` // for this call
	// Number makes the radio a telephone gateway that calls for an external
	// party, whose name it may know.
	Number tetra.Digits `json:"number,omitzero"`
	Name   string       `json:"name,omitzero"`
	// Manual, with Migrate, makes the radio ring until it is told to Answer.
	Manual bool      `json:"manual,omitzero"`
	PDU    anf.Typed `json:"pdu,omitzero"`
	// Network gets a PDU that holds no identities. By default it is the radio's home.
	Network tetra.MNI `json:"network,omitzero"`
}

// A Reply answers a [Command].
type Reply struct {
	Radio tetra.TSI `json:"radio,omitzero"`
	Call  string    `json:"call,omitzero"`
	// Shown is what the radio was sent between the command and this reply.
	Shown []Message  `json:"shown,omitzero"`
	Error *bus.Error `json:"error,omitzero"`
}

// A Type is an air interface PDU of EN 300 392-2, clauses 14 and 16.
type Type string

// The types. A radio sends those that begin with U, and is sent the others.
const (
	ULocationUpdate Type = "u-location-update-demand"
	UDetach         Type = "u-itsi-detach"
	UAttach         Type = "u-attach-group"
	USetup          Type = "u-setup"
	UConnect        Type = "u-connect"
	UTxDemand       Type = "u-tx-demand"
	UTxCeased       Type = "u-tx-ceased"
	UDisconnect     Type = "u-disconnect"
	UFacility       Type = "u-facility"

	DLocationAccept Type = "d-location-update-accept"
	DAttachAck      Type = "d-attach-group-ack"
	DProceeding     Type = "d-call-proceeding" // the call waits for a channel or a user
	DAlert          Type = "d-alert"
	DSetup          Type = "d-setup"
	DConnect        Type = "d-connect"
	DConnectAck     Type = "d-connect-acknowledge"
	DTxGranted      Type = "d-tx-granted"
	DTxInterrupt    Type = "d-tx-interrupt"
	DTxCeased       Type = "d-tx-ceased"
	DInfo           Type = "d-info"
	DRelease        Type = "d-release"
	DFacility       Type = "d-facility"
)

// A Message is what passes between a radio and the SwMI.
type Message struct {
	Time  time.Time `json:"time"`
	Radio tetra.TSI `json:"radio"`
	Type  Type      `json:"type"`
	Call  string    `json:"call,omitzero"`
	Group tetra.TSI `json:"group,omitzero"`
	// Party is the calling, called or talking party, unless that is withheld,
	// and Number is that of an external party behind it.
	Party    tetra.TSI    `json:"party,omitzero"`
	Number   tetra.Digits `json:"number,omitzero"`
	Priority uint8        `json:"priority,omitzero"`
	Grant    *tetra.Grant `json:"grant,omitzero"`
	Cause    *tetra.Cause `json:"cause,omitzero"`
	Network  tetra.MNI    `json:"network,omitzero"`
	// PDUs are those of supplementary services.
	PDUs anf.PDUs `json:"pdus,omitzero"`
}

// Downlink reports whether the radio is sent m.
func (m Message) Downlink() bool { return m.Type != "" && m.Type[0] == 'd' }

// A Client works the radios of one network. It is safe for concurrent use.
type Client struct {
	nc     *nats.Conn
	prefix bus.Prefix
}

// NewClient returns a client that uses nc, which stays the caller's to close.
func NewClient(nc *nats.Conn, prefix bus.Prefix) *Client { return &Client{nc, prefix} }

// patience is more than the SwMI takes over any command.
const patience = 40 * time.Second

// Do carries out a command. A refusal by the SwMI is a [*bus.Error].
func (c *Client) Do(ctx context.Context, command Command) (r Reply, err error) {
	data, err := jsonx.Marshal(command)
	if err != nil {
		return r, bus.Errorf(bus.Invalid, "%v", err)
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	subject := CommandSubject(c.prefix)
	m, err := c.nc.RequestWithContext(ctx, subject, data)
	if errors.Is(err, nats.ErrNoResponders) {
		return r, fmt.Errorf(`no SwMI is on %s: start "isigw swmi": %w`, subject, err)
	} else if err != nil {
		return r, fmt.Errorf("%s: %w", subject, err)
	}
	if err := jsonx.Lenient(m.Data, &r); err != nil {
		return r, fmt.Errorf("the reply on %s: %w", subject, err)
	}
	if r.Error != nil {
		return r, r.Error
	}
	return r, nil
}

// Watch calls handle with each message of every radio, one at a time and in order.
func (c *Client) Watch(handle func(Message)) (*nats.Subscription, error) {
	sub, err := c.nc.Subscribe(AirSubject(c.prefix, "*"), func(msg *nats.Msg) {
		var m Message
		if err := jsonx.Lenient(msg.Data, &m); err != nil {
			slog.Warn("a radio's message cannot be read", "subject", msg.Subject, "error", err)
			return
		}
		handle(m)
	})
	if err != nil {
		return nil, err
	}
	if err := c.nc.Flush(); err != nil {
		return nil, errors.Join(err, sub.Unsubscribe())
	}
	return sub, nil
}
