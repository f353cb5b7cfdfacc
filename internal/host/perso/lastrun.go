package perso

import (
	"bytes"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/host/ledger"
)

// lastRun finds the finished run that made the card what it is. Cards that share an ICCID share
// a list of runs, so it goes by the IMSI, the key and the contents, and stops where two runs fit.
func (r *run) lastRun() (*ledger.Entry, error) {
	runs, err := r.changingRuns(r.ICCID)
	if err != nil {
		return nil, err
	}
	var altered []*ledger.Entry // they left a card with this identity, but other contents
	for i, e := range runs {
		if !e.After.Fits(r.found) {
			continue
		}
		if e.IsNote() {
			return nil, r.sealedElsewhere(e)
		}
		found, err := r.compareUnlocked(e)
		switch {
		case err != nil:
			return nil, err
		case !found.matches() && (found.touched || e.Goal == ledger.Restore):
			altered = append(altered, e)
		case !found.matches():
		case e.Goal == ledger.Restore:
			return nil, nothingSince(e)
		default:
			return e, r.checkUnrivalled(e, altered, runs[i+1:])
		}
	}
	for _, e := range altered {
		if e.Goal != ledger.Restore {
			return nil, alteredSince(e)
		}
	}
	return nil, nil
}

// changingRuns returns the finished runs that changed a card and left it with an ICCID, newest first.
func (s *Session) changingRuns(iccid ef.ICCID) ([]*ledger.Entry, error) {
	runs, err := s.Ledger.Ended(ledger.Card{Model: s.Model.Name, ICCID: iccid})
	slices.Reverse(runs)
	return slices.DeleteFunc(runs, func(e *ledger.Entry) bool {
		return e.Stage != ledger.Finished || e.Model != s.Model.Name || !e.Changed && e.Goal != ledger.Restore
	}), err
}

// compareUnlocked presents the ADM key only if all that the card shows without it fits the run.
func (r *run) compareUnlocked(e *ledger.Entry) (comparison, error) {
	found, err := r.compare(e)
	if err != nil || !found.matches() || r.unlocked || !r.needsADMToCompare(e) {
		return found, err
	}
	if e.Goal == ledger.Restore && !r.HasADM() {
		return found, nil
	}
	if err := r.Unlock(); err != nil {
		return found, err
	}
	return r.compare(e)
}

func nothingSince(restore *ledger.Entry) error {
	return refusal.Errorf("there is no record of a run on this card since %v; simperso history lists the earlier ones, and --run undoes one", restore)
}

func alteredSince(e *ledger.Entry) error {
	if e.Goal == ledger.Restore {
		return nothingSince(e)
	}
	return refusal.Errorf("the card no longer holds all that %v wrote, so that run was on another card, or something else has written since. "+
		"If it is this card's, restore --run %s puts back the rest", e, e.ID)
}

// checkUnrivalled refuses if a later run may have followed on this card, or if an earlier one
// that is not among the chosen one's forerunners fits the card as well.
func (r *run) checkUnrivalled(chosen *ledger.Entry, later, earlier []*ledger.Entry) error {
	for _, e := range later {
		if r.follows(e, chosen) {
			return alteredSince(e)
		}
	}
	forerunners, err := r.forerunners(chosen)
	if err != nil {
		return err
	}
	for _, e := range earlier {
		if e.Goal == ledger.Restore || forerunners[e.ID] || !e.After.Fits(r.found) || sameStart(chosen, e) {
			continue
		}
		found, err := r.compareUnlocked(e)
		if err != nil {
			return err
		}
		if found.matches() {
			return refusal.Errorf("%v and %v each left a card just like this one, from different contents. "+
				"Find this card's in simperso history, and name it with --run", e, chosen)
		}
	}
	return nil
}

