package store_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filippo.io/age"

	"simkit/hsm"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func (f fixture) statedVersion() (version int) {
	testkit.Check(f, f.outside().QueryRow(`SELECT version FROM simkit`).Scan(&version))
	return version
}

func (f fixture) migration() {
	f.stock(250)
	want, events := f.contents(), testkit.Must(f.Events())
	testkit.Check(f, f.Downgrade())
	f.edit(`UPDATE cards SET state = 'written' WHERE id = 7`)

	f = f.reopened(recovery)
	testkit.Check(f, f.NotMigrated())
	if f.statedVersion() != 2 {
		f.Fatal("the store is not migrated")
	}
	f.wantFlaws("row 7 ... damaged")
	f.edit(`UPDATE cards SET state = 'free' WHERE id = 7`) // so its seal was kept
	f.wantFlaws()
	f.wantContents(want)
	f.wantEventsAfter(events, "migrate")

	// A program of version 1 that still has the store open logs each write in this way.
	if _, err := f.outside().Exec(`INSERT INTO log (kind, card, sealed) VALUES ('audit', 0, 'x')`); err == nil {
		f.Error("version 1 can still write")
	}
	f.edit(`DELETE FROM cards WHERE id = 9`, `UPDATE simkit SET version = 1`)
	f.reopened(recovery).wantFlaws("row 9 ... deleted")

	f.edit(`UPDATE simkit SET version = 4`)
	_, err := store.Open(f.location)
	testkit.WantError(f, err, "upgrade simkit")
}

func (f fixture) readOnlyVersion1() {
	f.stock(5)
	want := f.contents()
	testkit.Check(f, f.Downgrade())
	if store.IsURL(f.location) {
		f.location += "&default_transaction_read_only=on"
	} else { // SQLite only reads a file with a later write version, even for root
		file := testkit.Must(os.OpenFile(f.location, os.O_WRONLY, 0))
		testkit.Must(file.WriteAt([]byte{3}, 18))
		testkit.Check(f, file.Close())
	}
	f = f.reopened(recovery)
	if !errors.Is(f.NotMigrated(), store.ErrReadOnly) || !errors.Is(f.Audit("export", ""), store.ErrReadOnly) {
		f.Errorf("the store is taken for writable: %v", f.NotMigrated())
	}
	f.wantContents(want)
	f.wantFlaws()
	if n := testkit.Must(f.Backup(io.Discard, testkit.Must(age.GenerateX25519Identity()).Recipient())); n != 5 {
		f.Errorf("%d rows are backed up", n)
	}
}

// Both samples hold the row of docs/key-files.md and the operator "lab".
func TestFrozenVersion2Opens(t *testing.T) {
	sample := func(name string) string { return testkit.ReadFile(t, "../../../testdata/formats/"+name) }
	frozen := fixture{T: t, location: testkit.WriteFile(t, filepath.Join(t.TempDir(), "keys.db"), sample("store-v2.db"))}
	frozen.reopened(hsm.Passphrase("frozen"))
	frozen = frozen.reopened(testkit.Must(hsm.ParseRecoveryKey(strings.TrimSpace(sample("store-v2.recovery")))))

	identities := testkit.Must(age.ParseIdentities(strings.NewReader(sample("backup-v1.identity"))))
	backup := testkit.Must(store.OpenBackup(strings.NewReader(sample("backup-v2.age")), identities...))
	restored := inSQLite(t)
	testkit.Must(restored.Restore(backup))
	if len(backup.Omitted) != 1 {
		t.Errorf("the backup lacks %q, want one row", backup.Omitted)
	}
	for _, f := range []fixture{frozen, restored} {
		r := testkit.Must(f.Find("8999901000000123468"))
		if string(r.K) != string(testkit.Hex(cards.K)) || string(testkit.Must(f.OP("lab"))) != string(testkit.Hex(cards.OP)) {
			t.Errorf("%s holds other keys", f.Name())
		}
		f.wantFlaws()
	}
	frozen.edit(`DELETE FROM cards WHERE id = 1`)
	frozen.wantFlaws("ICCID 8999901000000123468, IMSI 001010000000001 ... deleted")
}
