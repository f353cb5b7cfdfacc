package perso

import (
	"bytes"
	"errors"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// PINs are set with the standard's own commands, never through a vendor's files, where
// one wrong byte loses them.

// A pinStep is what a run is to do to one PIN.
type pinStep struct {
	ref        fs.KeyRef
	value, puk *[8]byte // no value keeps the PIN
	enabled    bool     // only PIN1 can be disabled
	// undoes is set by a restore, which leaves alone a PIN that someone else has set.
	undoes *ledger.PINChange
}

// planPINs returns the steps that the settings need. PIN1 ends up enabled or not as it was
// before the baseline's run, unless they say otherwise.
func (s *Session) planPINs(p settings.PINs, baseline *ledger.Entry) ([]pinStep, error) {
	first := pinStep{ref: fs.PIN1, value: p.PIN1, puk: p.PUK1, enabled: s.pinEnabled}
	if baseline != nil && baseline.PIN(fs.PIN1) != nil {
		first.enabled = baseline.PIN(fs.PIN1).WasEnabled
	}
	if p.PIN1Enabled != nil {
		first.enabled = *p.PIN1Enabled
	}
	second := pinStep{ref: fs.PIN2, value: p.PIN2, puk: p.PUK2, enabled: true}
	switch {
	case p.PIN1 != nil && p.PUK1 == nil && s.PIN == nil:
		return nil, errors.New("--pin1 needs the card's present PIN1 (--pin) or its --puk1")
	case p.PIN2 != nil && p.PUK2 == nil && s.PIN2 == nil:
		return nil, errors.New("--pin2 needs the card's present PIN2 (--old-pin2) or its --puk2")
	case first.enabled != s.pinEnabled && s.PIN == nil && p.PIN1 == nil:
		return nil, errors.New("--pin1-enabled needs the card's PIN1: pass --pin")
	}
	return s.neededSteps(first, second), nil
}

// planOldPINs returns the steps that undo a run's PIN changes.
func (s *Session) planOldPINs(e *ledger.Entry) ([]pinStep, error) {
	var steps []pinStep
	for _, c := range e.PINs {
		step := pinStep{ref: c.Ref, enabled: c.WasEnabled, undoes: &c}
		switch {
		case c.Old != nil:
			step.value = (*[8]byte)(c.Old)
		case c.New != nil:
			s.Notef("%v was set with its PUK, so the old one is not known and is not put back", c.Ref)
		}
		for _, recorded := range [][]byte{c.New, c.Found} {
			if given := s.pin(c.Ref); *given == nil && recorded != nil {
				*given = (*[8]byte)(recorded)
			}
		}
		steps = append(steps, step)
	}
	steps = s.neededSteps(steps...)
	if steps != nil && steps[0].ref == fs.PIN1 && s.PIN == nil {
		return nil, refusal.Errorf("PIN1 is to be enabled again: pass --pin")
	}
	return steps, nil
}

func (s *Session) neededSteps(steps ...pinStep) (needed []pinStep) {
	for _, step := range steps {
		if s.needsValue(step) || step.enabled != s.isEnabled(step.ref) {
			needed = append(needed, step)
		}
	}
	return needed
}

func (s *Session) needsValue(step pinStep) bool {
	known := s.knownPIN(step.ref)
	return step.value != nil && (known == nil || *known != *step.value)
}

func (s *Session) isEnabled(ref fs.KeyRef) bool { return ref != fs.PIN1 || s.pinEnabled }

// openPIN presents PIN1. If that cannot be done and the settings have the PUK, it sets the
// new PIN at once, since the card shows nothing to check before.
func (r *run) openPIN(p settings.PINs) error {
	err := r.NeedPIN()
	shut := errors.Is(err, ErrNeedPIN) || errors.Is(err, ErrPIN)
	if !shut || p.PIN1 == nil || p.PUK1 == nil {
		return err
	}
	sent, err := r.unblock(fs.PIN1, *p.PUK1, *p.PIN1)
	if sent {
		r.report.addPIN(newPIN(fs.PIN1), err)
	}
	r.unblocked = err == nil
	return err
}

// notePINs adds the steps to the record, without their new values as yet.
func (r *run) notePINs(steps []pinStep) {
	if r.unblocked && r.entry.PIN(fs.PIN1) == nil {
		r.entry.PINs = append(r.entry.PINs, ledger.PINChange{Ref: fs.PIN1, New: bytes.Clone(r.PIN[:]), WasEnabled: true, Enabled: true})
	}
	for _, step := range steps {
		if r.entry.PIN(step.ref) == nil {
			r.entry.PINs = append(r.entry.PINs, ledger.PINChange{Ref: step.ref, WasEnabled: r.isEnabled(step.ref)})
		}
		c := r.entry.PIN(step.ref)
		c.Enabled = step.enabled
		if known := r.knownPIN(step.ref); known != nil && c.New == nil {
			c.Found = bytes.Clone(known[:])
		}
	}
}

func (r *run) applyPIN(step pinStep) error {
	if r.needsValue(step) {
		if err := r.setPIN(step); err != nil {
			return err
		}
	}
	if step.ref != fs.PIN1 {
		return nil
	}
	return r.enablePIN(step.enabled)
}

func (r *run) setPIN(step pinStep) error {
	if step.puk != nil {
		return r.setPINWithPUK(step)
	}
	if err := r.checkPIN(step.ref); err != nil {
		return err
	}
	known := *r.knownPIN(step.ref)
	if known == *step.value {
		return nil
	}
	if step.undoes != nil && !step.undoes.Knows(known) {
		r.Notef("%v has been changed since that run, so it stays as it is", step.ref)
		return nil
	}
	return r.replacePIN(step, func() (bool, error) {
		err := r.ChangePIN(step.ref, known, *step.value)
		if err == nil {
			r.accept(step.ref, *step.value)
		}
		return mayBeDone(err), err
	})
}

// checkPIN learns which value the card has. Only an enabled PIN can be checked, or changed.
func (r *run) checkPIN(ref fs.KeyRef) error {
	if ref == fs.PIN2 {
		return r.NeedPIN2()
	}
	return r.enablePIN(true)
}

// setPINWithPUK first tries the old PIN if that is given, so that a restore can put it back.
func (r *run) setPINWithPUK(step pinStep) error {
	if *r.pin(step.ref) != nil {
		if err := r.checkPIN(step.ref); err != nil && !errors.Is(err, ErrPIN) {
			return err
		}
	}
	if !r.needsValue(step) {
		return nil
	}
	return r.replacePIN(step, func() (bool, error) { return r.unblock(step.ref, *step.puk, *step.value) })
}

// replacePIN records both values, and only then sends the new one.
func (r *run) replacePIN(step pinStep, send func() (sent bool, err error)) error {
	c := r.entry.PIN(step.ref)
	before := *c
	if known := r.knownPIN(step.ref); known != nil {
		c.Found = bytes.Clone(known[:])
	}
	if c.New == nil {
		c.Old = c.Found
	}
	c.New = bytes.Clone(step.value[:])
	if err := r.Ledger.Save(r.entry); err != nil {
		*c = before
		return err
	}
	sent, err := send()
	if !sent {
		*c = before
		return err
	}
	r.touched = true
	r.report.addPIN(newPIN(step.ref), err)
	return err
}

func (r *run) enablePIN(enable bool) error {
	if r.pinEnabled == enable {
		return nil
	}
	sent := false
	err := r.presentPIN(fs.PIN1, func(pin [8]byte) error {
		err := r.EnablePIN(fs.PIN1, pin, enable)
		sent = mayBeDone(err)
		return err
	})
	if sent {
		r.touched = true
		r.report.addPIN(switchedPIN(enable), err)
	}
	if err != nil {
		return err
	}
	r.pinEnabled = enable
	return nil
}
