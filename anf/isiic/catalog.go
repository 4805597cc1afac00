// Package isiic holds the PDUs of ANF-ISIIC, the individual call between SwMIs.
//
// Everything here is provisional. EN 300 392-3-2 and EN 300 392-3-12 define these
// PDUs, but the layouts come from another implementation, XPro's PDU generators,
// so no table is cited. The PDUs for call restoration, forwarding and
// interrogation are not read, and pass as "isiic.unknown".
//
// A flag is named so that false is the ordinary case, whichever way its bit runs.
package isiic

import "github.com/isigw/isigw/tetra"

// Catalog gives each PDU its type.
var Catalog = tetra.NewCatalog("isiic", 6,
	tetra.Is[Alerting](0),
	tetra.Is[CallProceeding](1),
	tetra.Is[Connect](5),
	tetra.Is[ConnectAcknowledge](6),
	tetra.Is[Disconnect](7),
	tetra.Is[Progress](13),
	tetra.Is[Setup](16),
	tetra.Is[SetupProlongation](17),
	tetra.Is[ThroughAlerting](19),
	tetra.Is[TxCeasedOriginating](21),
	tetra.Is[TxContinueOriginating](22),
	tetra.Is[TxDemand](23),
	tetra.Is[TxGranted](24),
	tetra.Is[TxInterrupt](25),
	tetra.Is[TxWait](26),
	tetra.Is[Queuing](27),
	tetra.Is[Resource](28),
	tetra.Is[TxCeasedTerminating](29),
	tetra.Is[TxContinueTerminating](30),
	tetra.Is[ResourceResponse](31),
)
