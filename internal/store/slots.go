package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"simkit/hsm"
	"simkit/internal/refusal"
)

// A Slot holds the data key, sealed one way.
type Slot struct {
	ID     int64    `json:"id"`
	Kind   hsm.Kind `json:"kind"`
	Label  string   `json:"label"`
	Sealed []byte   `json:"-"`
	seal   []byte   // shows that a holder of the data key made the slot
}

func (s Slot) place() []string { return []string{"slot", string(s.Kind), s.Label, string(s.Sealed)} }

func newSlot(sealer hsm.Sealer, key hsm.DataKey) (Slot, error) {
	host, _ := os.Hostname() // the label does without
	slot := Slot{Kind: sealer.Kind(), Label: fmt.Sprintf("made on %s, %s", host, time.Now().Format(time.DateOnly))}
	var err error
	if slot.Sealed, err = sealer.Seal(key); err != nil {
		return slot, refused(err)
	}
	if policy, err := hsm.PolicyOf(slot.Sealed); err == nil {
		if policy.PIN {
			slot.Label += ", with a PIN"
		}
		if policy.PCRs != nil {
			slot.Label += fmt.Sprintf(", PCRs %v", policy.PCRs)
		}
	}
	return slot, nil
}

func refused(err error) error {
	if errors.As(err, new(hsm.Error)) {
		return refusal.Errorf("%w", err)
	}
	return err
}

func (t tx) addSlot(slot Slot) error {
	if err := t.exec(`INSERT INTO slots (kind, label, sealed, seal) VALUES (?, ?, ?, ?)`, string(slot.Kind), slot.Label, slot.Sealed, t.seal(nil, slot.place()...)); err != nil {
		return err
	}
	return t.audit(0, "add slot", string(slot.Kind))
}

func (t tx) slots() (slots []Slot, err error) {
	var s Slot
	err = t.each(`SELECT id, kind, label, sealed, seal FROM slots ORDER BY id`, nil, []any{&s.ID, &s.Kind, &s.Label, &s.Sealed, &s.seal}, func() error {
		slots = append(slots, s)
		return nil
	})
	return slots, err
}

// Slots lists the slots.
func (s *Store) Slots() (slots []Slot, err error) {
	err = s.read(func(t tx) error {
		slots, err = t.slots()
		return err
	})
	return slots, err
}

// Unlock tries the slots of the sealer's kind, and no others.
func (s *Store) Unlock(sealer hsm.Sealer) error {
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	err = refusal.Errorf("it has no %s slot; simperso store slot list shows those it has", sealer.Kind())
	for i, slot := range slices.DeleteFunc(slots, func(slot Slot) bool { return slot.Kind != sealer.Kind() }) {
		key, cause := sealer.Unseal(slot.Sealed)
		if cause == nil {
			if err = s.adopt(key); err == nil {
				return nil
			}
		} else if i == 0 || !errors.Is(cause, hsm.ErrWrongTPM) { // this TPM's own slot tells more
			err = refused(cause)
		}
	}
	return fmt.Errorf("cannot open %s: %w", s.db.name, err)
}

func (s *Store) adopt(key hsm.DataKey) error {
	if err := s.setKey(key); err != nil {
		return err
	}
	return s.read(func(t tx) error {
		var check []byte
		if err := t.QueryRow(`SELECT key_check FROM simkit`).Scan(&check); err != nil {
			return err
		}
		_, err := s.open(check, "key check")
		return err
	})
}

// AddSlot seals the data key once more. In the same step it removes the slots given.
func (s *Store) AddSlot(sealer hsm.Sealer, replaced ...int64) error {
	slot, err := newSlot(sealer, s.key)
	if err != nil {
		return err
	}
	return s.once(false, func(t tx) error {
		err := t.addSlot(slot)
		for i := 0; err == nil && i < len(replaced); i++ {
			err = t.removeSlot(replaced[i])
		}
		return err
	})
}

// RemoveSlot removes a slot, unless it is the last.
func (s *Store) RemoveSlot(id int64) error {
	return s.once(false, func(t tx) error { return t.removeSlot(id) })
}

func (t tx) removeSlot(id int64) error {
	if err := t.lock("slots"); err != nil {
		return err
	}
	slots, err := t.slots()
	switch {
	case err != nil:
		return err
	case !slices.ContainsFunc(slots, func(s Slot) bool { return s.ID == id }):
		return fmt.Errorf("there is no slot %d; simperso store slot list shows them", id)
	case len(slots) == 1:
		return refusal.Errorf("slot %d is the last way to open the store; add another first", id)
	}
	if err := t.exec(`DELETE FROM slots WHERE id = ?`, id); err != nil {
		return err
	}
	return t.audit(0, "remove slot", fmt.Sprint(id))
}
