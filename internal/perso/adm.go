package perso

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/model"
	"simkit/internal/refusal"
)

// ErrADM marks the errors of an ADM key that is wrong, or too risky to present.
var ErrADM = errors.New("ADM")

func admErrorf(format string, args ...any) error {
	return refusal.Errorf("%w%.0w", fmt.Errorf(format, args...), ErrADM)
}

func (s *Session) admRef() fs.KeyRef {
	if s.Model == model.Unknown {
		return cmp.Or(s.ADMRef, fs.ADM1)
	}
	return s.Model.ADM.Ref
}

// HasADM reports whether a key is given, or the model has one for all its cards.
func (s *Session) HasADM() bool { return s.ADM != nil || s.Model.ADM.Fixed != nil }

// ADMTries reads the counter, if the model is known to show it for free.
func (s *Session) ADMTries() (tries int, known bool, err error) {
	if s.Model.ADM.Tries == 0 || s.GSM() {
		return 0, false, nil
	}
	if tries, err = s.Tries(s.admRef()); IsFault(err) {
		return 0, false, err
	}
	return tries, err == nil, nil
}

// Unlock presents the ADM key, unless that is done already or could use up a try that
// matters: the counter must be full, or else this card must never have refused a key.
func (s *Session) Unlock() error {
	if err := s.UseClass(s.Model.GSMClass); err != nil || s.unlocked {
		return err
	}
	if !s.HasADM() {
		return refusal.Errorf("the card wants its ADM key (%v): pass --pin-adm", s.admRef())
	}
	if s.Gate != nil {
		return s.Gate(s.presentADM)
	}
	return s.presentADM()
}

func (s *Session) presentADM() error {
	key := s.ADM
	if key == nil {
		key = (*[8]byte)(s.Model.ADM.Fixed)
	}
	attempt := s.attempt(*key)
	if err := s.mayPresent(&attempt); err != nil {
		return err
	}
	m := *s.Model
	m.ADM.Ref = s.admRef()
	for _, cmd := range m.Unlock(s.Class(apdu.ClassISO), s.ATR(), *key) {
		if _, err := s.Do(cmd); IsFault(err) {
			return err
		} else if err != nil {
			return errors.Join(wrongADM(err), s.Vault.Save(attempt.name, slices.Concat(attempt.failed, attempt.digest)))
		}
	}
	s.unlocked = true
	if attempt.failed == nil {
		return nil
	}
	return s.Vault.Delete(attempt.name)
}

func wrongADM(cause error) error {
	var sw apdu.SW
	errors.As(cause, &sw)
	if tries, counted := sw.Tries(); counted {
		return admErrorf("the card refused the ADM key (%04X); tries left: %d. Check that the key belongs to this card's ICCID", uint16(sw), tries)
	}
	return admErrorf("the card refused the ADM key: %w. Check that the key belongs to this card's ICCID", sw)
}

// An attempt is a key about to be presented. The vault keeps the digests of those that
// a card has refused, end to end.
type attempt struct {
	name           string
	digest, failed []byte
}

func (s *Session) attempt(key [8]byte) attempt {
	digest := sha256.Sum256(fmt.Appendf(key[:], "%s %s %v", s.ICCID, s.Model.Name, s.admRef()))
	return attempt{name: "refused-" + cmp.Or(s.Tag, s.name()), digest: digest[:]}
}

func (s *Session) mayPresent(a *attempt) error {
	switch tries, known, err := s.ADMTries(); {
	case err != nil:
		return err
	case known && tries == 0:
		return admErrorf("the card's ADM key is blocked for good, so its protected files cannot be written any more")
	case known && tries < s.Model.ADM.Tries && !s.ForceADM:
		return admErrorf("the ADM counter is at %d of %d, so a wrong key has been tried and none is presented now. "+
			"Check the key against ICCID %s, then pass --force-adm", tries, s.Model.ADM.Tries, s.ICCID)
	case known:
		return nil
	}
	var err error
	a.failed, err = s.Vault.Load(a.name)
	switch {
	case err != nil:
		return err
	case bytes.Contains(a.failed, a.digest):
		return admErrorf("this card has refused this ADM key before, so it is not presented again; find the right key")
	case a.failed != nil && !s.ForceADM:
		return admErrorf("this card has refused an ADM key before, and its counter cannot be read. Check the new key, then pass --force-adm")
	}
	return nil
}

// satisfies reports whether a key is verified, or can be in this run.
func (s *Session) satisfies(ref fs.KeyRef, withADM bool) bool {
	switch ref {
	case fs.PIN1:
		return true // every run starts with it
	case fs.PIN2:
		return s.PIN2 != nil
	}
	// The levels of class A0 do not say which key reference stands for them.
	return withADM && (ref == s.admRef() || s.GSM() && s.Model != model.Unknown)
}
