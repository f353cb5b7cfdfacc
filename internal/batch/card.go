// Package batch personalises the cards that turn up in readers, each with its own row of
// a store. A card is bound to its row by a tag, so that it is recognised whatever state it
// comes back in, and whatever ICCID it shares with others.
package batch

import (
	"cmp"
	"errors"
	"fmt"

	"simkit/algo/aka"
	"simkit/card"
	"simkit/card/ef"
	"simkit/internal/auth"
	"simkit/internal/model"
	"simkit/internal/perso"
	"simkit/internal/plan"
	"simkit/internal/store"
	"simkit/internal/subscriber"
)

// An Outcome is how a card's turn ended.
type Outcome string

// The outcomes.
const (
	Verified    Outcome = "verified"
	AlreadyDone Outcome = "already-done"
	Planned     Outcome = "planned" // by a dry run
	Pulled      Outcome = "pulled"
	Failed      Outcome = "failed"
)

// A Result is one card's turn.
type Result struct {
	Reader  string         `json:"reader"`
	ICCID   ef.ICCID       `json:"iccid,omitempty"`
	IMSI    ef.IMSI        `json:"imsi,omitempty"`
	Outcome Outcome        `json:"outcome"`
	Reason  string         `json:"reason,omitempty"`
	Changes []perso.Change `json:"changes,omitempty"` // of a dry run
}

// UseRow gives a session the secrets of a card's row, where the user gave none. Those of a
// row with another ICCID are another card's, and would cost this one a try. A model with
// one key for all its cards keeps that: the key in its vendor's file is another.
func UseRow(s *perso.Session, sub subscriber.Subscriber) {
	if sub.ICCID != "" && sub.ICCID != s.ICCID {
		return
	}
	if s.ADM == nil && len(sub.ADM) == 8 && s.Model.ADM.Fixed == nil {
		s.ADM = (*[8]byte)(sub.ADM)
	}
	pins := sub.PINs()
	s.PIN, s.PIN2 = cmp.Or(s.PIN, pins.PIN1), cmp.Or(s.PIN2, pins.PIN2)
}

// Settings lays a row over the common settings, for the card of a session. A card whose
// ICCID cannot be written keeps it.
func Settings(s *perso.Session, common plan.Settings, sub subscriber.Subscriber) (plan.Settings, error) {
	if sub.K == nil || sub.IMSI == "" {
		return common, fmt.Errorf("the row of %v has no IMSI or no key; store generate --for-imported gives it both", sub)
	}
	if err := sub.Apply(&common); err != nil || common.ICCID == "" || common.ICCID == s.ICCID {
		return common, err
	}
	writable, err := s.CanWrite(ef.PathICCID)
	if !writable {
		common.ICCID = ""
	}
	return common, err
}

// Verdict is the progress of a row whose card has been proved.
func Verdict(report *perso.Report) store.Progress {
	p := store.Progress{State: store.Verified, ICCID: report.ICCID}
	for _, proof := range report.Proofs {
		if proof.Context == auth.UMTS {
			p.CardSQN = *cmp.Or(proof.SQN, new(aka.SQN))
		}
	}
	return p
}

// A turn is one card in one reader.
type turn struct {
	*Run
	*perso.Session
	Result
	row     store.Row
	touched bool // the card may hold something of the row
}

func (r *Run) personalise(reader string, c card.Card) Result {
	t := &turn{Run: r, Result: Result{Reader: reader}}
	err := t.run(c)
	if t.Session != nil {
		t.Result.ICCID = t.Session.ICCID
	}
	switch t.IMSI = t.row.IMSI; {
	case errors.Is(err, card.ErrRemoved):
		t.Outcome, t.Reason = Pulled, "put it back to finish it"
	case err != nil:
		t.Outcome, t.Reason = Failed, errors.Join(err, t.fail(err)).Error()
	}
	if errors.Is(err, store.ErrExhausted) {
		r.halt(err)
	}
	return t.Result
}

func (t *turn) run(c card.Card) (err error) {
	options := t.Run.Options
	options.Note = func(text string) { t.note(text) }
	if t.Session, err = perso.Open(c, options); err != nil {
		return err
	}
	t.Caveat()
	own, err := t.Store.Find(string(t.Session.ICCID))
	if err != nil && (!errors.Is(err, store.ErrNoRow) || !t.NextFree) {
		return fmt.Errorf("%w; for blank cards pass --next-free", err)
	}
	if t.PINEnabled() && t.PIN == nil {
		t.PIN = own.PINs().PIN1
	}
	if err := t.recognise(); err != nil {
		return err
	}
	switch {
	case t.row.State == store.Verified && t.Tag != "" && !t.Run.DryRun:
		t.Outcome = AlreadyDone
		return t.ClearTag()
	case t.row.State == store.Verified:
		t.Outcome = AlreadyDone
		return nil
	case t.Model == model.Unknown:
		return model.ErrNoLayout
	case t.Run.DryRun:
		return t.rehearse(own)
	}
	return t.write()
}

