package perso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/aram"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// A run brings a card to a goal. The goals differ in how they plan; all else is here.
type run struct {
	*Session
	goal   ledger.Goal
	report *Report
	found  ledger.Identity // the card as this run found it

	// previous is the unfinished run that this one takes over.
	previous *ledger.Entry
	// baseline is the run whose old contents are this one's too. Without one they are what the card holds.
	baseline *ledger.Entry

	choice RowChoice
	rows   []*runRow

	checkedRules aram.Rules // those that the ARA-M has agreed to

	entry     *ledger.Entry // once the run is recorded
	touched   bool          // it may have changed the card
	unblocked bool          // it had to set PIN1 with the PUK before it could see the card
}

// steps are what a run has planned.
type steps struct {
	*draft
	changes       []ledger.Change // those of the draft that the card does not hold yet
	pins          []pinStep
	rules         *ledger.RuleChange
	activations   []fs.Path // of files that are not written
	deactivations []fs.Path
	keys          auth.Keys // that the card is to have, as far as the steps concern them
	generated     bool
}

func (s *Session) newRun(goal ledger.Goal) *run {
	return &run{Session: s, goal: goal, report: s.newReport()}
}

// open gets past the PIN and recognises the card.
func (r *run) open(pins settings.PINs) error {
	if err := r.UseClass(r.Model.GSMClass); err != nil {
		return err
	}
	if err := r.openPIN(pins); err != nil {
		return err
	}
	if err := r.recognise(); err != nil {
		return err
	}
	r.found = r.standing.identity
	return nil
}

// check returns what the steps need presented, or why they cannot be taken.
func (r *run) check(p *steps) (needs, error) {
	n, err := r.access(p.changes)
	if err != nil {
		return n, err
	}
	n.adm = n.adm || p.deactivations != nil
	for _, step := range p.pins {
		n.pin2 = n.pin2 || step.ref == fs.PIN2 && step.puk == nil
	}
	if err := r.accessToActivate(p.activations, &n); err != nil {
		return n, err
	}
	return n, r.checkRules(p.rules)
}

// commit checks the steps, records them and only then takes them. A run may commit more than once.
func (r *run) commit(p *steps) error {
	if r.standing.lost {
		return errSwapped
	}
	n, err := r.check(p)
	if err != nil {
		return err
	}
	if err := r.present(n); err != nil {
		return err
	}
	if r.entry == nil && r.isIdle(p) {
		return nil
	}
	if err := r.record(p); err != nil {
		return err
	}
	if err := r.mark(); err != nil {
		return err
	}
	if err := r.claimRows(); err != nil {
		return err
	}
	return r.apply(p)
}

// isIdle reports a write that finds all as it should be, and so leaves no record.
func (r *run) isIdle(p *steps) bool {
	noSteps := p.changes == nil && p.activations == nil && p.pins == nil && !p.rules.Pending() && !r.unblocked
	return r.goal == ledger.Write && noSteps && r.previous == nil && r.rowsAreSettled()
}

// mark gives the card the run's tag, if it takes one.
func (r *run) mark() error {
	if r.entry.Untagged {
		return nil
	}
	err := r.writeTag(r.entry.Tag)
	switch {
	case err == nil:
		r.standing.adm = r.entry.ADM
		return nil
	case !errors.Is(err, errNoTag):
		return err
	case r.choice.Batch:
		return errBatchNeedsTag
	}
	r.entry.Untagged = true
	return r.Ledger.Save(r.entry)
}

// finish proves the keys, moves the rows and closes the run. The tag goes last, so that a
// card without one is never in the middle of a run.
func (r *run) finish(p *steps, imsi ef.IMSI) error {
	if err := r.markWritten(); err != nil {
		return err
	}
	now, err := r.readOutcome(p)
	if err != nil {
		return err
	}
	r.report.Proofs, err = r.prove(p.keys, p.draft)
	if err != nil {
		return err
	}
	if err := r.checkUSIM(imsi); err != nil {
		return err
	}
	if err := r.settleRows(now); err != nil {
		return err
	}
	if err := r.close(now.identity); err != nil {
		return err
	}
	r.untag()
	return nil
}

