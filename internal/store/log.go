package store

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"simkit/card/ef"
)

// The kinds of entry in the log table.
const (
	kindAudit   = "audit"
	kindHistory = "history"
)

// An Event is an entry of the audit log. It holds no secret.
type Event struct {
	Time   time.Time `json:"time"`
	Actor  string    `json:"actor"`
	Action string    `json:"action"`
	Detail string    `json:"detail"`
}

// A former row is one as it was before it was replaced.
type former struct {
	Time    time.Time `json:"time"`
	ICCID   ef.ICCID  `json:"iccid"`
	IMSI    ef.IMSI   `json:"imsi"`
	Payload []byte    `json:"payload"`
}

func logPlace(kind string, card int64) []string { return []string{kind, strconv.FormatInt(card, 10)} }

func (t tx) appendLog(kind string, card int64, data []byte) error {
	return t.exec(`INSERT INTO log (kind, card, sealed) VALUES (?, ?, ?)`, kind, card, t.seal(data, logPlace(kind, card)...))
}

func appendJSON[T Event | former](t tx, kind string, card int64, entry T) error {
	data, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	return t.appendLog(kind, card, data)
}

func now() time.Time { return time.Now().UTC().Truncate(time.Second) }

func (t tx) audit(card int64, action, detail string) error {
	return appendJSON(t, kindAudit, card, Event{now(), t.actor, action, detail})
}

func (t tx) remember(r Row) error {
	return appendJSON(t, kindHistory, r.ID, former{now(), r.ICCID, r.IMSI, r.payload()})
}

// A logEntry is a decrypted entry, with the error of a damaged one.
type logEntry struct {
	kind string
	card int64
	data []byte
	err  error
}

func (t tx) log(condition string, args []any, visit func(logEntry) error) error {
	var id int64
	var e logEntry
	var sealed []byte
	return t.each(`SELECT id, kind, card, sealed FROM log `+condition+` ORDER BY id`, args, []any{&id, &e.kind, &e.card, &sealed}, func() error {
		if e.data, e.err = t.open(sealed, logPlace(e.kind, e.card)...); e.err != nil {
			e.err = fmt.Errorf("log entry %d: %w", id, e.err)
		}
		return visit(e)
	})
}

func readLog[T Event | former](s *Store, condition string, args ...any) (entries []T, err error) {
	err = s.read(func(t tx) error {
		entries = nil
		return t.log(condition, args, func(e logEntry) error {
			if entries = append(entries, *new(T)); e.err != nil {
				return e.err
			}
			return json.Unmarshal(e.data, &entries[len(entries)-1])
		})
	})
	return entries, err
}

// Audit adds an event to the audit log.
func (s *Store) Audit(action, detail string) error {
	return s.write(func(t tx) error { return t.audit(0, action, detail) })
}

// Events returns the audit log, oldest first.
func (s *Store) Events() ([]Event, error) { return readLog[Event](s, `WHERE kind = ?`, kindAudit) }

// History returns what a row held before, oldest first, and when each was replaced.
func (s *Store) History(r Row) (rows []Row, replaced []time.Time, err error) {
	entries, err := readLog[former](s, `WHERE card = ? AND kind = ?`, r.ID, kindHistory)
	for i := 0; err == nil && i < len(entries); i++ {
		old := Row{ID: r.ID}
		old.ICCID, old.IMSI = entries[i].ICCID, entries[i].IMSI
		err = old.setPayload(entries[i].Payload)
		rows, replaced = append(rows, old), append(replaced, entries[i].Time)
	}
	return rows, replaced, err
}
