package store

import (
	"errors"
	"slices"

	"simkit/hsm"
)

// Reseal replaces a TPM's slots with one, or only the slot with a number if that is not zero.
func (s *Store) Reseal(t hsm.TPM, only int64) error {
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	slots, err = slotsOf(t, slices.DeleteFunc(slots, func(slot Slot) bool { return only != 0 && slot.ID != only }))
	if err != nil {
		return err
	}
	var replaced []int64
	for _, slot := range slots {
		policy := slot.policy()
		if policy.PIN && t.PIN == "" {
			return errors.New("the slot has a PIN, and would lose it: pass --tpm-pin")
		}
		if t.PCRs == nil {
			t.PCRs = policy.PCRs
		}
		replaced = append(replaced, slot.ID)
	}
	return s.AddSlot(t, replaced...)
}

// slotsOf returns the slots that a TPM sealed, of which there must be one.
func slotsOf(t hsm.TPM, slots []Slot) (own []Slot, err error) {
	none := errors.New("the store has no slot for this TPM; add one with store slot add tpm")
	for _, slot := range slots {
		if slot.policy().Root == nil {
			continue
		}
		switch _, err := t.Inspect(slot.Sealed); {
		case err == nil:
			own = append(own, slot)
		case needsOwner(err):
			none = refused(err)
		case !errors.Is(err, hsm.ErrWrongTPM):
			return nil, err
		}
	}
	if own == nil {
		return nil, none
	}
	return own, nil
}