func (r *run) close(now ledger.Identity) error {
	if r.entry == nil {
		return nil
	}
	if err := r.markUndone(); err != nil {
		return err
	}
	closed := *r.entry
	closed.Stage = ledger.Finished
	closed.After = now
	closed.Changed = now != closed.Before || r.hasChanges(&closed)
	return r.Ledger.Save(&closed)
}

// hasChanges reports whether a restore would have something to put back. Writing a hidden
// key again changes nothing, though it resets the files that a phone keeps.
func (r *run) hasChanges(e *ledger.Entry) bool {
	fingerprinted := e.Before.Fingerprint != noFingerprint && !r.eludesFingerprint(auth.Keys(e.Keys), e.After.Fingerprint)
	for _, c := range e.Changes {
		tellsKeysApart := fingerprinted || c.Old != nil
		incidental := settings.IsSessionFile(c.Path) && !c.Given
		if c.Differs() && !incidental && (!r.hidden(c.Path) || !tellsKeysApart) {
			return true
		}
	}
	return e.Activations != nil || e.Rules.Differs() || slices.ContainsFunc(e.PINs, ledger.PINChange.Differs)
}

// untag cannot fail the run, which is closed. The next one removes a tag that stays.
func (r *run) untag() {
	if r.standing.lost || r.keepsTag() {
		return
	}
	if err := r.clearTag(); err != nil {
		r.Notef("the card keeps the run's tag in EF.Kc (%v); a phone ignores it, and the next run removes it", err)
	}
}

// ErrUnfinished marks an error after which the card may be half written.
var ErrUnfinished = errors.New("the run is unfinished")

// end returns the run's result. After a failure it leaves the record and the rows true of the card.
func (r *run) end(cause error) (*Report, error) {
	err := cause
	if cause != nil {
		err = r.abandon(cause)
	}
	r.report.ICCID = r.ICCID
	if r.mayHoldKeys(err) && r.entry.Generated {
		r.report.Generated = auth.Key{K: r.entry.K, OP: r.entry.OPc}
	}
	r.standing = nil
	return r.report, err
}

func (r *run) abandon(cause error) error {
	if r.entry == nil {
		return errors.Join(cause, r.failOwnRow(cause))
	}
	r.entry.Error = cause.Error()
	if !r.touched && r.stop() == nil {
		return errors.Join(cause, r.failOwnRow(cause))
	}
	if r.tagFile.tag == nil && !r.entry.Untagged && !r.touched && r.previous == nil {
		return cause // there is nothing to finish
	}
	// The record on the disk is enough to go on from, so these two may fail.
	_ = r.Ledger.Save(r.entry)
	_ = r.failRows(cause)
	advice := "run the command again to finish, or simperso restore to put the card back"
	if r.goal == ledger.Restore {
		advice = "run simperso restore again"
	}
	return fmt.Errorf("%w; %w: %s", cause, ErrUnfinished, advice)
}

// stop closes a run that has changed nothing.
func (r *run) stop() error {
	if err := r.releaseRows(); err != nil {
		return err
	}
	stopped := *r.entry
	stopped.Stage = ledger.Stopped
	stopped.After = stopped.Before
	if c := stopped.Find(place{Path: r.tagFile.path}); c != nil {
		stopped.UnderTag = c.Old
		r.tagFile.under = c.Old
	}
	if err := r.Ledger.Save(&stopped); err != nil {
		return err
	}
	if r.previous != nil {
		r.Notef("%v is still unfinished", r.previous)
	} else if r.tagFile.isTag(tagContents(stopped.Tag)) {
		r.untag()
	}
	return nil
}

// mayHoldKeys reports whether the card may have the keys of a run that ended with err.
func (r *run) mayHoldKeys(err error) bool {
	return r.entry != nil && (err == nil || errors.Is(err, ErrUnfinished))
}