// recognise finds the row that the card is bound to: by its tag or, once that is gone, by
// its IMSI and its key.
func (t *turn) recognise() error {
	tag, err := t.ReadTag()
	if err == nil && tag != "" {
		if t.row, err = t.Store.Tagged(tag); err == nil {
			t.Tag, t.touched = tag, true
			return nil
		}
	}
	var imsi ef.IMSI
	if err == nil || errors.Is(err, store.ErrNoRow) {
		imsi, _, err = plan.Identity(t.Files())
	}
	if err != nil || imsi == "" {
		return err
	}
	row, err := t.Store.Find(string(imsi))
	if errors.Is(err, store.ErrNoRow) || row.State != store.Verified && row.Claim == "" {
		return nil
	} else if err != nil {
		return err
	}
	holds, err := t.holds(row)
	if holds {
		if t.row, t.touched = row, true; row.State != store.Verified {
			t.Tag = row.Claim
		}
	}
	return err
}

func (t *turn) holds(row store.Row) (bool, error) {
	settings, err := Settings(t.Session, t.Common, row.Subscriber)
	if err != nil || settings.ICCID != "" && settings.ICCID != t.Session.ICCID {
		return false, err
	}
	context := auth.UMTS
	if !t.UICC() || row.Algo.GSMOnly() {
		context = auth.GSM
	}
	key, err := settings.Key(context)
	if err == nil {
		_, err = t.Prove(context, key)
	}
	if errors.Is(err, perso.ErrOtherKey) {
		return false, nil
	}
	return err == nil, err
}

func (t *turn) write() (err error) {
	if t.Tag == "" {
		if err := t.NewTag(); err != nil {
			return err
		}
	}
	if t.row, err = t.Store.Claim(t.Tag, t.Session.ICCID, t.NextFree); err != nil {
		return err
	}
	t.status(t.Reader, fmt.Sprintf("writing IMSI %s", t.row.IMSI))
	UseRow(t.Session, t.row.Subscriber)
	settings, err := Settings(t.Session, t.Common, t.row.Subscriber)
	if err != nil {
		return err
	}
	t.Gate = t.gate
	t.BeforeWrite = func() error { t.touched = true; return nil }
	t.AfterWrite = func() error { return t.Store.Advance(t.row, store.Progress{State: store.Written}) }
	report, err := t.Write(settings)
	if err == nil {
		err = t.Store.Advance(t.row, Verdict(report))
	}
	if err != nil {
		return err
	}
	t.Outcome, t.row.State = Verified, store.Verified
	if err := t.ClearTag(); !errors.Is(err, card.ErrRemoved) { // a tag that stays means nothing to a phone
		return err
	}
	return nil
}

// fail records why the row failed. A row of which the card holds nothing is not bound to it.
func (t *turn) fail(cause error) error {
	if t.Run.DryRun || t.Session == nil || t.Tag == "" || t.row.State == store.Verified {
		return nil
	}
	var err error
	if t.row.ID != 0 {
		err = t.Store.Advance(t.row, store.Progress{State: store.Failed, Reason: cause.Error(), Unbind: !t.touched})
	}
	if err != nil || t.touched {
		return err
	}
	if t.row.ID != 0 && t.row.ICCID != t.Session.ICCID { // the fault is not the row's
		err = t.Store.Advance(t.row, store.Progress{State: store.Free, Unbind: true})
	}
	return errors.Join(err, t.ClearTag())
}

// rehearse shows what the card would get. It claims nothing.
func (t *turn) rehearse(own store.Row) error {
	if t.row.ID == 0 {
		if t.row = own; t.NextFree && own.State != store.Free {
			var err error
			if t.row, err = t.nextUnclaimed(); err != nil {
				return err
			}
		}
	}
	UseRow(t.Session, t.row.Subscriber)
	settings, err := Settings(t.Session, t.Common, t.row.Subscriber)
	if err != nil {
		return err
	}
	report, err := t.Session.DryRun(settings)
	t.Outcome, t.Changes = Planned, report.Changes
	return err
}
