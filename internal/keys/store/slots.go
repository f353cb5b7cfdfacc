package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"simkit/hsm"
	"simkit/internal/base/refusal"
)

// A Slot holds the data key, sealed one way.
type Slot struct {
	ID     int64    `json:"id"`
	Kind   hsm.Kind `json:"kind"`
	Label  string   `json:"label"`
	Sealed []byte   `json:"-"`
}

func (s Slot) same(other Slot) bool { return s.ID == other.ID && bytes.Equal(s.Sealed, other.Sealed) }

// policy is the zero value for a slot that is not a TPM's.
func (s Slot) policy() hsm.TPMPolicy {
	policy, _ := hsm.PolicyOf(s.Sealed)
	return policy
}

// madeHere starts the label of a slot that this host makes.
func madeHere() string {
	host, _ := os.Hostname() // the label does without
	return "made on " + host + ", "
}

func newSlot(sealer hsm.Sealer, key hsm.DataKey) (Slot, error) {
	sealed, err := sealer.Seal(key)
	if err != nil {
		return Slot{}, refused(err)
	}
	slot := Slot{Kind: sealer.Kind(), Label: madeHere() + time.Now().Format(time.DateOnly), Sealed: sealed}
	policy := slot.policy()
	if policy.PIN {
		slot.Label += ", with a PIN"
	}
	if policy.PCRs != nil {
		slot.Label += fmt.Sprintf(", PCRs %v", policy.PCRs)
	}
	return slot, nil
}

// sealSlot shows that a holder of the data key made the slot.
func (s *Store) sealSlot(slot Slot) item {
	i := item{table: slotTable, id: slot.ID, clear: []string{string(slot.Kind), slot.Label, string(slot.Sealed)}}
	i.sealed = s.seal(nil, i.place()...)
	return i
}

// addSlot sets the slot's ID.
func (t tx) addSlot(slot *Slot) error {
	i := t.sealSlot(*slot)
	id, err := t.number(`INSERT INTO slots (kind, label, sealed, seal) VALUES (?, ?, ?, ?) RETURNING id`, string(slot.Kind), slot.Label, slot.Sealed, i.sealed)
	if err != nil {
		return err
	}
	slot.ID = id
	i.id = id
	if err := t.enlist(i); err != nil {
		return err
	}
	return t.audit(0, "add slot", string(slot.Kind))
}

func (t tx) removeSlot(id int64) error {
	if err := t.erase(slotTable, id); err != nil {
		return err
	}
	return t.audit(0, actionRemoveSlot, fmt.Sprint(id))
}

func (t tx) slots() (slots []Slot, err error) {
	var s Slot
	err = t.each(`SELECT id, kind, label, sealed FROM slots ORDER BY id`, nil, []any{&s.ID, &s.Kind, &s.Label, &s.Sealed}, func() error {
		slots = append(slots, s)
		return nil
	})
	return slots, err
}

// Slots lists the slots.
func (s *Store) Slots() (slots []Slot, err error) {
	err = s.readLocked(func(t tx) error {
		slots, err = t.slots()
		return err
	})
	return slots, err
}

// changeSlots runs do if the slots are still those on which the change was planned.
func (s *Store) changeSlots(planned []Slot, do func(tx) error) error {
	return s.once(loading, func(t tx) error {
		slots, err := t.slots()
		if err != nil {
			return err
		}
		if !slices.EqualFunc(slots, planned, Slot.same) {
			return refusal.Errorf("another command has just changed the slots of %s, so this one changes nothing; run it again", s.db.name)
		}
		return do(t)
	})
}

// without returns the slots that do not have the numbers, each of which must be a slot's.
func without(slots []Slot, ids ...int64) ([]Slot, error) {
	for _, id := range ids {
		if !slices.ContainsFunc(slots, func(slot Slot) bool { return slot.ID == id }) {
			// The number is not shown, since it may be a PIN.
			return nil, fmt.Errorf("there is no slot of that number; the store has %s", slotNumbers(slots))
		}
	}
	return slices.DeleteFunc(slices.Clone(slots), func(slot Slot) bool { return slices.Contains(ids, slot.ID) }), nil
}

// AddSlot seals the data key once more. In the same step it removes the slots given.
func (s *Store) AddSlot(sealer hsm.Sealer, replaced ...int64) error {
	return s.addSlotAnd(nil, sealer, replaced)
}

// AddRecoverySlot adds a slot for a new recovery key, unless deliver fails to hand that to the user.
func (s *Store) AddRecoverySlot(key hsm.RecoveryKey, deliver func() error) error {
	return s.addSlotAnd(deliver, key, nil)
}

func (s *Store) addSlotAnd(deliver func() error, sealer hsm.Sealer, replaced []int64) error {
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	kept, err := without(slots, replaced...)
	if err != nil {
		return err
	}
	if len(pinSlots(sealer, kept)) > 0 && replaced == nil {
		return refusal.Errorf("this TPM has a slot with a PIN already, and with two a right PIN could cost one of its tries; change the PIN with store slot reseal, or add a passphrase")
	}
	slot, err := newSlot(sealer, s.key)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(kept, s.opener.slot.same) {
		if err := unseal(sealer, slot, is(s.key)); err != nil {
			return fmt.Errorf("the new slot does not open, so nothing is changed: %w", err)
		}
	}
	return s.changeSlots(slots, func(t tx) error {
		if err := t.addSlot(&slot); err != nil {
			return err
		}
		for _, id := range replaced {
			if err := t.removeSlot(id); err != nil {
				return err
			}
		}
		return t.finish(deliver)
	})
}

// pinSlots returns the slots that a sealer's PIN, if it has one, might be meant for. It costs no try.
func pinSlots(sealer hsm.Sealer, slots []Slot) []Slot {
	free, hasPIN := withoutPIN(sealer)
	if !hasPIN {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(slots), func(slot Slot) bool {
		_, err := free.Unseal(slot.Sealed)
		return !errors.Is(err, hsm.ErrNeedPIN)
	})
}

// ErrUnproven reports a change of slots that needs the secret of a further one.
var ErrUnproven = refusal.Errorf("nothing is changed")

// RemoveSlot removes a slot if another is shown to work: the one that unlocked the store,
// or one that a further credential opens.
func (s *Store) RemoveSlot(id int64, others ...Credential) error {
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	kept, err := without(slots, id)
	if err != nil {
		return err
	}
	if len(kept) == 0 {
		return refusal.Errorf("slot %d is the last way to open the store; add another first", id)
	}
	if !slices.ContainsFunc(kept, s.opener.slot.same) {
		proofs, failures := s.prove(kept, others)
		if len(proofs) == 0 {
			return errors.Join(failures, fmt.Errorf("slot %d opened the store and no other is shown to work, so %w", id, ErrUnproven))
		}
	}
	return s.changeSlots(slots, func(t tx) error { return t.removeSlot(id) })
}
