package perso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
)

// needs holds what must be presented before some changes can be made.
type needs struct{ adm, pin2 bool }

// access checks the rule of each file that is to change.
func (s *Session) access(changes []ledger.Change) (n needs, err error) {
	for _, c := range slices.Backward(changes) { // the plan has left the card where the last change lies
		if _, byCommand := s.Model.Commands[c.Path]; byCommand {
			n.adm = true
			continue
		}
		rule, err := s.Rule(c.Path)
		if IsFault(err) && s.Poll() != nil {
			return n, err
		}
		if err != nil {
			s.Notef("the access rule of %s cannot be read, so the ADM key is taken to open it", catalog.Name(c.Path))
			n.adm = true
			continue
		}
		conditions := []fs.Condition{rule[fs.Update]}
		if s.seen[c.Path].Deactivated {
			conditions = append(conditions, rule[fs.Activate])
		}
		for _, condition := range conditions {
			if err := s.meet(condition, &n); err != nil {
				return n, refusal.Errorf("%s %w; nothing is written", catalog.Name(c.Path), err)
			}
		}
	}
	return n, nil
}

// CanWrite reports whether a file's rule allows an update in this run.
func (s *Session) CanWrite(p fs.Path) (bool, error) {
	rule, err := s.Rule(p)
	if inconclusive(err) {
		return false, err
	}
	return s.meet(rule[fs.Update], new(needs)) == nil, nil
}

// Allows reports whether a run with the ADM key could update or activate a file. Unlike
// [Session.CanWrite] it may be asked in either class.
func (s *Session) Allows(p fs.Path, op fs.Op) (bool, error) {
	if !s.Model.Reaches(p) {
		return false, nil
	}
	rule, err := s.Rule(p)
	if IsFault(err) && s.Poll() != nil {
		return false, err
	}
	anyADM := s.Model.GSMClass || s.Model == model.Unknown // whose key the user names
	opens := func(ref fs.KeyRef) bool { return ref == fs.PIN1 || ref == s.admRef() || anyADM && ref != fs.PIN2 }
	return err != nil || rule[op].Met(opens), nil // a run, too, takes the key to open a rule that cannot be read
}

func (s *Session) meet(c fs.Condition, n *needs) error {
	met := func(adm, pin2 bool) bool {
		return c.Met(func(ref fs.KeyRef) bool { return s.satisfies(ref, adm) && (pin2 || ref != fs.PIN2) })
	}
	switch {
	case met(false, false):
	case met(true, false):
		n.adm = true
	case met(true, true):
		n.pin2 = true
		n.adm = n.adm || !met(false, true)
	case c == nil:
		return errors.New("can never be updated on this card")
	case slices.Contains(slices.Concat(c...), fs.PIN2):
		return fmt.Errorf("needs %v: pass --old-pin2", c)
	default:
		return fmt.Errorf("needs %v, and this run has only %v", c, s.admRef())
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

func (s *Session) present(n needs) error {
	if n.pin2 {
		if err := s.NeedPIN2(); err != nil {
			return err
		}
	}
	if n.adm {
		return s.Unlock()
	}
	return nil
}
