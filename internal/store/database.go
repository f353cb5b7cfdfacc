package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"simkit/internal/sqlitefile"
)

// A database is SQLite or PostgreSQL. Statements are written for SQLite.
type database struct {
	*sql.DB
	name     string // with no password
	postgres bool
}

// IsURL reports whether a store's location is a PostgreSQL database, not a file.
func IsURL(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

func connect(location string) (*database, error) {
	if !IsURL(location) {
		db, err := sqlitefile.Open(location, "mode=rw&_txlock=immediate&_pragma=busy_timeout(60000)"+
			"&_pragma=secure_delete(on)&_pragma=synchronous(extra)&_pragma=cache_size(-48000)")
		if err != nil {
			return nil, err
		}
		db.SetMaxOpenConns(1)
		return &database{DB: db, name: location}, nil
	}
	config, err := pgx.ParseConfig(location)
	if err != nil { // its text may hold the password
		return nil, errors.New("the store's URL is malformed: write postgres://USER@HOST/DATABASE, and put the password in PGPASSWORD or ~/.pgpass")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	db := &database{stdlib.OpenDB(*config), fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database), true}
	db.SetMaxOpenConns(8)
	db.SetMaxIdleConns(8)
	if err := db.Ping(); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot reach %s; check that the server runs and lets this user in: %w", db.name, err), db.Close())
	}
	return db, nil
}

// dialect rewrites a statement for the database.
func (db *database) dialect(query string) string {
	if !db.postgres {
		query, _, _ = strings.Cut(query, " FOR UPDATE") // a transaction holds the whole file
		return query
	}
	query = strings.NewReplacer("BLOB", "BYTEA", "INTEGER PRIMARY KEY AUTOINCREMENT", "BIGSERIAL PRIMARY KEY", "INTEGER", "BIGINT").Replace(query)
	var b strings.Builder
	for n, part := range strings.Split(query, "?") {
		if n > 0 {
			fmt.Fprintf(&b, "$%d", n)
		}
		b.WriteString(part)
	}
	return b.String()
}

// A tx is a transaction on an unlocked store.
type tx struct {
	*sql.Tx
	*Store
}

func (t tx) exec(query string, args ...any) error {
	_, err := t.Exec(t.db.dialect(query), args...)
	return err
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

// lock keeps other writers from a table until the transaction ends.
func (t tx) lock(table string) error {
	if !t.db.postgres {
		return nil
	}
	return t.exec("LOCK TABLE " + table + " IN EXCLUSIVE MODE")
}

// once runs do in one transaction. One that only reads sees a single state of the store.
func (s *Store) once(readOnly bool, do func(tx) error) error {
	options := sql.TxOptions{ReadOnly: readOnly}
	if readOnly && s.db.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	t, err := s.db.BeginTx(context.Background(), &options)
	if err != nil {
		return fmt.Errorf("%s: %w", s.db.name, err)
	}
	if err := do(tx{t, s}); err != nil {
		_ = t.Rollback() // a lost connection rolls back by itself
		return err
	}
	return t.Commit()
}

// outage is how long a station waits for a database that went away.
const outage = 2 * time.Minute

// retrying is once for a function that may run again, even after its commit went
// through unacknowledged. It outlasts a restart of the server.
func (s *Store) retrying(readOnly bool, do func(tx) error) error {
	for deadline := time.Now().Add(outage); ; time.Sleep(100 * time.Millisecond) {
		if err := s.once(readOnly, do); !s.db.postgres || !transient(err) || time.Now().After(deadline) {
			return err
		}
	}
}

func (s *Store) read(do func(tx) error) error { return s.retrying(true, do) }

func (s *Store) write(do func(tx) error) error {
	if s.AroundWrite != nil {
		return s.AroundWrite(func() error { return s.retrying(false, do) })
	}
	return s.retrying(false, do)
}

func transient(err error) bool {
	if server := new(pgconn.PgError); errors.As(err, &server) {
		class := server.Code[:min(2, len(server.Code))] // connection, rollback, operator intervention
		return class == "08" || class == "40" || class == "57"
	}
	return err != nil && (errors.As(err, new(*pgconn.ConnectError)) || errors.As(err, new(net.Error)) || pgconn.SafeToRetry(err) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed))
}
