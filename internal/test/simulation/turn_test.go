package simulation

import (
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// A turn is a command that has run on a twin.
type turn struct {
	*world
	step
	output
	cmd     *command
	twin    *twin
	process *process

	before, after snapshot
	pinTries      int  // of PIN1, before
	hadLostPINTry bool // of either PIN
}

// A breach is a broken rule.
type breach struct {
	rule int
	text string
}

func (b *breach) Error() string { return fmt.Sprintf("rule %d: %s", b.rule, b.text) }

func broken(rule int, format string, args ...any) *breach {
	return &breach{rule, fmt.Sprintf(format, args...)}
}

// take takes a step, and checks every rule after it.
func (w *world) take(s step) *breach {
	t := w.twins[s.card]
	if s.action == tool || s.action == phone {
		w.interfere(s, t)
		return nil
	}
	c := w.commandFor(s, t)
	if c == nil {
		return nil
	}
	turn := &turn{world: w, step: s, cmd: c, twin: t, before: t.snapshot(), pinTries: t.codes()["PIN1"].Tries}
	turn.hadLostPINTry = min(turn.pinTries, t.codes()["PIN2"].Tries) < t.codes()["PIN1"].MaxTries
	if found := turn.run(); found != nil {
		return found
	}
	for _, check := range []func() *breach{turn.checkBarring, turn.checkKeys, turn.checkContents, turn.checkRecovery, turn.checkNeighbours, turn.checkFailure} {
		if found := check(); found != nil {
			return found
		}
	}
	turn.remember()
	return w.checkRows()
}

func (t *turn) run() (found *breach) {
	intruder := t.twins[(t.card+1)%twinCount]
	t.process = &process{fault: t.fault, twin: t.twin, intruder: intruder}
	t.process.watch = func(at *twin, cmd apdu.Command, exchange func()) {
		if lost := t.watchCounters(at, cmd, exchange); found == nil {
			found = lost
		}
	}
	t.process.meanwhile = func() {
		t.logf("meanwhile:")
		t.twin.busy = true
		if other := t.take(*t.meanwhile); found == nil {
			found = other
		}
		t.twin.busy = false
	}
	var untouched snapshot
	if t.fault.kind == swap {
		untouched = intruder.snapshot()
	}
	if t.cmd.source == mainStore || t.cmd.source == otherStore {
		t.store(t.cmd.source)
	}
	t.noteOverrides()
	args := t.arguments(t.cmd, t.step, t.twin)
	t.output = t.simperso(args, t.process)
	t.after = t.twin.snapshot()
	t.record(args)
	if t.fault.kind == swap && found == nil {
		if now := intruder.snapshot(); !now.same(untouched) || now.kc != untouched.kc {
			return broken(3, "card %s took the place of %s, and was written: %v", intruder.name, t.twin.name, now.differences(untouched, nil))
		}
	}
	return found
}

func (t *turn) record(args []string) {
	t.counts.commands++
	t.logf("$ simperso %s", strings.Join(args, " "))
	if t.process.struck {
		t.counts.faults++
		if t.fault.kind == cable {
			t.counts.cables++
		}
		t.logf("  ! %v", t.fault)
	}
	for line := range strings.Lines(t.stderr) {
		t.logf("  %.400s", strings.TrimSpace(line))
	}
	changed := t.after.differences(t.before, nil)
	if changed != nil {
		t.counts.changes++
	}
	t.logf("  exit status %d; changed: %v", t.status, changed)
}

// ended reports a command that says it has brought its run to an end.
func (t *turn) ended() bool {
	switch t.cmd.action {
	case testSets: // whose checks may fail, or be cut after the keys are back
		isBack := t.status > 0 && !t.after.same(t.before) && !strings.Contains(t.stderr, "may still hold a test key") && t.hasAll(t.after, t.cmd)
		return t.stdout != "" || strings.Contains(t.stderr, "has its own keys back") || isBack
	case batch: // which does not count a card that left before it had a row
		return t.status == 0 && !strings.HasPrefix(t.stdout, "0 verified, 0 already done")
	}
	return t.status == 0 || t.findsNoRule()
}

// faulted reports whether a fault has got in the command's way.
func (t *turn) faulted() bool { return t.process.struck && t.fault.kind != overlap }

// interfere is another tool, which writes with no regard for any run, or a phone, which replaces Kc.
func (w *world) interfere(s step, t *twin) {
	before := t.snapshot()
	settings := w.settingsFor(s, before)
	if s.action == phone {
		settings = nil
	}
	if t.cannotTellKeyFromCut() {
		delete(settings, "ki")
		delete(settings, "opc")
	}
	w.logf("%s on card %s: %v", s.action, t.name, settings)
	must(t.Edit(func(p *profiles.Profile) error {
		for _, path := range kcFiles {
			if f := p.MF.Find(path); f != nil && s.action == phone {
				copy(f.Data, testkit.Hex("1122334455667788 01"))
			}
		}
		if len(settings) > 0 && t.adm().Tries > 0 { // it has presented the right key
			t.adm().Tries = t.adm().MaxTries
			delete(t.spent, "ADM")
		}
		return writeOnly(p, t, settings)
	}))
	t.noteInterference(before, settings)
	w.noteOverwritten(before, t.snapshot(), noStore)
}

// writeOnly writes the files of some settings and, like most tools, none that follow from them.
func writeOnly(p *profiles.Profile, t *twin, settings map[string]string) error {
	scratch := newProfile(t.model.Name)
	if err := scratch.Set(settings); err != nil {
		return err
	}
	for f := range scratch.MF.All() {
		path := f.Path()
		if f.Kind != fs.DF && isWrittenFor(path, settings) && !t.isSequenceFile(path) {
			copy(p.MF.Find(path).Data, f.Data)
		}
	}
	return nil
}

// isWrittenFor reports a file that holds one of the settings.
func isWrittenFor(path fs.Path, settings map[string]string) bool {
	if isKeyFile(path) {
		return settings["ki"] != ""
	}
	return settings["imsi"] != "" && slices.Contains(ef.Copies(ef.FileIMSI), path) ||
		settings["name"] != "" && slices.Contains(ef.Copies(ef.FileSPN), path)
}
