package store

import (
	"errors"
	"fmt"
	"slices"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/refusal"
)

// Tagged returns the row that a card's tag has claimed.
func (s *Store) Tagged(tag string) (Row, error) {
	return s.find("the card's tag", `WHERE claim = ?`, tag)
}

// ErrExhausted reports that no row is free.
var ErrExhausted = refusal.Errorf("no free row is left: import or generate more")

// Claim binds a row to the card with the tag, for good: the row that the tag has already,
// else that of the card's ICCID, else, if anyFree is set, the first free one.
func (s *Store) Claim(tag string, iccid ef.ICCID, anyFree bool) (r Row, err error) {
	err = s.write(func(t tx) error {
		if r, err = t.first(`WHERE claim = ? FOR UPDATE`, tag); err != nil || r.ID != 0 {
			return err
		}
		if r, err = t.first(`WHERE iccid = ? FOR UPDATE`, string(iccid)); err != nil {
			return err
		}
		switch {
		case r.State == Free || r.State == Failed && r.Claim == "":
		case anyFree:
			if r, err = t.first(`WHERE state = 'free' ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED`); err == nil && r.ID == 0 {
				err = ErrExhausted
			}
		case r.ID == 0:
			err = fmt.Errorf("ICCID %s in %s: %w; for blank cards pass --next-free", iccid, s.db.name, ErrNoRow)
		case r.State == NoKey:
			err = refusal.Errorf("the row of ICCID %s has no IMSI or no key: give it both with store generate --for-imported", iccid)
		default:
			err = refusal.Errorf("the row of ICCID %s is %s for another card with that ICCID; if that card is gone, run store release", iccid, r.State)
		}
		if err != nil {
			return err
		}
		r.State, r.Claim, r.Reason = Claimed, tag, ""
		return t.saveState(r)
	})
	return r, err
}

func (t tx) saveState(r Row) error {
	if err := t.save(r); err != nil {
		return err
	}
	detail := fmt.Sprintf("ICCID %s, IMSI %s: %s", r.ICCID, r.IMSI, r.State)
	if r.Reason != "" {
		detail += ": " + r.Reason
	}
	return t.audit(r.ID, "write", detail)
}

// Progress is what became of a row.
type Progress struct {
	State   State
	Reason  string
	Unbind  bool     // the card holds nothing of the row
	CardSQN aka.SQN  // the row's SQN is moved past this
	ICCID   ef.ICCID // the card's; the row takes it unless another row has it
}

// Advance records progress, durably and in the audit log. It refuses if the row's keys
// or its claim have changed since it was read.
func (s *Store) Advance(was Row, p Progress) error {
	return s.write(func(t tx) error {
		r, err := t.first(`WHERE id = ? FOR UPDATE`, was.ID)
		if err != nil {
			return err
		}
		if r.IMSI != was.IMSI || !slices.Equal(r.K, was.K) || !slices.Equal(r.OPc, was.OPc) || r.Claim != was.Claim && (r.Claim != "" || !p.Unbind) {
			return refusal.Errorf("the row of %v was changed while its card was written; write the card again", was)
		}
		before := r
		if r.State, r.Reason = p.State, p.Reason; p.Unbind {
			r.Claim = ""
		}
		if p.CardSQN >= r.SQN {
			r.SQN = min(p.CardSQN+32, aka.MaxSQN)
		}
		if p.ICCID != "" && p.ICCID != r.ICCID {
			if err := t.adoptICCID(&r, p.ICCID); err != nil {
				return err
			}
		}
		if slices.Equal(r.place(), before.place()) && r.SQN == before.SQN && r.Reason == before.Reason {
			return nil
		}
		return t.saveState(r)
	})
}

func (t tx) adoptICCID(r *Row, iccid ef.ICCID) error {
	if t.db.postgres { // two stations may hold cards with one ICCID
		if err := t.exec(`SELECT pg_advisory_xact_lock(hashtext(?))`, string(iccid)); err != nil {
			return err
		}
	}
	taken, err := t.number(`SELECT count(*) FROM cards WHERE iccid = ?`, string(iccid))
	if err != nil || taken > 0 {
		return err
	}
	if r.ICCID != "" {
		err = t.remember(*r)
	}
	r.ICCID = iccid
	return err
}

// Release makes a row free again. Whatever card had it may still hold its keys.
func (s *Store) Release(number string) error {
	r, err := s.Find(number)
	if err == nil && r.State == NoKey {
		err = errors.New("the row has no key, so no card has it")
	}
	if err != nil {
		return err
	}
	return s.Advance(r, Progress{State: Free, Unbind: true})
}
