package perso

import (
	"cmp"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/ledger"
)

// Some models drop the ADM key when a directory is selected, and then acknowledge updates that
// they discard. So the key is presented anew in the directory of each file that needs it.

// Update is the terminal's, after the ADM key if the card may have dropped that.
func (s *Session) Update(p fs.Path, record int, data []byte) error {
	if s.Model.ADM.Lapses && s.hidden(p) && !s.unlocked { // the card's answer would say nothing
		return fmt.Errorf("writing %s: %w", catalog.Name(p), apdu.AccessDenied)
	}
	if _, err := s.renewADM(p, fs.Update); err != nil {
		return err
	}
	return s.Terminal.Update(p, record, data)
}

// SetActive is the terminal's, after the ADM key if the card may have dropped that.
func (s *Session) SetActive(p fs.Path, active bool) error {
	op := fs.Deactivate
	if active {
		op = fs.Activate
	}
	if _, err := s.renewADM(p, op); err != nil {
		return err
	}
	return s.Terminal.SetActive(p, active)
}

// Select is the terminal's, but leaves the key files open to a caller's own commands if it selects
// one of them or the MF.
func (s *Session) Select(p fs.Path) (fs.Info, error) {
	info, err := s.Terminal.Select(p)
	amongKeys := p == fs.MF || p.Dir() == fs.MF && s.hidden(p)
	if err != nil || !s.Model.ADM.Lapses || !s.unlocked || !amongKeys {
		return info, err
	}
	if err := s.presentAgain(fs.MF); err != nil || p == fs.MF {
		return info, err
	}
	return s.Terminal.Select(p)
}

// renewADM presents the key again for an operation that needs it, and reports whether it did.
// The key then holds until a file of another directory is selected.
func (s *Session) renewADM(p fs.Path, op fs.Op) (bool, error) {
	if !s.Model.ADM.Lapses || !s.unlocked {
		return false, nil
	}
	rule, err := s.Rule(p)
	if err != nil {
		return false, err
	}
	isPIN := func(ref fs.KeyRef) bool { return ref == fs.PIN1 || ref == fs.PIN2 }
	if !s.hidden(p) && rule[op].Met(isPIN) {
		return false, nil
	}
	return true, s.presentAgain(p.Dir())
}

// presentAgain is for a key that the card has accepted since its last reset, so a run notes no attempt.
func (s *Session) presentAgain(dir fs.Path) error {
	s.unlocked = false
	if s.standing == nil { // between its commands a user may have changed the card's key
		return s.presentADM(dir)
	}
	if err := s.enterForADM(dir); err != nil {
		return err
	}
	return s.sendADM()
}

// enterForADM selects the directory in which a key that lapses is to hold.
func (s *Session) enterForADM(dir fs.Path) error {
	if !s.Model.ADM.Lapses {
		return nil
	}
	_, err := s.Terminal.Select(dir)
	return err
}

// leading returns how many of the first changes go together: they end with the last key file
// that is hidden or, where the ADM key lapses, with an ICCID that follows it.
func (s *Session) leading(changes []ledger.Change) (n int) {
	for i, c := range changes {
		if s.hidden(c.Path) || n > 0 && s.goesWithKeys(c.Path) {
			n = i + 1
		}
	}
	return n
}

func (s *Session) goesWithKeys(p fs.Path) bool { return s.Model.ADM.Lapses && p == ef.PathICCID }

// keysFirst puts the key files and then the ICCID before all else, as the vendor's tool writes them.
// The rest goes by directory, since each costs a presentation.
func (s *Session) keysFirst(changes []ledger.Change) {
	rank := func(p fs.Path) int {
		switch {
		case s.hidden(p):
			return 0
		case s.goesWithKeys(p):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(changes, func(a, b ledger.Change) int {
		return cmp.Or(cmp.Compare(rank(a.Path), rank(b.Path)), cmp.Compare(a.Path.Dir(), b.Path.Dir()))
	})
}
