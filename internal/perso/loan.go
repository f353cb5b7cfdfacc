package perso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/internal/auth"
	"simkit/internal/plan"
	"simkit/internal/refusal"
)

// A Loan is a card whose keys are being replaced for a while. Until it is returned, its
// journal is that of an unfinished run, so any later run puts the keys back.
type Loan struct {
	s       *Session
	journal *journal
	own     auth.Keys // of a card whose keys cannot be read
}

// Borrow starts a loan. Where the card's keys cannot be read, own must describe them,
// unless their loss is accepted.
func (s *Session) Borrow(own plan.KeySettings, acceptLoss bool) (*Loan, error) {
	if err := s.begin(); err != nil {
		return nil, err
	}
	last, err := s.lastJournal()
	if err != nil {
		return nil, err
	}
	if last != nil && !last.Finished {
		s.notef("the last run on this card did not finish, so the card is put back first")
		if err := s.putBack(last, s.newReport()); err != nil {
			return nil, err
		}
		last = last.Earlier
	}
	l := &Loan{s: s, journal: s.newJournal()}
	switch l.journal.Loan, l.journal.Earlier = true, last; {
	case s.Model.ReadableKeys:
	case own.K != nil:
		err = l.noteOwn(own)
	case !acceptLoss:
		err = refusal.Errorf("the keys of %s cannot be read, so they could not be put back: "+
			"give them with --ki and --opc, or pass --accept-key-loss", s.Model.Title)
	}
	if err != nil {
		return nil, err
	}
	return l, s.Unlock()
}

// noteOwn proves the given keys, and records them as what the key files hold.
func (l *Loan) noteOwn(own plan.KeySettings) (err error) {
	d := l.s.newDraft(nil)
	if l.own, err = plan.ApplyKeys(d, l.s.Model, plan.Settings{KeySettings: own}); err != nil {
		return err
	}
	if _, err := l.s.prove(l.own, d); err != nil {
		return refusal.Errorf("the given key is not the card's, so it could not be put back: %w", err)
	}
	for _, c := range d.planned.Changes {
		c.Old = c.New
		l.journal.add(c)
	}
	return nil
}

// ErrCannotHold reports a key that does not fit the card. Nothing of it was written.
var ErrCannotHold = errors.New("the card cannot take the key")

// Load writes a key, and sets the sequence numbers where the model allows.
func (l *Loan) Load(settings plan.Settings) (auth.Keys, error) {
	s := l.s
	if err := s.Unlock(); err != nil {
		return auth.Keys{}, err
	}
	s.unlinked = true // each copy is recorded, whether it is a link or not
	d := s.newDraft(nil)
	keys, err := plan.ApplyKeys(d, s.Model, settings)
	if err != nil && s.Poll() == nil {
		return keys, fmt.Errorf("%w: %w", ErrCannotHold, err)
	} else if err != nil {
		return keys, err
	}
	changes, err := d.pending()
	if err != nil {
		return keys, err
	}
	known := len(l.journal.Changes)
	for _, c := range d.planned.Changes { // also those that only the authentication will change
		l.journal.add(c)
	}
	if len(changes) == 0 && len(l.journal.Changes) > known {
		return keys, s.save(l.journal, s.names(l.journal)...)
	}
	return keys, s.commit(l.journal, changes)
}

// Return puts the card's own keys and sequence numbers back, and proves them.
func (l *Loan) Return() ([]Proof, error) {
	s, report := l.s, l.s.newReport()
	if len(l.journal.Changes) == 0 {
		return nil, nil
	}
	if err := s.putBack(l.journal, report); err != nil {
		return nil, unfinished(err)
	}
	proofs, err := s.prove(l.own, s.newDraft(nil))
	return slices.Concat(report.Proofs, proofs), err
}
