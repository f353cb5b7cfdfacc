package store_test

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"simkit/hsm"
	"simkit/internal/base/sqlitefile"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
)

func TestSafetyOnBothDatabases(t *testing.T) {
	tests := map[string]func(fixture){
		"deletions":             fixture.deletions,
		"older copies":          fixture.olderCopies,
		"lost inventory":        fixture.lostInventory,
		"one damaged row":       fixture.oneDamagedRow,
		"replaced row":          fixture.replacedDamagedRow,
		"missing items":         fixture.missingItems,
		"unvouched row":         fixture.unvouchedRow,
		"row and page put back": fixture.rowAndPagePutBack,
		"flawed slot":           fixture.flawedSlot,
		"dropped table":         fixture.droppedTable,
		"migration":             fixture.migration,
		"read-only version 1":   fixture.readOnlyVersion1,
		"killed migration":      fixture.killedMigration,
		"rekey":                 fixture.rekey,
		"refused rekey":         fixture.refusedRekey,
		"killed rekey":          fixture.killedRekey,
		"undelivered slot":      fixture.undeliveredSlot,
	}
	onBothDatabases(t, tests, func(t *testing.T, server *rig.Postgres) {
		t.Run("whole or none", func(t *testing.T) { wholeOrNone(t, server.NewDatabase()) })
		for _, name := range []string{"migration", "rekey"} {
			t.Run(name+" through pgbouncer", func(t *testing.T) { tests[name](create(t, server.Pooler(server.NewDatabase(), true), "")) })
		}
	})
}

// outside opens the database as another tool would.
func (f fixture) outside() *sql.DB {
	db := testkit.Must(sqlitefile.Open(f.location, "_pragma=busy_timeout(60000)"))
	if store.IsURL(f.location) {
		db = testkit.Must(sql.Open("pgx", f.location+"&default_query_exec_mode=cache_describe"))
	}
	f.Cleanup(func() { db.Close() })
	return db
}

func (f fixture) edit(statements ...string) {
	f.Helper()
	db := f.outside()
	defer db.Close()
	for _, statement := range statements {
		_, err := db.Exec(statement)
		testkit.Check(f, err)
	}
}

// reopened is the store as another command has it.
func (f fixture) reopened(sealer hsm.Sealer) fixture {
	f.Helper()
	s := testkit.Must(store.Open(f.location))
	f.Cleanup(func() { s.Close() })
	testkit.Check(f, s.Unlock(sealer))
	f.Store = s
	return f
}

// wantFlaws wants Check to find one flaw for each pattern, in which " ... " stands for any text.
func (f fixture) wantFlaws(patterns ...string) {
	f.Helper()
	var flaws []error
	testkit.Must(f.Check(func(flaw error) { flaws = append(flaws, flaw) }))
	if len(flaws) != len(patterns) {
		f.Fatalf("want %q, got %q", patterns, flaws)
	}
	for i, flaw := range flaws {
		if !errors.Is(flaw, store.ErrDamaged) {
			f.Errorf("%v is not ErrDamaged", flaw)
		}
		for words := range strings.SplitSeq(patterns[i], " ... ") {
			testkit.WantError(f, flaw, words)
		}
	}
}

var namedKinds = []string{"journal", "a kind yet to come"}

// stock fills every table, with n rows in all.
func (f fixture) stock(n int) {
	f.fill()
	testkit.Must(f.add(false, generated(n)[3:]...))
	for _, kind := range namedKinds {
		testkit.Check(f, f.PutNamed(kind, "item", []byte("data of "+kind)))
	}
}

// contents are all that a store holds, but for its slots and its audit log.
type contents struct {
	Rows, History []store.Row
	Named         [][]byte
}

func (f fixture) contents() contents {
	c := contents{Rows: f.rows(), Named: [][]byte{testkit.Must(f.OP("lab"))}}
	history, _, err := f.History(c.Rows[0])
	testkit.Check(f, err)
	c.History = history
	for _, kind := range namedKinds {
		c.Named = append(c.Named, testkit.Must(f.GetNamed(kind, "item")))
	}
	return c
}

func (f fixture) wantContents(want contents) {
	f.Helper()
	got := f.contents()
	if fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", want) { // which is quicker than the diff
		f.Fatalf("the contents differ: %s", cmp.Diff(want, got))
	}
}

// wantEventsAfter wants the audit log to hold the earlier events, and then those with the actions.
func (f fixture) wantEventsAfter(earlier []store.Event, actions ...string) {
	f.Helper()
	events := testkit.Must(f.Events())
	var later []string
	for _, event := range events[len(earlier):] {
		later = append(later, event.Action)
	}
	if !cmp.Equal(events[:len(earlier)], earlier) || !cmp.Equal(later, actions) {
		f.Errorf("want %v and then %q, got %v", earlier, actions, events)
	}
}
