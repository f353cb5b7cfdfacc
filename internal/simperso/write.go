package simperso

import (
	"errors"
	"fmt"
	"reflect"
	"text/tabwriter"

	"simkit/internal/batch"
	"simkit/internal/cli"
	"simkit/internal/hexfmt"
	"simkit/internal/perso"
	"simkit/internal/plan"
	"simkit/internal/store"
)

// settingsFlags declares every setting and --network, and returns what parses them.
func settingsFlags(f *cli.Flags, filters ...func(string) bool) func() (plan.Settings, error) {
	network := f.String("network", "", "a YAML `FILE` of the settings that all cards of the network share")
	overlay := cli.SettingsFlags(f, 0, filters...)
	return func() (s plan.Settings, err error) {
		if *network != "" {
			s, err = plan.ReadNetwork(*network)
		}
		if err == nil {
			err = overlay(&s)
		}
		return s, err
	}
}

var writeCommand = &cli.Command{
	Name: "write", Summary: "personalise one card",
	Help: `It checks every value and access rule, presents the ADM key once, records what it will change,
writes, reads back and authenticates. A run that was cut short is finished by running it again.
With --ki random the new key is printed. docs/settings.md describes the settings.`,
	Example: `simperso write --card pcsc:0 --pin-adm 12345678 --imsi 001010000000001 --ki @k.txt --op env:OP
simperso write --store keys.db --network lab.yaml`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open, rows := cardFlags(f, true), newRowFlags(f).withRowChoice(f)
		dryRun := f.Bool("dry-run", false, "print the plan and run it on a twin; write nothing and present no ADM key")
		asJSON, parse := jsonFlag(f), settingsFlags(f)
		return func(e *cli.Env) error {
			settings, err := parse()
			if err == nil && reflect.DeepEqual(settings, plan.Settings{}) && !rows.used() {
				err = errors.New("there is nothing to write: pass settings such as --imsi and --ki, or --store or --keys")
			}
			if err == nil {
				err = rows.prepare(e, settings)
			}
			if err != nil {
				return err
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			s.Caveat()
			var row store.Row
			if rows.used() {
				if row, err = rows.find(s, settings, false); err == nil {
					settings, err = batch.Settings(s, settings, row.Subscriber)
				}
				if err != nil {
					return err
				}
			}
			result := writeResult{}
			switch {
			case *dryRun:
				result.Report, err = s.DryRun(settings)
			case rows.store != nil:
				result.Report, err = writeRow(s, settings, rows.store, row)
			default:
				result.Report, err = s.Write(settings)
			}
			if err != nil {
				return err
			}
			if settings.RandomK && !*dryRun {
				result.K, result.OPc = result.Key.K, result.Key.OP
			}
			return result.print(e, *asJSON)
		}
	},
}

// writeRow keeps the row's state in step with the card's.
func writeRow(s *perso.Session, settings plan.Settings, st *store.Store, row store.Row) (*perso.Report, error) {
	if row.State != store.Free && row.State != store.Failed && row.ICCID != s.ICCID {
		return nil, fmt.Errorf("the row of %v is %s for another card; if that card is gone, run store release", row, row.State)
	}
	touched := false
	s.BeforeWrite = func() error {
		touched = true
		return st.Advance(row, store.Progress{State: store.Claimed})
	}
	s.AfterWrite = func() error {
		if !touched {
			return nil
		}
		return st.Advance(row, store.Progress{State: store.Written})
	}
	report, err := s.Write(settings)
	if err == nil {
		return report, st.Advance(row, batch.Verdict(report))
	} else if touched {
		return report, errors.Join(err, st.Advance(row, store.Progress{State: store.Failed, Reason: err.Error()}))
	}
	return report, err
}

type writeResult struct {
	*perso.Report
	K   hexfmt.Bytes `json:"ki,omitempty"` // if it was generated
	OPc hexfmt.Bytes `json:"opc,omitempty"`
}

func (r writeResult) print(e *cli.Env, asJSON bool) error {
	if asJSON {
		return cli.PrintJSON(e, r)
	}
	printChanges(e, r.Changes)
	where := map[bool]string{true: "on the twin", false: "by authentication"}[r.DryRun]
	for _, p := range r.Proofs {
		if e.Printf("%v key proved %s: %s", p.Context, where, p.Key); p.SQN != nil {
			e.Printf("; SQN %012X", uint64(*p.SQN))
		}
		e.Printf("\n")
	}
	switch {
	case r.DryRun:
		e.Printf("dry run: %d changes planned for card %s, none made\n", len(r.Changes), r.ICCID)
	case len(r.Changes) == 0:
		e.Printf("card %s holds all this already; nothing was written\n", r.ICCID)
	default:
		e.Printf("card %s: %d changes made\n", r.ICCID, len(r.Changes))
	}
	if r.K != nil {
		e.Printf("ki  %v\nopc %v\n", r.K, r.OPc)
	}
	return nil
}

func printChanges(e *cli.Env, changes []perso.Change) {
	table := tabwriter.NewWriter(e.Stdout, 0, 0, 2, ' ', 0)
	for _, c := range changes {
		if c.Record > 0 {
			c.File += fmt.Sprintf(" #%d", c.Record)
		}
		if c.Old == c.New {
			fmt.Fprintf(table, "%s\t%s\n", c.File, c.New)
		} else {
			fmt.Fprintf(table, "%s\t%s -> %s\n", c.File, c.Old, c.New)
		}
	}
	_ = table.Flush() // Main reports a failed write
}
