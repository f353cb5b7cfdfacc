package perso

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/host/ledger"
)

// apply takes the steps, which are on the disk by now. The PINs come first, since a wrong
// one may show only then.
func (r *run) apply(p *steps) error {
	for _, step := range p.pins {
		if err := r.applyPIN(step); err != nil {
			return err
		}
	}
	if err := r.closePrevious(); err != nil {
		return err
	}
	if err := r.applyRules(p.rules); err != nil { // before the files, since only now can the applet say that it is full
		return err
	}
	for _, path := range p.activations { // before a table announces them
		if err := r.activate(path); err != nil {
			return err
		}
	}
	keys := r.leading(p.changes)
	if err := r.updateAll(p.changes[:keys]); err != nil {
		return err
	}
	if keys > 0 {
		if err := r.noteKeysWritten(); err != nil {
			return err
		}
	}
	if err := r.updateAll(p.changes[keys:]); err != nil {
		return err
	}
	for _, path := range p.deactivations {
		if err := r.deactivate(path); err != nil {
			return err
		}
	}
	return nil
}

// updateAll makes changes in turn. Each selects nothing outside its own directory, so an ADM key
// that lapses is renewed only where that differs from the last one's.
func (r *run) updateAll(changes []ledger.Change) error {
	var dir fs.Path
	renewed := false
	for _, c := range changes {
		if !renewed || c.Path.Dir() != dir {
			var err error
			dir = c.Path.Dir()
			renewed, err = r.renewADM(c.Path, fs.Update)
			if err != nil {
				return err
			}
		}
		if err := r.noteKeysBegun(c.Path); err != nil {
			return err
		}
		if err := r.update(c); err != nil {
			return err
		}
	}
	return nil
}

// noteKeysBegun notes when the key files start changing, which the card does not show.
func (r *run) noteKeysBegun(next fs.Path) error {
	if !r.hidden(next) || r.entry.KeysBegun && r.entry.KeysWritten == "" {
		return nil
	}
	r.entry.KeysBegun = true
	r.entry.KeysWritten = ""
	return r.Ledger.Save(r.entry)
}

func (r *run) noteKeysWritten() error {
	fingerprint, err := r.readFingerprint()
	if err != nil {
		return err
	}
	r.entry.KeysWritten = fingerprint
	return r.Ledger.Save(r.entry)
}

// update makes one change and reports it.
func (r *run) update(c ledger.Change) error {
	if err := r.uncover(c); err != nil {
		return err
	}
	err := r.write(c)
	if err != nil && !r.mayHaveChanged(c, err) {
		return err
	}
	r.touched = true
	r.report.addFile(c, err)
	return err
}

// mayHaveChanged looks at a place after a failed write, and notes what the write has left.
func (r *run) mayHaveChanged(c ledger.Change, cause error) bool {
	before := c.Held()
	now, err := r.current(c.Place)
	if err != nil || now == nil {
		return inconclusive(cause)
	}
	if bytes.Equal(now, before) {
		return false
	}
	r.entry.Find(c.Place).Found = now
	return true
}

// uncover activates a file that is deactivated, and records the contents that it hid.
func (r *run) uncover(c ledger.Change) error {
	if r.seen[c.Path].Deactivated {
		r.touched = true
		delete(r.seen, c.Path)
		if err := r.SetActive(c.Path, true); err != nil {
			r.report.addFile(c, err)
			return err
		}
	}
	recorded := r.entry.Find(c.Place)
	if !recorded.Activated || recorded.Old != nil {
		return nil
	}
	if err := r.recordOldContents(recorded); err != nil {
		r.report.addFile(c, err)
		return err
	}
	return nil
}

func (r *run) recordOldContents(recorded *ledger.Change) error {
	old, err := r.current(recorded.Place)
	if err != nil {
		return err
	}
	recorded.Old = old
	return r.Ledger.Save(r.entry)
}

func (s *Session) forget(at place) {
	delete(s.contents, at)
	delete(s.peeked, at)
}

// write makes one change, and reads it back where the card allows.
func (s *Session) write(c ledger.Change) error {
	if postponed, err := s.holdsTag(c.Place); postponed || err != nil {
		return err
	}
	s.forgetWhatFollows(c.Place)
	if done, err := s.followsItsOriginal(c); done || err != nil {
		return err
	}
	if cmd, byCommand := s.Model.Commands[c.Path]; byCommand {
		cmd.Data = c.New
		return s.setByCommand(cmd)
	}
	err := s.updatePlace(c.Place, c.New)
	if errors.Is(err, apdu.AccessDenied) {
		return fmt.Errorf("%w, though its access rule allows the write", err)
	}
	if err != nil {
		return err
	}
	if c.Path == ef.PathICCID {
		s.ICCID = ef.DecodeICCID(c.New)
	}
	now, err := s.current(c.Place)
	if err != nil {
		return err
	}
	if now != nil && !bytes.HasPrefix(now, c.New) {
		return refusal.Errorf("the card acknowledged the write of %s, but does not hold the new value", catalog.Name(c.Path))
	}
	return nil
}

// followsItsOriginal reports a copy that is a link after all, and so has the new contents already.
func (s *Session) followsItsOriginal(c ledger.Change) (bool, error) {
	if _, isCopy := s.Model.Links[c.Path]; !isCopy || !isVendors(c.Path) {
		return false, nil
	}
	now, err := s.current(c.Place)
	if now != nil && bytes.HasPrefix(now, c.New) {
		return true, nil
	}
	s.forget(c.Place)
	return false, err
}

// setByCommand sends a vendor's command, which answers as an update does.
func (s *Session) setByCommand(cmd apdu.Command) error {
	response, err := s.Send(cmd)
	if err != nil {
		return fmt.Errorf("setting the key: %w", err)
	}
	if !response.SW.Completes(apdu.UpdateBinary) {
		return fmt.Errorf("setting the key: %w", response.SW)
	}
	return nil
}

// forgetWhatFollows drops all that a write to a place may make untrue. A file of the same
// identifier may be a link to it.
func (s *Session) forgetWhatFollows(at place) {
	for _, known := range slices.Concat(placesOf(s.contents), placesOf(s.peeked)) {
		if known.Path.ID() == at.Path.ID() && (known.Record == at.Record || at.Record == 0) {
			s.forget(known)
		}
	}
	s.answer = nil
	if s.standing != nil {
		s.standing.identity = ledger.Identity{ICCID: s.ICCID}
	}
}

func placesOf(contents map[place][]byte) []place { return slices.Collect(maps.Keys(contents)) }
