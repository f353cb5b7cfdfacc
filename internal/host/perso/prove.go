package perso

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"

	"simkit/algo/aka"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/base/refusal"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
)

// A Proof says that the card has a key.
type Proof struct {
	Context auth.Context `json:"context"`
	Key     string       `json:"key"`           // its algorithm and settings
	SQN     *aka.SQN     `json:"sqn,omitempty"` // the highest that the card has accepted, if it said

	accepted bool // the card took the challenge, though it was stale
}

// NewRAND returns a fresh challenge.
func NewRAND() (r [16]byte) {
	rand.Read(r[:])
	return r
}

// A3A8 runs the 2G algorithm in whichever class offers it.
func (s *Session) A3A8(rand [16]byte) (sres [4]byte, kc [8]byte, err error) {
	sres, kc, err = s.Terminal.A3A8(rand)
	if !s.otherClassMayAnswer(err) {
		return sres, kc, err
	}
	was := s.GSM()
	if err := s.UseClass(!was); err != nil {
		return sres, kc, err
	}
	sres, kc, other := s.Terminal.A3A8(rand)
	if errors.Is(other, apdu.UnknownClass) {
		return sres, kc, errors.Join(err, s.UseClass(was))
	}
	return sres, kc, other
}

// otherClassMayAnswer reports a refusal of the 2G algorithm that may be due to the class.
func (s *Session) otherClassMayAnswer(err error) bool {
	if err == nil || IsFault(err) || !s.UICC() {
		return false
	}
	return s.GSM() || !errors.Is(err, apdu.AccessDenied)
}

// AKA challenges the USIM or, for the IMS context, the ISIM.
func (s *Session) AKA(c auth.Context, rand [16]byte, autn []byte) (terminal.AKAResult, error) {
	if err := s.UseClass(false); err != nil {
		return terminal.AKAResult{}, err
	}
	for at := range s.contents { // the card may move its sequence numbers
		if isVendors(at.Path) && !model.IsKeyFile(at.Path) {
			delete(s.contents, at)
		}
	}
	return s.Authenticate(App(c), rand, autn)
}

// App returns the application that serves the 3G or the IMS context.
func App(c auth.Context) fs.Path {
	if c == auth.IMS {
		return fs.ISIM
	}
	return fs.USIM
}

// ErrOtherKey reports a card that does not have the key it was challenged with.
var ErrOtherKey = refusal.Errorf("the card does not have this key")

// Prove challenges the card with a key. A 3G challenge has an SQN of zero, which is stale
// on every card: the card proves the key with AUTS, and its sequence numbers stay.
func (s *Session) Prove(c auth.Context, key auth.Key) (Proof, error) {
	return s.ProveWith(c, key, NewRAND())
}

// ProveWith is [Session.Prove] with a chosen challenge.
func (s *Session) ProveWith(c auth.Context, key auth.Key, rand [16]byte) (Proof, error) {
	proof := Proof{Context: c, Key: key.String()}
	engine, err := key.Engine()
	if err != nil {
		return proof, err
	}
	if c == auth.GSM {
		sres, kc, err := s.A3A8(rand)
		if err != nil {
			return proof, err
		}
		wantSRES, wantKc := engine.A3A8(rand)
		if sres != wantSRES || kc != wantKc {
			return proof, ErrOtherKey
		}
		return proof, nil
	}
	if engine.AKA == nil {
		return proof, fmt.Errorf("%s is only for 2G", key.Algo)
	}
	v := aka.NewVector(engine.AKA, rand, 0, aka.AMF{0x80, 0})
	result, err := s.AKA(c, rand, v.AUTN)
	switch {
	case errors.Is(err, apdu.WrongMAC):
		return proof, fmt.Errorf("%w (9862)", ErrOtherKey)
	case err != nil:
		return proof, err
	case result.AUTS != nil:
		sqn, err := aka.OpenAUTS(engine.AKA, rand, result.AUTS)
		proof.SQN = &sqn
		if err != nil {
			return proof, fmt.Errorf("%w: its AUTS is wrong", ErrOtherKey)
		}
	case !answersVector(result, v):
		return proof, ErrOtherKey
	default:
		proof.accepted = true
	}
	return proof, nil
}

func answersVector(result terminal.AKAResult, v aka.Vector) bool {
	rightRES := len(result.RES) >= 4 && bytes.HasPrefix(v.XRES, result.RES)
	return rightRES && bytes.Equal(v.CK, result.CK) && bytes.Equal(v.IK, result.IK)
}

// prove proves each key that is present, in an order that keeps the card unlocked for as
// long as its sequence files may need writing again.
func (s *Session) prove(keys auth.Keys, d *draft) ([]Proof, error) {
	proofs := []Proof{}
	order := []auth.Context{auth.UMTS, auth.IMS, auth.GSM}
	if s.GSM() && !s.Model.Unsure2G {
		order = []auth.Context{auth.GSM, auth.UMTS, auth.IMS}
	}
	for _, c := range order {
		if keys[c].Algo == "" {
			continue
		}
		proof, err := s.proveContext(c, keys[c], d)
		if c == auth.GSM && s.Model.Unsure2G && len(proofs) > 0 && (errors.Is(err, ErrOtherKey) || err != nil && !IsFault(err)) {
			s.Notef("the card has the key for 3G, but not as %s for 2G (%v); no source says how %s sets its 2G key", keys[c].Algo, err, s.Model.Title)
			continue
		}
		if err != nil {
			return proofs, fmt.Errorf("proving the %v key: %w", c, err)
		}
		proofs = append(proofs, proof)
	}
	return proofs, nil
}

func (s *Session) proveContext(c auth.Context, key auth.Key, d *draft) (Proof, error) {
	if c == auth.GSM && s.answer.provesKey(key) {
		return Proof{Context: c, Key: key.String()}, nil
	}
	proof, err := s.Prove(c, key)
	if err != nil || !proof.accepted || !s.unlocked {
		return proof, err
	}
	return proof, s.rewrite(d, c)
}

// rewrite undoes what an accepted challenge did to the files of the plan.
func (s *Session) rewrite(d *draft, context auth.Context) error {
	for _, c := range d.planned.Changes {
		if !s.Model.IsSequenceFile(c.Path, context) {
			continue
		}
		now, err := s.current(c.Place)
		if err != nil {
			return err
		}
		if now == nil || bytes.HasPrefix(now, c.New) {
			continue
		}
		if err := s.write(c); err != nil {
			return err
		}
	}
	return nil
}

// checkUSIM reads the IMSI and the MNC length from a USIM that class A0 may not have reached.
func (s *Session) checkUSIM(imsi ef.IMSI) error {
	if imsi == "" || !s.Model.GSMClass || !s.UICC() {
		return nil
	}
	if err := s.UseClass(false); err != nil {
		return err
	}
	held, mncLen, err := settings.Identity(s.Files())
	if err != nil {
		return err
	}
	if held != imsi {
		return refusal.Errorf("the USIM still has another IMSI: on this card it is not linked to the SIM's, and class A0 does not reach it")
	}
	ad, err := s.Read(ef.Copies(ef.FileAD)[1], 0)
	if IsFault(err) {
		return err
	}
	if ef.MNCLen(ad) != 0 && ef.MNCLen(ad) != mncLen {
		s.Notef("the USIM's EF.AD keeps the MNC length %d: class A0 does not reach it", mncLen)
	}
	return nil
}
