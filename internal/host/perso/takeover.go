package perso

import (
	"fmt"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// takeOver decides what becomes of the card's unfinished run. A write finishes it, or refuses.
func (r *run) takeOver(wanted settings.Settings, found comparison) error {
	cut := r.standing.cut
	if cut == nil {
		return r.weighDoubt(wanted)
	}
	if r.StartOver || !found.touched && found.foreign == nil {
		r.setAside(cut, r.StartOver)
		return r.noteTakenRules()
	}
	baseline := cut
	if found.foreign != nil {
		baseline = nil
	}
	p, err := r.plan(r.newDraft(baseline), wanted, baseline)
	if err != nil {
		return err
	}
	left := r.leftOut(cut, p.asked, found)
	if leavesOutRules(cut.Rules, p.rules, found) {
		left = append(left, rulesPath)
	}
	switch {
	case found.foreign != nil && left != nil:
		return r.withTakenRules(overtaken(cut, found.foreign))
	case found.foreign != nil:
		r.Notef("%v did not finish, and something else has changed %s since; this run starts from what the card holds now", cut, fileNames(found.foreign))
		r.setAside(cut, true)
		return nil
	case cut.Goal == ledger.Write && left != nil:
		return r.withTakenRules(leavesUnfinished(cut, fileNames(left)))
	case r.leavesOutPIN(cut, wanted.PINs):
		return leavesUnfinished(cut, "the PIN")
	}
	r.Notef("%v did not finish; this one starts from what the card held before it", cut)
	r.previous, r.baseline = cut, cut
	return nil
}

// weighDoubt lets a write go on from what the card holds, unless that may leave it a test key.
func (r *run) weighDoubt(wanted settings.Settings) error {
	e := r.standing.doubtful
	if e == nil {
		return nil
	}
	if e.Goal == ledger.Test && wanted.K == nil && !r.StartOver {
		return fmt.Errorf("the card may hold a test key: %w; if not, pass --start-over", inDoubt(e))
	}
	r.Notef("%v did not finish, on this card or on one like it; this run starts from what the card holds now", e)
	return nil
}

// setAside makes the run start from what the card holds. If that is not what the unfinished
// run found, it is not known which of its rows' keys the card has.
func (r *run) setAside(cut *ledger.Entry, changed bool) {
	r.previous = cut
	for _, row := range r.rows {
		if changed && !row.held {
			row.key = ledger.MaybeHeld
		}
	}
}

// leftOut returns the files of an unfinished run that the settings do not write. If something
// else has been at work since, only those count that identify the card or that it has changed.
func (r *run) leftOut(cut *ledger.Entry, asked []place, found comparison) (left []fs.Path) {
	for _, c := range cut.Changes {
		counts := found.foreign == nil || isPersonal(c.Path) || slices.Contains(found.foreign, c.Path)
		original := place{Path: r.original(c.Path), Record: c.Record}
		if counts && c.Differs() && !r.isVolatile(c.Path) && !slices.Contains(asked, original) {
			left = append(left, c.Path)
		}
	}
	return left
}

func (r *run) leavesOutPIN(cut *ledger.Entry, pins settings.PINs) bool {
	if c := cut.PIN(fs.PIN1); c != nil && pins.PIN1 == nil && (c.New != nil || pins.PIN1Enabled == nil) {
		return true
	}
	return cut.PIN(fs.PIN2) != nil && pins.PIN2 == nil
}

func leavesUnfinished(cut *ledger.Entry, what string) error {
	return refusal.Errorf("%v on this card did not finish, and this command would not finish %s. "+
		"Run that command again, or simperso restore; --start-over takes the card as it is", cut, what)
}

func overtaken(cut *ledger.Entry, foreign []fs.Path) error {
	return refusal.Errorf("%v on this card did not finish, and something else has changed %s since, so its record is not applied. "+
		"simperso history shows the record; write --start-over takes the card as it is", cut, fileNames(foreign))
}
