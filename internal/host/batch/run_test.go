package batch_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/hsm"
	"simkit/internal/host/batch"
	"simkit/internal/host/perso"
	"simkit/internal/keys/keyfile"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
)

const rightADM = "12345678"

func imsi(n int) string  { return fmt.Sprintf("00101000000010%d", n) }
func iccid(n int) string { return fmt.Sprintf("898821100000000000%d", n) }
func ki(n int) string    { return fmt.Sprintf("%s%d", cards.K[:31], n) }

// notes is a view that keeps only the notes.
type notes []string

func (*notes) Status(string, string)           {}
func (*notes) Done(batch.Result, batch.Report) {}
func (n *notes) Note(text string)              { *n = append(*n, text) }

// newRun returns a batch whose store has a free row for each ADM key. Row n has imsi(n) and ki(n).
func newRun(t *testing.T, admKeys ...string) (*batch.Run, *store.Store) {
	t.Helper()
	dir := t.TempDir()
	s := testkit.Must(store.Create(filepath.Join(dir, "keys.db"), hsm.NewRecoveryKey()))
	t.Cleanup(func() { s.Close() })
	lines := []string{"imsi,ki,opc,adm1"}
	for n, adm := range admKeys {
		lines = append(lines, strings.Join([]string{imsi(n), ki(n), cards.OPc, adm}, ","))
	}
	rows := testkit.WriteFile(t, filepath.Join(dir, "rows.csv"), strings.Join(lines, "\n"))
	testkit.Must(s.Import("import", rows, keyfile.Read(rows, keyfile.Options{}), false))
	return &batch.Run{Options: perso.Options{Ledger: ledgers.New(t).WithStore(s)}, NextFree: true, View: new(notes)}, s
}

func newTwins(t *testing.T, count int) (twins []*emu.Card) {
	for n := range count {
		twins = append(twins, cards.New(t, "sysmousim-sjs1", "iccid: '"+iccid(n)+"'"))
	}
	return twins
}

// stack puts the cards through some readers, and leaves them open.
func stack[C card.Card](readers int, list ...C) *batch.Stack {
	var openers []func() (card.Card, error)
	for _, c := range list {
		openers = append(openers, func() (card.Card, error) { return cards.Logged(c, new([]apdu.Command)), nil })
	}
	return batch.NewStack(readers, openers)
}

// holdsRow checks the IMSI in the coding of TS 31.102, 4.2.2, and K in the place that the SJS1 has for it.
func holdsRow(t *testing.T, twin *emu.Card, n int) {
	t.Helper()
	cards.Holds(t, twin, map[string]string{"USIM/6F07": fmt.Sprintf("0809101000000010%d0", n), "MF/7F20/00FF": ki(n)})
}

func wantCounts(t *testing.T, got, want batch.Report) {
	t.Helper()
	counts := func(r batch.Report) string {
		return fmt.Sprintf("%d verified, %d already done, %d planned, %d failed, %d unfinished", r.Verified, r.AlreadyDone, r.Planned, r.Failed, r.Unfinished)
	}
	if counts(got) != counts(want) || len(got.Cards) != want.Ended()+want.Unfinished {
		t.Fatalf("got %s, want %s: %v", counts(got), counts(want), got.Cards)
	}
}

func wantFree(t *testing.T, s *store.Store, free ...bool) {
	t.Helper()
	for n, want := range free {
		if row := testkit.Must(s.Find(imsi(n))); (row.State == store.Free) != want {
			t.Errorf("row %d is %s", n, row.State)
		}
	}
}

func TestCardsInSeveralReadersGetARowEach(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, slices.Repeat([]string{rightADM}, 5)...)
	twins := newTwins(t, 5)
	report := testkit.Must(run.Serve(t.Context(), stack(3, twins...)))
	wantCounts(t, report, batch.Report{Verified: 5})
	for i, twin := range twins {
		row := testkit.Must(s.Find(iccid(i)))
		holdsRow(t, twin, int(row.IMSI[14]-'0'))
	}
	wantFree(t, s, false, false, false, false, false)
}

func TestACardThatComesBackCountsOnceAndKeepsItsRow(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, rightADM, rightADM)
	twin := newTwins(t, 1)[0]
	wantCounts(t, testkit.Must(run.Serve(t.Context(), stack(1, twin, twin))), batch.Report{Verified: 1})

	next := &batch.Run{Options: run.Options, NextFree: true, View: new(notes)}
	wantCounts(t, testkit.Must(next.Serve(t.Context(), stack(1, twin))), batch.Report{AlreadyDone: 1})
	holdsRow(t, twin, 0)
	wantFree(t, s, false, true)
}

// pulledAtKey returns a card that takes its new K, and is gone before it answers.
func pulledAtKey(twin *emu.Card) card.Card {
	gone := false
	return cards.Hooked(twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if gone {
			return nil, card.ErrRemoved
		}
		response, err := send(cmd)
		gone = cmd.INS == apdu.UpdateBinary && fmt.Sprintf("%X", cmd.Data) == ki(0)
		if gone {
			return nil, card.ErrRemoved
		}
		return response, err
	})
}

func TestAPulledCardKeepsItsRowFromTheNextCard(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, rightADM, rightADM)
	twins := newTwins(t, 2)
	report := testkit.Must(run.Serve(t.Context(), stack[card.Card](1, pulledAtKey(twins[0]), twins[1])))
	wantCounts(t, report, batch.Report{Verified: 1, Unfinished: 1})
	holdsRow(t, twins[1], 1)
}

