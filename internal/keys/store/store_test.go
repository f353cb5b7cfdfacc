package store_test

import (
	"bytes"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"filippo.io/age"
	"github.com/google/go-cmp/cmp"

	"simkit/hsm"
	"simkit/internal/base/sqlitefile"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

var recovery = hsm.RecoveryKey{1}

type fixture struct {
	*testing.T
	*store.Store
	location string
	dir      string // holds every file that the store writes
}

func create(t *testing.T, location, dir string) fixture {
	s := testkit.Must(store.Create(location, recovery))
	t.Cleanup(func() { s.Close() })
	return fixture{t, s, location, dir}
}

func inSQLite(t *testing.T) fixture {
	dir := filepath.Join(t.TempDir(), "odd ?#% name")
	testkit.Check(t, os.Mkdir(dir, 0o700))
	return create(t, filepath.Join(dir, "keys.db"), dir)
}

func TestOnBothDatabases(t *testing.T) {
	tests := map[string]func(fixture){
		"import": fixture.imports, "all or nothing": fixture.allOrNothing, "no key in clear": fixture.noKeyInClear,
		"tampering": fixture.tampering, "slots": fixture.slots, "claims": fixture.claims, "renew": fixture.renew, "backup": fixture.backup,
	}
	onBothDatabases(t, tests, func(t *testing.T, server *rig.Postgres) {
		from := inSQLite(t)
		from.fill()
		from.copyTo(create(t, server.NewDatabase(), ""))
	})
}

// onBothDatabases runs each test on a new store of either kind, and then what needs the server itself.
func onBothDatabases(t *testing.T, tests map[string]func(fixture), onServer func(*testing.T, *rig.Postgres)) {
	t.Run("SQLite", func(t *testing.T) {
		for name, test := range tests {
			t.Run(name, func(t *testing.T) { test(inSQLite(t)) })
		}
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		server := rig.StartPostgres(t)
		for name, test := range tests {
			t.Run(name, func(t *testing.T) { test(create(t, server.NewDatabase(), server.Dir)) })
		}
		onServer(t, server)
	})
}

func generated(n int) []subscriber.Subscriber {
	g := subscriber.Generator{IMSI: "001010000000001", ICCID: "8999901000000000010", OP: testkit.Hex(cards.OP)}
	all := make([]subscriber.Subscriber, n)
	for i := range all {
		all[i] = testkit.Must(g.Next(subscriber.Subscriber{ADM: []byte("76543210")}))
	}
	return all
}

func lines(subscribers ...subscriber.Subscriber) iter.Seq2[subscriber.Sourced, error] {
	return func(yield func(subscriber.Sourced, error) bool) {
		for i, s := range subscribers {
			if !yield(subscriber.Sourced{Subscriber: s, File: "f.csv", Line: i + 2}, nil) {
				return
			}
		}
	}
}

func (f fixture) add(replace bool, subscribers ...subscriber.Subscriber) (store.Counts, error) {
	return f.Import("import", "f.csv", lines(subscribers...), replace)
}

func (f fixture) rows() (rows []store.Row) {
	for r, err := range f.Rows(store.Filter{}) {
		testkit.Check(f, err)
		rows = append(rows, r)
	}
	return rows
}

// fill puts something in every table, and returns the first row's keys before and after.
func (f fixture) fill() (old, replaced subscriber.Subscriber) {
	old, replaced = generated(1)[0], generated(1)[0]
	replaced.SQN, replaced.Extras = 1<<48-1, []subscriber.Extra{{Name: "name", Value: "'); DROP TABLE cards; --"}}
	testkit.Must(f.add(false, append([]subscriber.Subscriber{old}, generated(3)[1:]...)...))
	testkit.Must(f.add(true, replaced))
	testkit.Must(f.claimNext("tag"))
	testkit.Check(f, errors.Join(f.AddOperator("lab", testkit.Hex(cards.OP)), f.Put(store.Journals, "journal", []byte(cards.K))))
	return old, replaced
}

func (f fixture) imports() {
	all := generated(2100) // more than a page
	all[7].ICCID, all[8].IMSI, all[8].K, all[8].OPc = "", "", nil, nil
	if got := testkit.Must(f.add(false, append(all, all[3])...)); got != (store.Counts{Added: 2100, Unchanged: 1}) {
		f.Errorf("first import: %+v", got)
	}
	events := len(testkit.Must(f.Events()))
	if got := testkit.Must(f.add(false, all[:50]...)); got != (store.Counts{Unchanged: 50}) || len(testkit.Must(f.Events())) != events {
		f.Errorf("second import: %+v", got)
	}
	rows := f.rows()
	for i, r := range rows {
		if diff := cmp.Diff(all[i], r.Subscriber); diff != "" || (r.State == store.NoKey) != (i == 8) || len(rows) != len(all) {
			f.Fatalf("row %d of %d is %s: %s", i, len(rows), r.State, diff)
		}
	}
}

func (f fixture) allOrNothing() {
	first, other := generated(140), generated(140) // more than two INSERTs take
	testkit.Must(f.add(false, first[:2]...))
	crossed := first[0]
	crossed.IMSI = first[1].IMSI
	for want, last := range map[string]subscriber.Subscriber{
		"f.csv:140: the store has ICCID " + string(first[0].ICCID) + " with another K":       other[0],
		"f.csv:140: an earlier line has ICCID " + string(first[5].ICCID) + " with another K": other[5],
		"belong to two different rows": crossed,
	} {
		_, err := f.add(false, append(first[2:140:140], last)...)
		if testkit.WantError(f, err, want); len(f.rows()) != 2 {
			f.Errorf("a refused import left %d rows", len(f.rows()))
		}
	}
}

func (f fixture) noKeyInClear() {
	old, replaced := f.fill()
	searched := 0
	testkit.Check(f, filepath.WalkDir(f.dir, func(path string, d fs.DirEntry, err error) error {
		if err != nil || !d.Type().IsRegular() {
			return nil //nolint:nilerr // the server removes files as it runs
		}
		data, _ := os.ReadFile(path)
		for _, secret := range [][]byte{old.K, old.OPc, replaced.K, old.ADM, testkit.Hex(cards.OP), testkit.Hex(cards.K)} {
			text := hex.EncodeToString(secret)
			if bytes.Contains(data, secret) || bytes.Contains(data, []byte(text)) || bytes.Contains(data, []byte(strings.ToUpper(text))) {
				f.Errorf("%s holds a secret", path)
			}
		}
		if searched += bytes.Count(data, []byte(old.IMSI)); !store.IsURL(f.location) && testkit.Must(d.Info()).Mode().Perm() != 0o600 {
			f.Errorf("%s is not private", path)
		}
		return nil
	}))
	if searched == 0 {
		f.Error("the search does not even find the IMSI")
	}
}

func (f fixture) tampering() {
	f.fill()
	db := testkit.Must(sqlitefile.Open(f.location, ""))
	if store.IsURL(f.location) {
		db = testkit.Must(sql.Open("pgx", f.location))
	}
	defer db.Close()
	flaws := func() (found []string) {
		testkit.Must(f.Check(func(err error) { found = append(found, strings.Fields(err.Error())[0]) }))
		return found
	}
	var second, third []byte
	testkit.Check(f, errors.Join(db.QueryRow(`SELECT sealed FROM cards WHERE id = 2`).Scan(&second), db.QueryRow(`SELECT sealed FROM cards WHERE id = 3`).Scan(&third)))
	flipped := bytes.Clone(second)
	flipped[20] ^= 1
	for _, step := range []struct {
		statement string
		args      []any
		want      string
	}{
		{`SELECT 1`, nil, "[]"},
		{`UPDATE cards SET sealed = $1 WHERE id = 2`, []any{flipped}, "[row]"},
		{`UPDATE cards SET sealed = CASE id WHEN 2 THEN $1 WHEN 3 THEN $2 ELSE sealed END`, []any{third, second}, "[row row]"},
		{`UPDATE cards SET state = 'free' WHERE id = 1`, nil, "[row row row]"},
		{`UPDATE slots SET label = 'x'`, nil, "[slot row row row]"},
		{`UPDATE log SET card = 9 WHERE kind = 'history'`, nil, "[slot row row row log]"},
	} {
		if testkit.Must(db.Exec(step.statement, step.args...)); fmt.Sprint(flaws()) != step.want {
			f.Errorf("after %s: %v, want %s", step.statement, flaws(), step.want)
		}
	}
	if _, err := f.Find("001010000000002"); !errors.Is(err, store.ErrDamaged) {
		f.Errorf("a swapped row is used: %v", err)
	}
}

func (f fixture) slots() {
	second := hsm.NewRecoveryKey()
	testkit.WantError(f, f.RemoveSlot(1), "the last way")
	testkit.Check(f, f.AddSlot(second))
	testkit.WantError(f, f.RemoveSlot(1), "no other is shown to work")
	testkit.WantError(f, f.RemoveSlot(1, store.Credential{Sealer: hsm.NewRecoveryKey()}), "fits no slot")
	testkit.Check(f, f.RemoveSlot(1, store.Credential{Sealer: second}))
	again := testkit.Must(store.Open(f.location))
	defer again.Close()
	testkit.WantError(f, again.Unlock(recovery), "replaced or removed")
	testkit.WantError(f, again.Unlock(hsm.Passphrase("x")), "no passphrase slot")
	testkit.Check(f, again.Unlock(second))
	_, err := store.Create(f.location, recovery)
	testkit.WantError(f, err, "left as it is")
}

// claimNext claims the first free row that no other caller gets first.
func (f fixture) claimNext(tag string) (store.Row, error) {
	for row, err := range f.FreeRows() {
		if err != nil {
			return row, err
		}
		claimed, err := f.Move(row, store.Progress{State: store.Claimed, Claim: tag})
		if !errors.Is(err, store.ErrMoved) {
			return claimed, err
		}
	}
	return store.Row{}, store.ErrExhausted
}

func (f fixture) claims() {
	all := generated(40)
	testkit.Must(f.add(false, all...))
	var claimed sync.Map
	var stations sync.WaitGroup
	for station := range 4 {
		stations.Go(func() {
			for i := range 10 {
				tag := fmt.Sprint(station, "-", i)
				r := testkit.Must(f.claimNext(tag))
				if _, twice := claimed.LoadOrStore(r.ID, tag); twice || testkit.Must(f.Claimed(tag)).ID != r.ID {
					f.Errorf("row %d went to two cards, or its card got another", r.ID)
				}
			}
		})
	}
	stations.Wait()
	_, err := f.claimNext("late")
	testkit.WantError(f, err, "no free row")

	row := testkit.Must(f.Find(string(all[0].ICCID)))
	verified := store.Progress{State: store.Verified, Claim: row.Claim, CardSQN: 0x100, ICCID: all[1].ICCID}
	testkit.Must(f.Move(row, verified))
	testkit.Must(f.Move(row, verified)) // as after a commit whose answer was lost
	if now := testkit.Must(f.Claimed(row.Claim)); now.State != store.Verified || now.SQN != 0x120 || now.ICCID != row.ICCID {
		f.Errorf("%+v", now)
	}
	testkit.Check(f, f.Release(string(row.IMSI)))
	_, err = f.Move(row, verified)
	testkit.WantError(f, err, "has taken or changed it")
}

func (f fixture) renew() {
	old := generated(3)
	testkit.Must(f.add(false, old...))
	testkit.Must(f.Move(testkit.Must(f.Find(string(old[2].ICCID))), store.Progress{State: store.Claimed, Claim: "tag"}))
	g := subscriber.Generator{IMSI: "262010000000099"}
	if n := testkit.Must(f.Renew(store.Filter{}, 0, g.Next)); n != 2 {
		f.Errorf("%d rows are renewed", n)
	}
	row := testkit.Must(f.Find(string(old[1].ICCID)))
	history, _, err := f.History(row)
	if row.IMSI != "262010000000100" || bytes.Equal(row.K, old[1].K) || !bytes.Equal(row.ADM, old[1].ADM) || err != nil || !cmp.Equal(history[0].Subscriber, old[1]) {
		f.Errorf("%+v, with the history %+v, %v", row, history, err)
	}
}

func (f fixture) backup() {
	f.fill()
	f.copyTo(inSQLite(f.T))
}

func (f fixture) copyTo(to fixture) {
	identity := testkit.Must(age.GenerateX25519Identity())
	var file bytes.Buffer
	testkit.Must(f.Backup(&file, identity.Recipient()))
	restore := func(b []byte) error {
		backup, err := store.OpenBackup(bytes.NewReader(b), identity)
		if err == nil {
			_, err = to.Restore(backup)
		}
		return err
	}
	testkit.WantError(f, restore(file.Bytes()[:file.Len()-1]), "damaged")
	testkit.Check(f, restore(file.Bytes()))
	testkit.WantError(f, restore(file.Bytes()), "not empty")
	history, _, _ := to.History(to.rows()[0])
	if diff := cmp.Diff(f.rows(), to.rows()); diff != "" || len(history) != 1 || string(testkit.Must(to.Item(store.Journals, "journal"))) != cards.K || len(testkit.Must(to.OP("lab"))) != 16 {
		f.Errorf("the copy differs: %s", diff)
	}
}

// Both samples hold the row of docs/key-files.md and the operator "lab".
func TestFrozenStoreAndBackupOpen(t *testing.T) {
	const dir = "../../../testdata/formats/"
	frozen := fixture{T: t, Store: testkit.Must(store.Open(testkit.WriteFile(t, filepath.Join(t.TempDir(), "keys.db"), testkit.ReadFile(t, dir+"store-v1.db"))))}
	defer frozen.Close()
	testkit.Check(t, frozen.Unlock(hsm.Passphrase("frozen")))
	testkit.Check(t, frozen.Unlock(testkit.Must(hsm.ParseRecoveryKey(strings.TrimSpace(testkit.ReadFile(t, dir+"store-v1.recovery"))))))

	restored := inSQLite(t)
	identities := testkit.Must(age.ParseIdentities(strings.NewReader(testkit.ReadFile(t, dir+"backup-v1.identity"))))
	testkit.Must(restored.Restore(testkit.Must(store.OpenBackup(strings.NewReader(testkit.ReadFile(t, dir+"backup-v1.age")), identities...))))
	for _, f := range []fixture{frozen, restored} {
		r := testkit.Must(f.Find("8999901000000123468"))
		got := fmt.Sprintf("%s %X %X %s %s %s %X", r.IMSI, r.K, r.OPc, r.ADM, r.Extra("acc"), r.State, testkit.Must(f.OP("lab")))
		if want := "001010000000001 " + cards.K + " " + cards.OPc + " 01234567 0002 free " + cards.OP; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		testkit.Must(f.Check(func(err error) { t.Error(err) }))
	}
}
