package simulation

import (
	"math/rand/v2"
	"slices"
	"strings"

	"simkit/internal/content/aram"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// The contents that concern the ARA-M.
const (
	addRule        content = "aram-add"
	deleteRule     content = "aram-delete"
	deleteAllRules content = "aram-delete-all"
	ruleAlone      content = "aram-setting"
	ruleAndName    content = "aram-and-name"
	ruleAndKey     content = "aram-and-subscriber"
)

var rulesTheme = theme{
	actions:  []action{write, write, write, write, write, batch, writeRow, restore, restore, again, copycat, tool},
	contents: []content{addRule, addRule, deleteRule, deleteRule, deleteRule, deleteAllRules, ruleAlone, ruleAndName, ruleAndKey, onlyName},
	sources:  []source{mainStore, keyFile}, rows: 4,
}

// shortRun is about how many events a run has that changes only rules.
var shortRun = map[event]int{anyCommand: 90, update: 7, diskWrite: 3}

// An appletSpec is a twin's ARA-M as it comes out of the box. Without a kind it is the profile's.
type appletSpec struct {
	kind   aram.Kind
	locked bool
}

var (
	hashA, hashB = strings.Repeat("A1", 20), strings.Repeat("B2", 20)
	// apps share hashes, so that deleting one takes others along. A strict applet takes the first three.
	apps = []string{hashA, hashB, strings.Repeat("C3", 20), hashA + ":org.example.one", hashA + ":org.example.two", strings.Repeat("D4", 32)}
)

// rulesSequence makes the sequences of every eleventh seed. It has dice of its own, so that the
// other seeds do not depend on it.
func rulesSequence(seed uint64) (sequence, bool) {
	if seed%11 != 5 {
		return sequence{}, false
	}
	d := dice{Rand: rand.New(rand.NewPCG(seed, 2)), theme: rulesTheme, cards: 2}
	s := d.sequence()
	kind := pick(d, aram.Full, aram.Full, aram.Strict)
	for n := range s.twins {
		s.twins[n].applet = appletSpec{kind: kind, locked: d.oneIn(12)}
	}
	for i := range s.steps {
		step := &s.steps[i]
		step.app = pick(d, apps...)
		if step.action == batch || step.action == writeRow {
			step.content = pick(d, ruleAlone, ruleAndName)
		}
		if most := shortRun[step.fault.on]; most > 0 && !d.oneIn(5) {
			step.fault.at = 1 + d.IntN(most)
		}
	}
	s.addLink(seed)
	return s, true
}

func (spec appletSpec) install(p *profiles.Profile) {
	if spec.kind == "" {
		return
	}
	p.ARAM = &aram.Applet{Kind: spec.kind, Locked: spec.locked}
	for _, app := range []string{apps[0], apps[1], apps[3], apps[4]} {
		if rule := testkit.Must(aram.ParseGrant(app)); spec.kind.Takes(rule) {
			p.ARAM.Rules = append(p.ARAM.Rules, rule)
		}
	}
}

func rulesOf(p *profiles.Profile) (rules []string) {
	if p.ARAM == nil {
		return nil
	}
	for _, r := range p.ARAM.Rules {
		rules = append(rules, r.String())
	}
	slices.Sort(rules)
	return rules
}

// askForRules completes a command with what its step does to the rules.
func (c *command) askForRules(s step, m *model.Model) {
	switch s.content {
	case addRule:
		c.aram = append([]string{"add"}, appFlags(s.app)...)
		c.adds = s.app
	case deleteRule:
		c.aram = append([]string{"delete"}, appFlags(s.app)...)
		c.deletes = s.app
	case deleteAllRules:
		c.aram = []string{"delete", "--all"}
		c.deletes = "all"
	case ruleAlone:
		c.adds, c.settings = s.app, map[string]string{"aram": s.app}
	case ruleAndName:
		c.adds, c.settings = s.app, map[string]string{"aram": s.app, "name": "Lab" + s.app[:2] + string(rune('a'+s.number))}
	case ruleAndKey:
		c.adds, c.settings = s.app, with(subscriberNumber(m, s.number).settings(), "aram", s.app)
	}
}

func appFlags(app string) []string {
	if hash, name, named := strings.Cut(app, ":"); named {
		return []string{"--hash", hash, "--package", name}
	}
	return []string{"--hash", app}
}

// rulesAfter returns what a command makes of some rules.
func (c *command) rulesAfter(before []string) []string {
	rules := slices.DeleteFunc(slices.Clone(before), func(r string) bool {
		return c.deletes == "all" || c.deletes != "" && strings.HasPrefix(r, c.deletes)
	})
	if c.adds != "" && !slices.Contains(rules, c.adds) {
		rules = append(rules, c.adds)
	}
	slices.Sort(rules)
	return rules
}

// findsNoRule reports a deletion that is refused because it has been carried out, by a run that was killed at its very end.
func (t *turn) findsNoRule() bool {
	return t.cmd == t.twin.unfinished && strings.Contains(t.stderr, "has no such rule")
}

// checkNeighbours holds whatever else has happened to a card: a command that ends well, on a card
// that was in the middle of none, does to the rules just what it asks for.
func (t *turn) checkNeighbours() *breach {
	if !t.cmd.writes() || !t.ended() || t.twin.unfinished != nil || t.twin.disturbed || t.cmd.action == batch && t.after.same(t.before) {
		return nil
	}
	if want := t.cmd.rulesAfter(t.before.rules); !slices.Equal(t.after.rules, want) {
		return broken(5, "the card has the access rules %v, not %v", t.after.rules, want)
	}
	return nil
}
