package perso

import (
	"cmp"
	"errors"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/internal/auth"
	"simkit/internal/catalog"
	"simkit/internal/plan"
	"simkit/internal/refusal"
)

// A Report says what a run did. What it shows in JSON holds no secret.
type Report struct {
	ICCID   ef.ICCID `json:"iccid"`
	IMSI    ef.IMSI  `json:"imsi,omitempty"`
	Model   string   `json:"model"`
	DryRun  bool     `json:"dry_run"`
	Changes []Change `json:"changes"`
	Proofs  []Proof  `json:"proofs"`
	Key     auth.Key `json:"-"` // the new one, with its OPc
	Loan    bool     `json:"-"` // what was put back was a test run
}

// A Change is one file or PIN, before and after, in words.
type Change struct {
	File   string `json:"file"`
	Record int    `json:"record,omitempty"`
	Old    string `json:"old"`
	New    string `json:"new"`
}

func (r *Report) add(changes []change) {
	for _, c := range changes {
		shown := Change{catalog.Name(c.Path), c.Record, catalog.Describe(c.Path, c.Old), catalog.Describe(c.Path, c.New)}
		switch {
		case catalog.Secret(c.Path):
			shown.Old, shown.New = "(secret)", "(secret)"
		case c.Old == nil:
			shown.Old = "(unread)"
		case shown.Old == shown.New:
			shown.Old, shown.New = c.Old.String(), c.New.String()
		}
		r.Changes = append(r.Changes, shown)
	}
}

func (s *Session) newReport() *Report {
	return &Report{ICCID: s.ICCID, Model: s.Model.Name, Changes: []Change{}, Proofs: []Proof{}}
}

// A run is a plan for a card.
type run struct {
	*draft
	plan.Outcome
	changes []change
}

func (s *Session) plan(settings plan.Settings, unfinished *journal, sketch bool) (r run, err error) {
	r.draft = s.newDraft(unfinished)
	r.sketch = sketch
	if r.Outcome, err = plan.Apply(r.draft, s.Model, settings); err != nil {
		return r, err
	}
	r.settle()
	r.changes, err = r.pending()
	return r, err
}

// prepare plans as far as the card shows itself without its ADM key, and checks all it can.
// It returns the journal of an unfinished run, if there is one.
func (s *Session) prepare(settings plan.Settings, sketch bool) (r run, n needs, j *journal, err error) {
	if err = s.checkPINs(settings.PINs); err == nil {
		err = s.begin()
	}
	if err == nil {
		j, err = s.lastJournal()
	}
	if err != nil {
		return r, n, nil, err
	}
	if j != nil && j.Finished {
		j = nil
	} else if j != nil {
		s.notef("the last run on this card, at %s, did not finish; this one starts from what the card held before it", j.Time.Local().Format("2006-01-02 15:04"))
	}
	// A change to part of a key cannot be judged on the twin's key.
	if r, err = s.plan(settings, j, sketch); err != nil && r.guessed && settings.K == nil && settings.Given() && s.HasADM() && !isCardError(err) {
		return run{draft: s.newDraft(j)}, needs{adm: true}, j, nil
	}
	if err == nil {
		checked := slices.DeleteFunc(slices.Clone(r.changes), func(c change) bool { return sketch && isVendors(c.Path) })
		n, err = s.access(checked)
		n.adm = n.adm || len(checked) < len(r.changes)
	}
	if n.adm = n.adm || r.guessed; err == nil && n.adm && !s.HasADM() {
		first := "its key files"
		if len(r.changes) > 0 {
			first = catalog.Name(r.changes[0].Path)
		}
		err = errNeedADM{refusal.Errorf("writing %s: the card wants %v; pass --pin-adm", first, s.admRef())}
	}
	return r, n, j, err
}

// errNeedADM is no obstacle to a dry run.
type errNeedADM struct{ error }

func (e errNeedADM) Unwrap() error { return e.error }

// Write brings the card to the settings. The report is complete as far as the run came.
func (s *Session) Write(settings plan.Settings) (*Report, error) {
	report := s.newReport()
	if err := s.unblock(&settings.PINs, report); err != nil {
		return report, err
	}
	_, n, earlier, err := s.prepare(settings, s.Model.Links != nil)
	if err == nil {
		err = s.present(n)
	}
	if err != nil {
		return report, err
	}
	j := cmp.Or(earlier, s.newJournal())
	j.Loan, j.Earlier = false, nil
	r, err := s.converge(settings, j, report)
	if err != nil {
		return report, err
	}
	for _, note := range r.Notes {
		s.notef("%s", note)
	}
	if s.AfterWrite != nil {
		err = s.AfterWrite()
	}
	if report.ICCID, report.IMSI = s.ICCID, settings.IMSI; err == nil {
		report.Proofs, err = s.prove(r.Keys, r.draft)
	}
	if err == nil {
		err = s.checkUSIM(settings.IMSI)
	}
	if len(j.Changes) > 0 {
		if err == nil {
			err = s.close(j, j)
		}
		err = unfinished(err)
	}
	if err != nil {
		return report, err
	}
	return report, s.setPINs(settings.PINs, report)
}

// converge plans and applies. If the model's links turn out not to hold, it does both again.
func (s *Session) converge(settings plan.Settings, j *journal, report *Report) (run, error) {
	r, err := s.plan(settings, j, false)
	if err != nil {
		return r, err
	}
	if k, err := newest(r.Keys).Derived(); err == nil {
		j.K, j.OPc, report.Key = k.K, k.OP, k
	}
	if err := s.commit(j, r.changes); err != nil {
		return r, err
	}
	report.add(r.changes)
	if linked, err := r.mirrored(); linked || err != nil {
		return r, unfinished(err)
	}
	s.unlinked = true
	return s.converge(settings, j, report)
}

func newest(keys auth.Keys) auth.Key {
	if keys[auth.UMTS].Algo != "" {
		return keys[auth.UMTS]
	}
	return keys[auth.GSM]
}

// checkUSIM reads the IMSI and the MNC length from a USIM that class A0 may not have reached.
func (s *Session) checkUSIM(imsi ef.IMSI) error {
	if imsi == "" || !s.Model.GSMClass || !s.UICC() {
		return nil
	}
	if err := s.UseClass(false); err != nil {
		return err
	}
	held, mncLen, err := plan.Identity(s.Files())
	ad, adErr := s.Read(ef.Copies(ef.FileAD)[1], 0)
	switch {
	case err != nil || IsFault(adErr):
		return cmp.Or(err, adErr)
	case held != imsi:
		return refusal.Errorf("the USIM still has another IMSI: on this card it is not linked to the SIM's, and class A0 does not reach it")
	case ef.MNCLen(ad) != 0 && ef.MNCLen(ad) != mncLen:
		s.notef("the USIM's EF.AD keeps the MNC length %d: class A0 does not reach it", mncLen)
	}
	return nil
}

func isCardError(err error) bool {
	return errors.Is(err, card.ErrRemoved) || errors.As(err, new(apdu.SW))
}