func TestAPulledCardIsFinishedWhenItIsPutBack(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, rightADM, rightADM)
	twin := newTwins(t, 1)[0]
	report := testkit.Must(run.Serve(t.Context(), stack[card.Card](1, pulledAtKey(twin), twin)))
	wantCounts(t, report, batch.Report{Verified: 1})
	holdsRow(t, twin, 0)
	wantFree(t, s, false, true)
}

func TestADryRunPlansARowForEachCardAndChangesNothing(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, rightADM, rightADM)
	run.DryRun = true
	twins := newTwins(t, 2)
	before := cards.Saved(twins[0]) + cards.Saved(twins[1])
	report := testkit.Must(run.Serve(t.Context(), stack(1, twins...)))
	wantCounts(t, report, batch.Report{Planned: 2})
	for n, result := range report.Cards {
		if string(result.IMSI) != imsi(n) || len(result.Changes) == 0 {
			t.Errorf("the plan of card %d is %v, with %d changes", n, result, len(result.Changes))
		}
	}
	if cards.Saved(twins[0])+cards.Saved(twins[1]) != before {
		t.Error("a card has changed")
	}
	wantFree(t, s, true, true)
}

func TestTheCountIsNotOvershotByIdleReaders(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, rightADM, rightADM, rightADM)
	run.Count = 2
	wantCounts(t, testkit.Must(run.Serve(t.Context(), stack(3, newTwins(t, 3)...))), batch.Report{Verified: 2})
	wantFree(t, s, false, false, true)
}

func TestTheBatchStopsWhenTheRowsRunOut(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, rightADM)
	twins := newTwins(t, 3)
	before := cards.Saved(twins[1]) + cards.Saved(twins[2])
	report, err := run.Serve(t.Context(), stack(1, twins...))
	if !errors.Is(err, store.ErrExhausted) {
		t.Errorf("it ends with %v", err)
	}
	wantCounts(t, report, batch.Report{Verified: 1, Failed: 1})
	if cards.Saved(twins[1])+cards.Saved(twins[2]) != before {
		t.Error("a card without a row has changed")
	}
}

func TestAWrongKeyFileCostsTwoCardsATryHoweverManyReadersThereAre(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, slices.Repeat([]string{"87654321"}, 4)...)
	twins := newTwins(t, 4)
	_, err := run.Serve(t.Context(), stack(4, twins...))
	testkit.WantError(t, err, "two cards in a row refused their ADM key")
	var tries []int
	for _, twin := range twins {
		tries = append(tries, twin.Profile().PIN(fs.ADM1).Tries)
	}
	slices.Sort(tries)
	if !slices.Equal(tries, []int{2, 2, 3, 3}) {
		t.Errorf("the cards have %v tries left", tries)
	}
	wantFree(t, s, true, true, true, true)
}

func TestRefusalsThatAreNotInARowDoNotStopTheBatch(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, rightADM, rightADM, rightADM)
	var list []card.Card
	for n, twin := range newTwins(t, 4) {
		if n%2 == 0 {
			isKey := func(cmd apdu.Command) bool { return cmd.INS == apdu.Verify && len(cmd.Data) > 0 }
			list = append(list, cards.Hooked(twin, cards.Answering(isKey, "63C2")))
		} else {
			list = append(list, twin)
		}
	}
	wantCounts(t, testkit.Must(run.Serve(t.Context(), stack(1, list...))), batch.Report{Verified: 2, Failed: 2})
}

func TestACardThatCannotBeOpenedFailsAlone(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, rightADM)
	twin := newTwins(t, 1)[0]
	report := testkit.Must(run.Serve(t.Context(), batch.NewStack(1, []func() (card.Card, error){
		func() (card.Card, error) { return nil, errors.New("the card is mute") },
		func() (card.Card, error) { return nil, card.ErrRemoved },
		func() (card.Card, error) { return twin, nil },
	})))
	wantCounts(t, report, batch.Report{Verified: 1, Failed: 1})
	if reason := report.Cards[0].Reason; reason != "the card is mute" {
		t.Errorf("the reason is %q", reason)
	}
}

func TestAnInterruptFinishesTheCardInHandAndTakesNoOther(t *testing.T) {
	t.Parallel()
	run, s := newRun(t, rightADM, rightADM)
	twins := newTwins(t, 2)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	first := cards.Hooked(twins[0], func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		interrupt()
		return send(cmd)
	})
	wantCounts(t, testkit.Must(run.Serve(ctx, stack[card.Card](1, first, twins[1]))), batch.Report{Verified: 1})
	holdsRow(t, twins[0], 0)
	wantFree(t, s, false, true)
}

func TestAModelsCaveatIsNotedOnce(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, rightADM, rightADM)
	testkit.Must(run.Serve(t.Context(), stack(1, cards.New(t, "fairwaves"), cards.New(t, "fairwaves"))))
	if all := strings.Join(*run.View.(*notes), "\n"); strings.Count(all, "rest on one source") != 1 {
		t.Errorf("the notes are:\n%s", all)
	}
}

func TestAForcedKeyCostsACardOneTryHoweverOftenItComesBack(t *testing.T) {
	t.Parallel()
	run, _ := newRun(t, "87654321")
	run.Options.ForceADM = true
	twin := newTwins(t, 1)[0]
	_, err := run.Serve(t.Context(), stack(1, twin, twin, twin))
	testkit.WantError(t, err, "the batch stops")
	if tries := twin.Profile().PIN(fs.ADM1).Tries; tries != 2 {
		t.Errorf("%d tries are left", tries)
	}
}
