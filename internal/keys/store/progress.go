package store

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/base/refusal"
)

// Claimed returns the row that has a claim.
func (s *Store) Claimed(claim string) (Row, error) {
	return s.find("the card's tag", `WHERE claim = ?`, claim)
}

// ErrExhausted reports that no row is free.
var ErrExhausted = refusal.Errorf("no free row is left: import or generate more")

// FreeRows yields the free rows in order, and with [ErrDamaged] one that is damaged or that
// the inventory cannot vouch for. It reads little more than the caller takes.
func (s *Store) FreeRows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var after int64
		for size := 1; ; size = min(4*size, 1024) {
			rows, flaws, err := s.freeRows(after, size)
			if err != nil {
				yield(Row{}, err)
				return
			}
			for i, r := range rows {
				if !yield(r, flaws[i]) {
					return
				}
			}
			if len(rows) < size {
				return
			}
			after = rows[size-1].ID
		}
	}
}

func (s *Store) freeRows(after int64, limit int) (rows []Row, flaws []error, err error) {
	err = s.read(func(t tx) error {
		rows = nil
		flaws = nil
		err := t.rows(`WHERE state = 'free' AND id > ? ORDER BY id LIMIT ?`, []any{after, limit}, func(r Row, flaw error) error {
			rows = append(rows, r)
			flaws = append(flaws, flaw)
			return nil
		})
		if err != nil {
			return err
		}
		unvouched, err := t.unvouched(rows)
		for n, r := range rows {
			if flaws[n] == nil && slices.Contains(unvouched, r.ID) {
				flaws[n] = unvouchedError(r)
			}
		}
		return err
	})
	return rows, flaws, err
}

// Progress is what becomes of a row.
type Progress struct {
	State   State
	Claim   string // empty if no card has the row
	Reason  string
	Stray   bool
	CardSQN aka.SQN  // the row's SQN is moved past this
	ICCID   ef.ICCID // the card's; the row takes it unless another row has it
}

// takes reports whether the row goes to a card that does not have it yet.
func (p Progress) takes(r Row) bool { return p.Claim != "" && p.Claim != r.Claim }

// ErrMoved reports a row that is no longer as it was read.
var ErrMoved = refusal.Errorf("another command has taken or changed it meanwhile; run this one again")

// Move is the one way in which a row passes to a card or from it. It refuses unless the
// row's keys, state and claim are still those of was, and returns the row as it is now.
// It gives no card a row that the inventory cannot vouch for.
func (s *Store) Move(was Row, p Progress) (Row, error) {
	var moved Row
	err := s.write(func(t tx) error {
		r, err := t.first(`WHERE id = ? FOR UPDATE`, was.ID)
		if err != nil {
			return err
		}
		asRead := r.State == was.State && r.Claim == was.Claim
		repeated := r.State == p.State && r.Claim == p.Claim // a commit whose answer was lost
		if !r.hasKeysOf(was.Subscriber) || !asRead && !repeated {
			return fmt.Errorf("the row of %v: %w", was, ErrMoved)
		}
		if p.takes(r) {
			if err := t.checkClaim(r); err != nil {
				return err
			}
		}
		moved, err = t.move(r, p)
		return err
	})
	return moved, err
}

func (t tx) move(before Row, p Progress) (Row, error) {
	r := before
	r.State = p.State
	r.Claim = p.Claim
	r.Reason = p.Reason
	r.Stray = p.Stray
	if p.CardSQN >= r.SQN {
		r.SQN = min(p.CardSQN+32, aka.MaxSQN)
	}
	if p.ICCID != "" && p.ICCID != r.ICCID {
		if err := t.adoptICCID(&r, p.ICCID); err != nil {
			return r, err
		}
	}
	if slices.Equal(r.place(), before.place()) && slices.Equal(r.payload(), before.payload()) {
		return r, nil
	}
	if err := t.save(r); err != nil {
		return r, err
	}
	detail := fmt.Sprintf("ICCID %s, IMSI %s: %s", r.ICCID, r.IMSI, r.State)
	if r.Reason != "" {
		detail += ": " + r.Reason
	}
	return r, t.audit(r.ID, "write", detail)
}

func (t tx) adoptICCID(r *Row, iccid ef.ICCID) error {
	taken, err := t.number(`SELECT count(*) FROM cards WHERE iccid = ?`, string(iccid))
	if err != nil || taken > 0 {
		return err
	}
	if r.ICCID != "" {
		if err := t.remember(*r); err != nil {
			return err
		}
	}
	r.KeySets = r.KeySets.Moved(r.ICCID, iccid)
	r.ICCID = iccid
	return nil
}

// Release makes a row free again, on the user's word. Whatever card had it may still hold its keys.
func (s *Store) Release(number string) error {
	r, err := s.Find(number)
	if err != nil {
		return err
	}
	if r.State == NoKey {
		return errors.New("the row has no key, so no card has it")
	}
	_, err = s.Move(r, Progress{State: Free})
	return err
}
