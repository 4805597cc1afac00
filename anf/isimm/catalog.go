// Package isimm holds the PDUs of ANF-ISIMM: migration, profiles,
// de-registration, removal and group attachment between SwMIs.
//
// Everything here is provisional. EN 300 392-3-5 and EN 300 392-3-15 define these
// PDUs, but the layouts come from another implementation, XPro's PDU generators,
// so no table is cited.
//
// The PDUs for authentication, keys and database recovery are known by type and
// invoke id, and are otherwise passed on unread.
package isimm

import "github.com/isigw/isigw/tetra"

// Catalog gives each PDU its type. Every one of them is a [PDU].
var Catalog = tetra.NewCatalog("isimm", 6,
	tetra.Is[AuthenticationDemand](0),
	tetra.Is[AuthenticationResp](1),
	tetra.Is[AuthenticationResult](2),
	tetra.Is[AuthenticationRej](3),
	tetra.Is[OTARParamDemand](4),
	tetra.Is[OTARParamProvide](5),
	tetra.Is[OTARParamResult](6),
	tetra.Is[OTARParamRej](8),
	tetra.Is[OTARKeyDemand](9),
	tetra.Is[OTARKeyProvide](10),
	tetra.Is[OTARKeyResult](11),
	tetra.Is[OTARKeyRej](12),
	tetra.Is[Migration](13),
	tetra.Is[MigrationResp](14),
	tetra.Is[MigrationRej](15),
	tetra.Is[MigrationRejResp](16),
	tetra.Is[ProfileUpdate](17),
	tetra.Is[ProfileUpdateResp](18),
	tetra.Is[ProfileRej](19),
	tetra.Is[RemoveSubs](20),
	tetra.Is[RemoveSubsResp](21),
	tetra.Is[RemoveRej](22),
	tetra.Is[DeRegistration](23),
	tetra.Is[DeRegistrationResp](24),
	tetra.Is[DeRegistrationRej](25),
	tetra.Is[GroupAttachment](26),
	tetra.Is[GroupAttachmentResp](27),
	tetra.Is[GroupAttachmentRej](28),
	tetra.Is[GroupDetachment](29),
	tetra.Is[GroupDetachmentResp](30),
	tetra.Is[GroupDetachmentRej](31),
	tetra.Is[VMMRecovery](32),
	tetra.Is[VMMRecoveryResp](33),
	tetra.Is[VMMRecoveryCompleted](34),
	tetra.Is[VMMRecoveryCompletedResp](35),
	tetra.Is[VMMRecoveryRej](36),
	tetra.Is[SSProfileUpdate](46),
	tetra.Is[SSProfileUpdateResp](47),
	tetra.Is[SSProfileRej](48),
)
