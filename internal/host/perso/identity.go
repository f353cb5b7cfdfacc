package perso

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"simkit/card"
	"simkit/card/ef"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
)

// fixedRAND is the challenge whose answer tells one key from another. A 2G challenge
// changes nothing on the card.
var fixedRAND = [16]byte([]byte("simkit: who now?"))

// noFingerprint is that of a card that gives no 2G answer. It tells no keys apart.
const noFingerprint = "none"

// An answer is a card's to fixedRAND.
type answer struct {
	given bool
	sres  [4]byte
	kc    [8]byte
}

func (a *answer) fingerprint() string {
	if !a.given {
		return noFingerprint
	}
	sum := sha256.Sum256(a.kc[:])
	return hex.EncodeToString(sum[:4])
}

func answerOf(key auth.Key) *answer {
	engine, err := key.Engine()
	if err != nil {
		return new(answer)
	}
	sres, kc := engine.A3A8(fixedRAND)
	return &answer{true, sres, kc}
}

func (a *answer) provesKey(key auth.Key) bool { return a != nil && a.given && *a == *answerOf(key) }

// giveFingerprint reports whether a card with the keys has the fingerprint.
func giveFingerprint(keys auth.Keys, fingerprint string) bool {
	key := keys[auth.GSM]
	if key.Algo == "" {
		key = keys[auth.UMTS]
	}
	return fingerprint != noFingerprint && answerOf(key).fingerprint() == fingerprint
}

// eludesFingerprint reports keys that a card may hold although its 2G answer is not theirs.
func (s *Session) eludesFingerprint(keys auth.Keys, fingerprint string) bool {
	return s.Model.Unsure2G && !giveFingerprint(keys, fingerprint)
}

// readFingerprint stays in the card's class. It asks again before it believes a technical
// problem, which is also what a card with half a key has.
func (s *Session) readFingerprint() (string, error) {
	if s.answer != nil {
		return s.answer.fingerprint(), nil
	}
	sres, kc, err := s.Terminal.A3A8(fixedRAND)
	if inconclusive(err) && !IsFault(err) {
		sres, kc, err = s.Terminal.A3A8(fixedRAND)
	}
	if IsFault(err) {
		return "", err
	}
	s.answer = &answer{err == nil, sres, kc}
	return s.answer.fingerprint(), nil
}

// readIMSI returns "" if the card does not show it.
func (s *Session) readIMSI() (ef.IMSI, error) {
	for _, p := range ef.Copies(ef.FileIMSI) {
		b, err := s.Read(p, 0)
		if inconclusive(err) {
			return "", err
		}
		if err == nil {
			return ledger.DecodeIMSI(b), nil
		}
	}
	return "", nil
}

func (s *Session) readIdentity() (ledger.Identity, error) {
	imsi, err := s.readIMSI()
	if err != nil {
		return ledger.Identity{}, err
	}
	fingerprint, err := s.readFingerprint()
	if err != nil {
		return ledger.Identity{}, err
	}
	return ledger.Identity{ICCID: s.ICCID, IMSI: imsi, Fingerprint: fingerprint}, nil
}

func (s *Session) ledgerCard() ledger.Card { return ledger.Card{Model: s.Model.Name, ICCID: s.ICCID} }

var errSwapped = fmt.Errorf("%w, and another has taken its place", card.ErrRemoved)

// noteIdentity keeps what a card without a tag can be known by after a reset.
func (s *Session) noteIdentity() error {
	if s.tagFile.tag != nil || s.GSM() != s.Model.GSMClass {
		return nil
	}
	identity, err := s.readIdentity()
	if err != nil {
		return err
	}
	s.standing.identity = identity
	return nil
}

func (s *Session) checkSameICCID() error {
	if s.standing == nil {
		return nil
	}
	b, err := s.Read(ef.PathICCID, 0)
	if inconclusive(err) {
		return err
	}
	if err == nil && ef.DecodeICCID(b) != s.ICCID {
		return errSwapped
	}
	return nil
}

// checkSameCard looks for the tag or, where there is none, for the IMSI and the key.
func (s *Session) checkSameCard() error {
	if s.standing == nil {
		return nil
	}
	if s.tagFile.tag != nil {
		b, err := s.Read(s.tagFile.path, 0)
		if err == nil && !s.tagFile.isTag(b) {
			return errSwapped
		}
		if !model.Absent(err) || s.GSM() == s.Model.GSMClass {
			return err
		}
	}
	if s.GSM() != s.Model.GSMClass { // this class may show other files, and nothing is written in it
		return nil
	}
	s.answer = nil
	now, err := s.readIdentity()
	if err != nil {
		return err
	}
	now.ICCID = s.standing.identity.ICCID // which has been compared
	if !now.Fits(s.standing.identity) {
		return errSwapped
	}
	return nil
}
