package isimm_test

import (
	"fmt"
	"slices"

	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

const (
	home    tetra.MNI = 244<<14 | 5
	visited tetra.MNI = 240<<14 | 2

	// The elements of the header and identities below.
	idBits      = ` invoke id:16=7 `
	homeBits    = ` MCC:10=244 MNC:14=5 `
	visitedBits = ` MCC:10=240 MNC:14=2 `
	medicBits   = ` ISSI:24=1001` + homeBits
	groupBits   = ` GSSI:24=9000` + homeBits
)

var (
	header    = isimm.Header{InvokeID: 7}
	medic     = tetra.TSI{MNI: home, SSI: 1001}
	group     = tetra.TSI{MNI: home, SSI: 9000}
	bareMedic = tetra.Address{Form: tetra.BareSSI, SSI: 1001}
	bareGroup = tetra.Address{Form: tetra.BareSSI, SSI: 9000}
	someBits  = tetra.Bits{Data: tetra.Hex{0xc0, 0xde, 0xf0}, Len: 20}
	age       = new(uint16(300))
	speech    = tpi.State{Speech: tpi.Subscription{Subscribed: true, Activated: true, Delivery: tpi.Delivery{Name: true}}}
)

const (
	someJSON   = `"unread":{"hex":"c0def0","bits":20}`
	speechBits = ` speech subscribed:1=1 activated:1=1 name:1=1 priority:1=0 data subscribed:1=0 `
	speechJSON = `"state":{"speech":{"subscribed":true,"activated":true,"name":true}}`
)

// The bits of each case are written out in the order that XPro's generators use.
var cases = slices.Concat(subscriberCases, groupCases, profileCases, unreadCases())

var subscriberCases = []pdutest.Case{{
	Name: "plain",
	PDU:  &isimm.Migration{Header: header, Subscriber: medic, VisitedMNI: visited, ProfileExchange: true, Recovery: true},
	Bits: `type:6=13` + idBits + medicBits + visitedBits + `migration type:2=0 restricted:1=0 sets:16=0 profile exchange:1=1
		group information:1=0 authentication:1=0 recovery:1=1 restoration:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","visited_mni":"240-2","migration_type":"plain","profile_exchange":true,"recovery":true}`,
}, {
	Name: "with restoration",
	PDU: &isimm.Migration{
		Header: header, Subscriber: medic, VisitedMNI: visited, MigrationType: isimm.WithRestoration, ProfileSets: 6,
		RestrictedMigration: true, GroupInformation: true, CallRestoration: true, AgeStamp: age, PISN: new(tetra.Digits("2000")),
	},
	Bits: `type:6=13` + idBits + medicBits + visitedBits + `migration type:2=1 restricted:1=1 sets:16=6 profile exchange:1=0
		group information:1=1 authentication:1=0 recovery:1=0 restoration:1=1 O:1=1 P:1=1 age:16=300 P:1=1 length:5=4 PISN:16=0x2000 M:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","visited_mni":"240-2","migration_type":"with-restoration","profile_sets":6,
		"restricted_migration":true,"group_information":true,"call_restoration":true,"age_stamp":300,"pisn":"2000"}`,
}, {
	Name: "restricted",
	PDU:  &isimm.MigrationResp{Header: header, Subscriber: 1001, MigrationType: isimm.Restricted, ProfileSets: 2},
	Bits: `type:6=14` + idBits + `ISSI:24=1001 migration type:2=2 sets:16=2 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001","migration_type":"restricted","profile_sets":2}`,
}, {
	Name: "with restoration",
	PDU:  &isimm.MigrationResp{Header: header, Subscriber: 1001, MigrationType: isimm.RestrictedWithRestoration, OldVisitedMNI: visited, Recovery: true, PISN: "20"},
	Bits: `type:6=14` + idBits + `ISSI:24=1001 migration type:2=3` + visitedBits + `sets:16=0 recovery:1=1 length:5=2 PISN:8=0x20 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001","migration_type":"restricted-with-restoration","old_visited_mni":"240-2","recovery":true,"pisn":"20"}`,
}, {
	Name: "with a bare SSI",
	PDU:  &isimm.MigrationRej{Header: header, Subscriber: bareMedic, Cause: isimm.UnknownSubscriber},
	Bits: `type:6=15` + idBits + `ISSI:24=1001 cause:4=1 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001","cause":"unknown-subscriber"}`,
}, {
	Name: "with the network",
	PDU:  &isimm.MigrationRej{Header: header, Subscriber: medic.Address(), Cause: isimm.MigrationNotAllowed, Recovery: true},
	Bits: `type:6=15` + idBits + `ISSI:24=1001 cause:4=6 recovery:1=1 O:1=1 P:1=1` + homeBits + `M:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","cause":"not-allowed","recovery":true}`,
}, {
	PDU:  &isimm.MigrationRejResp{Header: header, Subscriber: 1001, Recovery: true},
	Bits: `type:6=16` + idBits + `ISSI:24=1001 recovery:1=1 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001","recovery":true}`,
}, {
	PDU: &isimm.RemoveSubs{Header: header, Subscriber: medic, VisitedMNI: visited, MigrationType: 1, CallRestoration: true, PISN: "3", Forced: new(true), AgeStamp: age},
	Bits: `type:6=20` + idBits + medicBits + visitedBits + `migration type:2=1 restoration:1=1 length:5=1 PISN:4=3 recovery:1=0
		O:1=1 P:1=1 forced:1=1 P:1=1 age:16=300 M:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","visited_mni":"240-2","migration_type":"with-restoration","call_restoration":true,
		"pisn":"3","forced":true,"age_stamp":300}`,
}, {
	PDU:  &isimm.RemoveSubsResp{Header: header, Subscriber: medic, Recovery: true},
	Bits: `type:6=21` + idBits + medicBits + `recovery:1=1 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","recovery":true}`,
}, {
	PDU:  &isimm.RemoveRej{Header: header, Subscriber: medic, Cause: 3},
	Bits: `type:6=22` + idBits + medicBits + `cause:3=3 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","cause":"age-stamp-too-old"}`,
}, {
	PDU:  &isimm.DeRegistration{Header: header, Subscriber: medic, VisitedMNI: visited, Initiator: 1, AgeStamp: 300},
	Bits: `type:6=23` + idBits + medicBits + visitedBits + `de-registration type:2=1 age:16=300 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"244-5-1001","visited_mni":"240-2","initiator":"visited-swmi","age_stamp":300}`,
}, {
	PDU:  &isimm.DeRegistrationResp{Header: header, Subscriber: 1001},
	Bits: `type:6=24` + idBits + `ISSI:24=1001 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001"}`,
}, {
	PDU:  &isimm.DeRegistrationRej{Header: header, Subscriber: 1001, Cause: 6},
	Bits: `type:6=25` + idBits + `ISSI:24=1001 a reserved cause:3=6 O:1=0`,
	JSON: `{"invoke_id":7,"subscriber":"1001","cause":6}`,
}}

var groupCases = []pdutest.Case{{
	Name: "with bare SSIs",
	PDU:  &isimm.GroupAttachment{Header: header, Group: bareGroup, VisitedInitiated: true, SubscriberInformation: true, Subscriber: bareMedic, AcceptableSets: new(uint16(3))},
	Bits: `type:6=26` + idBits + `GSSI:24=9000 MNIs:1=0 first:1=0 visited initiated:1=1 profile exchange:1=0 subscriber information:1=1
		ISSI:24=1001 MNI:1=0 preferred:1=0 acceptable:1=1 sets:16=3 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"group":"9000","visited_initiated":true,"subscriber_information":true,"subscriber":"1001","acceptable_profile_sets":3}`,
}, {
	Name: "with networks",
	PDU: &isimm.GroupAttachment{
		Header: header, Group: group.Address(), VisitedMNI: visited, First: true, VisitedInitiated: true, Subscriber: medic.Address(),
		PreferredSets: new(uint16(1)), Recovery: true, AgeStamp: age, PISN: new(tetra.Digits("2")),
	},
	Bits: `type:6=26` + idBits + `GSSI:24=9000 MNIs:1=1` + homeBits + visitedBits + `first:1=1 visited initiated:1=1 profile exchange:1=0
		subscriber information:1=0 ISSI:24=1001 MNI:1=1` + homeBits + `preferred:1=1 sets:16=1 acceptable:1=0 recovery:1=1
		O:1=1 P:1=1 age:16=300 P:1=1 length:5=1 PISN:4=2 M:1=0`,
	JSON: `{"invoke_id":7,"group":"244-5-9000","visited_mni":"240-2","first":true,"visited_initiated":true,"subscriber":"244-5-1001",
		"preferred_profile_sets":1,"recovery":true,"age_stamp":300,"pisn":"2"}`,
}, {
	PDU: &isimm.GroupAttachmentResp{Header: header, Group: 9000, First: true, Subscriber: bareMedic, UsedSet: new(uint16(1)), AgeStamp: age},
	Bits: `type:6=27` + idBits + `GSSI:24=9000 first:1=1 visited initiated:1=0 ISSI:24=1001 MNI:1=0 used:1=1 set:16=1 recovery:1=0
		O:1=1 P:1=1 age:16=300 M:1=0`,
	JSON: `{"invoke_id":7,"group":"9000","first":true,"subscriber":"1001","used_profile_set":1,"age_stamp":300}`,
}, {
	PDU:  &isimm.GroupAttachmentRej{Header: header, Group: 9000, First: true, Subscriber: medic.Address(), Cause: 2, AgeStamp: 300},
	Bits: `type:6=28` + idBits + `GSSI:24=9000 first:1=1 ISSI:24=1001 MNI:1=1` + homeBits + `cause:4=2 recovery:1=0 age:16=300 O:1=0`,
	JSON: `{"invoke_id":7,"group":"9000","first":true,"subscriber":"244-5-1001","cause":"unknown-group","age_stamp":300}`,
}, {
	PDU:  &isimm.GroupDetachment{Header: header, Group: group, VisitedMNI: visited, OthersRemain: true, Subscriber: bareMedic, AgeStamp: age},
	Bits: `type:6=29` + idBits + groupBits + visitedBits + `not last:1=1 ISSI:24=1001 MNI:1=0 recovery:1=0 O:1=1 P:1=1 age:16=300 M:1=0`,
	JSON: `{"invoke_id":7,"group":"244-5-9000","visited_mni":"240-2","others_remain":true,"subscriber":"1001","age_stamp":300}`,
}, {
	PDU:  &isimm.GroupDetachmentResp{Header: header, Group: 9000, Subscriber: bareMedic, Recovery: true},
	Bits: `type:6=30` + idBits + `GSSI:24=9000 not last:1=0 ISSI:24=1001 MNI:1=0 recovery:1=1 O:1=0`,
	JSON: `{"invoke_id":7,"group":"9000","subscriber":"1001","recovery":true}`,
}, {
	PDU:  &isimm.GroupDetachmentRej{Header: header, Group: 9000, OthersRemain: true, Subscriber: bareMedic, Cause: 10},
	Bits: `type:6=31` + idBits + `GSSI:24=9000 not last:1=1 ISSI:24=1001 MNI:1=0 cause:4=10 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"group":"9000","others_remain":true,"subscriber":"1001","cause":"age-stamp-mismatch"}`,
}}

var profileCases = []pdutest.Case{{
	Name: "with no profile",
	PDU:  &isimm.ProfileUpdate{Header: header, Identity: bareGroup, IsGroup: true, SSProfiles: 2},
	Bits: `type:6=17` + idBits + `SSI:24=9000 MNIs:1=0 profile type:1=1 SS-profile update:2=2 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"identity":"9000","is_group":true,"ss_profiles":"after-approval"}`,
}, {
	Name: "with a profile",
	PDU:  &isimm.ProfileUpdate{Header: header, Identity: medic.Address(), VisitedMNI: visited, Recovery: true, Unread: someBits},
	Bits: `type:6=17` + idBits + `SSI:24=1001 MNIs:1=1` + homeBits + visitedBits + `profile type:1=0 SS-profile update:2=0 recovery:1=1 the rest:20=0xc0def`,
	JSON: `{"invoke_id":7,"identity":"244-5-1001","visited_mni":"240-2","ss_profiles":"none","recovery":true,` + someJSON + `}`,
}, {
	Name: "with a profile that is shorter than padding",
	PDU:  &isimm.ProfileUpdate{Header: header, Identity: bareMedic, Unread: tetra.Bits{Data: tetra.Hex{0x40}, Len: 3}},
	Bits: `type:6=17` + idBits + `SSI:24=1001 MNIs:1=0 profile type:1=0 SS-profile update:2=0 recovery:1=0 the rest:3=2`,
	JSON: `{"invoke_id":7,"identity":"1001","ss_profiles":"none","unread":{"hex":"40","bits":3}}`,
}, {
	Name: "with no profile",
	PDU:  &isimm.ProfileUpdateResp{Header: header, Identity: 9000, IsGroup: true},
	Bits: `type:6=18` + idBits + `SSI:24=9000 profile type:1=1 present:1=0 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"identity":"9000","is_group":true}`,
}, {
	Name: "with an empty profile",
	PDU:  &isimm.ProfileUpdateResp{Header: header, Identity: 1001, ProfilePresent: true, Recovery: true},
	Bits: `type:6=18` + idBits + `SSI:24=1001 profile type:1=0 present:1=1 recovery:1=1 O:1=0`,
	JSON: `{"invoke_id":7,"identity":"1001","profile_present":true,"recovery":true}`,
}, {
	Name: "with a profile",
	PDU:  &isimm.ProfileUpdateResp{Header: header, Identity: 1001, ProfilePresent: true, Unread: someBits},
	Bits: `type:6=18` + idBits + `SSI:24=1001 profile type:1=0 present:1=1 the rest:20=0xc0def`,
	JSON: `{"invoke_id":7,"identity":"1001","profile_present":true,` + someJSON + `}`,
}, {
	PDU:  &isimm.ProfileRej{Header: header, Identity: 1001, Cause: 5, Recovery: true},
	Bits: `type:6=19` + idBits + `SSI:24=1001 cause:4=5 recovery:1=1 O:1=0`,
	JSON: `{"invoke_id":7,"identity":"1001","cause":"reception-failed","recovery":true}`,
}, {
	PDU: &isimm.SSProfileUpdate{Header: header, Identity: medic.Address(), VisitedMNI: visited, Profiles: []isimm.SSProfile{
		{Service: tetra.TPI, TPI: &tpi.Profile{State: speech, Name: tetra.Name{Text: "M1"}}},
		{Service: 22, Status: isimm.Update, Unread: someBits},
		{Service: tetra.PPC},
	}},
	Bits: `type:6=46` + idBits + `SSI:24=1001 MNIs:1=1` + homeBits + visitedBits + `profile type:1=0 recovery:1=0 profiles:6=3
		SS type:6=3 status:2=0 O:1=1 P:1=1 length:11=42 SS type:6=3` + speechBits + `scheme:7=1 length:8=16 name:8="M1"
		SS type:6=22 status:2=1 O:1=1 P:1=1 length:11=20 profile:20=0xc0def
		SS type:6=16 status:2=0 O:1=0
		O:1=0`,
	JSON: `{"invoke_id":7,"identity":"244-5-1001","visited_mni":"240-2","profiles":[
		{"service":"tpi","status":"replacement","tpi":{` + speechJSON + `,"name":"M1"}},
		{"service":"dgna","status":"update",` + someJSON + `},
		{"service":"ppc","status":"replacement"}]}`,
}, {
	PDU: &isimm.SSProfileUpdateResp{
		Header: header, Identity: 1001, Recovery: true, Unsupported: []tetra.Service{22, 48},
		Profiles: []isimm.SSProfileAck{{Service: tetra.TPI, TPI: &tpi.ProfileAck{State: speech, NamesSupported: true}}},
	},
	Bits: `type:6=47` + idBits + `SSI:24=1001 profile type:1=0 recovery:1=1 not supported:6=2 SS type:6=22 SS type:6=48 profiles:6=1
		SS type:6=3 status:2=2 O:1=1 P:1=1 length:11=12 SS type:6=3` + speechBits + `names supported:1=1
		O:1=0`,
	JSON: `{"invoke_id":7,"identity":"1001","recovery":true,"unsupported":["dgna",48],
		"profiles":[{"service":"tpi","tpi":{` + speechJSON + `,"names_supported":true}}]}`,
}, {
	PDU:  &isimm.SSProfileRej{Header: header, Identity: 1001, Cause: 6},
	Bits: `type:6=48` + idBits + `SSI:24=1001 cause:4=6 recovery:1=0 O:1=0`,
	JSON: `{"invoke_id":7,"identity":"1001","cause":"ss-profile-not-applicable"}`,
}}

func unreadCases() (cases []pdutest.Case) {
	opaque := isimm.Opaque{Header: header, Unread: someBits}
	sealed := isimm.Sealed{Opaque: opaque}
	for value, p := range []tetra.PDU{
		0:  &isimm.AuthenticationDemand{Sealed: sealed},
		1:  &isimm.AuthenticationResp{Sealed: sealed},
		2:  &isimm.AuthenticationResult{Sealed: sealed},
		3:  &isimm.AuthenticationRej{Sealed: sealed},
		4:  &isimm.OTARParamDemand{Sealed: sealed},
		5:  &isimm.OTARParamProvide{Sealed: sealed},
		6:  &isimm.OTARParamResult{Sealed: sealed},
		8:  &isimm.OTARParamRej{Sealed: sealed},
		9:  &isimm.OTARKeyDemand{Sealed: sealed},
		10: &isimm.OTARKeyProvide{Sealed: sealed},
		11: &isimm.OTARKeyResult{Sealed: sealed},
		12: &isimm.OTARKeyRej{Sealed: sealed},
		32: &isimm.VMMRecovery{Opaque: opaque},
		33: &isimm.VMMRecoveryResp{Opaque: opaque},
		34: &isimm.VMMRecoveryCompleted{Opaque: opaque},
		35: &isimm.VMMRecoveryCompletedResp{Opaque: opaque},
		36: &isimm.VMMRecoveryRej{Opaque: opaque},
	} {
		if p != nil {
			bits := fmt.Sprintf(`type:6=%d`+idBits+`the rest:20=0xc0def`, value)
			cases = append(cases, pdutest.Case{PDU: p, Bits: bits, JSON: `{"invoke_id":7,` + someJSON + `}`})
		}
	}
	return cases
}
