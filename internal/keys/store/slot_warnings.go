package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/hsm"
)

// NewSlotWarnings says in what a TPM's newest slot falls short of what its user may expect,
// and which other slots that TPM cannot open.
func (s *Store) NewSlotWarnings(t hsm.TPM) (warnings []string) {
	slots := s.tpmSlots()
	for n, slot := range slices.Backward(slots) {
		status, err := t.Inspect(slot.Sealed)
		if err != nil {
			continue
		}
		if status.BlankPCRs != nil {
			warnings = append(warnings, fmt.Sprintf("PCRs %v are all 00 or FF: nothing was measured into them, so they do not bind slot %d to the boot state; "+
				"turn on measured boot, or choose others, and run store slot reseal", status.BlankPCRs, slot.ID))
		}
		if !status.Persistent {
			warnings = append(warnings, fmt.Sprintf("the TPM cannot keep the root key of slot %d, so that slot needs the owner password whenever the TPM has one", slot.ID))
		}
		for _, old := range slots[:n] {
			if warning := strandedWarning(t, old); warning != "" {
				warnings = append(warnings, warning)
				warnings = append(warnings, lostPolicy(old, slot)...)
			}
		}
		break
	}
	return warnings
}

// StrandedSlots names the slots that were made on this host, and that its TPM cannot open.
func (s *Store) StrandedSlots(t hsm.TPM) (warnings []string) {
	for _, slot := range s.tpmSlots() {
		if !strings.HasPrefix(slot.Label, madeHere()) {
			continue
		}
		if warning := strandedWarning(t, slot); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// OpenedBy returns the TPM that unlocked the store, if one did.
func (s *Store) OpenedBy() (hsm.TPM, bool) {
	t, isTPM := s.opener.by.Sealer.(hsm.TPM)
	return t, isTPM
}

func (s *Store) tpmSlots() []Slot {
	slots, _ := s.Slots() // what is done does not fail for want of a warning
	return slices.DeleteFunc(slots, func(slot Slot) bool { return slot.Kind != hsm.KindTPM })
}

// strandedWarning is empty unless the TPM lacks the slot's root key.
func strandedWarning(t hsm.TPM, slot Slot) string {
	const remedy = "unless it is another TPM's, it is dead: remove it with store slot remove"
	switch _, err := t.Inspect(slot.Sealed); {
	case errors.Is(err, hsm.ErrWrongTPM):
		return fmt.Sprintf("slot %d (%q) does not open on this TPM; %s %[1]d", slot.ID, slot.Label, remedy)
	case needsOwner(err):
		return fmt.Sprintf("slot %d (%q) does not open on this TPM without the right owner password, if at all", slot.ID, slot.Label)
	}
	return ""
}

// lostPolicy says what an old slot asked for that its successor does not.
func lostPolicy(old, added Slot) (warnings []string) {
	before, now := old.policy(), added.policy()
	lost := slices.DeleteFunc(before.PCRs, func(n uint) bool { return slices.Contains(now.PCRs, n) })
	if len(lost) > 0 {
		warnings = append(warnings, fmt.Sprintf("slot %d is bound to PCRs %v, and the new slot %d is not: to bind it, run store slot reseal with --pcrs", old.ID, lost, added.ID))
	}
	if before.PIN && !now.PIN {
		warnings = append(warnings, fmt.Sprintf("slot %d has a PIN, and the new slot %d has none: to give it one, run store slot reseal with --tpm-pin", old.ID, added.ID))
	}
	return warnings
}
