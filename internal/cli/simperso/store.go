package simperso

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"simkit/internal/cli"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

var storeCommand = &cli.Command{
	Name: "store", Summary: "keep keys in a store that a TPM or a passphrase seals",
	Example: "simperso store init --store keys.db --tpm default",
	Sub: []*cli.Command{
		initCommand, importCommand, generateCommand, listCommand, exportCommand, historyCommand, releaseCommand,
		auditCommand, checkCommand, repairCommand, backupCommand, storeRestoreCommand, slotCommand, rekeyCommand, operatorCommand,
	},
}

// onStore is the Setup of a command that works on an unlocked store. setup declares its own flags.
func onStore(setup func(*cli.Flags) func(*cli.Env, *store.Store) error) func(*cli.Flags) func(*cli.Env) error {
	return func(f *cli.Flags) func(*cli.Env) error {
		flags := newStoreFlags(f)
		run := setup(f)
		return func(e *cli.Env) error {
			s, err := flags.open(e)
			if err != nil {
				return err
			}
			return run(e, s)
		}
	}
}

func filterFlags(f *cli.Flags) func() (store.Filter, error) {
	state := f.String("state", "", "only the rows in a `STATE`: no-key, free, claimed, written, verified or failed")
	numbers := f.StringSlice("row", nil, "only the rows with these `ICCID|IMSI`s")
	return func() (store.Filter, error) {
		if *state != "" && !slices.Contains(store.States, store.State(*state)) {
			return store.Filter{}, fmt.Errorf("--state: expected one of %v", store.States)
		}
		return store.Filter{State: store.State(*state), Numbers: rowNumbers(*numbers)}, nil
	}
}

var historyCommand = &cli.Command{
	Name: "history", Args: "ICCID|IMSI", Summary: "show what a row held before it was replaced",
	Example: "simperso store history --store keys.db 8999901000000123468 --show-secrets",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		showSecrets := f.Bool("show-secrets", false, "show the old keys, which the audit log records")
		return func(e *cli.Env, s *store.Store) error {
			return showRowHistory(e, s, rowNumbers(e.Args)[0], *showSecrets)
		}
	}),
}

// showRowHistory works for a damaged row too, since its history may be all that is left of it.
func showRowHistory(e *cli.Env, s *store.Store, number string, showSecrets bool) error {
	row, flaw := s.Find(number)
	if flaw != nil && !store.IsDamaged(row, flaw) {
		return flaw
	}
	if showSecrets {
		if err := s.Audit("export", "the history of "+row.String()); err != nil {
			return err
		}
	}
	old, replaced, err := s.History(row)
	for i, r := range old {
		e.Printf("until %s  iccid %s  imsi %s  %s", replaced[i].Format(time.RFC3339), r.ICCID, r.IMSI, r.Algo)
		if showSecrets {
			e.Printf("  ki %x  opc %x  adm %x", r.K, r.OPc, r.ADM)
			printKeySets(e, r.KeySets)
		}
		e.Printf("\n")
	}
	if err == nil && len(old) == 0 {
		e.Notef("the row of %v has never been replaced", row)
	}
	return errors.Join(flaw, err)
}

func printKeySets(e *cli.Env, sets subscriber.KeySets) {
	for _, set := range sets {
		for role, key := range set.Keys {
			if key != nil {
				e.Printf("  %s %x", set.Name.Column(subscriber.Role(role)), key)
			}
		}
	}
}

var releaseCommand = &cli.Command{
	Name: "release", Args: "ICCID|IMSI", Summary: "make a row free again",
	Help:    "Do this only if the card that had the row is destroyed or overwritten: it may still hold the keys.",
	Example: "simperso store release --store keys.db 001010000000007",
	Setup: onStore(func(*cli.Flags) func(*cli.Env, *store.Store) error {
		return func(e *cli.Env, s *store.Store) error { return s.Release(rowNumbers(e.Args)[0]) }
	}),
}

var auditCommand = &cli.Command{
	Name: "audit", Summary: "show the audit log",
	Example: "simperso store audit --store keys.db",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		asJSON := jsonFlag(f)
		return func(e *cli.Env, s *store.Store) error {
			events, err := s.Events()
			skipped, err := store.SplitSkipped(err)
			if err != nil {
				return err
			}
			missing, err := s.MissingEvents()
			if err != nil {
				return err
			}
			return errors.Join(printEvents(e, events, *asJSON), append(skipped, missing...).Err())
		}
	}),
}

func printEvents(e *cli.Env, events []store.Event, asJSON bool) error {
	if asJSON {
		return cli.PrintJSON(e, map[string][]store.Event{"events": events})
	}
	table := tabwriter.NewWriter(e.Stdout, 0, 0, 2, ' ', 0)
	for _, event := range events {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", event.Time.Format(time.RFC3339), oneLine(event.Actor), event.Action, oneLine(event.Detail))
	}
	return table.Flush()
}

// oneLine keeps a file's name or a reason from forging a line of the output.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
