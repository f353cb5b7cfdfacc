package simperso

import (
	"simkit/internal/cli"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

var restoreCommand = &cli.Command{
	Name: "restore", Summary: "put back what a card held before its last write or test",
	Help: `It works on a finished run too, and never applies a record over what something else has written since.
A key that the card never showed, or a PIN that a PUK replaced, comes back only if an earlier run recorded it.`,
	Example: "simperso restore --card pcsc:0 --pin-adm 12345678",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardFlags(f, true)
		rows := newRowFlags(f).withRowChoice(f)
		asJSON := jsonFlag(f)
		run := f.String("run", "", "undo the run that you know to be this card's, by the `HEX` that simperso history names it with")
		return func(e *cli.Env) error {
			if err := rows.prepare(e, settings.Settings{}); err != nil {
				return err
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			if err := reachRows(s, rows); err != nil {
				return err
			}
			finishFirst(e)
			report, err := s.Restore(*run)
			return printRun(e, report, err, *asJSON)
		}
	},
}

// reachRows gives the session the secrets of the card's row, and the store that may have its record.
func reachRows(s *perso.Session, rows *rowFlags) error {
	if !rows.used() {
		return nil
	}
	return rows.source(settings.Settings{}).Reach(s)
}
