// Package isigc holds the PDUs of ANF-ISIGC, the group call between SwMIs.
//
// The layouts are those of EN 300 392-3-13 V1.2.1, 6.3. The PDUs that it lacks,
// for call restoration, TX WAIT and TX CONTINUE, follow EN 300 392-3-3 V1.3.1.
// A table whose number has a dot is in the first of the two.
//
// A flag is named so that false is the ordinary case, whichever way its bit runs.
package isigc

import "github.com/isigw/isigw/tetra"

// Catalog gives each PDU its type (table 6.24, and EN 300 392-3-3, table 54).
var Catalog = tetra.NewCatalog("isigc", 6,
	tetra.Is[OriginatingSetup](33),
	tetra.Is[SetupInitiate](34),
	tetra.Is[SetupAcknowledge](35),
	tetra.Is[Connect](36),
	tetra.Is[Info](37),
	tetra.Is[Reroute](38),
	tetra.Is[Delay](39),
	tetra.Is[PollUser](40),
	tetra.Is[PollResponse](41),
	tetra.Is[Reject](42),
	tetra.Is[Disconnect](43),
	tetra.Is[Release](44),
	tetra.Is[CallRestoration](45),
	tetra.Is[CallRestorationAck](46),
	tetra.Is[CallRestorationNack](47),
	tetra.Is[TxDemand](48),
	tetra.Is[TxGranted](50),
	tetra.Is[TxInterrupt](51),
	tetra.Is[TxCeased](52),
	tetra.Is[Resource](53),
	tetra.Is[ResourceResponse](54),
	tetra.Is[TxWait](55),
	tetra.Is[TxContinue](56),
)
