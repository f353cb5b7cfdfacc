package ledger

import (
	"slices"

	"simkit/internal/content/aram"
)

// A RuleChange is what a run does to the rules of the card's ARA-M. It is replaced, never changed.
type RuleChange struct {
	Old   aram.Rules `json:"old"`   // what a restore puts back
	Found aram.Rules `json:"found"` // what the applet held when New was to be stored
	New   aram.Rules `json:"new"`
}

// Differs reports whether the change, which may be nil, leaves other rules than there were.
func (c *RuleChange) Differs() bool { return c != nil && !c.Old.Same(c.New) }

// Pending reports whether the change, which may be nil, found something to do.
func (c *RuleChange) Pending() bool { return c != nil && !c.Found.Same(c.New) }

// Passes reports whether an applet may hold these rules on the way from Found to New.
func (c *RuleChange) Passes(now aram.Rules) bool {
	deleted := c.Found.Without(c.New)
	lacking := c.Found.Without(now)
	unknown := now.Without(slices.Concat(c.Found, c.New.Without(c.Found)))
	return len(unknown) == 0 && !slices.ContainsFunc(lacking, func(r aram.Rule) bool { return !deleted.TakeAlong(r) })
}

// IsPartOf reports whether rules have all that the change adds, and none that it deletes.
func (c *RuleChange) IsPartOf(rules aram.Rules) bool {
	isThere := func(r aram.Rule) bool { return slices.Contains(rules, r) }
	return len(c.New.Without(c.Old).Without(rules)) == 0 && !slices.ContainsFunc(c.Old.Without(c.New), isThere)
}

// Spares reports whether rules have all that the change was to keep.
func (c *RuleChange) Spares(rules aram.Rules) bool {
	kept := c.Old.Without(c.Old.Without(c.New))
	return len(kept.Without(rules)) == 0
}

// TakenAlong returns the rules that the change was to keep, and that an applet lacks because it was cut
// after a deletion. What an earlier cut took counts too, unless the change is a restore.
func (c *RuleChange) TakenAlong(now aram.Rules, goal Goal) aram.Rules {
	deleted := slices.Concat(c.Old.Without(c.New), c.Found.Without(c.New))
	kept := c.Old.Without(c.Old.Without(c.New))
	return slices.DeleteFunc(kept.Without(now), func(r aram.Rule) bool {
		return !deleted.TakeAlong(r) && (goal == Restore || slices.Contains(c.Found, r))
	})
}
