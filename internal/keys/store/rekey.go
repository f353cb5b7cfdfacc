package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/hsm"
	"simkit/internal/base/refusal"
)

// A Rekeying says what becomes of each slot when the data key changes. A slot can be sealed
// anew only with its secret, so each must be opened, replaced or dropped.
type Rekeying struct {
	// Keep opens the slots to keep, beside the one that unlocked the store.
	Keep []Credential
	// Drop has the numbers of the slots to remove.
	Drop []int64
	// Recovery, if set, gets a new slot, which replaces all the recovery slots.
	Recovery *hsm.RecoveryKey
	// Deliver hands that key to the user. It is the last step before the change takes effect.
	Deliver func() error
}

// Rekeyed says what became of the slots.
type Rekeyed struct {
	Kept, Removed, Added []Slot
}

// Rekey seals everything under a new data key, in one transaction. Whoever else has the
// store open gets [ErrRekeyed] from then on. It refuses a store with a flaw, which the new
// key would make lasting. No other method may run meanwhile.
func (s *Store) Rekey(r Rekeying) (Rekeyed, error) {
	slots, err := s.Slots()
	if err != nil {
		return Rekeyed{}, err
	}
	staying, err := r.staying(slots)
	if err != nil {
		return Rekeyed{}, err
	}
	if err := s.read(func(t tx) error { return t.checkSlots(staying) }); err != nil { // before a PIN is tried on one
		return Rekeyed{}, err
	}
	proofs, err := s.slotsToKeep(staying, r)
	if err != nil {
		return Rekeyed{}, err
	}
	next := &Store{db: s.db, actor: s.actor}
	if err := next.setKey(hsm.NewDataKey()); err != nil {
		return Rekeyed{}, err
	}
	result, err := next.planSlots(slots, proofs, r.Recovery)
	if err != nil {
		return Rekeyed{}, err
	}
	err = s.changeSlots(slots, func(old tx) error {
		if err := old.saveInventory(); err != nil { // a migration may have begun it
			return err
		}
		if err := old.checkSlots(staying); err != nil {
			return err
		}
		t := tx{old.Tx, next, old.mode, newInventory()}
		if err := t.reseal(old); err != nil {
			return err
		}
		if err := t.rewriteSlots(result); err != nil {
			return err
		}
		return t.finish(r.Deliver)
	})
	if err != nil {
		return Rekeyed{}, err
	}
	for _, slot := range result.Kept {
		if slot.ID == s.opener.slot.ID {
			s.opener.slot = slot
		}
	}
	return result, s.setKey(next.key)
}

// staying returns the slots that are neither dropped nor replaced.
func (r Rekeying) staying(slots []Slot) ([]Slot, error) {
	slots, err := without(slots, r.Drop...)
	if err != nil || r.Recovery == nil {
		return slots, err
	}
	return slices.DeleteFunc(slots, func(slot Slot) bool { return slot.Kind == hsm.KindRecovery }), nil
}

const errFlawedSlot damage = "it was changed or put back outside simperso, so it gets no new data key and nothing is changed; " +
	"remove it with --drop, and if it is needed, first add another with store slot add"

// checkSlots refuses if one of the slots has a flaw: it may be one that was removed.
func (t tx) checkSlots(staying []Slot) error {
	return t.walk(slotTable, func(i item) error {
		if i.flaw != nil && slices.ContainsFunc(staying, func(slot Slot) bool { return slot.ID == i.id }) {
			return fmt.Errorf("%s: %w", slotTable.title(i.id, i.names()), errFlawedSlot)
		}
		return nil
	})
}

// slotsToKeep opens the slots that stay, and refuses if the fate of any is left unsaid.
func (s *Store) slotsToKeep(slots []Slot, r Rekeying) ([]proof, error) {
	proofs, failures := s.prove(slots, r.Keep)
	var unsaid []string
	for _, slot := range unproven(slots, proofs) {
		unsaid = append(unsaid, slotTable.title(slot.ID, [2]string{string(slot.Kind) + ", " + slot.Label}))
	}
	if unsaid != nil {
		return nil, errors.Join(failures,
			fmt.Errorf("the new data key cannot be sealed for %s without its secret, so %w", strings.Join(unsaid, " or "), ErrUnproven))
	}
	if len(proofs) == 0 && r.Recovery == nil {
		return nil, refusal.Errorf("no slot would be left to open the store; keep one")
	}
	return proofs, nil
}

