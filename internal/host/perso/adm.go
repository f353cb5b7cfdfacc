package perso

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
)

// ErrADM marks the errors of an ADM key that is wrong, or too risky to present.
var ErrADM = errors.New("ADM")

func (s *Session) admRef() fs.KeyRef {
	if s.Model == model.Unknown {
		return cmp.Or(s.ADMRef, fs.ADM1)
	}
	return s.Model.ADM.Ref
}

// HasADM reports whether a key is given, or the model has one for all its cards.
func (s *Session) HasADM() bool { return s.ADM != nil || s.Model.ADM.Fixed != nil }

func (s *Session) admKey() [8]byte {
	if s.ADM != nil {
		return *s.ADM
	}
	return [8]byte(s.Model.ADM.Fixed)
}

// ADMTries reads the counter, if the model is known to show it for free.
func (s *Session) ADMTries() (tries int, known bool, err error) {
	if s.Model.ADM.Tries == 0 || s.GSM() {
		return 0, false, nil
	}
	tries, err = s.Tries(s.admRef())
	if IsFault(err) {
		return 0, false, err
	}
	return tries, err == nil, nil
}

// Unlock presents the ADM key, unless that is done already or could cost the card a second try.
// A key that lapses counts as presented only within a run, which renews it for each directory.
func (s *Session) Unlock() error {
	if err := s.UseClass(s.Model.GSMClass); err != nil {
		return err
	}
	if s.standing != nil && s.standing.lost {
		return errSwapped
	}
	if s.unlocked && (!s.Model.ADM.Lapses || s.standing != nil) {
		return nil
	}
	s.unlocked = false
	if !s.HasADM() {
		return refusal.Errorf("the card wants its ADM key (%v): pass --pin-adm", s.admRef())
	}
	if err := s.checkGivenADM(); err != nil {
		return err
	}
	err := s.gated(ledger.ADM, func() error { return s.presentADM(fs.MF) })
	if fixed := s.Model.ADM.Fixed; errors.Is(err, ErrADM) && fixed != nil && s.admKey() != [8]byte(fixed) {
		return fmt.Errorf("%w. %s is opened with a key that is built in, and the given one is another: leave out --pin-adm", err, s.Model.Title)
	}
	return err
}

// checkGivenADM keeps a key that is known by the same name from costing a model's fixed key a try.
func (s *Session) checkGivenADM() error {
	switch adm := s.Model.ADM; {
	case s.ADM == nil:
	case adm.IsOther(*s.ADM):
		s.Notef("the ADM key is left out: it is not the one that opens %s, which is built in", s.Model.Title)
		s.ADM = nil
	case adm.Doubts(*s.ADM) && !s.ForceADM:
		return refusal.Marked(ErrADM, "%s is opened with a key that is built in, and the given one is another, so none is presented. "+
			"Leave out --pin-adm or, if this card's %v has been changed to it, pass --force-adm", s.Model.Title, adm.Ref)
	}
	return nil
}

func (s *Session) gated(secret ledger.Secret, present func() error) error {
	if s.Gate == nil {
		return present()
	}
	return s.Gate(secret, present)
}

// presentADM is told the directory in which the key is needed, which matters only where it lapses.
func (s *Session) presentADM(dir fs.Path) error {
	tries, counted, err := s.ADMTries()
	switch {
	case err != nil:
		return err
	case counted && tries == 0:
		return refusal.Marked(ErrADM, "the card's ADM key is blocked for good, so its protected files cannot be written any more")
	case counted && tries < s.Model.ADM.Tries && !s.ForceADM:
		return refusal.Marked(ErrADM, "the ADM counter is at %d of %d, so a wrong key has been tried and none is presented now. "+
			"Check the key against ICCID %s, then pass --force-adm", tries, s.Model.ADM.Tries, s.ICCID)
	}
	accepted := s.standing.hasAccepted(s.admDigest())
	attempt := ledger.Attempt{Digest: s.admDigest(), Tries: tries}
	if !counted && !accepted {
		attempt.IMSI, err = s.readIMSI()
		if err != nil {
			return err
		}
	}
	if err := s.enterForADM(dir); err != nil {
		return err
	}
	if accepted {
		return s.sendADM()
	}
	return s.attemptADM(attempt)
}

func (s *Session) admDigest() uint16 { return ledger.Digest(ledger.ADM, s.admKey()) }

