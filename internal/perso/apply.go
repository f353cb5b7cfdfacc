package perso

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/catalog"
	"simkit/internal/refusal"
)

// needs holds what must be presented before some changes can be made.
type needs struct{ adm, pin2 bool }

// access checks the rule of each file that is to change.
func (s *Session) access(changes []change) (n needs, err error) {
	for _, c := range changes {
		if _, byCommand := s.Model.Commands[c.Path]; byCommand {
			continue
		}
		rule, err := s.Rule(c.Path)
		if IsFault(err) && s.Poll() != nil {
			return n, err
		} else if err != nil {
			s.notef("the access rule of %s cannot be read, so the ADM key is taken to open it", catalog.Name(c.Path))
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
	if IsFault(err) {
		return false, err
	}
	return s.meet(rule[fs.Update], new(needs)) == nil, nil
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
		n.pin2, n.adm = true, n.adm || !met(false, true)
	case c == nil:
		return errors.New("can never be updated on this card")
	case slices.Contains(slices.Concat(c...), fs.PIN2):
		return fmt.Errorf("needs %v: pass --old-pin2", c)
	default:
		return fmt.Errorf("needs %v, and this run has only %v", c, s.admRef())
	}
	return nil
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

// commit checks the changes, adds them to the journal, saves that, and only then makes them.
func (s *Session) commit(j *journal, changes []change) error {
	n, err := s.access(changes)
	if err == nil {
		err = s.present(n)
	}
	if err != nil || len(changes) == 0 {
		return err
	}
	for _, c := range changes {
		j.add(c)
	}
	if err := s.save(j, s.names(j)...); err != nil {
		return err
	}
	if s.BeforeWrite != nil {
		if err := s.BeforeWrite(); err != nil {
			return err
		}
	}
	for _, c := range changes {
		if err := s.uncover(j, c.place); err != nil {
			return unfinished(err)
		}
		if err := s.write(c); err != nil {
			return unfinished(err)
		}
	}
	return nil
}

// uncover activates a file that is deactivated, and records the contents that it hid.
func (s *Session) uncover(j *journal, at place) (err error) {
	c := j.find(at)
	if !c.Activated || c.Old != nil {
		return nil
	}
	if err := s.activate(at.Path); err != nil {
		return err
	}
	if c.Old, err = s.current(at); err != nil {
		return err
	}
	return s.save(j, s.names(j)...)
}

func (s *Session) activate(p fs.Path) error {
	if !s.seen[p].Deactivated {
		return nil
	}
	delete(s.seen, p)
	return s.SetActive(p, true)
}

// ErrUnfinished marks an error after which the card may be half written.
var ErrUnfinished = errors.New("run the command again to finish, or simperso restore to put the card back")

func unfinished(err error) error {
	if err == nil || errors.Is(err, ErrUnfinished) {
		return err
	}
	return fmt.Errorf("%w; %w", err, ErrUnfinished)
}

// write makes one change, and reads it back where the card allows.
func (s *Session) write(c change) error {
	if cmd, byCommand := s.Model.Commands[c.Path]; byCommand {
		cmd.Data = c.New
		if _, err := s.Do(cmd); err != nil {
			return fmt.Errorf("setting the key: %w", err)
		}
		return nil
	}
	if err := s.activate(c.Path); err != nil {
		return err
	}
	delete(s.contents, c.place)
	delete(s.peeked, c.place)
	if err := s.Update(c.Path, c.Record, c.New); errors.Is(err, apdu.AccessDenied) {
		return fmt.Errorf("%w, though its access rule allows the write", err)
	} else if err != nil {
		return err
	}
	now, err := s.current(c.place)
	if err == nil && now != nil && !bytes.HasPrefix(now, c.New) {
		return refusal.Errorf("the card acknowledged the write of %s, but does not hold the new value", catalog.Name(c.Path))
	}
	if c.Path == ef.PathICCID {
		s.ICCID = ef.DecodeICCID(c.New)
	}
	return err
}

// mirrored reports whether each file that the model links to a planned one holds the same.
func (d *draft) mirrored() (bool, error) {
	for _, m := range d.mirrors {
		want := d.planned.find(m.of).New
		got, err := d.s.peek(place{m.path, m.of.Record}, len(want))
		if IsFault(err) {
			return false, err
		} else if !errors.Is(err, apdu.FileNotFound) && !bytes.Equal(got, want) {
			return false, nil
		}
	}
	return true, nil
}
