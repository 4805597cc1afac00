// Package ppc holds the PDUs of the supplementary service Pre-emptive Priority
// Call. Clauses and tables are those of the draft EN 300 392-12-16 V1.4.0.
//
// An authorized user sends [Define], [Withdraw] and [Interrogate] to a home SwMI,
// which tells the affected users with [Assign] and [Remove]. In a call,
// [ImpendingPreEmption] and [UserPreEmpted] report pre-emption.
package ppc

import "github.com/isigw/isigw/tetra"

// Catalog is table 29. Tables 18, 19, 24 and 25 give other values, which cannot
// be right: they have four bits, and two PDUs share each.
var Catalog = tetra.NewServiceCatalog(tetra.PPC,
	tetra.Is[Define](5),
	tetra.Is[DefineAck](6),
	tetra.Is[Assign](7),
	tetra.Is[AssignAck](8),
	tetra.Is[Withdraw](9),
	tetra.Is[WithdrawAck](10),
	tetra.Is[Remove](11),
	tetra.Is[RemoveAck](12),
	tetra.Is[Interrogate](13),
	tetra.Is[InterrogateAck](14),
	tetra.Is[ImpendingPreEmption](15),
	tetra.Is[UserPreEmpted](16),
)
