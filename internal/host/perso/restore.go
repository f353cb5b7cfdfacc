package perso

import (
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// Restore puts back what the card held before its last run, finished or not. With an
// identifier it undoes that run, as far as nothing else has written since.
func (s *Session) Restore(id string) (*Report, error) {
	r := s.newRun(ledger.Restore)
	return r.end(r.restore(id))
}

func (r *run) restore(id string) error {
	if r.PIN != nil || r.PIN2 != nil { // which may be the PINs before the run
		if err := r.recallPINs(func(ledger.PINChange) bool { return true }); err != nil {
			return err
		}
	}
	if err := r.open(settings.PINs{}); err != nil {
		return err
	}
	if err := r.useSecretsOfRows(); err != nil {
		return err
	}
	e, found, err := r.runToUndo(id)
	if err != nil {
		return err
	}
	if e == nil {
		r.untag()
		return nil
	}
	if found.foreign != nil && (id == "" || slices.ContainsFunc(found.foreign, isPersonal)) {
		return refusal.Errorf("something else has changed %s since %v, so its record is not applied. simperso history shows the record, "+
			"restore --run %s puts back the rest unless that is the IMSI or a key, and write --start-over takes the card as it is",
			fileNames(found.foreign), e, e.ID)
	}
	if err := r.openRowsOf(e); err != nil {
		return err
	}
	p, err := r.planRestore(e, found)
	if err != nil {
		return err
	}
	if err := r.findRowsToRestore(e, p); err != nil {
		return err
	}
	if err := r.commit(p); err != nil {
		return err
	}
	if noKeys(p.keys) {
		p.keys, err = r.shownKeys(nil)
		if err != nil {
			return err
		}
	}
	return r.finish(p, "")
}

// useSecretsOfRows takes the ADM key from the row that the card has, if its ICCID has led to none.
func (r *run) useSecretsOfRows() error {
	if err := r.findRows(r.standing.record(), settings.Settings{}); err != nil {
		return err
	}
	for _, row := range r.rows {
		if row.ICCID == "" || row.ICCID == r.ownICCID() {
			r.usePINs(row.Row)
			r.useADM(row.Row)
		}
	}
	return nil
}

// runToUndo returns nil if the card is as it was before its last run.
func (r *run) runToUndo(id string) (*ledger.Entry, comparison, error) {
	st := r.standing
	if id != "" {
		e, err := r.namedRun(id)
		if err != nil {
			return nil, comparison{}, err
		}
		if e.Stage == ledger.Finished {
			st.cut = nil
			return r.unlockAndCompare(e)
		}
		st.cut = e
		st.sure = true
	}
	found, err := r.unlockAndJudgeCut()
	switch {
	case err != nil:
		return nil, found, err
	case st.cut != nil:
		return st.cut, found, nil
	case st.doubtful != nil:
		return nil, found, inDoubt(st.doubtful)
	}
	return r.endedRunToUndo()
}

// unlockAndJudgeCut presents the ADM key first, if key files can tell whose run it is.
func (r *run) unlockAndJudgeCut() (comparison, error) {
	st := r.standing
	if r.needsADMToCompare(st.cut) || r.HasADM() && slices.ContainsFunc(st.alike, r.needsADMToCompare) {
		if err := r.Unlock(); err != nil {
			return comparison{}, err
		}
	}
	return r.judgeCut()
}

// endedRunToUndo is runToUndo for a card that is in the middle of no run.
func (r *run) endedRunToUndo() (*ledger.Entry, comparison, error) {
	tagged := r.standing.ended
	switch {
	case tagged != nil && leftNothing(tagged):
		r.Notef("%v has left nothing to put back", tagged)
		return nil, comparison{}, nil
	case tagged != nil && r.canUndo(tagged): // the tag has outlasted the run, and tells it from any like it
		return r.unlockAndCompare(tagged)
	case tagged == nil && r.tagFile.tag != nil && !r.holdsARow():
		// A batch of version 1 has claimed a row and written nothing. Undoing that frees the row.
		return &ledger.Entry{Stage: ledger.Finished, Tag: *r.tagFile.tag, Before: r.found}, comparison{}, nil
	}
	last, err := r.lastRun()
	if err != nil || last != nil {
		return last, comparison{}, err
	}
	return nil, comparison{}, r.explainNoRun()
}

// canUndo reports a finished run whose record is at hand, and that changed a card into one like this.
func (r *run) canUndo(e *ledger.Entry) bool {
	return e.Stage == ledger.Finished && e.Changed && !e.IsNote() && e.After.Fits(r.found)
}

func (r *run) holdsARow() bool {
	return slices.ContainsFunc(r.rows, func(row *runRow) bool { return row.held })
}

// explainNoRun says why no run is to be undone. It is no error that one was cut before it changed the card.
func (r *run) explainNoRun() error {
	if r.standing.alike == nil {
		return refusal.Errorf("there is no record of a run that left this card as it is now; " +
			"if it was written from a store, pass that --store")
	}
	newest := r.standing.alike[0]
	if newest.IsNote() {
		return r.sealedElsewhere(newest)
	}
	if r.needsADMToCompare(newest) && !r.unlocked {
		return r.Unlock() // which asks for the key
	}
	r.Notef("%v did not finish, but this card holds nothing of it", newest)
	return nil
}

// leftNothing reports a restore that has done its work, or another run that never began its own.
func leftNothing(e *ledger.Entry) bool {
	if e.Goal == ledger.Restore {
		return e.Stage == ledger.Finished
	}
	return e.Stage == ledger.Stopped
}

func (r *run) unlockAndCompare(e *ledger.Entry) (*ledger.Entry, comparison, error) {
	if r.needsADMToCompare(e) {
		if err := r.Unlock(); err != nil {
			return nil, comparison{}, err
		}
	}
	found, err := r.compare(e)
	return e, found, err
}

func inDoubt(e *ledger.Entry) error {
	return refusal.Errorf("%v did not finish, and it cannot be told whether that was on this card or on another with its ICCID. "+
		"If it was this one, run simperso restore --run %s", e, e.ID)
}

// planRestore leaves out what something else has written, and makes the run's baseline.
func (r *run) planRestore(e *ledger.Entry, found comparison) (*steps, error) {
	baseline := *e
	baseline.Details = e.Clone()
	baseline.Changes = slices.DeleteFunc(baseline.Changes, func(c ledger.Change) bool { return slices.Contains(found.foreign, c.Path) })
	baseline.Activations = slices.DeleteFunc(baseline.Activations, func(p fs.Path) bool { return slices.Contains(found.foreign, p) })
	if slices.Contains(found.foreign, rulesPath) {
		baseline.Rules = nil
	}
	if found.foreign != nil {
		r.Notef("something else has changed %s, which stays as it is", fileNames(found.foreign))
	}
	if e.Stage == ledger.Unfinished {
		r.previous = e
	} else {
		baseline.KeysBegun = false
		baseline.KeysWritten = ""
	}
	if e.Goal != ledger.Restore {
		baseline.OldKeys = ledger.Keys{}
	}
	keys, err := r.planHiddenKeys(e, &baseline)
	if err != nil {
		return nil, err
	}
	if r.needsADMToCompare(&baseline) {
		keys, err = r.shownKeys(&baseline)
		if err != nil {
			return nil, err
		}
	}
	r.baseline = &baseline
	p, err := r.stepsBack(&baseline)
	if err != nil {
		return nil, err
	}
	p.keys = keys
	p.generated = e.Generated && hasK(keys, e.K)
	p.pins, err = r.planOldPINs(e)
	return p, err
}

// stepsBack plans the way from what the card holds to the old contents of a record.
func (r *run) stepsBack(e *ledger.Entry) (*steps, error) {
	p := &steps{draft: r.newDraft(e)}
	p.putBackTheRest()
	changes, err := p.pending()
	if err != nil {
		return nil, err
	}
	p.changes = changes
	p.rules, err = p.planRules(nil)
	if err != nil {
		return nil, err
	}
	p.deactivations, err = r.stillActive(e)
	return p, err
}

// planHiddenKeys decides about the key files of a card that never showed them, and returns the
// keys that it will have if those are known. The card is never left with half a key.
func (r *run) planHiddenKeys(e, baseline *ledger.Entry) (auth.Keys, error) {
	if r.Model.ReadableKeys {
		return auth.Keys{}, nil
	}
	if !hasKeyFiles(e.Changes) && e.Goal == ledger.Restore {
		return auth.Keys(e.Keys), nil
	}
	written := r.recordedKeys(e.Changes)
	if e.Goal == ledger.Restore {
		return written, nil
	}
	others := slices.DeleteFunc(slices.Clone(baseline.Changes), func(c ledger.Change) bool { return r.hidden(c.Path) })
	asBefore, err := r.keysAreAsBefore(e, written)
	if err != nil {
		return auth.Keys{}, err
	}
	if asBefore {
		baseline.Changes = others
		if giveFingerprint(written, r.found.Fingerprint) { // the run wrote what the card had
			return written, nil
		}
		if e.KeysBegun && e.KeysWritten == "" {
			r.Notef("the run was cut at its first key file, which cannot be read back; the card answers as before, so its keys are left alone")
		}
		return auth.Keys{}, nil
	}
	if own := r.recordedOldKeys(e.Changes); !noKeys(own) {
		return own, nil
	}
	old, err := r.keysWithFingerprint(e.Before)
	if err != nil {
		return old, err
	}
	if !noKeys(old) {
		keyFiles, err := r.changesBackTo(old)
		baseline.Changes = slices.Concat(keyFiles, others)
		return old, err
	}
	r.Notef("the old keys of %s could not be read, so the card keeps the new ones", r.Model.Title)
	if e.Stage != ledger.Finished {
		return written, nil
	}
	baseline.Changes = others
	if e.IsVersion1() { // which left no fingerprint to vouch for them
		proved, err := r.provesKey(written)
		if !proved {
			return auth.Keys{}, err
		}
	}
	return written, nil
}

// changesBackTo returns changes to the key files whose old contents make the given keys.
func (r *run) changesBackTo(keys auth.Keys) ([]ledger.Change, error) {
	d := r.newDraft(nil)
	err := r.Model.SetKeys(d, keys)
	changes := d.planned.Changes
	for i := range changes {
		changes[i].Old = changes[i].New
	}
	return changes, err
}

// keysAreAsBefore is true if the run never reached the key files, or if they answer as they did
// and cannot be torn. They can if it was writing the same key again.
func (r *run) keysAreAsBefore(e *ledger.Entry, written auth.Keys) (bool, error) {
	if !e.KeysBegun || !hasKeyFiles(e.Changes) {
		return true, nil
	}
	now := r.found.Fingerprint
	if now != e.Before.Fingerprint || now == noFingerprint {
		return false, nil
	}
	if r.eludesFingerprint(written, now) { // then only 3G can tell
		proved, err := r.provesKey(written)
		if proved || err != nil {
			return false, err
		}
	}
	return e.KeysWritten != "" || !giveFingerprint(written, now) && noKeys(r.recordedOldKeys(e.Changes)), nil
}

// keysWithFingerprint looks for an earlier run that gave the card the keys which it had.
func (r *run) keysWithFingerprint(card ledger.Identity) (auth.Keys, error) {
	ended, err := r.Ledger.Ended(ledger.Card{Model: r.Model.Name, ICCID: card.ICCID})
	for _, e := range slices.Backward(ended) {
		keys := auth.Keys(e.Keys)
		if e.IsVersion1() {
			keys = r.recordedKeys(e.Changes)
		}
		// A 2G answer that changes with the keys names them, even if its algorithm is not known.
		leftThem := r.Model.Unsure2G && e.Stage == ledger.Finished && !noKeys(keys) && e.After == card &&
			card.Fingerprint != noFingerprint && card.Fingerprint != r.found.Fingerprint
		if e.Model == r.Model.Name && (leftThem || giveFingerprint(keys, card.Fingerprint)) {
			return keys, nil
		}
	}
	return auth.Keys{}, err
}
