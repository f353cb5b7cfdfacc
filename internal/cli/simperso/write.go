package simperso

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"text/tabwriter"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/host/pysim"
)

// settingsFlags declares every setting and --network, and returns what parses them.
func settingsFlags(f *cli.Flags, filters ...func(string) bool) func() (settings.Settings, error) {
	network := f.String("network", "", "a YAML `FILE` of the settings that all cards of the network share")
	overlay := cli.SettingsFlags(f, 0, filters...)
	return func() (s settings.Settings, err error) {
		if *network != "" {
			s, err = settings.ReadNetwork(*network)
			if err != nil {
				return s, err
			}
		}
		err = overlay(&s)
		return s, err
	}
}

var writeCommand = &cli.Command{
	Name: "write", Summary: "personalise one card",
	Help: `It checks every value and access rule, presents the ADM key once, records what it will change,
writes, reads back and authenticates. A run that was cut short is finished by running it again.
With --ki random the new key is printed, also if the run fails. docs/settings.md describes the settings.
It also takes a command line of pySim-prog; docs/pysim.md says what differs.`,
	Example: `simperso write --card pcsc:0 --pin-adm 12345678 --imsi 001010000000001 --ki @k.txt --op env:OP
simperso write --store keys.db --network lab.yaml`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		w := &writeFlags{
			open:      cardFlags(f, true),
			rows:      newRowFlags(f).withRowChoice(f),
			dryRun:    dryRunFlag(f),
			startOver: startOverFlag(f),
			asJSON:    jsonFlag(f),
			parse:     settingsFlags(f),
			pySim:     newPySimFlags(f),
		}
		return w.run
	},
}

type writeFlags struct {
	open                      func(*cli.Env) (*perso.Session, error)
	rows                      *rowFlags
	dryRun, startOver, asJSON *bool
	parse                     func() (settings.Settings, error)
	pySim                     *pySimFlags
}

func (w *writeFlags) run(e *cli.Env) error {
	if w.pySim.listsTypes() {
		printTypes(e)
		return nil
	}
	if err := w.pySim.translate(e, w.rows); err != nil {
		return err
	}
	if *w.pySim.probe {
		return w.probe(e)
	}
	wanted, err := w.wanted(e)
	if err != nil {
		return err
	}
	if err := w.rows.prepare(e, wanted); err != nil {
		return err
	}
	s, err := w.openCard(e)
	if err != nil {
		return err
	}
	s.Caveat()
	s.StartOver = *w.startOver
	order, err := w.order(s, wanted)
	if err != nil {
		return err
	}
	finishFirst(e)
	report, err := s.Fill(order)
	unrecorded := w.pySim.record(e, s, order, report, err)
	return errors.Join(printRun(e, report, err, *w.asJSON), unrecorded)
}

// finishFirst lets a run outlast Ctrl-C, since it takes seconds, and ends by showing its key.
func finishFirst(e *cli.Env) {
	e.CatchInterrupt()
	stop := context.AfterFunc(e.Context, func() {
		e.Notef("finishing the run; a second Ctrl-C cuts it, and simperso history --show-secrets then has its keys")
	})
	e.Defer(func() error {
		stop()
		return nil
	})
}

func (w *writeFlags) wanted(e *cli.Env) (settings.Settings, error) {
	wanted, err := w.parse()
	if err != nil {
		return wanted, err
	}
	if err := w.pySim.complete(e, &wanted, w.rows); err != nil {
		return wanted, err
	}
	if reflect.DeepEqual(wanted, settings.Settings{}) && !w.rows.used() {
		return wanted, errors.New("there is nothing to write: pass settings such as --imsi and --ki, or --store or --keys")
	}
	return wanted, nil
}

func (w *writeFlags) openCard(e *cli.Env) (*perso.Session, error) {
	if err := w.pySim.reader.choose(e); err != nil {
		return nil, err
	}
	return w.open(e)
}

func (w *writeFlags) order(s *perso.Session, wanted settings.Settings) (perso.Order, error) {
	if err := w.pySim.fit(s, &wanted, w.rows); err != nil {
		return perso.Order{}, err
	}
	order, err := w.rows.order(s, wanted, *w.dryRun)
	if err != nil {
		return order, err
	}
	return order, w.pySim.checkOrder(order)
}

// probe words its answer as pySim-prog does, since scripts cut the name out of it.
func (w *writeFlags) probe(e *cli.Env) error {
	s, err := w.openCard(e)
	if err != nil {
		return err
	}
	if s.Model == model.Unknown {
		return refusal.Errorf("the card is of no known model; simperso info describes it")
	}
	if *w.asJSON {
		return cli.PrintJSON(e, map[string]string{"model": s.Model.Name})
	}
	e.Printf("Autodetected card type: %s\n", pysim.TypeName(s.Model))
	return nil
}

func dryRunFlag(f *cli.Flags) *bool {
	return f.Bool("dry-run", false, "print the plan and run it on a twin; write nothing and present no ADM key")
}

type runResult struct {
	*perso.Report
	K     hexfmt.Bytes `json:"ki,omitempty"` // if it was generated
	OPc   hexfmt.Bytes `json:"opc,omitempty"`
	Error string       `json:"error,omitempty"`
}

// printRun prints what a run did, and returns its failure. One that failed before it changed
// anything has only that to show.
func printRun(e *cli.Env, report *perso.Report, failure error, asJSON bool) error {
	result := runResult{Report: report, K: report.Generated.K, OPc: report.Generated.OP}
	if failure != nil && (report.DryRun || len(report.Changes) == 0 && result.K == nil && result.OPc == nil) {
		return failure
	}
	if failure != nil {
		result.Error = failure.Error()
	}
	if asJSON {
		return errors.Join(failure, cli.PrintJSON(e, result))
	}
	printChanges(e, report.Changes)
	printProofs(e, report)
	switch {
	case failure != nil:
		e.Printf("%s: the run failed after these %d changes\n", report.Card(), len(report.Changes))
	case report.DryRun:
		e.Printf("dry run: %d changes planned for %s, none made\n", len(report.Changes), report.Card())
	case len(report.Changes) == 0:
		e.Printf("%s holds all this already; nothing was written\n", report.Card())
	default:
		e.Printf("%s: %d changes made\n", report.Card(), len(report.Changes))
	}
	if result.K != nil {
		e.Printf("ki  %v\n", result.K)
	}
	if result.K != nil || result.OPc != nil {
		e.Printf("opc %v\n", result.OPc)
	}
	return failure
}

func printProofs(e *cli.Env, report *perso.Report) {
	how := "by authentication"
	if report.DryRun {
		how = "on the twin"
	}
	for _, p := range report.Proofs {
		e.Printf("%v key proved %s: %s", p.Context, how, p.Key)
		if p.SQN != nil {
			e.Printf("; SQN %012X", uint64(*p.SQN))
		}
		e.Printf("\n")
	}
}

func printChanges(e *cli.Env, changes []perso.Change) {
	table := tabwriter.NewWriter(e.Stdout, 0, 0, 2, ' ', 0)
	for _, c := range changes {
		if c.Record > 0 {
			c.File += fmt.Sprintf(" #%d", c.Record)
		}
		text := c.Text()
		if c.Uncertain {
			text += " (cut short: perhaps, or in part)"
		}
		fmt.Fprintf(table, "%s\t%s\n", c.File, text)
	}
	_ = table.Flush() // Main reports a failed write
}
