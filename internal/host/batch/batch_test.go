package batch_test

import (
	"io"
	"path/filepath"
	"sync/atomic"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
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

// A stuck reader always has the same card.
type stuck struct{ card.Card }

func (s stuck) Slots() ([]batch.Slot, bool, error) {
	return []batch.Slot{{Name: "reader", Present: true, Open: func() (card.Card, error) { return s.Card, nil }}}, true, nil
}

func TestARetryDoesNotPresentAnUnansweredKeyAgain(t *testing.T) {
	dir := t.TempDir()
	s := testkit.Must(store.Create(filepath.Join(dir, "keys.db"), hsm.NewRecoveryKey()))
	defer s.Close()
	rows := testkit.WriteFile(t, filepath.Join(dir, "rows.csv"), "imsi,ki,opc,adm1\n001010000000001,"+cards.K+","+cards.OPc+",11111111\n")
	testkit.Must(s.Import("import", rows, keyfile.Read(rows, keyfile.Options{}), false))

	twin := cards.New(t, "fairwaves")
	var presented atomic.Int32
	deaf := cards.Hooked(twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		if cmd.INS == apdu.Verify {
			presented.Add(1)
			return nil, card.ErrRemoved
		}
		return response, err
	})
	run := &batch.Run{
		Options:  perso.Options{ForceADM: true, Ledger: ledgers.New(t).WithStore(s)},
		NextFree: true, Count: 1, View: &batch.Display{Out: io.Discard},
	}
	report := testkit.Must(run.Serve(t.Context(), stuck{deaf}))
	if tries := twin.Profile().PIN(fs.ADM1).Tries; tries != 2 || presented.Load() != 1 || report.Failed != 1 {
		t.Errorf("%d keys were presented and %d tries are left: %+v", presented.Load(), tries, report)
	}
	if row := testkit.Must(s.Find("001010000000001")); row.State != store.Free {
		t.Errorf("the row is %s", row.State)
	}
}
