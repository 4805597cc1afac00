package isiic

import "github.com/isigw/isigw/tetra"

// Setup asks the called user's SwMI for a call.
type Setup struct {
	Area              uint8                `json:"area,omitzero"` // selected with SS-AS
	OriginatingMNI    tetra.MNI            `json:"originating_mni"`
	ForwardingMNI     *tetra.MNI           `json:"forwarding_mni,omitzero"`  // the last SwMI to forward switch the call
	RouteingMethod    uint8                `json:"routeing_method,omitzero"` // 0 means that re-routeing is not supported
	Forwardings       uint8                `json:"forwardings,omitzero"`     // how often SS-CF has been invoked
	SetupTimeout      tetra.SetupTimeout   `json:"setup_timeout"`
	CallTimeout       tetra.CallTimeout    `json:"call_timeout"`
	Hook              bool                 `json:"hook,omitzero"` // the called user must answer
	Duplex            bool                 `json:"duplex,omitzero"`
	BasicService      tetra.BasicService   `json:"basic_service"`
	Codec             tetra.Codec          `json:"codec,omitzero"`
	Security          tetra.Security       `json:"security"`
	Priority          tetra.Priority       `json:"priority"`
	Called            tetra.TSI            `json:"called"`
	CalledDigits      tetra.Digits         `json:"called_digits,omitzero"` // beyond a gateway
	Presentation      Presentation         `json:"presentation"`           // of the caller
	Calling           tetra.TSI            `json:"calling"`
	CallingNumber     tetra.ExternalNumber `json:"calling_number,omitzero"`
	FleetSSI          *tetra.SSI           `json:"fleet_ssi,omitzero"`           // in a fleet call
	ForwardedFleetSSI tetra.SSI            `json:"forwarded_fleet_ssi,omitzero"` // likewise
	OverrideCAD       bool                 `json:"override_cad,omitzero"`        // no dispatcher is to authorize the call
	CodecsSupported   *uint8               `json:"codecs_supported,omitzero"`    // a bit map
	tetra.CallTail
}

func (*Setup) Type() string { return "isiic.setup" }

func (p *Setup) Code(c *tetra.Coder) {
	tetra.Uint(c, "selected area number", 8, &p.Area)
	p.OriginatingMNI.Code(c, "originating SwMI MNI")
	if tetra.Present(c, "call forward switched", &p.ForwardingMNI) {
		p.ForwardingMNI.Code(c, "last forwarding SwMI MNI")
	}
	tetra.Uint(c, "routeing method choice", 3, &p.RouteingMethod)
	tetra.Uint(c, "SS-CF invocation counter", 5, &p.Forwardings)
	tetra.Uint(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
	tetra.Uint(c, "call time-out", 4, &p.CallTimeout)
	c.Flag("hook method selection", &p.Hook)
	c.Flag("simplex/duplex selection", &p.Duplex)
	p.BasicService.Code(c, tetra.PointToPoint)
	p.BasicService.CodeCodec(c, "speech service requested", &p.Codec)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)
	p.Priority.Code(c, "call priority")
	p.Called.Code(c, "called party")
	p.CalledDigits.Code(c, "called external number")
	tetra.Uint(c, "calling party presentation indicator", 2, &p.Presentation)
	p.Calling.Code(c, "calling party")
	p.CallingNumber.CodeWithMSISDN(c, "calling external number")
	fleet := tetra.Present(c, "call identified as fleet call", &p.FleetSSI)
	if c.Only("forwarded-to fleet SSI", fleet, p.ForwardedFleetSSI != 0) {
		p.FleetSSI.Code(c, "fleet SSI")
		p.ForwardedFleetSSI.Code(c, "forwarded-to fleet SSI")
	}
	c.Flag("override SS-CAD invocation", &p.OverrideCAD)
	// ANF-ISIGC has 5 bits here. The one source for ANF-ISIIC writes 8.
	p.Close(c, func() { tetra.Optional(c, "speech services supported", 8, &p.CodecsSupported) })
}

