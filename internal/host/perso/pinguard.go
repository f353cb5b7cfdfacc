package perso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/host/ledger"
)

// ErrPIN marks the errors of a PIN or a PUK that is wrong, or too risky to present.
var ErrPIN = errors.New("PIN")

// ErrNeedPIN reports a card that asks for a PIN which is not given.
var ErrNeedPIN = refusal.Errorf("the card asks for PIN1: pass --pin")

// PINEnabled reports whether the card asks for PIN1.
func (s *Session) PINEnabled() bool { return s.pinEnabled }

// NeedPIN presents PIN1 if the card asks for it.
func (s *Session) NeedPIN() error {
	switch {
	case !s.pinEnabled || slices.Contains(s.verified, fs.PIN1):
		return nil
	case s.PIN == nil:
		return s.checkOpenWithoutPIN()
	}
	return s.presentPIN(fs.PIN1, func(pin [8]byte) error { return s.Verify(fs.PIN1, pin) })
}

// checkOpenWithoutPIN accepts a card to which its modem has presented PIN1. It reads a file that
// needs the PIN, since many cards answer an empty VERIFY with their tries either way.
func (s *Session) checkOpenWithoutPIN() error {
	if !s.Shared() {
		return ErrNeedPIN
	}
	imsi := ef.DFGSM.Child(ef.FileIMSI)
	if !s.GSM() {
		imsi = fs.USIM.Child(ef.FileIMSI)
	}
	rule, err := s.Rule(imsi)
	if err == nil {
		_, err = s.Terminal.Read(imsi, 0)
	}
	if errors.Is(err, card.ErrRemoved) {
		return err
	}
	if err != nil || rule[fs.Read].Met(func(ref fs.KeyRef) bool { return ref != fs.PIN1 }) {
		return ErrNeedPIN
	}
	return nil
}

// NeedPIN2 presents PIN2.
func (s *Session) NeedPIN2() error {
	switch {
	case slices.Contains(s.verified, fs.PIN2):
		return nil
	case s.PIN2 == nil:
		return errors.New("PIN2 is not given: pass --old-pin2")
	}
	return s.presentPIN(fs.PIN2, func(pin [8]byte) error { return s.Verify(fs.PIN2, pin) })
}

// pin returns the option that holds a PIN.
func (s *Session) pin(ref fs.KeyRef) **[8]byte {
	if ref == fs.PIN2 {
		return &s.PIN2
	}
	return &s.PIN
}

// knownPIN returns the value that the card has accepted, or nil.
func (s *Session) knownPIN(ref fs.KeyRef) *[8]byte {
	if !slices.Contains(s.accepted, ref) {
		return nil
	}
	return *s.pin(ref)
}

func (s *Session) accept(ref fs.KeyRef, value [8]byte) {
	*s.pin(ref) = &value
	s.accepted = append(s.accepted, ref)
	s.verified = append(s.verified, ref)
}

// presentPIN runs a command that presents a PIN.
func (s *Session) presentPIN(ref fs.KeyRef, send func(pin [8]byte) error) error {
	if slices.Contains(s.verified, ref) { // so it cannot be wrong
		return send(**s.pin(ref))
	}
	c := code{secret: ledger.PIN1, ref: ref, given: **s.pin(ref), tries: s.Tries, send: send}
	if ref == fs.PIN2 {
		c.secret = ledger.PIN2
	}
	value, err := s.presentCode(c, s.pinChoices(ref))
	if errors.Is(err, ErrPIN) && s.mayHaveNewPIN(ref) {
		return fmt.Errorf("%w. A run that did not finish was changing this PIN on a card with this ICCID: "+
			"if it was this card, pass the new one, which simperso history --show-secrets has", err)
	}
	if err != nil {
		return err
	}
	s.accept(ref, value)
	return nil
}

// mayBeDone reports the result of a command that the card has carried out, or has not answered.
func mayBeDone(err error) bool { return err == nil || inconclusive(err) }

// unblock sets a PIN with its PUK, which also enables it. It reports whether the card may have done so.
func (s *Session) unblock(ref fs.KeyRef, puk, value [8]byte) (sent bool, err error) {
	send := func(puk [8]byte) error {
		err := s.UnblockPIN(ref, puk, value)
		sent = mayBeDone(err)
		return err
	}
	c := code{secret: ledger.PUK1, ref: ref, given: puk, tries: s.PUKTries, send: send}
	if ref == fs.PIN2 {
		c.secret = ledger.PUK2
	}
	if _, err := s.presentCode(c, [][8]byte{puk}); err != nil {
		return sent, err
	}
	s.accept(ref, value)
	s.pinEnabled = s.pinEnabled || ref == fs.PIN1
	return true, nil
}

