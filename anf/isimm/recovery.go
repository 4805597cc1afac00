package isimm

// VMMRecovery starts the recovery of a visited SwMI's database.
type VMMRecovery struct{ Opaque }

var vmmRecoveryAnswers = types(new(VMMRecoveryResp), new(VMMRecoveryRej))

func (*VMMRecovery) Type() string         { return "isimm.vmm-recovery" }
func (*VMMRecovery) Opens() bool          { return true }
func (*VMMRecovery) AnsweredBy() []string { return vmmRecoveryAnswers }

// VMMRecoveryResp accepts a [VMMRecovery].
type VMMRecoveryResp struct{ Opaque }

func (*VMMRecoveryResp) Type() string { return "isimm.vmm-recovery-resp" }

// VMMRecoveryCompleted ends the recovery.
type VMMRecoveryCompleted struct{ Opaque }

var vmmRecoveryCompletedAnswers = types(new(VMMRecoveryCompletedResp), new(VMMRecoveryRej))

func (*VMMRecoveryCompleted) Type() string         { return "isimm.vmm-recovery-completed" }
func (*VMMRecoveryCompleted) Opens() bool          { return true }
func (*VMMRecoveryCompleted) AnsweredBy() []string { return vmmRecoveryCompletedAnswers }

// VMMRecoveryCompletedResp confirms a [VMMRecoveryCompleted].
type VMMRecoveryCompletedResp struct{ Opaque }

func (*VMMRecoveryCompletedResp) Type() string { return "isimm.vmm-recovery-completed-resp" }

// VMMRecoveryRej refuses a step of the recovery.
type VMMRecoveryRej struct{ Opaque }

func (*VMMRecoveryRej) Type() string { return "isimm.vmm-recovery-rej" }
