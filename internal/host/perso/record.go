package perso

import (
	"slices"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/host/ledger"
)

// record puts the steps on the disk.
func (r *run) record(p *steps) error {
	first := r.entry == nil
	if first {
		entry, err := r.newEntry()
		if err != nil {
			return err
		}
		r.entry = entry
		r.report.Run = entry.ID
	}
	if err := r.noteSteps(p); err != nil {
		return err
	}
	if iccid := r.entry.After.ICCID; iccid != r.ICCID {
		if err := r.Ledger.CarryAttempts(r.ICCID, iccid); err != nil {
			return err
		}
	}
	if !first {
		return r.Ledger.Save(r.entry)
	}
	return r.Ledger.Begin(r.entry)
}

func (r *run) newEntry() (*ledger.Entry, error) {
	e := ledger.NewEntry(r.goal, r.Model.Name, ledger.NewTag())
	e.Before = r.found
	e.Untagged = r.tagFile.path == ""
	e.KeyFileStore = r.Ledger.KeyFileStore
	if e.Untagged && r.choice.Batch {
		return nil, errBatchNeedsTag
	}
	if r.previous != nil {
		e.Tag = r.previous.Tag
		e.Continues = r.previous.ID
	}
	if r.baseline == nil {
		return e, nil
	}
	if r.goal == ledger.Restore {
		e.After = r.baseline.Baseline()
		e.Undoes = r.baseline.ID
	}
	if r.goal != ledger.Restore || r.baseline.Goal == ledger.Restore {
		e.Before = r.baseline.Before
		e.Undoes = r.baseline.Undoes
	}
	var err error
	e.Details, err = r.inheritedDetails()
	return e, err
}

var errBatchNeedsTag = refusal.Errorf("%w, in which a batch marks its cards; use simperso write", errNoTag)

// inheritedDetails are the baseline's, with what each place holds now.
func (r *run) inheritedDetails() (ledger.Details, error) {
	if r.baseline == nil {
		return ledger.Details{}, nil
	}
	d := r.baseline.Clone()
	d.Error = ""
	for i, c := range d.Changes {
		now, err := r.current(c.Place)
		if err != nil {
			return d, err
		}
		d.Changes[i].SetHeld(now)
	}
	return d, nil
}

// noteSteps adds to the entry each change and, since they only make a key together, each key file.
func (r *run) noteSteps(p *steps) error {
	e := r.entry
	for _, c := range p.changes {
		e.Add(c)
		if c.Path == r.tagFile.path {
			r.tagFile.under = c.New
		}
	}
	for _, c := range p.planned.Changes {
		isPending := slices.ContainsFunc(p.changes, func(pending ledger.Change) bool { return pending.Place == c.Place })
		if !isPending && (isVendors(c.Path) || e.Find(c.Place) != nil) {
			c.Found = nil
			e.Add(c)
		}
	}
	for _, path := range p.activations {
		if !slices.Contains(e.Activations, path) {
			e.Activations = append(e.Activations, path)
		}
	}
	if p.rules.Pending() || p.rules != nil && e.Rules != nil {
		e.Rules = p.rules
	}
	r.notePINs(p.pins)
	e.UnderTag = r.tagFile.under
	e.Rows = r.rowNotes()
	if r.unlocked {
		digest := r.admDigest()
		e.ADM = &digest
	}
	if r.goal != ledger.Restore {
		e.After = r.intendedIdentity()
	}
	return r.noteKeys(p)
}

func (r *run) intendedIdentity() ledger.Identity {
	after := r.entry.Before
	if c := r.entry.Find(place{Path: ef.PathICCID}); c != nil {
		after.ICCID = ef.DecodeICCID(c.New)
	}
	for _, c := range r.entry.Changes {
		if c.Path.ID() == ef.FileIMSI && !isVendors(c.Path) {
			after.IMSI = ledger.DecodeIMSI(c.New)
		}
	}
	if hasKeyFiles(r.entry.Changes) {
		after.Fingerprint = ""
	}
	return after
}

func (r *run) noteKeys(p *steps) error {
	e := r.entry
	if !noKeys(p.keys) || r.goal != ledger.Test {
		e.Keys = ledger.Keys(p.keys)
		e.Generated = p.generated
		e.K, e.OPc = nil, nil
	}
	if key, err := mainKey(p.keys).Derived(); err == nil {
		e.K, e.OPc = key.K, key.OP
	}
	if !e.OldKeys.IsZero() || !hasKeyFiles(e.Changes) {
		return nil
	}
	before := e
	if r.goal == ledger.Restore { // whose old contents are those that it writes
		before = nil
	}
	old, err := r.shownKeys(before)
	e.OldKeys = ledger.Keys(old)
	return err
}

// closePrevious ends the runs whose record the new entry has taken over. Until then a run that
// has changed nothing can hand the card back to them.
func (r *run) closePrevious() error {
	if r.previous == nil || r.previous.Stage != ledger.Unfinished {
		return nil
	}
	r.touched = true
	stage := ledger.Continued
	if r.baseline == nil {
		stage = ledger.SetAside
	}
	for _, e := range append(r.standing.superseded, r.previous) {
		if e.IsNote() {
			continue
		}
		e.Stage = stage
		if err := r.Ledger.Save(e); err != nil {
			return err
		}
	}
	return nil
}