// attemptADM puts the attempt on the disk, sends the key and notes the answer. Where the
// counter cannot be read, those notes stand in for it.
func (s *Session) attemptADM(attempt ledger.Attempt) error {
	attempts := s.Ledger.Attempts(s.ICCID, ledger.ADM)
	defer attempts.Close()
	guarded := attempt.Tries == 0 && !s.ForceADM
	marked, err := s.Ledger.RefusalMarked(s.ledgerCard())
	if err != nil && guarded {
		return err
	}
	if guarded {
		if err := checkEarlierADM(attempts.List, attempt, marked); err != nil {
			return err
		}
	}
	if err := attempts.Save(append(slices.Clip(attempts.List), attempt)); err != nil && guarded {
		return fmt.Errorf("the card's ADM counter cannot be read, and the attempt cannot be noted, so the key is not presented: %w", err)
	}
	// From here on a note that fails leaves the attempt unanswered, which is the safe side.
	err = s.sendADM()
	switch {
	case err == nil:
		_ = attempts.Save(afterAcceptance(attempts.List, attempt))
		if marked {
			_ = s.Ledger.ClearRefusal(s.ledgerCard())
		}
	case costsNoTry(err):
		_ = attempts.Save(attempts.List)
	case errors.Is(err, ErrADM):
		attempt.Refused = true
		_ = attempts.Save(append(attempts.List, attempt))
		if attempt.Tries == 0 {
			_ = s.Ledger.MarkRefusal(s.ledgerCard())
		}
	}
	return err
}

func checkEarlierADM(earlier []ledger.Attempt, next ledger.Attempt, marked bool) error {
	const advice = "and its counter cannot be read. Check the key, then pass --force-adm"
	for _, a := range slices.Backward(earlier) {
		sameKey := a.Digest == next.Digest
		switch {
		case !a.MayShareCard(next) || a.Outdated && !sameKey:
		case !a.Refused:
			return refusal.Marked(ErrADM, "this card, or one just like it, was sent an ADM key and gave no answer, "+advice)
		case sameKey:
			return refusal.Marked(ErrADM, "this card, or one just like it, has refused this ADM key before, "+advice)
		default:
			marked = true
		}
	}
	if marked {
		return refusal.Marked(ErrADM, "this card, or one just like it, has refused an ADM key before, "+advice)
	}
	return nil
}

// afterAcceptance keeps of the earlier attempts what can still protect a card like this one.
func afterAcceptance(earlier []ledger.Attempt, accepted ledger.Attempt) (kept []ledger.Attempt) {
	for _, a := range earlier {
		if !a.MayShareCard(accepted) {
			kept = append(kept, a)
			continue
		}
		if a.Refused || a.Digest != accepted.Digest {
			a.Outdated = true
			kept = append(kept, a)
		}
	}
	return kept
}

func (s *Session) sendADM() error {
	m := *s.Model
	m.ADM.Ref = s.admRef()
	for _, cmd := range m.Unlock(s.Class(apdu.ClassISO), s.ATR(), s.admKey()) {
		_, err := s.Do(cmd)
		if inconclusive(err) {
			return fmt.Errorf("presenting the ADM key: %w", err)
		}
		if err != nil {
			return wrongADM(err)
		}
	}
	s.unlocked = true
	return nil
}

// costsNoTry reports a command that the card turned down before it compared any key.
func costsNoTry(err error) bool {
	sw, _ := errors.AsType[apdu.SW](err)
	return slices.Contains([]apdu.SW{
		apdu.NoSuchReference, apdu.UnknownCommand, apdu.UnknownClass, apdu.WrongOffset, apdu.WrongParameters,
		apdu.WrongLength, apdu.NotSupported, apdu.NoSuchChannel, apdu.NoSecureMessages, apdu.GSMNoPIN,
	}, sw)
}

func wrongADM(cause error) error {
	var sw apdu.SW
	errors.As(cause, &sw)
	if costsNoTry(sw) {
		return refusal.Marked(ErrADM, "the card takes no ADM key in this way: %w. That cost no try; check --type and --adm-ref", sw)
	}
	if tries, counted := sw.Tries(); counted {
		return refusal.Marked(ErrADM, "the card refused the ADM key (%04X); tries left: %d. Check that the key belongs to this card's ICCID", uint16(sw), tries)
	}
	return refusal.Marked(ErrADM, "the card refused the ADM key: %w. Check that the key belongs to this card's ICCID", sw)
}
