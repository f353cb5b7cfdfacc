package store

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"simkit/hsm"
	"simkit/internal/base/refusal"
)

// A Credential is what opens a slot.
type Credential struct {
	hsm.Sealer
	// Slot, if set, is the only slot to try. It is needed where a TPM has several with a PIN.
	Slot int64
}

// A proof is a slot, and the credential that has opened it.
type proof struct {
	by   Credential
	slot Slot
}

// ErrWhichSlot reports that a PIN was not tried, since it may be another slot's.
var ErrWhichSlot = refusal.Errorf("a PIN that is tried on the wrong one costs one of the TPM's few tries")

// Unlock tries the slots of the sealer's kind, and no others. It migrates a store of
// version 1 if it can; see [Store.NotMigrated].
func (s *Store) Unlock(sealer hsm.Sealer) error { return s.UnlockWith(Credential{Sealer: sealer}) }

// UnlockWith is [Store.Unlock] for a credential that may name its slot.
func (s *Store) UnlockWith(c Credential) error {
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	found := 0
	opened, err := c.open(slots, func(key hsm.DataKey) (err error) {
		found, err = s.tryKey(key)
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot open %s: %w", s.db.name, err)
	}
	s.opener = proof{c, opened}
	if found < version {
		s.notMigrated = s.write(func(tx) error { return nil })
	}
	return nil
}

// tryKey adopts a key if it is the store's, and returns the store's version.
func (s *Store) tryKey(key hsm.DataKey) (found int, err error) {
	trial := &Store{db: s.db}
	if err := trial.setKey(key); err != nil {
		return 0, err
	}
	err = trial.readLocked(func(t tx) (err error) {
		found, err = t.version()
		return err
	})
	if errors.Is(err, ErrRekeyed) {
		return 0, errOtherKey
	}
	if err != nil {
		return 0, err
	}
	return found, s.setKey(key)
}

const errOtherKey damage = "the slot holds another data key than the store's; if store rekey has just run, try again, and else use another slot or restore a backup"

// open returns the first slot that the credential opens to a key that passes accept.
// It shows a TPM's PIN to one slot at most, and only if it can be meant for no other.
func (c Credential) open(slots []Slot, accept func(hsm.DataKey) error) (Slot, error) {
	slots = slices.DeleteFunc(slices.Clone(slots), func(slot Slot) bool { return !c.mayTry(slot) })
	if len(slots) == 0 {
		return Slot{}, refusal.Errorf("it has no %s; simperso store slot list shows those it has", c.slotTitle())
	}
	free, hasPIN := withoutPIN(c.Sealer)
	var needPIN []Slot
	var failure error
	for _, slot := range slots {
		err := unseal(free, slot, accept)
		switch {
		case err == nil:
			return slot, nil
		case errors.Is(err, hsm.ErrNeedPIN):
			needPIN = append(needPIN, slot)
		}
		if failure == nil || telling(err) >= telling(failure) {
			failure = err
		}
	}
	switch {
	case len(needPIN) == 0:
		return Slot{}, failure
	case len(needPIN) > 1:
		return Slot{}, fmt.Errorf("slots %s are on this TPM and have a PIN, and %w", slotNumbers(needPIN), ErrWhichSlot)
	case !hasPIN:
		return Slot{}, refused(hsm.ErrNeedPIN)
	}
	return needPIN[0], unseal(c.Sealer, needPIN[0], accept)
}

// telling ranks a slot's failure: that of this TPM's own slot tells the most.
func telling(err error) int {
	switch {
	case errors.Is(err, hsm.ErrWrongTPM):
		return 0
	case needsOwner(err):
		return 1
	}
	return 2
}

// needsOwner reports a slot of which a TPM cannot say whose it is without its owner password.
func needsOwner(err error) bool {
	return errors.Is(err, hsm.ErrNeedOwnerPassword) || errors.Is(err, hsm.ErrWrongOwnerPassword)
}

func (c Credential) mayTry(slot Slot) bool {
	return slot.Kind == c.Kind() && (c.Slot == 0 || c.Slot == slot.ID)
}

func (c Credential) slotTitle() string {
	if c.Slot != 0 {
		return fmt.Sprintf("%s slot of that number", c.Kind())
	}
	return fmt.Sprintf("%s slot", c.Kind())
}

// withoutPIN returns a sealer that costs a TPM no try, and whether the given one had a PIN.
func withoutPIN(sealer hsm.Sealer) (free hsm.Sealer, hadPIN bool) {
	tpm, isTPM := sealer.(hsm.TPM)
	if !isTPM || tpm.PIN == "" {
		return sealer, false
	}
	tpm.PIN = ""
	return tpm, true
}

func unseal(sealer hsm.Sealer, slot Slot, accept func(hsm.DataKey) error) error {
	key, err := sealer.Unseal(slot.Sealed)
	if err != nil {
		return refused(err)
	}
	return accept(key)
}

func refused(err error) error {
	if errors.As(err, new(hsm.Error)) {
		return refusal.Errorf("%w", err)
	}
	return err
}

func slotNumbers(slots []Slot) string {
	var numbers []string
	for _, slot := range slots {
		numbers = append(numbers, strconv.FormatInt(slot.ID, 10))
	}
	return strings.Join(numbers, ", ")
}

// is returns what accepts only the given key.
func is(want hsm.DataKey) func(hsm.DataKey) error {
	return func(key hsm.DataKey) error {
		if key != want {
			return errOtherKey
		}
		return nil
	}
}

// prove shows which of some slots work: the one that unlocked the store, any further ones
// that the same secret opens, and those that the other credentials open. It also says why
// any of those opened none.
func (s *Store) prove(slots []Slot, others []Credential) (proofs []proof, failures error) {
	if slices.ContainsFunc(slots, s.opener.slot.same) {
		proofs = append(proofs, s.opener)
	}
	more, _ := s.openAll(s.opener.spent(), unproven(slots, proofs)) // it need open no more
	proofs = append(proofs, more...)
	for _, c := range others {
		more, err := s.openAll(c, unproven(slots, proofs))
		proofs = append(proofs, more...)
		if more == nil {
			failures = errors.Join(failures, err)
		}
	}
	return proofs, failures
}

// openAll returns the slots that a credential opens, and why it does not open the others of its kind.
func (s *Store) openAll(c Credential, slots []Slot) (proofs []proof, err error) {
	for slices.ContainsFunc(slots, c.mayTry) {
		slot, err := c.open(slots, is(s.key))
		if err != nil {
			return proofs, err
		}
		p := proof{c, slot}
		proofs = append(proofs, p)
		slots = unproven(slots, proofs)
		c = p.spent()
	}
	return proofs, nil
}

// spent returns the credential for trying further slots. A PIN that has opened one is that
// slot's, so it may be wrong for any other.
func (p proof) spent() Credential {
	c := p.by
	if p.slot.policy().PIN {
		c.Sealer, _ = withoutPIN(c.Sealer)
	}
	return c
}

func unproven(slots []Slot, proofs []proof) []Slot {
	rest := slices.Clone(slots)
	for _, p := range proofs {
		rest = slices.DeleteFunc(rest, p.slot.same)
	}
	return rest
}
