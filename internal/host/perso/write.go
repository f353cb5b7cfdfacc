package perso

import (
	"errors"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// An Order is what a card is to get.
type Order struct {
	settings.Settings
	// Row, if set, chooses a row of the ledger's store to lay over the settings.
	Row    *RowChoice
	DryRun bool
}

// Write brings the card to the settings.
func (s *Session) Write(wanted settings.Settings) (*Report, error) {
	return s.Fill(Order{Settings: wanted})
}

// Fill carries out an order. The report is valid even with an error, as far as the run came.
func (s *Session) Fill(order Order) (*Report, error) {
	r := s.newRun(ledger.Write)
	r.report.DryRun = order.DryRun
	if order.Row != nil {
		r.choice = *order.Row
	}
	report, err := r.end(r.fill(order))
	if order.RandomOPc && r.mayHoldKeys(err) {
		report.Generated.OP = r.entry.OPc
	}
	return report, err
}

func (r *run) fill(order Order) error {
	if err := r.openFor(order); err != nil {
		return err
	}
	wanted, err := r.settingsFor(order)
	switch {
	case err != nil:
		return err
	case r.report.AlreadyDone && order.DryRun:
		return nil
	case r.report.AlreadyDone:
		r.untag()
		return nil
	case order.DryRun:
		return r.rehearse(wanted)
	}
	n, err := r.prepare(wanted, r.Model.Links != nil && wanted.Edits == nil)
	if err != nil {
		return err
	}
	if err := r.present(n.needs); err != nil {
		return err
	}
	suspected := r.standing.cut
	sure := r.standing.sure
	found, err := r.judgeCut()
	if err != nil {
		return err
	}
	if !sure && (suspected != nil || r.standing.cut != nil) { // the row and a generated key depend on the verdict
		wanted, err = r.settingsFor(order)
		if err != nil {
			return err
		}
	}
	if err := r.takeOver(wanted, found); err != nil {
		return err
	}
	return r.bringTo(order, wanted)
}

// openFor opens the card with what the order knows of its PIN.
func (r *run) openFor(order Order) error {
	if order.Row != nil {
		if err := r.takePINsOfRow(); err != nil {
			return err
		}
	}
	pins := order.PINs
	if pins.PIN1 != nil || pins.PIN2 != nil { // the order may have been carried out before
		err := r.recallPINs(func(c ledger.PINChange) bool {
			return pins.PIN1 != nil && slices.Equal(c.New, pins.PIN1[:]) || pins.PIN2 != nil && slices.Equal(c.New, pins.PIN2[:])
		})
		if err != nil {
			return err
		}
	}
	if order.DryRun {
		pins = settings.PINs{}
	}
	if err := r.open(pins); err != nil {
		return err
	}
	return r.refuseAfterRestore()
}

func (r *run) refuseAfterRestore() error {
	cut := r.standing.cut
	if cut == nil || cut.Goal != ledger.Restore || r.StartOver {
		return nil
	}
	return r.withTakenRules(refusal.Errorf("%v on this card did not finish: run simperso restore again, or pass --start-over to take the card as it is", cut))
}

// settingsFor completes the order's settings with the row, or with the key that was generated for the card.
func (r *run) settingsFor(order Order) (settings.Settings, error) {
	wanted := order.Settings
	wanted.Edits = slices.Clone(wanted.Edits)
	for i := range wanted.Edits {
		wanted.Edits[i].WithStore = r.Ledger.Store != nil
	}
	cut := r.standing.cut
	cutMadeKey := cut != nil && r.standing.sure && cut.Generated
	if wanted.RandomK && cutMadeKey && len(cut.K) == len(wanted.K) {
		wanted.K = cut.K
	}
	if wanted.RandomOPc && cut != nil && r.standing.sure && slices.Equal(cut.K, wanted.K) && len(cut.OPc) == len(wanted.OPc) {
		wanted.OPc = cut.OPc
	}
	if err := r.findRows(r.standing.record(), order.Settings); err != nil {
		return wanted, err
	}
	if order.Row != nil {
		row, err := r.chooseRow()
		if err != nil {
			return wanted, err
		}
		r.aimAt(row)
		wanted, err = r.RowSettings(wanted, row.Subscriber)
		if err != nil {
			return wanted, err
		}
	}
	r.report.IMSI = wanted.IMSI
	if r.choice.Batch && r.Model == model.Unknown && !r.report.AlreadyDone {
		return wanted, model.ErrNoLayout
	}
	return wanted, nil
}

// A preparation is a plan made before the ADM key is presented, and what it needs.
type preparation struct {
	*writePlan
	needs
}

// errNeedADM is no obstacle to a dry run.
type errNeedADM struct{ error }

func (e errNeedADM) Unwrap() error { return e.error }

// prepare plans as far as the card shows itself without its ADM key, and checks all it can.
func (r *run) prepare(wanted settings.Settings, provisional bool) (preparation, error) {
	cut := r.standing.cut
	if r.StartOver {
		cut = nil
	}
	d := r.newDraft(cut)
	d.provisional = provisional
	p, err := r.plan(d, wanted, cut)
	// A change to part of a key, or of a file, cannot be judged on the twin's.
	inPart := wanted.K == nil && wanted.Given() || wanted.Edits != nil || wanted.SUCIBy == settings.ByCard && wanted.Protections == nil
	if err != nil && d.guessed && inPart && r.HasADM() && !isCardError(err) {
		return preparation{&writePlan{}, needs{adm: true}}, nil
	}
	if err != nil {
		return preparation{}, err
	}
	if err := r.checkDeletion(wanted.ARAM, p.rules); err != nil {
		return preparation{}, err
	}
	checked := p.steps
	checked.changes = slices.DeleteFunc(slices.Clone(p.changes), func(c ledger.Change) bool { return provisional && isVendors(c.Path) })
	n, err := r.check(&checked)
	if err != nil {
		return preparation{}, err
	}
	n.adm = n.adm || d.guessed || hasKeyFiles(p.changes) || r.needsADMToCompare(cut)
	if !n.adm || r.HasADM() {
		return preparation{p, n}, nil
	}
	first := "its key files"
	if len(p.changes) > 0 {
		first = catalog.Name(p.changes[0].Path)
	} else if len(p.activations) > 0 {
		first = catalog.Name(p.activations[0])
	}
	return preparation{p, n}, errNeedADM{refusal.Errorf("writing %s: the card wants %v; pass --pin-adm", first, r.admRef())}
}

func isCardError(err error) bool {
	return errors.Is(err, card.ErrRemoved) || errors.As(err, new(apdu.SW))
}

// A writePlan is the steps that settings lead to.
type writePlan struct {
	steps
	notes []string
	asked []place // what the settings themselves write
}

func (r *run) plan(d *draft, wanted settings.Settings, baseline *ledger.Entry) (*writePlan, error) {
	pins, err := r.planPINs(wanted.PINs, baseline)
	if err != nil {
		return nil, err
	}
	rules, err := r.planEdit(d, wanted.ARAM)
	if err != nil {
		return nil, err
	}
	outcome, err := settings.Apply(d, r.Model, wanted)
	if err != nil {
		return nil, err
	}
	r.report.edited = outcome.Edited
	p := &writePlan{steps: steps{draft: d, pins: pins, rules: rules, keys: outcome.Keys, generated: wanted.RandomK}}
	p.notes = slices.Concat(outcome.Notes, ruleNotes(wanted.ARAM, rules))
	for i, c := range d.planned.Changes {
		p.asked = append(p.asked, c.Place)
		d.planned.Changes[i].Given = slices.ContainsFunc(outcome.Edited, func(f fields.File) bool { return r.original(f.Path) == c.Path })
	}
	d.putBackTheRest()
	if noKeys(p.keys) && !r.Model.ReadableKeys && hasKeyFiles(d.planned.Changes) {
		p.keys = r.recordedKeys(d.planned.Changes)
	}
	p.activations, err = d.onlyActivated()
	if err != nil {
		return nil, err
	}
	p.changes, err = d.pending()
	return p, err
}

// bringTo plans on the unlocked card, commits and finishes. It plans again if another process
// takes the row first, if one of the model's links turns out not to hold, or once files that it has
// activated show what they hold.
func (r *run) bringTo(order Order, wanted settings.Settings) error {
	before := r.baseline
	for {
		p, err := r.plan(r.newDraft(before), wanted, r.baseline)
		if err != nil {
			return err
		}
		err = r.commit(&p.steps)
		if errors.Is(err, errOtherRow) {
			wanted, err = r.switchRow(order.Settings)
			if err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return err
		}
		unlinked, err := p.findUnlinked()
		if err != nil {
			return err
		}
		if unlinked || p.activations != nil {
			before = r.entry
			wanted.PINs = settings.PINs{PIN1Enabled: &r.pinEnabled}
			continue
		}
		for _, note := range p.notes {
			r.Notef("%s", note)
		}
		return r.finish(&p.steps, wanted.IMSI)
	}
}

// switchRow drops from the record what was meant for the row that was lost. None of it was written.
func (r *run) switchRow(common settings.Settings) (settings.Settings, error) {
	details, err := r.inheritedDetails()
	if err != nil {
		return common, err
	}
	r.entry.Details = details
	r.report.IMSI = r.target().IMSI
	return r.RowSettings(common, r.target().Subscriber)
}
