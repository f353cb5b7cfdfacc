// Package batch personalises the cards that turn up in readers, each with its own row of a
// store. It runs the readers and counts the cards; what happens to one card is package perso's.
package batch

import (
	"errors"
	"fmt"

	"simkit/card"
	"simkit/card/ef"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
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
	Changes []perso.Change `json:"changes,omitempty"` // of a dry run, or of a turn that did not finish
}

// personalise gives a card its turn. The user's overrides are for the card's first: a retry is not the user's doing.
func (r *Run) personalise(reader string, c card.Card, retry bool) Result {
	options := r.Options
	options.Note = r.Note
	if retry {
		options.ForceADM = false
		options.ForcePIN = false
	}
	report, err := r.write(reader, c, options)
	result := Result{Reader: reader, ICCID: report.ICCID, IMSI: report.Row.IMSI, Changes: report.Changes}
	switch {
	case errors.Is(err, card.ErrRemoved):
		result.Outcome = Pulled
		result.Reason = "put it back to finish it"
	case err != nil:
		result.Outcome = Failed
		result.Reason = err.Error()
	case report.AlreadyDone:
		result.Outcome = AlreadyDone
	case r.DryRun:
		result.Outcome = Planned
		result.IMSI = report.IMSI
	default:
		result.Outcome = Verified
		result.Changes = nil
	}
	if errors.Is(err, store.ErrExhausted) {
		r.halt(err)
	}
	return result
}

func (r *Run) write(reader string, c card.Card, options perso.Options) (*perso.Report, error) {
	s, err := perso.Open(c, options)
	if err != nil {
		return new(perso.Report), err
	}
	s.Caveat()
	r.overrides.limit(s)
	iccid := s.ICCID
	s.Gate = func(secret ledger.Secret, present func() error) error {
		return r.gate.pass(secret, func() error {
			err := present()
			r.overrides.note(iccid, secret, err)
			return err
		})
	}
	var reserved []int64
	choice := perso.RowChoice{
		Batch: true, NextFree: r.NextFree,
		Reserve: func(id int64) bool {
			_, taken := r.reserved.LoadOrStore(id, true)
			if !taken {
				reserved = append(reserved, id)
			}
			return !taken
		},
		Chosen: func(row store.Row) { r.status(reader, fmt.Sprintf("writing IMSI %s", row.IMSI)) },
	}
	report, err := s.Fill(perso.Order{Settings: r.Common, Row: &choice, DryRun: r.DryRun})
	if !r.DryRun { // which claims nothing, and so hands out the free rows by keeping them reserved
		for _, id := range reserved {
			r.reserved.Delete(id)
		}
	}
	return report, err
}
