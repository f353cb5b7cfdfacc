package perso

import (
	"slices"

	"simkit/internal/auth"
	"simkit/internal/refusal"
)

// Restore puts back what the card held before its last run, finished or not.
func (s *Session) Restore() (*Report, error) {
	report := s.newReport()
	err := s.begin()
	var j *journal
	if err == nil {
		j, err = s.lastJournal()
	}
	if err != nil {
		return report, err
	}
	if j == nil {
		return report, refusal.Errorf("there is no record of a run on the card with ICCID %s; if it was written from a store, pass that --store", s.ICCID)
	}
	return report, s.putBack(j, report)
}

func (s *Session) putBack(j *journal, report *Report) error {
	d := s.newDraft(j)
	d.settle()
	s.forgetContents()
	if slices.ContainsFunc(j.Changes, func(c change) bool { return isVendors(c.Path) }) {
		if err := s.Unlock(); err != nil {
			return err
		}
	}
	changes, err := d.pending()
	if err != nil {
		return err
	}
	undo := *j // stays as it is on disk, but for its state, so that this too can be run again
	undo.Finished, undo.Changes = false, slices.Clone(j.Changes)
	for i := range changes {
		changes[i].Old, _ = s.current(changes[i].place) // read just now, and only shown
	}
	if err := s.undo(&undo, changes); err != nil {
		return err
	}
	report.add(changes)
	report.ICCID, report.Loan = s.ICCID, j.Loan
	if slices.ContainsFunc(j.Changes, func(c change) bool { return c.Old == nil && !c.Activated }) {
		s.notef("the old keys of %s could not be read, so the card keeps the new ones", s.Model.Title)
	}
	if report.Proofs, err = s.prove(s.heldKeys(), d); err != nil {
		return err
	}
	return s.close(j, j.Earlier)
}

func (s *Session) undo(j *journal, changes []change) error {
	n, err := s.access(changes)
	if err == nil {
		err = s.present(n)
	}
	if err == nil {
		err = s.save(j, s.names(j)...)
	}
	for i := 0; err == nil && i < len(changes); i++ {
		err = unfinished(s.write(changes[i]))
	}
	for _, c := range j.Changes {
		if err == nil && c.Activated {
			if err = s.Unlock(); err == nil {
				err = s.SetActive(c.Path, false)
			}
		}
	}
	return err
}

// heldKeys returns the keys that can be read from the unlocked card.
func (s *Session) heldKeys() (keys auth.Keys) {
	for _, c := range s.Model.Contexts {
		if !s.unlocked || !s.Model.ReadableKeys {
			break
		}
		if k, err := s.Model.Key(s.newDraft(nil), c); err == nil { // a key file that was blank has nothing to prove
			keys[c] = k
		}
	}
	return keys
}
