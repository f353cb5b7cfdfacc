package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// outage is how long a station waits for a database that went away.
const outage = 2 * time.Minute

// A Notef tells the user why a command takes its time.
type Notef func(format string, args ...any)

func (db *database) note(format string, args ...any) {
	if db.notef != nil {
		db.notef(format, args...)
	}
}

// outlast runs try until it succeeds or fails in a way that will not pass.
func (db *database) outlast(passing func(error) bool, try func() error) error {
	deadline := time.Now().Add(outage)
	for first := true; ; first = false {
		err := try()
		if !db.postgres || !passing(err) {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%s has been away for %v; run the command again when it is back: %w", db.name, outage, err)
		}
		if first {
			db.note("waiting up to %v for %s: %v", outage, db.name, err)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// reach makes the first contact. It waits for a server that has said to come back later,
// but not for an address where nothing answers, which may as well be mistyped.
func (db *database) reach() error {
	answered := false
	return db.outlast(func(err error) bool {
		answered = answered || isPutOff(err)
		return isPutOff(err) || answered && postgresCode(err) == "" && transient(err)
	}, db.ping)
}

// ping says when a pooler lets it in and then holds it, as one does that has no server to give.
func (db *database) ping() error {
	conn, err := db.Conn(context.Background())
	if err != nil {
		return err
	}
	defer conn.Close()
	held := time.AfterFunc(time.Second, func() { db.note("waiting for %s, which has taken the login and does not answer yet", db.name) })
	defer held.Stop()
	_, err = conn.ExecContext(context.Background(), `SELECT 1`) // the driver's own ping hides the cause
	return err
}

// isPutOff reports a server that starts or stops, or a pooler whose server is away.
func isPutOff(err error) bool {
	const cannotConnectNow = "57P03"
	if !errors.As(err, new(*pgconn.ConnectError)) { // the login has succeeded
		return transient(err)
	}
	cause, isAnswer := errors.AsType[*pgconn.PgError](err)
	if !isAnswer {
		return false
	}
	// pgbouncer has one code for all that it refuses, a wrong password too.
	return cause.Code == cannotConnectNow || strings.Contains(cause.Message, "server login has been failing")
}
