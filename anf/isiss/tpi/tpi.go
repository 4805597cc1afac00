// Package tpi holds the PDUs of the supplementary service Talking Party
// Identification. Clauses and tables are those of EN 300 392-12-3.
//
// An authorized user sends [Activate], [Define], [Interrogate] and
// [InterrogateByName] to a home SwMI. It answers with one ACK for each distinct
// outcome, and an ACK with no Failure is a success. The other PDUs travel in a
// call. ANF-ISIMM carries [Profile] and [ProfileAck].
package tpi

import "github.com/isigw/isigw/tetra"

// Catalog is table 33.
var Catalog = tetra.NewServiceCatalog(tetra.TPI,
	tetra.Is[Activate](5),
	tetra.Is[ActivateAck](6),
	tetra.Is[Define](7),
	tetra.Is[DefineAck](8),
	tetra.Is[Interrogate](9),
	tetra.Is[InterrogateAck](10),
	tetra.Is[InterrogateByName](11),
	tetra.Is[InterrogateByNameAck](12),
	tetra.Is[NameReq](13),
	tetra.Is[NameAck](14),
	tetra.Is[TxPriorityRequest](15),
	tetra.Is[TxDemandPriority](16),
	tetra.Is[Inform](17),
	tetra.Is[NameReqBis](18),
)
