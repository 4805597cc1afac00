package isimm

import (
	"fmt"
	"log/slog"
)

// Sealed is the whole of an authentication or key PDU. Its bits are passed on,
// in JSON too, but package fmt and package slog never show them.
type Sealed struct{ Opaque }

// Secret marks a PDU whose bits must not be logged, in any form.
func (Sealed) Secret() {}

func (s Sealed) String() string {
	return fmt.Sprintf("invoke id %d, %d secret bits", s.InvokeID, s.Unread.Size())
}

// Format implements [fmt.Formatter], since String alone leaves out %#v and %d.
func (s Sealed) Format(f fmt.State, _ rune) { fmt.Fprint(f, s.String()) }

// LogValue implements [slog.LogValuer].
func (s Sealed) LogValue() slog.Value { return slog.StringValue(s.String()) }

// AuthenticationDemand asks a subscriber's home SwMI for authentication parameters.
type AuthenticationDemand struct{ Sealed }

var authenticationDemandAnswers = types(new(AuthenticationResp), new(AuthenticationRej))

func (*AuthenticationDemand) Type() string         { return "isimm.authentication-demand" }
func (*AuthenticationDemand) Opens() bool          { return true }
func (*AuthenticationDemand) AnsweredBy() []string { return authenticationDemandAnswers }

// AuthenticationResp provides them.
type AuthenticationResp struct{ Sealed }

var authenticationRespAnswers = types(new(AuthenticationResult), new(AuthenticationRej))

func (*AuthenticationResp) Type() string         { return "isimm.authentication-resp" }
func (*AuthenticationResp) AnsweredBy() []string { return authenticationRespAnswers }

// AuthenticationResult says that the authentication succeeded.
type AuthenticationResult struct{ Sealed }

func (*AuthenticationResult) Type() string { return "isimm.authentication-result" }

// AuthenticationRej says that it failed, or was refused.
type AuthenticationRej struct{ Sealed }

func (*AuthenticationRej) Type() string { return "isimm.authentication-rej" }

// OTARParamDemand asks for the parameters with which to send a key over the air.
type OTARParamDemand struct{ Sealed }

var otarParamDemandAnswers = types(new(OTARParamProvide), new(OTARParamRej))

func (*OTARParamDemand) Type() string         { return "isimm.otar-param-demand" }
func (*OTARParamDemand) Opens() bool          { return true }
func (*OTARParamDemand) AnsweredBy() []string { return otarParamDemandAnswers }

// OTARParamProvide provides them.
type OTARParamProvide struct{ Sealed }

var otarParamProvideAnswers = types(new(OTARParamResult), new(OTARParamRej))

func (*OTARParamProvide) Type() string         { return "isimm.otar-param-provide" }
func (*OTARParamProvide) AnsweredBy() []string { return otarParamProvideAnswers }

// OTARParamResult says how their use went.
type OTARParamResult struct{ Sealed }

func (*OTARParamResult) Type() string { return "isimm.otar-param-result" }

// OTARParamRej says that the exchange of parameters failed, or was refused.
type OTARParamRej struct{ Sealed }

func (*OTARParamRej) Type() string { return "isimm.otar-param-rej" }

// OTARKeyDemand asks for keys to send over the air.
type OTARKeyDemand struct{ Sealed }

var otarKeyDemandAnswers = types(new(OTARKeyProvide), new(OTARKeyRej))

func (*OTARKeyDemand) Type() string         { return "isimm.otar-key-demand" }
func (*OTARKeyDemand) Opens() bool          { return true }
func (*OTARKeyDemand) AnsweredBy() []string { return otarKeyDemandAnswers }

// OTARKeyProvide provides them.
type OTARKeyProvide struct{ Sealed }

var otarKeyProvideAnswers = types(new(OTARKeyResult), new(OTARKeyRej))

func (*OTARKeyProvide) Type() string         { return "isimm.otar-key-provide" }
func (*OTARKeyProvide) AnsweredBy() []string { return otarKeyProvideAnswers }

// OTARKeyResult says whether the subscriber took them.
type OTARKeyResult struct{ Sealed }

func (*OTARKeyResult) Type() string { return "isimm.otar-key-result" }

// OTARKeyRej says that the exchange of keys failed, or was refused.
type OTARKeyRej struct{ Sealed }

func (*OTARKeyRej) Type() string { return "isimm.otar-key-rej" }
