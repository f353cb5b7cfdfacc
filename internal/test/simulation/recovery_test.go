package simulation

import (
	"maps"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/settings"
)

// checkRecovery is rule 5: a run ends where it should, and a cut one can be finished or undone.
func (t *turn) checkRecovery() *breach {
	m := &t.twin.memory
	unhindered := !t.faulted() && t.hasRightSecrets() && !t.isBarred() && !m.disturbed && !t.startOver
	if t.hadLostPINTry && strings.Contains(t.stderr, "pass the new one") {
		unhindered = false // an earlier mistake has left no room to try both values
	}
	switch {
	case t.cmd.action == restore:
		return t.checkRestore(unhindered)
	case t.cmd.action == info:
		return nil
	case !t.ended():
		if unhindered && t.cmd == m.unfinished && !m.takenOver {
			return broken(5, "the same command does not finish the card")
		}
		return nil
	}
	if m.unfinished != nil && unhindered {
		t.counts.recoveries++
	}
	if t.after.kc != t.before.kc && !t.faulted() && t.after.isTagged() && t.cmd.source == noStore {
		return broken(5, "the card keeps a tag")
	}
	if t.cmd.action == testSets {
		return t.checkTest()
	}
	return t.checkWrite()
}

func (t *turn) checkWrite() *breach {
	m := &t.twin.memory
	if !t.hasAll(t.after, t.cmd) {
		return broken(5, "the command succeeds, but the card does not hold what it asks for")
	}
	// A run that is killed at its very end has verified its row, and a batch leaves such a card alone.
	leftAlone := t.after.same(t.before) && (m.unfinished == nil || t.hasAll(t.before, m.unfinished))
	if m.disturbed || t.startOver || t.cmd.action == batch && leftAlone {
		return nil
	}
	starts := []snapshot{t.before}
	if m.unfinished != nil {
		starts = slices.Clone(m.undo)
		if t.hasAll(t.before, m.unfinished) || m.unfinished.settings["puk1"] != "" {
			starts = append(starts, t.before)
		}
	}
	var differences []string
	for _, start := range starts {
		if differences = t.differsFromOneGo(start); differences == nil {
			return nil
		}
	}
	return broken(5, "the card is not as an uncut run would leave it: %v", differences)
}

// hasAll reports whether a state has all that a command asks for.
func (t *turn) hasAll(s snapshot, c *command) bool {
	switch {
	case c.action == restore || c.action == testSets:
		return slices.ContainsFunc(t.twin.undo, func(state snapshot) bool { return t.isBackAt(s, state) })
	case c.action != write && !slices.ContainsFunc(t.rows, func(r *row) bool { return r.source == c.source && r.isHeldBy(s) && (c.row == nil || c.row == r) }):
		return false
	case c.action == batch: // which leaves a verified card alone
		return true
	case !slices.Equal(c.rulesAfter(s.rules), s.rules):
		return false
	}
	has := map[string]string{
		"imsi": string(s.imsi), "iccid": string(s.iccid), "ki": s.k(), "opc": s.opc, "pin1": s.pins.pin1, "pin2": s.pins.pin2,
		"pin1-enabled": map[bool]string{true: "on", false: "off"}[s.pins.enabled],
	}
	for name, value := range c.settings {
		if held, checked := has[name]; checked && held != value && value != "random" {
			return false
		}
	}
	return strings.Contains(s.name, c.settings["name"])
}

