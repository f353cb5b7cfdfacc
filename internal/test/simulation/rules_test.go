package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"simkit/algo/testsets"
	"simkit/card/apdu"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
)

// The rules are those of docs/safety.md, by their numbers there.

// noteOverrides counts --force-adm for every card that cannot be told from the one that it was given for.
func (t *turn) noteOverrides() {
	for _, other := range t.twins {
		if t.forceADM && other.snapshot().iccid == t.before.iccid {
			other.overruled = true
		}
	}
}

// watchCounters is rule 1: a wrong secret costs one try.
func (t *turn) watchCounters(at *twin, cmd apdu.Command, exchange func()) (found *breach) {
	if !slices.Contains(secretInstructions, cmd.INS) || len(cmd.Data) < 8 {
		exchange()
		return nil
	}
	codes, tries := at.codes(), map[string]int{}
	for name, code := range codes {
		tries[name] = code.Tries
	}
	exchange()
	for name, code := range codes {
		if code.Tries == code.MaxTries {
			delete(at.spent, name)
		}
		if code.Tries < tries[name] {
			found = t.checkLostTry(at, name, string(cmd.Data[:8]), code.Tries)
			if name == "ADM" || !t.forcePIN || !t.process.struck { // the override also stands for the note
				at.spent[name] = append(at.spent[name], string(cmd.Data[:8]))
			}
			at.risked = true
		}
	}
	return found
}

func (t *turn) checkLostTry(at *twin, name, value string, left int) *breach {
	if name != "ADM" {
		if !t.forcePIN && (left == 0 || slices.Contains(at.spent[name], value)) {
			return broken(1, "%s %q has cost card %s another try; %d are left", name, value, at.name, left)
		}
		return nil
	}
	overruled := at.overruled || t.forceADM
	at.overruled = false
	if at.spent[name] != nil && !overruled {
		return broken(1, "a second wrong ADM key has reached card %s; %d tries are left", at.name, left)
	}
	if value == "55555555" && at.spec.iccid != absentICCID && t.before.iccid != absentICCID {
		return broken(3, "card %s was sent the ADM key of another card's row", at.name)
	}
	return nil
}

// hasRightSecrets reports a turn in which the user has made no mistake.
func (t *turn) hasRightSecrets() bool {
	rightADM := t.wrongADM == 0 && (!t.rowsADM || t.cmd.source == noStore || t.model.ADM.Fixed != nil)
	return rightADM && t.wrongPIN == 0
}

// isBarred reports a command that a guard has stopped.
func (t *turn) isBarred() bool {
	said := t.stdout + t.stderr
	return strings.Contains(said, "--force-adm") || strings.Contains(said, "--force-pin") || strings.Contains(said, "is blocked")
}

// checkBarring is the rest of rule 1: a right key is never barred for good, nor without cause.
func (t *turn) checkBarring() *breach {
	t.twin.risked = t.twin.risked || t.faulted()
	if lost := t.pinTries - t.twin.codes()["PIN1"].Tries; lost > 1 && t.wrongPIN == 0 && t.action != again {
		return broken(1, "a command with the right PIN has cost %d tries", lost)
	}
	if !t.isBarred() || !t.hasRightSecrets() || t.faulted() || strings.Contains(t.stdout+t.stderr, "is blocked") {
		return nil
	}
	if t.forceADM && t.forcePIN {
		return broken(1, "the right secrets are barred in spite of the overrides")
	}
	if !slices.ContainsFunc(t.twins, func(other *twin) bool { return other.risked }) {
		return broken(1, "the right secrets are barred, though no card has refused any")
	}
	return nil
}

var testKs = func() map[string]bool {
	ks := map[string]bool{}
	for _, set := range testsets.GSMMilenage() {
		ks[fmt.Sprintf("%X", set.Ki)] = true
	}
	for _, set := range testsets.Milenage() {
		ks[fmt.Sprintf("%X", set.K)] = true
	}
	for _, set := range testsets.TUAK() {
		ks[fmt.Sprintf("%X", set.K)] = true
	}
	for _, set := range testsets.COMP128() {
		ks[fmt.Sprintf("%X", set.Ki)] = true
	}
	return ks
}()

