package simperso

import (
	"errors"

	"simkit/internal/batch"
	"simkit/internal/cli"
	"simkit/internal/perso"
	"simkit/internal/plan"
	"simkit/internal/refusal"
	"simkit/internal/store"
)

var restoreCommand = &cli.Command{
	Name: "restore", Summary: "put back what a card held before its last write or test",
	Help:    "It works on a finished run too. PINs, and keys that the card never showed, cannot be put back.",
	Example: "simperso restore --card pcsc:0 --pin-adm 12345678",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open, rows, asJSON := cardFlags(f, true), newRowFlags(f).withRowChoice(f), jsonFlag(f)
		return func(e *cli.Env) error {
			if err := rows.prepare(e, plan.Settings{}); err != nil {
				return err
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			var row store.Row
			if rows.used() { // a card with no row may still have a journal
				if row, err = rows.find(s, plan.Settings{}, false); err != nil && !refusal.Is(err) {
					return err
				}
			}
			if rows.store != nil {
				if row, err = taggedRow(s, rows.store, row); err != nil {
					return err
				}
			}
			report, err := s.Restore()
			if err == nil && s.Tag != "" {
				err = s.ClearTag()
			}
			if err != nil {
				return err
			}
			if row.ID != 0 && row.State != store.NoKey && !report.Loan && s.Model.ReadableKeys {
				err = rows.store.Advance(row, store.Progress{State: store.Free, Unbind: true})
			}
			return errors.Join(err, writeResult{Report: report}.print(e, *asJSON))
		}
	},
}

// taggedRow returns the row that a batch left unfinished on the card, or else the card's own.
func taggedRow(s *perso.Session, st *store.Store, own store.Row) (store.Row, error) {
	tag, _ := s.ReadTag() // a card that can hold no tag has none
	if tag == "" {
		return own, nil
	}
	row, err := st.Tagged(tag)
	if errors.Is(err, store.ErrNoRow) || row.State == store.Verified {
		return own, nil
	}
	s.Tag = tag
	batch.UseRow(s, row.Subscriber)
	return row, err
}
