package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"filippo.io/age"

	"simkit/card/ef"
)

// Version 2 may name what it lacks. That of a store with key sets has the store's version.
const backupVersion = 2

// A backup is an age file of JSON lines: one with the version, one for each row, named
// item and log entry, one for each flaw of the store, and one that ends it. Data is what
// the store keeps encrypted.
type backupLine struct {
	Version int      `json:"simkit-backup,omitempty"`
	Table   string   `json:"table,omitempty"`
	ID      int64    `json:"id,omitempty"` // of the row, also for an entry of its log
	ICCID   ef.ICCID `json:"iccid,omitempty"`
	IMSI    ef.IMSI  `json:"imsi,omitempty"`
	State   State    `json:"state,omitempty"`
	Claim   string   `json:"claim,omitempty"`
	Kind    string   `json:"kind,omitempty"`
	Name    string   `json:"name,omitempty"`
	Data    []byte   `json:"data,omitempty"`
}

// What a line's Table is when it holds no item.
const (
	lineOmitted = "omitted"
	lineEnd     = "end"
)

// Backup writes all that the store holds, but for its slots, and returns the number of rows.
// What is damaged, deleted or unreadable is [Skipped], and named in the backup. A store that
// cannot be written is backed up without an entry in its audit log.
func (s *Store) Backup(w io.Writer, recipients ...age.Recipient) (rows int, err error) {
	err = s.Audit("backup", fmt.Sprintf("for %d recipients", len(recipients)))
	if err != nil && !errors.Is(err, ErrReadOnly) && !errors.Is(err, errCorrupt) {
		return 0, err
	}
	encrypted, err := age.Encrypt(w, recipients...)
	if err != nil {
		return 0, err
	}
	b := backupWriter{lines: json.NewEncoder(encrypted)}
	if err := s.salvage(b.writeStore); err != nil {
		return 0, err
	}
	if err := encrypted.Close(); err != nil {
		return 0, err
	}
	return b.rows, b.skipped.Err()
}

type backupWriter struct {
	lines   *json.Encoder
	rows    int
	skipped Skipped
	used    []int64 // the rows that read free against the log, in order
}

func (b *backupWriter) writeStore(t tx) error {
	found, err := t.version()
	if err != nil {
		return err
	}
	if err := b.lines.Encode(backupLine{Version: max(backupVersion, found)}); err != nil {
		return err
	}
	used, err := t.allFreeAgainstLog()
	if err != nil {
		return err
	}
	b.used = used
	flaws, err := t.survey(b.writeItem)
	if err != nil {
		return err
	}
	for _, f := range flaws {
		if f.table == slotTable {
			continue
		}
		b.skipped = append(b.skipped, f)
		if err := b.lines.Encode(backupLine{Table: lineOmitted, Name: f.title}); err != nil {
			return err
		}
	}
	return b.lines.Encode(backupLine{Table: lineEnd})
}

func (b *backupWriter) writeItem(i item) error {
	line := backupLine{Table: i.table.name, Data: i.data}
	switch i.table {
	case slotTable:
		return nil
	case cardTable:
		b.rows++
		line.ID = i.id
		line.ICCID = ef.ICCID(i.clear[0])
		line.IMSI = ef.IMSI(i.clear[1])
		line.State = State(i.clear[2])
		line.Claim = i.clear[3]
		if _, used := slices.BinarySearch(b.used, i.id); used { // the new store's inventory would vouch for it
			r, err := asFailed(i)
			if err != nil {
				return err
			}
			line.State = r.State
			line.Data = r.payload()
		}
	case namedTable:
		line.Kind = i.clear[0]
		line.Name = i.clear[1]
	case logTable:
		card, err := strconv.ParseInt(i.clear[1], 10, 64)
		if err != nil {
			return err
		}
		line.Kind = i.clear[0]
		line.ID = card
	}
	return b.lines.Encode(line)
}
