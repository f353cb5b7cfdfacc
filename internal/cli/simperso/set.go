package simperso

import (
	"errors"

	"simkit/internal/cli"
	"simkit/internal/content/fields"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

var setCommand = &cli.Command{
	Name: "set", Args: "FILE [RECORD] [FIELD=VALUE...]", Summary: "change a file by its fields",
	Help: `FIELD=VALUE changes one field and keeps the others; FIELD+=VALUE and FIELD-=VALUE change a list.
--value replaces the whole file or record, and null makes it unused. It is a run like write: checked,
recorded and read back, and restore undoes it. docs/fields.md says how to write values.`,
	Example: `simperso set --card pcsc:0 --pin-adm 12345678 EF.PNN 1 full_name='Lab network'
simperso set --card pcsc:0 --pin-adm 12345678 EF.UST services+=124 --dry-run
simperso set --card pcsc:0 --pin-adm 12345678 EF.URSP --value @ursp.yaml`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardFlags(f, true)
		rows := newRowFlags(f)
		whole := f.StringArray("value", nil, "the whole `VALUE`, in JSON or YAML, or @FILE")
		dryRun := dryRunFlag(f)
		startOver := startOverFlag(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			edit, err := parseEdit(e.Args[1:], *whole)
			if err != nil {
				return err
			}
			wanted := settings.Settings{Edits: []settings.FileEdit{{File: e.Args[0], Edit: edit}}}
			if err := rows.prepare(e, wanted); err != nil {
				return err
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			if err := reachRows(s, rows); err != nil {
				return err
			}
			s.Caveat()
			s.StartOver = *startOver
			finishFirst(e)
			report, err := s.Fill(perso.Order{Settings: wanted, DryRun: *dryRun})
			return printRun(e, report, err, *asJSON)
		}
	},
}

func parseEdit(words, values []string) (fields.Edit, error) {
	edit, err := fields.ParseEdit(words)
	switch {
	case err != nil:
		return edit, err
	case len(values) > 1:
		return edit, errors.New("give --value once")
	case len(values) == 0 && edit.Assignments == nil:
		return edit, errors.New("there is nothing to set: pass FIELD=VALUE or --value; simperso get shows the fields")
	case len(values) == 0:
		return edit, nil
	}
	v, err := fields.ReadValue("--value", values[0])
	edit.Value = &v
	return edit, err
}