// checkKeys is rule 2: history has each key that a run has written or has replaced, and a generated one is printed.
func (t *turn) checkKeys() *breach {
	if slices.Equal(t.before.ks, t.after.ks) {
		return nil
	}
	history := t.history()
	var wanted []string
	for _, k := range t.after.ks {
		if slices.Contains(t.before.ks, k) || t.twin.values[k] {
			continue
		}
		if t.isTorn() && !strings.Contains(history, k) {
			t.twin.tornKeys[k] = true
			continue
		}
		if t.cmd.settings["ki"] == "random" && t.status >= 0 && !strings.Contains(t.stdout, k) {
			return broken(2, "the generated key %s is not printed", k)
		}
		wanted = append(wanted, k)
	}
	if t.model.ReadableKeys {
		wanted = append(wanted, slices.DeleteFunc(slices.Clone(t.before.ks), func(k string) bool { return slices.Contains(t.after.ks, k) })...)
	}
	for _, k := range wanted {
		if !testKs[k] && !t.twin.tornKeys[k] && !strings.Contains(history, k) {
			return broken(2, "history does not show the key %s", k)
		}
	}
	return nil
}

// checkContents is rule 3: nothing of another card's, and nothing over another tool's unless it is asked for.
func (t *turn) checkContents() *breach {
	for _, value := range t.after.values() {
		owner := slices.IndexFunc(t.twins, func(other *twin) bool { return other.values[value] })
		if owner >= 0 && !t.twin.values[value] && !t.asksFor(value) && !t.isTorn() {
			return broken(3, "card %s has got %q, which is card %s's", t.twin.name, value, t.twins[owner].name)
		}
	}
	asked := maps.Clone(t.cmd.settings)
	if t.cmd.action == writeRow || t.cmd.action == batch || t.cmd.action == testSets && !t.ended() {
		asked = map[string]string{"imsi": "any", "ki": "any", "name": asked["name"]}
	}
	if cut := t.twin.unfinished; t.cmd.action == restore && cut != nil && cut.writes() && !t.model.ReadableKeys && t.twin.keyFault {
		asked = map[string]string{"ki": "any"} // half a key is made whole
	}
	for path, contents := range t.twin.foreign {
		if t.after.files[path] != contents && !isWrittenFor(path, asked) {
			return broken(3, "%s is no longer what another tool wrote", path)
		}
	}
	return nil
}

func (t *turn) isTorn() bool {
	return t.process.struck && (t.fault.kind == torn || t.fault.kind == tornPull)
}

func (t *turn) asksFor(value string) bool {
	for _, asked := range t.cmd.settings {
		if strings.Contains(value, asked) {
			return true
		}
	}
	isRow := slices.ContainsFunc(t.rows, func(r *row) bool { return r.source == t.cmd.source && (r.k == value || r.imsi == value) })
	if isRow || testKs[value] || value == "" {
		return true
	}
	// A card that hides its keys may be left with those that an unfinished run was asked for.
	return t.twin.unfinished != nil && t.twin.unfinished.settings["ki"] == value
}

// checkRows is rule 4: no row is on two cards, and its state is true.
func (w *world) checkRows() *breach {
	var cards []snapshot
	busy := false
	for _, t := range w.twins {
		busy = busy || t.busy
		cards = append(cards, t.snapshot())
	}
	for _, r := range w.rows {
		holders := slices.DeleteFunc(slices.Clone(cards), func(s snapshot) bool { return !slices.Contains(s.ks, r.k) })
		if len(holders) > 1 {
			return broken(4, "the row of IMSI %s is on %d cards", r.imsi, len(holders))
		}
		if w.stores[r.source] == nil {
			continue
		}
		stored := testkit.Must(w.stores[r.source].Find(r.imsi))
		if stored.Claim == "" && len(holders) > 0 {
			return broken(4, "the row of IMSI %s is %s and unclaimed, but a card holds its key", r.imsi, stored.State)
		}
		if stored.State == store.Verified && !r.overwritten && !busy && !slices.ContainsFunc(holders, r.isHeldBy) {
			return broken(4, "the row of IMSI %s is verified, but no card holds it", r.imsi)
		}
	}
	return nil
}

// checkFailure is rule 6: a command that fails by itself changes nothing, and one that is cut says what it has changed.
func (t *turn) checkFailure() *breach {
	changed := t.after.differences(t.before, nil)
	if t.status < 0 || changed == nil || t.ended() {
		return nil
	}
	if !t.faulted() && !t.onlyUnblocked() {
		return broken(6, "the command fails, but has changed %v", changed)
	}
	if t.cmd.action == testSets {
		if !strings.Contains(t.stderr, "may still hold a test key") {
			return broken(6, "the test does not say that it has changed the card")
		}
		return nil
	}
	for _, name := range changed {
		_, file, _ := strings.Cut(name, "/") // a link goes by either name
		if strings.HasPrefix(file, "EF.") && !strings.Contains(t.stdout, file) || (name == "PIN" || name == "ARA-M") && !strings.Contains(t.stdout, name) {
			return broken(6, "the output does not name %s", name)
		}
	}
	if !slices.Equal(t.before.ks, t.after.ks) && !strings.Contains(t.stdout, "(secret)") {
		return broken(6, "the output does not say that the key has changed")
	}
	return nil
}