// forerunners returns the runs that led up to one, under whichever ICCID.
func (s *Session) forerunners(last *ledger.Entry) (map[ledger.ID]bool, error) {
	found := map[ledger.ID]bool{}
	byICCID := map[ef.ICCID][]*ledger.Entry{}
	for {
		runs, known := byICCID[last.Before.ICCID]
		if !known {
			var err error
			runs, err = s.changingRuns(last.Before.ICCID)
			if err != nil {
				return nil, err
			}
			byICCID[last.Before.ICCID] = runs
		}
		i := slices.IndexFunc(runs, func(e *ledger.Entry) bool {
			return e.Goal != ledger.Restore && e.Time.Before(last.Time) && s.follows(last, e)
		})
		if i < 0 {
			return found, nil
		}
		last = runs[i]
		found[last.ID] = true
	}
}

// follows reports whether a run found the card, or for a restore left it, as an earlier one left it.
func (s *Session) follows(later, earlier *ledger.Entry) bool {
	if !later.Baseline().Fits(earlier.After) {
		return false
	}
	for _, c := range later.Changes {
		left := earlier.Find(c.Place)
		if left != nil && c.Old != nil && !s.isVolatile(c.Path) && !bytes.HasPrefix(c.Old, left.New) {
			return false
		}
	}
	for _, c := range later.PINs {
		left := earlier.PIN(c.Ref)
		if left != nil && (c.WasEnabled != left.Enabled || c.Old != nil && left.New != nil && !bytes.Equal(c.Old, left.New)) {
			return false
		}
	}
	return later.Rules == nil || earlier.Rules == nil || later.Rules.Old.Same(earlier.Rules.New)
}

// sameStart reports two runs of which it makes no difference which is undone.
func sameStart(a, b *ledger.Entry) bool {
	sameChange := func(x, y ledger.Change) bool { return x.Place == y.Place && bytes.Equal(x.Old, y.Old) }
	samePIN := func(x, y ledger.PINChange) bool {
		return x.Ref == y.Ref && x.WasEnabled == y.WasEnabled && bytes.Equal(x.Old, y.Old) && bytes.Equal(x.New, y.New)
	}
	return a.Before == b.Before && !b.IsNote() && slices.Equal(a.Activations, b.Activations) && sameOldRules(a.Rules, b.Rules) &&
		slices.EqualFunc(a.Changes, b.Changes, sameChange) && slices.EqualFunc(a.PINs, b.PINs, samePIN)
}

// namedRun returns the run that the user takes for this card's.
func (r *run) namedRun(id string) (*ledger.Entry, error) {
	all, err := r.Ledger.All()
	if err != nil {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(e *ledger.Entry) bool { return !strings.HasPrefix(string(e.ID), strings.ToLower(id)) })
	if len(all) != 1 {
		return nil, refusal.Errorf("--run names %d runs; simperso history lists them", len(all))
	}
	e := all[0]
	cut := r.standing.cut
	switch {
	case e.IsNote():
		return nil, r.sealedElsewhere(e)
	case e.Stage != ledger.Unfinished && (e.Stage != ledger.Finished || e.Goal == ledger.Restore):
		return nil, refusal.Errorf("%v is %s, so there is nothing of it to undo", e, e.Stage)
	case e.Model != r.Model.Name || !r.hasICCIDOf(e):
		return nil, refusal.Errorf("%v was on another card: a %s with ICCID %s", e, e.Model, e.After.ICCID)
	case cut != nil && r.standing.sure && cut.ID != e.ID:
		return nil, refusal.Errorf("%v on this card did not finish, so it has to be finished or restored first", cut)
	case e.Stage == ledger.Finished && !e.After.Fits(r.found):
		return nil, refusal.Errorf("the card's IMSI or key is not what %v left, so its record is not applied", e)
	}
	return e, nil
}

// markUndone keeps the run that a restore has undone from being undone again.
func (r *run) markUndone() error {
	if r.entry.Undoes == "" {
		return nil
	}
	ended, err := r.Ledger.Ended(ledger.Card{Model: r.Model.Name, ICCID: r.entry.Before.ICCID})
	if err != nil {
		return err
	}
	for _, e := range ended {
		if e.ID == r.entry.Undoes && e.Stage != ledger.Undone && !e.IsNote() {
			e.Stage = ledger.Undone
			return r.Ledger.Save(e)
		}
	}
	return nil
}