// A code is a PIN or a PUK, with the command that presents it.
type code struct {
	secret ledger.Secret
	ref    fs.KeyRef
	given  [8]byte // --force-pin vouches for this value, and not for one from the ledger
	tries  func(fs.KeyRef) (int, error)
	send   func(value [8]byte) error
}

// noCounter stands for the tries left where the card does not tell them.
const noCounter = -1

// presentCode returns the first of the choices that the card accepts.
func (s *Session) presentCode(c code, choices [][8]byte) (accepted [8]byte, err error) {
	err = s.gated(c.secret, func() error {
		attempts := s.Ledger.Attempts(s.ICCID, c.secret)
		defer attempts.Close()
		accepted, err = s.tryChoices(c, choices, attempts)
		return err
	})
	return accepted, err
}

func (s *Session) tryChoices(c code, choices [][8]byte, attempts *ledger.Attempts) ([8]byte, error) {
	atFirst, err := c.tries(c.ref)
	if inconclusive(err) {
		return [8]byte{}, err
	}
	if err != nil {
		atFirst = noCounter
	}
	if err := s.checkTriesLeft(c, atFirst); err != nil {
		return [8]byte{}, err
	}
	switch {
	case atFirst == 1:
		choices = [][8]byte{c.given}
	case atFirst == 2 && s.standing == nil: // there is room for one, and the ledger's may be another card's
		others := slices.DeleteFunc(choices, func(value [8]byte) bool { return value == c.given })
		choices = slices.Insert(others, 0, c.given)
	}
	left := atFirst
	var failure error
	for _, value := range choices {
		if left <= 1 && left < atFirst { // the last try is never spent in passing
			break
		}
		attempt := ledger.Attempt{Digest: ledger.Digest(c.secret, value), Tries: max(left, 0)}
		forced := s.ForcePIN && value == c.given
		if !forced && hasCostATry(attempts.List, attempt.Digest, atFirst) {
			failure = refusal.Marked(ErrPIN, "this %s may have cost the card a try already, so it is not presented again; "+
				"if you are sure of it, pass --force-pin", c.secret)
			continue
		}
		failure = s.attemptCode(c, value, attempt, attempts)
		if !errors.Is(failure, ErrPIN) {
			return value, failure
		}
		if left != noCounter {
			left--
		}
	}
	return [8]byte{}, failure
}

func (s *Session) checkTriesLeft(c code, left int) error {
	isPUK := c.secret == ledger.PUK1 || c.secret == ledger.PUK2
	switch {
	case left == 0 && isPUK:
		return refusal.Marked(ErrPIN, "%s is blocked for good", c.secret)
	case left == 0:
		n := c.secret[len("PIN"):]
		return refusal.Marked(ErrPIN, "%w", refusal.Marked(apdu.PINBlocked,
			"%s is blocked; a blocked PIN is set anew by simperso write --puk%s PUK --pin%[2]s PIN", c.secret, n))
	case left == 1 && !s.ForcePIN:
		return refusal.Marked(ErrPIN, "%s has one try left, so it is not presented; if you are sure of it, pass --force-pin", c.secret)
	}
	return nil
}

// hasCostATry reports a value that was sent when the counter was higher than it is now.
func hasCostATry(earlier []ledger.Attempt, digest uint16, left int) bool {
	return slices.ContainsFunc(earlier, func(a ledger.Attempt) bool { return a.Digest == digest && left < a.Tries })
}

// attemptCode puts the attempt on the disk, sends the value and notes the answer. Earlier
// attempts outlast an acceptance, since they may be those of another card with this ICCID.
func (s *Session) attemptCode(c code, value [8]byte, attempt ledger.Attempt, attempts *ledger.Attempts) error {
	if err := attempts.Save(append(slices.Clip(attempts.List), attempt)); err != nil && !s.ForcePIN {
		return fmt.Errorf("the attempt cannot be noted, so %s is not presented without --force-pin: %w", c.secret, err)
	}
	err := c.send(value)
	if inconclusive(err) {
		return fmt.Errorf("presenting %s: %w", c.secret, err)
	}
	if isWrongCode(err) {
		attempt.Refused = true
		attempts.List = append(attempts.List, attempt)
	}
	if err == nil && s.ForcePIN {
		attempts.List = slices.DeleteFunc(attempts.List, func(a ledger.Attempt) bool { return a.Digest == attempt.Digest })
	}
	_ = attempts.Save(attempts.List) // else the attempt stays unanswered, which is the safe side
	switch {
	case attempt.Refused:
		return refusal.Marked(ErrPIN, "presenting %s: %w", c.secret, err)
	case err != nil:
		return fmt.Errorf("presenting %s: %w", c.secret, err)
	}
	return nil
}

func isWrongCode(err error) bool {
	var sw apdu.SW
	errors.As(err, &sw)
	_, counted := sw.Tries()
	return counted || sw.SW1() == 0x63 || errors.Is(err, apdu.AccessDenied)
}
