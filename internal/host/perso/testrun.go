package perso

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// A TestRun replaces a card's keys for a while. Until it ends it is an unfinished run, so
// the next command on the card puts the keys back.
type TestRun struct {
	run    *run
	loaded bool // a key has gone into every context
}

// BeginTest starts a test run. Where the card's keys cannot be read, own must describe them,
// unless their loss is accepted. The caller must call [TestRun.End].
func (s *Session) BeginTest(own settings.KeySettings, acceptLoss bool) (*TestRun, error) {
	r := s.newRun(ledger.Test)
	if err := r.beginTest(own, acceptLoss); err != nil {
		_, err = r.end(err)
		return nil, err
	}
	return &TestRun{run: r}, nil
}

func (r *run) beginTest(own settings.KeySettings, acceptLoss bool) error {
	if err := r.open(settings.PINs{}); err != nil {
		return err
	}
	if err := r.refuseAfterRestore(); err != nil {
		return err
	}
	for path := range r.Model.Links { // each copy that a challenge may use is recorded, whether it is a link or not
		if path.Root() != fs.ISIM {
			r.unlinked[path] = true
		}
	}
	if r.Model.ReadableKeys {
		if err := r.Unlock(); err != nil {
			return err
		}
	}
	found, err := r.judgeCut()
	if err != nil {
		return err
	}
	if err := r.findRows(r.standing.record(), settings.Settings{KeySettings: own}); err != nil {
		return err
	}
	if err := r.takeOverForTest(found); err != nil {
		return err
	}
	if r.Model.ReadableKeys {
		return nil
	}
	if err := r.keepOwnKeys(own, acceptLoss); err != nil {
		return err
	}
	return r.Unlock()
}

// takeOverForTest goes on from another test. It cannot finish a write.
func (r *run) takeOverForTest(found comparison) error {
	cut := r.standing.cut
	switch {
	case cut == nil && r.standing.doubtful != nil && !r.StartOver:
		return fmt.Errorf("%w; if not, pass --start-over", inDoubt(r.standing.doubtful))
	case cut == nil:
	case r.StartOver || !found.touched && found.foreign == nil:
		r.setAside(cut, r.StartOver)
		return r.noteTakenRules()
	case found.foreign != nil:
		return r.withTakenRules(overtaken(cut, found.foreign))
	case cut.Goal != ledger.Test:
		return r.withTakenRules(leavesUnfinished(cut, "it"))
	default:
		r.Notef("%v did not finish; this one ends with what the card held before it", cut)
		r.previous, r.baseline = cut, cut
	}
	return nil
}

// keepOwnKeys proves the given keys, and makes them the old contents of the key files.
func (r *run) keepOwnKeys(own settings.KeySettings, acceptLoss bool) error {
	switch {
	case r.baseline != nil && !noKeys(r.recordedOldKeys(r.baseline.Changes)):
		return nil
	case own.K == nil && acceptLoss:
		return nil
	case own.K == nil:
		return refusal.Errorf("the keys of %s cannot be read, so they could not be put back: "+
			"give them with --ki and --opc, or pass --accept-key-loss", r.Model.Title)
	}
	d := r.newDraft(nil)
	keys, err := settings.ApplyKeys(d, r.Model, settings.Settings{KeySettings: own})
	if err != nil {
		return err
	}
	baseline := ledger.Entry{Before: r.found}
	if r.baseline != nil {
		baseline = *r.baseline
	}
	if r.baseline == nil || !giveFingerprint(keys, baseline.Before.Fingerprint) {
		if err := r.proveOwnKeys(keys, d); err != nil {
			return err
		}
	}
	baseline.OldKeys = ledger.Keys(keys)
	baseline.Changes = nil
	for _, c := range d.planned.Changes {
		c.Old = c.New
		baseline.Add(c)
	}
	r.baseline = &baseline
	return nil
}

func (r *run) proveOwnKeys(keys auth.Keys, d *draft) error {
	_, err := r.prove(keys, d)
	if errors.Is(err, ErrOtherKey) {
		return refusal.Errorf("the given key is not the card's, so it could not be put back: %w", err)
	}
	return err
}

// ErrCannotHold reports a key that does not fit the card. Nothing of it was written.
var ErrCannotHold = errors.New("the card cannot take the key")

// Load writes a key for the 2G or the 3G context, and sets the sequence numbers where the model allows. The first key goes
// into every context, so that all key files are recorded before any changes: some may be links to others.
func (t *TestRun) Load(c auth.Context, wanted settings.Settings) (auth.Keys, error) {
	r := t.run
	if err := r.Unlock(); err != nil {
		return auth.Keys{}, err
	}
	p := &steps{draft: r.newDraft(nil)}
	var err error
	m := r.Model
	if t.loaded {
		m = m.Only(c)
	}
	p.keys, err = settings.ApplyKeys(p.draft, m, wanted)
	if err != nil && !inconclusiveAnswer(err) && r.Poll() == nil {
		return p.keys, fmt.Errorf("%w: %w", ErrCannotHold, err)
	}
	if err != nil {
		return p.keys, err
	}
	p.changes, err = p.pending()
	if err != nil {
		return p.keys, err
	}
	if err := r.commit(p); err != nil {
		return p.keys, err
	}
	t.loaded = true
	r.touched = true // by the challenges, if not before
	return p.keys, nil
}

// inconclusiveAnswer reports a failure of the card, and not of the plan.
func inconclusiveAnswer(err error) bool { return isCardError(err) && inconclusive(err) }

// End puts the card's own keys and sequence numbers back, and proves them. It returns no proof
// if they were not known. cause is what has cut the test short, if anything; End returns it
// unless it fails itself.
func (t *TestRun) End(cause error) ([]Proof, error) {
	r := t.run
	if cause != nil && (!r.touched && r.previous == nil || errors.Is(cause, card.ErrRemoved)) {
		_, err := r.end(cause)
		return nil, err
	}
	report, err := r.end(r.endTest())
	if cause != nil && err == nil && report.Proofs != nil {
		r.Notef("the test is cut short, and the card has its own keys back")
	}
	return report.Proofs, cmp.Or(err, cause)
}

func (r *run) endTest() error {
	if r.entry == nil && r.previous == nil {
		return nil
	}
	record := cmp.Or(r.entry, r.baseline, new(ledger.Entry))
	if err := r.Unlock(); err != nil {
		return err
	}
	r.forgetContents()
	p, err := r.stepsBack(record)
	if err != nil {
		return err
	}
	keysKnown := r.Model.ReadableKeys || !noKeys(r.recordedOldKeys(record.Changes))
	if !r.Model.ReadableKeys && !record.KeysBegun {
		p.changes = slices.DeleteFunc(p.changes, func(c ledger.Change) bool { return r.hidden(c.Path) })
	}
	if r.Model.ReadableKeys {
		p.keys, err = r.shownKeys(record)
		if err != nil {
			return err
		}
	} else if record.KeysBegun || keysKnown {
		p.keys = r.recordedKeys(p.planned.Changes)
	}
	if err := r.commit(p); err != nil {
		return err
	}
	if err := r.finish(p, ""); err != nil {
		return err
	}
	if !keysKnown {
		r.report.Proofs = nil
	}
	return nil
}