// differsFromOneGo lays the turn's settings over a state from the inside, and compares the card with that.
func (t *turn) differsFromOneGo(start snapshot) []string {
	p := newProfile(t.model.Name)
	for path, contents := range start.files {
		data, deactivated := strings.CutSuffix(contents, "(deactivated)")
		f := p.MF.Find(path)
		f.Deactivated = deactivated
		copy(f.Data, data)
	}
	wanted := map[string]string{}
	maps.Copy(wanted, t.cmd.settings)
	if t.cmd.action != write {
		wanted["imsi"], wanted["iccid"] = string(t.after.imsi), string(t.after.iccid)
	}
	maps.DeleteFunc(wanted, func(name, value string) bool { return name == "ki" || name == "opc" || name == "aram" || value == "" })
	must(p.Set(wanted))
	want := snapshotOf(p, t.model)
	want.pins = t.after.pins
	want.rules = t.cmd.rulesAfter(start.rules)
	if t.cmd.settings["pin1-enabled"] == "" {
		want.pins.enabled = start.pins.enabled
	}
	writesKey := t.cmd.action != write || t.cmd.settings["ki"] != ""
	return t.after.differences(want, func(path fs.Path) bool {
		return settings.IsSessionFile(path) || isKeyFile(path) && (writesKey || !t.model.ReadableKeys) || path == ef.PathICCID
	})
}

func (t *turn) checkTest() *breach {
	m := &t.twin.memory
	if t.isBackAt(t.after, t.before) && m.unfinished == nil || m.disturbed || m.unfinished != nil && t.hasAll(t.after, t.cmd) {
		return nil
	}
	if m.unfinished != nil && t.after.same(t.before) && t.hasAll(t.before, m.unfinished) {
		return nil
	}
	return broken(5, "the test does not put the card back: %v", t.after.differences(t.before, nil))
}

// isBackAt allows for what cannot be put back: keys that were never shown, and a PIN that a PUK replaced.
func (t *turn) isBackAt(now, state snapshot) bool {
	if t.twin.pukUsed {
		state.pins.pin1 = now.pins.pin1
	}
	return now.differences(state, func(path fs.Path) bool { return isKeyFile(path) && !t.model.ReadableKeys }) == nil
}

func (t *turn) checkRestore(unhindered bool) *breach {
	m := &t.twin.memory
	if t.hasLookAlike() && maps.Equal(t.before.files, t.after.files) && t.before.pins.enabled != t.after.pins.enabled {
		t.twin.disturbed = true // only PIN1 was switched, on this card or on one that is the same to the byte
		return nil
	}
	mustWork := unhindered && t.cmd.source == m.source && !t.hasLookAlike() && !strings.Contains(t.stderr, "for another card now")
	if given := t.cmd.pins.pin1; given != t.before.pins.pin1 && given != m.pinBeforeCut { // it was out of date by then
		mustWork = false
	}
	if m.takenOver && strings.Contains(t.stderr, "is in a store") || m.pukUsed && strings.Contains(t.stderr, "presenting PIN1") {
		mustWork = false
	}
	if t.status != 0 && !mustWork || t.status == 0 && t.after.same(t.before) && (m.disturbed || t.hasLookAlike() || t.cmd.source != m.source) {
		return nil
	}
	if !t.hasAll(t.after, t.cmd) {
		return broken(5, "the card is not put back: %v", t.after.differences(m.undo[len(m.undo)-1], nil))
	}
	if t.status == 0 && m.unfinished != nil {
		t.counts.recoveries++
	}
	if t.status != 0 || t.model.ReadableKeys || m.disturbed {
		return nil
	}
	wasTest := m.unfinished != nil && m.unfinished.action == testSets
	oldKey := slices.ContainsFunc(m.undo, func(s snapshot) bool { return s.k() == t.after.k() && s.opc == t.after.opc })
	newKey := !wasTest && !m.tornKeys[t.after.k()] && strings.Contains(t.history(), strings.TrimSuffix("ki "+t.after.k()+"  opc "+t.after.opc, "  opc "))
	if !oldKey && !newKey {
		return broken(5, "the card is left with neither its old key nor a whole new one")
	}
	return nil
}

// hasLookAlike reports a finished card whose records cannot be told from another's.
func (t *turn) hasLookAlike() bool {
	return (t.twin.unfinished == nil || !t.before.isTagged()) && slices.ContainsFunc(t.twins, func(other *twin) bool {
		return other != t.twin && other.identities[t.before.identity()]
	})
}
