package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// A tx is a transaction. Items are written through save, put, remove and appendLog, which
// keep the inventory; one that a bare exec writes counts as damaged.
type tx struct {
	*sql.Tx
	*Store
	mode      access
	inventory *inventory // nil while a store is locked, or has version 1
}

func (t tx) exec(query string, args ...any) error {
	_, err := t.Exec(t.db.dialect(query), args...)
	return err
}

func (t tx) execAll(statements []string) error {
	for _, statement := range statements {
		if err := t.exec(statement); err != nil {
			return err
		}
	}
	return nil
}

// A statement is run many times, until its transaction ends.
type statement func(args ...any) (sql.Result, error)

// prepare leaves nothing in a PostgreSQL session, which behind a pooler is the next client's.
func (t tx) prepare(query string) (statement, error) {
	query = t.db.dialect(query)
	if t.db.postgres {
		return func(args ...any) (sql.Result, error) { return t.Exec(query, args...) }, nil
	}
	prepared, err := t.Prepare(query)
	if err != nil {
		return nil, err
	}
	return prepared.Exec, nil
}

// each runs a query and calls row after scanning each result into dest.
func (t tx) each(query string, args, dest []any, row func() error) error {
	rows, err := t.Query(t.db.dialect(query), args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		if err := row(); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (t tx) number(query string, args ...any) (n int64, err error) {
	err = t.QueryRow(t.db.dialect(query), args...).Scan(&n)
	return n, err
}

func (t tx) numbers(query string, args ...any) (all []int64, err error) {
	var n int64
	err = t.each(query, args, []any{&n}, func() error {
		all = append(all, n)
		return nil
	})
	return all, err
}

// An access is what a transaction may do.
type access int

const (
	// reading sees a single state of the store.
	reading access = iota
	// salvaging is reading that leaves out what the database cannot read.
	salvaging
	// writing is for a short change that waits for nothing but the database.
	writing
	// loading is for a change that may wait for its input, or for the user.
	loading
)

func (a access) readOnly() bool { return a == reading || a == salvaging }

// transact runs do in one transaction, and knows nothing of keys.
func (s *Store) transact(mode access, do func(tx) error) error {
	err := s.beginAndCommit(mode, do)
	if isDiskFailure(err) && !errors.Is(err, ErrReadOnly) {
		return fmt.Errorf("%s: %w; %w", s.db.name, err, errDisk)
	}
	return err
}

func (s *Store) beginAndCommit(mode access, do func(tx) error) error {
	options := sql.TxOptions{ReadOnly: mode.readOnly()}
	if s.db.postgres {
		options.Isolation = sql.LevelReadCommitted // so that a writer sees all that came before its turn
		if mode.readOnly() {
			options.Isolation = sql.LevelRepeatableRead
		}
	}
	begun, err := s.db.BeginTx(context.Background(), &options)
	if err != nil {
		return err
	}
	defer begun.Rollback() //nolint:errcheck // it is committed, or a lost connection rolls back by itself
	t := tx{Tx: begun, Store: s, mode: mode}
	if err := t.awaitTurn(); err != nil {
		return err
	}
	if err := t.prepareSalvage(); err != nil {
		return err
	}
	if err := do(t); err != nil {
		return err
	}
	if mode == salvaging { // SQLite refuses to commit once it has met damage
		return nil
	}
	return t.Commit()
}

// awaitTurn makes PostgreSQL's writers go one at a time, as SQLite's do. Each takes this
// lock before any other, so that they cannot deadlock.
func (t tx) awaitTurn() error {
	const lock = `SELECT pg_advisory_xact_lock(126875035396468)` // "simkit" in ASCII
	switch {
	case !t.db.postgres || t.mode.readOnly():
		return nil
	case t.mode == writing: // a station that is cut off must not hold up the others
		return t.exec(lock + `, set_config('idle_in_transaction_session_timeout', '30s', true)`)
	}
	return t.exec(lock)
}

// once runs do in one transaction on an unlocked store.
func (s *Store) once(mode access, do func(tx) error) error {
	err := s.transact(mode, func(t tx) error {
		t, err := t.enter()
		if err != nil {
			return err
		}
		if err := do(t); err != nil {
			return err
		}
		return t.saveInventory()
	})
	switch {
	case errors.Is(err, ErrReadOnly):
		return err
	case !mode.readOnly() && isReadOnly(err):
		return fmt.Errorf("%s: %w (%w); get the right to write it, or work on a copy", s.db.name, ErrReadOnly, err)
	case isUnreadable(err):
		return fmt.Errorf("%s: %w: %w", s.db.name, err, errCorrupt)
	}
	return err
}

// enter makes sure that the data key is still the store's, and loads the inventory.
// Nothing is written to a store of version 1 before it is migrated.
func (t tx) enter() (tx, error) {
	found, err := t.version()
	if err != nil {
		return t, err
	}
	if found >= version {
		t.inventory, err = t.loadInventory()
		return t, err
	}
	if t.mode.readOnly() {
		return t, nil
	}
	t.inventory = newInventory()
	if err := t.migrate(); err != nil {
		return t, fmt.Errorf("%s: %w: it has version 1, and bringing it to version %d fails (%w); open it once as its owner, with room on the disk",
			t.db.name, ErrReadOnly, version, err)
	}
	return t, nil
}

// retrying outlasts a restart of the server. The transaction may run again, even after its
// commit went through unacknowledged.
func (s *Store) retrying(transaction func() error) error {
	return s.db.outlast(transient, transaction)
}

// readLocked reads what needs no key.
func (s *Store) readLocked(do func(tx) error) error {
	err := s.retrying(func() error { return s.transact(reading, do) })
	if isUnreadable(err) {
		return fmt.Errorf("%s: %w: %w", s.db.name, err, errCannotOpen)
	}
	return err
}

func (s *Store) read(do func(tx) error) error {
	return s.retrying(func() error { return s.once(reading, do) })
}

func (s *Store) write(do func(tx) error) error {
	write := func() error {
		return s.retrying(func() error { return s.once(writing, do) })
	}
	if s.AroundWrite != nil {
		return s.AroundWrite(write)
	}
	return write()
}
