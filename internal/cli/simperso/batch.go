package simperso

import (
	"errors"

	"simkit/card"
	"simkit/internal/base/refusal"
	"simkit/internal/cli"
	"simkit/internal/content/settings"
	"simkit/internal/host/batch"
	"simkit/internal/host/ledger"
	"simkit/internal/host/lookup"
	"simkit/internal/keys/store"
)

var batchCommand = &cli.Command{
	Name: "batch", Summary: "personalise each card that is put in a reader",
	Help: `Each card gets the row of its ICCID or, with --next-free, the first free one. A finished card is
left alone, and one that was pulled out is finished when it comes back. Two refused ADM keys or PINs in a row
stop the batch. Without --card it uses every PC/SC reader. What is no SIM is left alone, and not counted.
Ctrl-C finishes the cards in hand. The settings are those of write.`,
	Example: `simperso batch --store keys.db --network lab.yaml --count 50
simperso batch --store keys.db --next-free --pin-adm 12345678 --card 'emu:blank-*.yaml'`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		cards := f.StringArray("card", nil, "use only these `CARDS`: pcsc:INDEX, pcsc:NAME-PART, serial:DEVICE, modem:DEVICE or emu:PATTERN; may be repeated")
		run := new(batch.Run)
		f.IntVar(&run.Count, "count", 0, "end after `N` cards")
		f.BoolVar(&run.NextFree, "next-free", false, "give a card that has no row the first free one")
		f.BoolVar(&run.DryRun, "dry-run", false, "print each card's plan; write nothing and claim no row")
		rows := newRowFlags(f)
		access := accessFlags(f, true)
		watching := cli.WatchFlags(f)
		asJSON := jsonFlag(f)
		parse := settingsFlags(f, settings.Shared)
		return func(e *cli.Env) (err error) {
			run.Common, err = parse()
			if err != nil {
				return err
			}
			if !rows.used() || run.Count < 0 {
				return errors.New("a batch needs --store or --keys, and a --count above zero if any")
			}
			run.Options, err = access(e)
			if err != nil {
				return err
			}
			source, err := cardSource(e, *cards, watching)
			if err != nil {
				return err
			}
			if err := rows.prepare(e, run.Common); err != nil {
				return err
			}
			if err := watching.Open(e); err != nil {
				return err
			}
			run.Options.Ledger, err = batchLedger(e, run.Options.Ledger, rows.source(run.Common), run.NextFree)
			if err != nil {
				return err
			}
			return serveBatch(e, run, source, *asJSON)
		}
	},
}

// batchLedger returns the ledger with the batch's store: the user's, or the key file's own.
func batchLedger(e *cli.Env, l *ledger.Ledger, rows lookup.Source, nextFree bool) (*ledger.Ledger, error) {
	l, err := rows.Ledger(l)
	if err != nil {
		return nil, err
	}
	if rows.Store != nil {
		return l, nil
	}
	e.Notef("the rows' states are kept in %s", l.StoreFlags())
	return l, rows.ImportFile(l, nextFree)
}

func cardSource(e *cli.Env, names []string, watching *cli.Watching) (batch.Source, error) {
	open := func(name string) (card.Card, error) { return cli.OpenCard(e, name) }
	watch := func(place string, c card.Card) card.Card { return watching.Wrap(e, c, place+": ") }
	return batch.ChooseSource(names, open, watch)
}

func serveBatch(e *cli.Env, run *batch.Run, source batch.Source, asJSON bool) error {
	display := &batch.Display{Out: e.Stderr, Goal: run.Count}
	if _, onScreen := cli.Terminal(e.Stderr); onScreen && display.Goal == 0 {
		free, err := run.Options.Ledger.Store.Count(store.Free)
		if err != nil {
			return err
		}
		display.Goal = int(free)
	}
	run.View = display
	removePanel, shown := e.Panel(display.Panel)
	if shown {
		run.Follow = display.Follow
	}
	e.CatchInterrupt()
	if desk, waits := source.(*batch.Desk); waits {
		stop, err := desk.Watch(e, run.Note)
		if err != nil {
			return err
		}
		defer stop()
		run.Note("waiting for cards; Ctrl-C ends the batch")
	}
	report, err := run.Serve(e, source)
	removePanel()
	if asJSON {
		err = errors.Join(err, cli.PrintJSON(e, report))
	} else {
		printBatch(e, report)
	}
	if err != nil {
		return err
	}
	if report.Failed+report.Unfinished > 0 {
		return refusal.Errorf("not every card is finished; simperso store list shows each row's state")
	}
	return nil
}

func printBatch(e *cli.Env, r batch.Report) {
	for _, c := range r.Cards {
		if c.Outcome != batch.Verified && c.Outcome != batch.AlreadyDone {
			e.Printf("%v\n", c)
			printChanges(e, c.Changes)
		}
	}
	if r.Planned > 0 {
		e.Printf("%d planned, ", r.Planned)
	}
	e.Printf("%d verified, %d already done, %d failed, %d unfinished, in %.1f s\n", r.Verified, r.AlreadyDone, r.Failed, r.Unfinished, r.Seconds)
}
