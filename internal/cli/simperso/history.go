package simperso

import (
	"fmt"
	"slices"

	"simkit/internal/cli"
	"simkit/internal/host/history"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

var ledgerCommand = &cli.Command{
	Name: "history", Summary: "list the runs that changed cards and, on request, their keys",
	Help: `It lists the runs in the state folder and in the store, oldest first, and then the records of gp put-keys.
With --card it lists those on cards with that card's ICCID, and presents nothing to the card.
Showing a store's secrets is noted in its audit log.`,
	Example: `simperso history
simperso history --card pcsc:0 --store keys.db --show-secrets`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		card := f.String("card", "", "list only the runs of this `CARD`'s ICCID: "+cli.CardForms)
		showSecrets := f.Bool("show-secrets", false, "show the keys and PINs that each run found and wrote")
		stores := newStoreFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			l := newLedger(e)
			if *stores.location != "" {
				opened, err := stores.open(e)
				if err != nil {
					return err
				}
				l = l.WithStore(opened)
			}
			entries, err := l.All()
			if err != nil {
				return err
			}
			changes, err := l.AllKeyChanges()
			if err != nil {
				e.Notef("left out: %v", err)
			}
			if f.Changed("card") {
				entries, changes, err = ofCard(e, *card, entries, changes)
				if err != nil {
					return err
				}
			}
			if *showSecrets && l.Store != nil {
				if err := l.Store.Audit("history", fmt.Sprintf("the secrets of %d runs", len(entries)+len(changes))); err != nil {
					return err
				}
			}
			list := history.Ledger{List: history.Of(entries, *showSecrets), KeyChanges: history.KeyChangesOf(changes, *showSecrets)}
			if *asJSON {
				return cli.PrintJSON(e, list)
			}
			list.Print(e.Stdout)
			return nil
		}
	},
}

func ofCard(e *cli.Env, name string, entries []*ledger.Entry, changes []*ledger.KeyChange) ([]*ledger.Entry, []*ledger.KeyChange, error) {
	c, err := cli.OpenCard(e, name)
	if err != nil {
		return nil, nil, err
	}
	e.Defer(c.Close)
	s, err := perso.Open(e.WithProgress(c), perso.Options{})
	if err != nil {
		return nil, nil, err
	}
	runs := s.RunsOfICCID(entries)
	ofAnother := func(c *ledger.KeyChange) bool {
		return c.ICCID != s.ICCID && !slices.ContainsFunc(runs, func(run *ledger.Entry) bool { return run.Before.ICCID == c.ICCID })
	}
	return runs, slices.DeleteFunc(changes, ofAnother), nil
}
