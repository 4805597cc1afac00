package anf

import (
	"errors"
	"fmt"
	"strings"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

// PDUs is a list of PDUs that can stand in JSON, each as a [Typed].
type PDUs []tetra.PDU

// Typed is a PDU that can stand in JSON, as {"type": "ppc.define", "body": {...}}.
// An unknown key is an error.
type Typed struct {
	PDU tetra.PDU
}

type outgoing struct {
	Type string    `json:"type"`
	Body tetra.PDU `json:"body"`
}

type incoming struct {
	Type string    `json:"type"`
	Body jsonx.Raw `json:"body"`
}

// MarshalJSON implements [encoding/json.Marshaler].
func (t Typed) MarshalJSON() ([]byte, error) {
	if t.PDU == nil {
		return []byte("null"), nil
	}
	return jsonx.Marshal(outgoing{t.PDU.Type(), t.PDU})
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (t *Typed) UnmarshalJSON(data []byte) (err error) {
	var in incoming
	if err := jsonx.Strict(data, &in); err != nil {
		return err
	}
	t.PDU, err = in.pdu()
	return err
}

// MarshalJSON implements [encoding/json.Marshaler].
func (l PDUs) MarshalJSON() ([]byte, error) {
	out := make([]outgoing, len(l))
	for i, p := range l {
		if p == nil {
			return nil, fmt.Errorf("PDU %d is nil", i)
		}
		out[i] = outgoing{p.Type(), p}
	}
	return jsonx.Marshal(out)
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (l *PDUs) UnmarshalJSON(data []byte) (err error) {
	var in []incoming
	if err := jsonx.Strict(data, &in); err != nil {
		return err
	}
	*l = make(PDUs, len(in))
	for i := range in {
		if (*l)[i], err = in[i].pdu(); err != nil {
			return jsonx.Under(fmt.Sprintf("[%d]", i), err)
		}
	}
	return nil
}

func (in incoming) pdu() (tetra.PDU, error) {
	p := New(strings.ToLower(in.Type))
	if p == nil {
		return nil, jsonx.Under("type", unknownType(in.Type))
	}
	if len(in.Body) > 0 && in.Body.Kind() != 'n' {
		if err := jsonx.Strict(in.Body, p); err != nil {
			return nil, jsonx.Under("body", err)
		}
	}
	return p, nil
}

func unknownType(name string) error {
	if name == "" {
		return errors.New("is missing")
	}
	var siblings []string
	for _, t := range Types() {
		if pdu, ok := strings.CutPrefix(t, Protocol(name)+"."); ok {
			siblings = append(siblings, pdu)
		}
	}
	if siblings == nil {
		return fmt.Errorf("unknown PDU type %q: the protocols are %s", name, strings.Join(protocols(), ", "))
	}
	return fmt.Errorf("unknown PDU type %q: %s has %s", name, Protocol(name), strings.Join(siblings, ", "))
}

// Find returns the first PDU of the Go type T, or nil.
//
//	if name := anf.Find[*tpi.NameAck](event.With); name != nil { ... }
func Find[T tetra.PDU](pdus []tetra.PDU) (found T) {
	for _, p := range pdus {
		if found, ok := p.(T); ok {
			return found
		}
	}
	return found
}
