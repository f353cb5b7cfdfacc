package simperso

import (
	"errors"

	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/keys/store"
)

var checkCommand = &cli.Command{
	Name: "check", Summary: "verify every row, slot and log entry, and that none is missing",
	Example: "simperso store check --store keys.db",
	Setup:   onStore(func(*cli.Flags) func(*cli.Env, *store.Store) error { return checkStore }),
}

func checkStore(e *cli.Env, s *store.Store) error {
	if err := s.NotMigrated(); err != nil {
		e.Notef("what was deleted cannot be noticed in %v", err)
	}
	if t, isTPM := s.OpenedBy(); isTPM {
		cli.Warn(e.Stderr, s.StrandedSlots(t)...)
	}
	flaws := 0
	rows, err := s.Check(func(flaw error) {
		flaws++
		e.Printf("%s\n", oneLine(flaw.Error()))
	})
	if err != nil {
		return err
	}
	if flaws > 0 {
		return refusal.Errorf("flaws in %s: %d", s.Name(), flaws)
	}
	e.Printf("%d rows, all sound\n", rows)
	return nil
}

var repairCommand = &cli.Command{
	Name: "repair", Summary: "accept what store check finds, so that new flaws stand out",
	Help: `It brings nothing back, so look to a backup first, or to store import --replace for a row that a key file has.
What cannot be read is taken out for good, and what was deleted is forgotten. An older copy that was put back is kept;
if it is a free row it becomes a failed one, since a card may hold its keys. So does a free row that the log has on
a card, if the inventory is damaged. The audit log records each.
A row that is given up and imported again is free, even if a card holds its keys.`,
	Example: "simperso store repair --store keys.db --row 001010000000007",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		numbers := f.StringSlice("row", nil, "accept the flaws of the rows with these `ICCID|IMSI`s")
		all := f.Bool("all", false, "accept every flaw")
		return func(e *cli.Env, s *store.Store) error {
			done, err := repairStore(s, rowNumbers(*numbers), *all)
			for _, line := range done {
				e.Printf("%s\n", oneLine(line))
			}
			if err == nil && done == nil {
				e.Notef("there is nothing to repair")
			}
			return err
		}
	}),
}

func repairStore(s *store.Store, numbers []string, all bool) (done []string, err error) {
	switch {
	case all && numbers == nil:
		return s.Repair()
	case !all && numbers != nil:
		return s.RepairRows(numbers...)
	}
	return nil, errors.New("pass either --row or --all; store check shows what they would accept")
}
