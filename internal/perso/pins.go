package perso

import (
	"cmp"
	"errors"

	"simkit/card/fs"
	"simkit/internal/plan"
)

// PINs are set with the standard's own commands, never through a vendor's files, where
// one wrong byte loses them.

func (s *Session) checkPINs(p plan.PINs) error {
	switch {
	case p.PIN1 != nil && p.PUK1 == nil && s.PIN == nil:
		return errors.New("--pin1 needs the card's present PIN1 (--pin) or its --puk1")
	case p.PIN2 != nil && p.PUK2 == nil && s.PIN2 == nil:
		return errors.New("--pin2 needs the card's present PIN2 (--old-pin2) or its --puk2")
	case p.PIN1Enabled != nil && *p.PIN1Enabled != s.pinEnabled && s.PIN == nil && p.PIN1 == nil:
		return errors.New("--pin1-enabled needs the card's PIN1: pass --pin")
	}
	return nil
}

// unblock sets PIN1 with its PUK at once if the run could not start otherwise.
func (s *Session) unblock(p *plan.PINs, report *Report) error {
	if !s.pinEnabled || p.PIN1 == nil || p.PUK1 == nil {
		return nil
	}
	err := s.setPIN(fs.PIN1, p.PIN1, p.PUK1, &s.PIN, report)
	p.PIN1 = nil
	return err
}

func (s *Session) setPINs(p plan.PINs, report *Report) error {
	wanted := *cmp.Or(p.PIN1Enabled, &s.pinEnabled)
	if wanted != s.pinEnabled {
		state := map[bool]string{true: "enabled", false: "disabled"}
		report.Changes = append(report.Changes, Change{File: "PIN1", Old: state[s.pinEnabled], New: state[wanted]})
	}
	if p.PIN1 != nil && p.PUK1 == nil { // only an enabled PIN can be changed
		if err := s.enablePIN(true); err != nil {
			return err
		}
	}
	if err := s.setPIN(fs.PIN1, p.PIN1, p.PUK1, &s.PIN, report); err != nil {
		return err
	}
	if err := s.enablePIN(wanted); err != nil {
		return err
	}
	return s.setPIN(fs.PIN2, p.PIN2, p.PUK2, &s.PIN2, report)
}

func (s *Session) setPIN(ref fs.KeyRef, value, puk *[8]byte, current **[8]byte, report *Report) error {
	if value == nil {
		return nil
	}
	err := s.presentPIN(ref, puk != nil, func() error {
		if puk != nil {
			return s.UnblockPIN(ref, *puk, *value)
		}
		return s.ChangePIN(ref, **current, *value)
	})
	if err == nil {
		*current, s.pinEnabled = value, s.pinEnabled || ref == fs.PIN1
		report.Changes = append(report.Changes, Change{File: ref.String(), Old: "(secret)", New: "(secret)"})
	}
	return err
}

func (s *Session) enablePIN(enable bool) error {
	if s.pinEnabled == enable {
		return nil
	}
	err := s.presentPIN(fs.PIN1, false, func() error { return s.EnablePIN(fs.PIN1, *s.PIN, enable) })
	if err == nil {
		s.pinEnabled = enable
	}
	return err
}
