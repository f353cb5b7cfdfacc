package perso

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/aram"
	"simkit/internal/host/ledger"
	"simkit/internal/host/privileges"
)

// The rules of a card's ARA-M are one step of a run. The applet is looked at only by a run that is
// asked to change them, or that meets the record of one that was.

// RulesName stands for the rules where a file's name would, as in a [Change].
const RulesName = "ARA-M"

// rulesPath stands for them in a list of files.
const rulesPath fs.Path = RulesName

// withApplet reaches the ARA-M, which class A0 does not, and leaves the card as open as it was.
func (s *Session) withApplet(do func(privileges.Applet) error) error {
	if !s.GSM() || !s.UICC() {
		return privileges.With(s.Terminal, do)
	}
	had := needs{adm: s.unlocked, pin2: slices.Contains(s.verified, fs.PIN2)}
	if err := s.UseClass(false); err != nil {
		return err
	}
	outcome := privileges.With(s.Terminal, do)
	err := s.UseClass(true)
	if err == nil {
		err = s.present(had)
	}
	if err != nil && (outcome == nil || errors.Is(outcome, privileges.ErrNoApplet)) {
		return err
	}
	return outcome
}

// heldRules reads the rules once in a run.
func (s *Session) heldRules() (aram.Rules, error) {
	st := s.standing
	if st.rules != nil {
		return st.rules, nil
	}
	err := s.withApplet(func(a privileges.Applet) (err error) {
		st.rules, err = a.Rules()
		return err
	})
	return st.rules, err
}