// Changes are what the terminating SwMI may alter of the service that a [Setup]
// asked for.
type Changes struct {
	BasicService *tetra.BasicService `json:"basic_service,omitzero"`
	Codec        *tetra.Codec        `json:"codec,omitzero"`
}

func (s *Changes) code(c *tetra.Coder) {
	if tetra.Has(c, "basic service information", &s.BasicService) {
		s.BasicService.Code(c, tetra.PointToPoint)
	}
	tetra.Optional(c, "speech service chosen", 3, &s.Codec)
}

// Connect says that the called user has answered.
type Connect struct {
	TerminatingMNI     tetra.MNI            `json:"terminating_mni"`
	Diverted           bool                 `json:"diverted,omitzero"` // to a dispatcher
	CallTimeout        tetra.CallTimeout    `json:"call_timeout"`
	Hook               bool                 `json:"hook,omitzero"`
	Duplex             bool                 `json:"duplex,omitzero"`
	Amalgamated        bool                 `json:"amalgamated,omitzero"`
	Security           tetra.Security       `json:"security"`
	Resources          tetra.Resources      `json:"resources"`
	TemporaryResources bool                 `json:"temporary_resources,omitzero"`
	Presentation       Presentation         `json:"presentation"` // of the connected user
	Connected          tetra.TSI            `json:"connected"`
	ConnectedNumber    tetra.ExternalNumber `json:"connected_number,omitzero"`
	FleetSSI           *tetra.SSI           `json:"fleet_ssi,omitzero"` // in a fleet call
	Priority           *tetra.Priority      `json:"priority,omitzero"`  // where it has been changed
	Changes
	tetra.CallTail
}

func (*Connect) Type() string { return "isiic.connect" }

func (p *Connect) Code(c *tetra.Coder) {
	p.TerminatingMNI.Code(c, "terminating SwMI MNI")
	c.Flag("call diverted to dispatcher", &p.Diverted)
	tetra.Uint(c, "call time-out", 4, &p.CallTimeout)
	c.Flag("hook method selection", &p.Hook)
	c.Flag("simplex/duplex selection", &p.Duplex)
	c.Flag("call ownership", &p.Amalgamated)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)
	tetra.Uint(c, "resource indicator", 2, &p.Resources)
	c.Flag("set-up resource allocation", &p.TemporaryResources)
	tetra.Uint(c, "connected party presentation indicator", 2, &p.Presentation)
	p.Connected.Code(c, "connected party")
	p.ConnectedNumber.CodeWithMSISDN(c, "connected external number")
	if tetra.Present(c, "call identified as fleet call", &p.FleetSSI) {
		p.FleetSSI.Code(c, "fleet SSI")
	}
	p.Close(c, func() {
		tetra.Optional(c, "call priority", 4, &p.Priority)
		p.code(c)
	})
}

// ConnectAcknowledge answers a [Connect], and says who may talk.
type ConnectAcknowledge struct {
	CallTimeout    tetra.CallTimeout `json:"call_timeout"`
	Grant          tetra.Grant       `json:"grant"`
	RequestsBarred bool              `json:"requests_barred,omitzero"` // the user may not ask to talk
	tetra.CallTail
}

func (*ConnectAcknowledge) Type() string { return "isiic.connect-acknowledge" }

func (p *ConnectAcknowledge) Code(c *tetra.Coder) {
	tetra.Uint(c, "call time-out", 4, &p.CallTimeout)
	tetra.Uint(c, "transmission grant", 2, &p.Grant)
	c.Flag("transmission request permission", &p.RequestsBarred)
	p.Close(c, nil)
}

// Disconnect refuses or ends a call, from either side.
type Disconnect struct {
	Cause tetra.Cause `json:"cause"`
	tetra.CallTail
}

func (*Disconnect) Type() string { return "isiic.disconnect" }

func (p *Disconnect) Code(c *tetra.Coder) {
	tetra.Uint(c, "disconnect cause", 6, &p.Cause)
	p.Close(c, nil)
}

// Presentation says whether a party's identity may be shown to the other.
type Presentation = tetra.Enum[presentations]

type presentations struct{}

func (presentations) Names() []string { return presentationNames }

var presentationNames = []string{"allowed", "restricted", "not-available"}
