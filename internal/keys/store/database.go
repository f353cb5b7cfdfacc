package store

import (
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
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"simkit/internal/base/sqlitefile"
)

// A database is SQLite or PostgreSQL. Statements are written for SQLite.
type database struct {
	*sql.DB
	name     string // with no password
	postgres bool
	notef    Notef // may be nil
}

func connect(location string, notef Notef) (*database, error) {
	if IsURL(location) {
		return connectPostgres(location, notef)
	}
	db, err := sqlitefile.Open(location, "mode=rw&_txlock=immediate&_pragma=busy_timeout(60000)"+
		"&_pragma=secure_delete(on)&_pragma=synchronous(extra)&_pragma=cache_size(-36000)")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &database{DB: db, name: location}, nil
}

func connectPostgres(location string, notef Notef) (*database, error) {
	config, err := parseURL(location)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	if !strings.Contains(location, "default_query_exec_mode=") {
		// By default pgx names its statements, and a pooler in transaction mode loses or mixes those.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	db := &database{
		DB:       stdlib.OpenDB(*config),
		name:     fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database),
		postgres: true,
		notef:    notef,
	}
	db.SetMaxOpenConns(8)
	db.SetMaxIdleConns(8)
	if err := db.reach(); err != nil {
		db.Close()
		return nil, fmt.Errorf("cannot reach %s; check that the server runs and lets this user in: %w", db.name, err)
	}
	return db, nil
}

var postgresWords = strings.NewReplacer(
	"BLOB", "BYTEA",
	"INTEGER PRIMARY KEY AUTOINCREMENT", "BIGSERIAL PRIMARY KEY",
	"INTEGER", "BIGINT",
	" WITHOUT ROWID", "",
)

// dialect rewrites a statement for the database.
func (db *database) dialect(query string) string {
	if !db.postgres {
		query, _, _ = strings.Cut(query, " FOR UPDATE") // a transaction holds the whole file
		return query
	}
	var b strings.Builder
	for n, part := range strings.Split(postgresWords.Replace(query), "?") {
		if n > 0 {
			fmt.Fprintf(&b, "$%d", n)
		}
		b.WriteString(part)
	}
	return b.String()
}

// sqliteCode returns the primary result code of an error of SQLite's, or zero.
func sqliteCode(err error) int {
	var cause *sqlite.Error
	if !errors.As(err, &cause) {
		return 0
	}
	return cause.Code() & 0xFF
}

// postgresCode returns the SQLSTATE of an error of the server's, or "".
func postgresCode(err error) string {
	var cause *pgconn.PgError
	if !errors.As(err, &cause) {
		return ""
	}
	return cause.Code
}

func isNotADatabase(err error) bool { return sqliteCode(err) == sqlite3.SQLITE_NOTADB }

// isUnreadable reports a part of the database that is destroyed.
func isUnreadable(err error) bool {
	const dataCorrupted, indexCorrupted = "XX001", "XX002"
	server := postgresCode(err)
	return sqliteCode(err) == sqlite3.SQLITE_CORRUPT || server == dataCorrupted || server == indexCorrupted || isMissingTable(err)
}

func isMissingTable(err error) bool {
	const undefinedTable = "42P01"
	return postgresCode(err) == undefinedTable || sqliteCode(err) == sqlite3.SQLITE_ERROR && strings.Contains(err.Error(), "no such table")
}

func isDiskFailure(err error) bool {
	code := sqliteCode(err)
	return code == sqlite3.SQLITE_IOERR || code == sqlite3.SQLITE_FULL
}

func isReadOnly(err error) bool {
	const readOnlyTransaction, insufficientPrivilege = "25006", "42501"
	file := sqliteCode(err)
	server := postgresCode(err)
	return file == sqlite3.SQLITE_READONLY || file == sqlite3.SQLITE_CANTOPEN ||
		server == readOnlyTransaction || server == insufficientPrivilege
}

func transient(err error) bool {
	if code := postgresCode(err); code != "" {
		const idleTooLong = "25P03"
		class := code[:min(2, len(code))] // connection, rollback, operator intervention
		return class == "08" || class == "40" || class == "57" || code == idleTooLong
	}
	return err != nil && (errors.As(err, new(*pgconn.ConnectError)) || errors.As(err, new(net.Error)) || pgconn.SafeToRetry(err) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed))
}