// planRules lays an edit over the rules as they were before any unfinished run. Without an edit it
// plans the way back to those, and without such a run nothing.
func (d *draft) planRules(edit *aram.Edit) (*ledger.RuleChange, error) {
	if edit == nil && d.before.Rules == nil {
		return nil, nil
	}
	now, err := d.s.heldRules()
	if errors.Is(err, privileges.ErrNoApplet) && d.before.Rules == nil && edit.SuitsNoApplet() {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	old := now
	if d.before.Rules != nil {
		old = d.before.Rules.Old
	}
	return &ledger.RuleChange{Old: old, Found: now, New: edit.Apply(old)}, nil
}

// planEdit is planRules for a write. One that starts over counts what the cut took among the old
// rules, so that it stores them again and its own record has them.
func (r *run) planEdit(d *draft, edit *aram.Edit) (*ledger.RuleChange, error) {
	if !r.StartOver || d.before.Rules != nil {
		return d.planRules(edit)
	}
	taken, storable, err := r.takenRules()
	if err != nil {
		return nil, err
	}
	if !storable {
		return d.planRules(edit)
	}
	now := r.standing.rules
	old := slices.Concat(now, taken)
	return &ledger.RuleChange{Old: old, Found: now, New: edit.Apply(old)}, nil
}

// takenRules returns the rules that the unfinished run has lost on its way. They are not storable if
// something else has changed the rules since, which may have meant to withdraw them.
func (r *run) takenRules() (taken aram.Rules, storable bool, err error) {
	cut := r.standing.cut
	if cut == nil || cut.Rules == nil {
		return nil, false, nil
	}
	now, err := r.heldRules()
	if errors.Is(err, privileges.ErrNoApplet) {
		return nil, false, nil
	}
	if err != nil {
		return nil, false, err
	}
	taken = cut.Rules.TakenAlong(now, cut.Goal)
	return taken, len(taken) > 0 && cut.Rules.Passes(now), nil
}

// takenText names the rules that the cut took, and says how they come back. It is empty if there are none.
func (r *run) takenText() (string, error) {
	taken, storable, err := r.takenRules()
	if len(taken) == 0 {
		return "", err
	}
	var names []string
	for _, rule := range privileges.Judge(taken) {
		names = append(names, rule.Name())
	}
	remedy := "--start-over stores them again"
	if !storable || r.goal == ledger.Test {
		remedy = "after --start-over, store them with simperso aram add"
	}
	return fmt.Sprintf("the cut took access rules that were to stay (%s): %s", remedy, strings.Join(names, ", ")), nil
}

// withTakenRules adds those to a refusal to go on from the unfinished run.
func (r *run) withTakenRules(refused error) error {
	text, err := r.takenText()
	if text == "" {
		return errors.Join(refused, err)
	}
	return fmt.Errorf("%w; %s", refused, text)
}

// noteTakenRules tells of those before the unfinished run is set aside.
func (r *run) noteTakenRules() error {
	text, err := r.takenText()
	if text != "" {
		r.Notef("%s", text)
	}
	return err
}

// checkDeletion keeps a mistyped hash from passing for a privilege that is withdrawn.
func (r *run) checkDeletion(edit *aram.Edit, c *ledger.RuleChange) error {
	if edit == nil || edit.Delete == nil || c.Differs() || r.standing.record() != nil {
		return nil
	}
	return refusal.Errorf("the card has no such rule; simperso aram list shows those that it has")
}

// checkRules asks the applet whether it would take the change. A dry run sends it no STORE DATA.
func (r *run) checkRules(c *ledger.RuleChange) error {
	if !c.Pending() || r.report.DryRun || r.checkedRules != nil && r.checkedRules.Same(c.New) {
		return nil
	}
	if err := r.withApplet(func(a privileges.Applet) error { return a.Check(c.Found, c.New) }); err != nil {
		return err
	}
	r.checkedRules = c.New
	return nil
}

// applyRules reports what has changed, also if it fails. The run that it takes over may have been
// cut before it renewed the refresh tag.
func (r *run) applyRules(c *ledger.RuleChange) error {
	if c == nil || !c.Pending() && r.previous == nil {
		return nil
	}
	return r.withApplet(func(a privileges.Applet) error {
		now, err := a.Rules()
		if err != nil {
			return err
		}
		if !now.Same(c.Found) {
			return refusal.Errorf("the ARA-M's rules have changed since this run read them")
		}
		failure := a.Change(now, c.New)
		var doubt error
		now = c.New
		if failure != nil {
			now, doubt = a.Rules()
		}
		if doubt != nil {
			now = c.New
		}
		r.standing.rules = now
		for _, change := range ruleChanges(c.Found, now) {
			r.touched = true
			r.report.add(change, doubt)
		}
		return failure
	})
}

func ruleChanges(from, to aram.Rules) (changes []Change) {
	for _, rule := range privileges.Judge(from.Without(to)) {
		changes = append(changes, Change{File: RulesName, Old: rule.Name(), New: "deleted"})
	}
	for _, rule := range privileges.Judge(to.Without(from)) {
		changes = append(changes, Change{File: RulesName, Old: "no rule", New: rule.Name()})
	}
	return changes
}

// recordedRuleChanges lists what a run has set out to do to the rules. Those that it keeps are
// listed too, since a cut may take them.
func recordedRuleChanges(e *ledger.Entry) []Change {
	if e.Rules == nil {
		return nil
	}
	from, to := e.Rules.Old, e.Rules.New
	if e.Goal == ledger.Restore {
		from = e.Rules.Found
	}
	changes := ruleChanges(from, to)
	for _, rule := range privileges.Judge(from.Without(from.Without(to))) {
		changes = append(changes, Change{File: RulesName, Old: rule.Name(), New: "kept"})
	}
	return changes
}

// ruleNotes warns of a rule that stays and makes the others worthless, and says if an edit found no applet.
func ruleNotes(edit *aram.Edit, c *ledger.RuleChange) (notes []string) {
	if c == nil && edit != nil {
		return []string{"the card has no ARA-M, so there are no rules to delete; any in PKCS#15 files stay"}
	}
	if c == nil {
		return nil
	}
	for _, rule := range privileges.Judge(c.New) {
		if rule.Android == aram.BreaksAll {
			notes = append(notes, "warning: the card keeps the rule "+rule.Name()+", and "+rule.Outcome()+"; delete it with simperso aram delete")
		}
	}
	return notes
}

// rehearseRules reports the plan, and what the applet of the model's twin would say to it.
func (r *run) rehearseRules(c *ledger.RuleChange) error {
	if !c.Pending() {
		return nil
	}
	for _, change := range ruleChanges(c.Found, c.New) {
		r.report.add(change, nil)
	}
	twin, err := twinOf(r.Model)
	if err != nil {
		return err
	}
	kind := twin.ARAM.KindOn(twin.Model)
	if kind == aram.Strict && slices.ContainsFunc(c.New.Without(c.Found), func(rule aram.Rule) bool { return !kind.Takes(rule) }) {
		r.Notef("warning: the ARA-M that %s is known to come with refuses SHA-256 and package names; the real run asks the card before any change", r.Model.Title)
	}
	return nil
}

func (s *Session) compareRules(e *ledger.Entry, result *comparison) error {
	c := e.Rules
	if c == nil {
		return nil
	}
	now, err := s.heldRules()
	if errors.Is(err, privileges.ErrNoApplet) {
		result.foreign = append(result.foreign, rulesPath)
		return nil
	}
	if err != nil {
		return err
	}
	isOld, isNew := now.Same(c.Old), now.Same(c.New)
	result.touched = result.touched || !isOld
	result.shown = result.shown || !isOld
	result.partial = result.partial || !isNew
	if !isOld && !isNew && (e.Stage != ledger.Unfinished || !c.Passes(now)) {
		result.foreign = append(result.foreign, rulesPath)
	}
	return nil
}

// leavesOutRules reports a plan that would not finish what an unfinished run began with the rules.
// If something else has changed them since, no rule may have been lost by the cut.
func leavesOutRules(cut, planned *ledger.RuleChange, found comparison) bool {
	switch {
	case !cut.Differs():
		return false
	case found.foreign == nil:
		return !cut.IsPartOf(planned.New)
	case planned == nil:
		return slices.Contains(found.foreign, rulesPath)
	}
	return !cut.IsPartOf(planned.New) || !cut.Spares(planned.New)
}

// sameOldRules reports two changes, of which either may be nil, that started from the same rules.
func sameOldRules(a, b *ledger.RuleChange) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Old.Same(b.Old)
}