// planSlots seals the store's key for each slot that it will have.
func (s *Store) planSlots(old []Slot, proofs []proof, recovery *hsm.RecoveryKey) (plan Rekeyed, err error) {
	for _, slot := range old {
		n := slices.IndexFunc(proofs, func(p proof) bool { return p.slot.same(slot) })
		if n < 0 {
			plan.Removed = append(plan.Removed, slot)
			continue
		}
		renewed, err := s.renewSlot(proofs[n])
		if err != nil {
			return plan, fmt.Errorf("slot %d: %w", slot.ID, err)
		}
		plan.Kept = append(plan.Kept, renewed)
	}
	if recovery == nil {
		return plan, nil
	}
	added, err := newSlot(*recovery, s.key)
	plan.Added = []Slot{added}
	return plan, err
}

// renewSlot makes a slot like one that was opened, and shows that it opens too.
func (s *Store) renewSlot(p proof) (Slot, error) {
	sealer := p.by.Sealer
	if tpm, isTPM := sealer.(hsm.TPM); isTPM {
		policy := p.slot.policy()
		tpm.PCRs = policy.PCRs
		if !policy.PIN {
			tpm.PIN = ""
		}
		sealer = tpm
	}
	slot, err := newSlot(sealer, s.key)
	if err != nil {
		return Slot{}, err
	}
	slot.ID = p.slot.ID
	return slot, unseal(sealer, slot, is(s.key))
}

// reseal moves all but the slots from the key of old, which is the same transaction, to its own.
func (t tx) reseal(old tx) error {
	if err := old.checkSound(); err != nil {
		return err
	}
	if err := t.exec(`DELETE FROM inventory`); err != nil {
		return err
	}
	found, err := old.version()
	if err != nil {
		return err
	}
	last := old.inventory.Last
	old.inventory = newInventory() // what is listed from here on is under the new key
	for _, table := range []table{cardTable, namedTable, logTable} {
		if err := t.resealTable(old, table); err != nil {
			return err
		}
		if err := t.reserve(table, last[table.name]); err != nil {
			return err
		}
	}
	return t.writeKeyCheck(found)
}

// checkSound lets a damaged slot pass, since checkSlots has seen to it that it is removed.
func (t tx) checkSound() error {
	flaws, err := t.survey(func(item) error { return nil })
	if err != nil {
		return err
	}
	flaws = slices.DeleteFunc(flaws, flaw.isOfPresentSlot)
	if len(flaws) > 0 {
		return fmt.Errorf("the data key is not changed while store check finds flaws (%d), such as %w", len(flaws), flaws[0])
	}
	return nil
}

func (t tx) resealTable(old tx, table table) error {
	update, err := t.prepare(`UPDATE ` + table.name + ` SET sealed = ? WHERE id = ?`)
	if err != nil {
		return err
	}
	return old.walk(table, func(i item) error {
		if !i.authentic() {
			return i.err()
		}
		i.sealed = t.seal(i.data, i.place()...)
		if _, err := update(i.sealed, i.id); err != nil {
			return err
		}
		return t.enlist(i)
	})
}

func (t tx) rewriteSlots(plan Rekeyed) error {
	for _, slot := range plan.Kept {
		i := t.sealSlot(slot)
		err := t.exec(`UPDATE slots SET label = ?, sealed = ?, seal = ? WHERE id = ?`, slot.Label, slot.Sealed, i.sealed, slot.ID)
		if err != nil {
			return err
		}
		if err := t.enlist(i); err != nil {
			return err
		}
	}
	for _, slot := range plan.Removed {
		if err := t.removeSlot(slot.ID); err != nil {
			return err
		}
	}
	for n := range plan.Added {
		if err := t.addSlot(&plan.Added[n]); err != nil {
			return err
		}
	}
	return t.audit(0, "rekey", "a new data key, in slots "+slotNumbers(slices.Concat(plan.Kept, plan.Added)))
}
