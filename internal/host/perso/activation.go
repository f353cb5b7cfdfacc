package perso

import (
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
)

// A file that a run writes is activated as a part of that change. This file is about those that
// it activates and leaves as they are.

// onlyActivated returns the files that the plan activates without writing them, with those that
// an unfinished run did not get to.
func (d *draft) onlyActivated() (paths []fs.Path, err error) {
	for _, p := range slices.Concat(d.before.Activations, d.active) {
		info, err := d.s.Stat(p)
		if model.Optional(err) != nil {
			return nil, err
		}
		written := slices.Contains(d.active, p) && slices.ContainsFunc(d.planned.Changes, func(c ledger.Change) bool { return c.Path == p })
		if info.Deactivated && !written && !slices.Contains(paths, p) {
			paths = append(paths, p)
		}
	}
	return paths, nil
}

// accessToActivate adds what activating some files needs.
func (s *Session) accessToActivate(paths []fs.Path, n *needs) error {
	for _, p := range paths {
		rule, err := s.Rule(p)
		if IsFault(err) && s.Poll() != nil {
			return err
		}
		if err != nil { // the ADM key is taken to open it
			n.adm = true
			continue
		}
		if rule[fs.Activate] == nil {
			return refusal.Errorf("%s is deactivated for good, so its service cannot work: leave that off; nothing is written", catalog.Name(p))
		}
		if err := s.meet(rule[fs.Activate], n); err != nil {
			return refusal.Errorf("activating %s %w; nothing is written", catalog.Name(p), err)
		}
	}
	return nil
}

func activation(p fs.Path) Change {
	return Change{File: catalog.Name(p), Old: "deactivated", New: "activated"}
}

func deactivation(p fs.Path) Change {
	return Change{File: catalog.Name(p), Old: "activated", New: "deactivated"}
}

func (r *run) activate(p fs.Path) error {
	r.touched = true
	err := r.switchAndCheck(p, true)
	r.report.add(activation(p), err)
	return err
}

func (s *Session) switchAndCheck(p fs.Path, active bool) error {
	delete(s.seen, p)
	if err := s.SetActive(p, active); err != nil {
		return err
	}
	info, err := s.Stat(p)
	if err != nil {
		return err
	}
	if active && info.Deactivated {
		return refusal.Errorf("the card acknowledged the activation of %s, but the file is still deactivated", catalog.Name(p))
	}
	if !active && !info.Deactivated {
		return refusal.Errorf("the card acknowledged the deactivation of %s, but the file is still activated", catalog.Name(p))
	}
	return nil
}

func (r *run) deactivate(p fs.Path) error {
	r.touched = true
	err := r.switchAndCheck(p, false)
	r.report.add(deactivation(p), err)
	return err
}

// compareActivations goes by each file's state, which a restore is to turn the other way.
func (s *Session) compareActivations(e *ledger.Entry, result *comparison) error {
	for _, p := range e.Activations {
		info, err := s.Stat(p)
		if model.Absent(err) {
			result.foreign = append(result.foreign, p)
			continue
		}
		if err != nil {
			return err
		}
		result.touched = result.touched || !info.Deactivated
		result.shown = result.shown || !info.Deactivated
		result.partial = result.partial || info.Deactivated != (e.Goal == ledger.Restore)
	}
	return nil
}

// stillActive returns the files that a run has activated, written or not, and that are so now.
func (s *Session) stillActive(e *ledger.Entry) (paths []fs.Path, err error) {
	for _, p := range e.Activated() {
		info, err := s.Stat(p)
		if err != nil {
			return nil, err
		}
		if !info.Deactivated {
			paths = append(paths, p)
		}
	}
	return paths, nil
}
