package store

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"filippo.io/age"

	"simkit/card/ef"
	"simkit/internal/refusal"
)

const backupVersion = 1

// A backup is an age file of JSON lines: one with the version, one for each row, named
// item and log entry, and one that ends it. Data is what the store keeps encrypted.
type backupLine struct {
	Version int      `json:"simkit-backup,omitempty"`
	Table   string   `json:"table,omitempty"`
	ID      int64    `json:"id,omitempty"`
	ICCID   ef.ICCID `json:"iccid,omitempty"`
	IMSI    ef.IMSI  `json:"imsi,omitempty"`
	State   State    `json:"state,omitempty"`
	Claim   string   `json:"claim,omitempty"`
	Kind    string   `json:"kind,omitempty"`
	Name    string   `json:"name,omitempty"`
	Data    []byte   `json:"data,omitempty"`
}

// Backup writes all that the store holds, but for its slots, and returns the number of rows.
func (s *Store) Backup(w io.Writer, recipients ...age.Recipient) (rows int, err error) {
	if err := s.Audit("backup", fmt.Sprintf("for %d recipients", len(recipients))); err != nil {
		return 0, err
	}
	encrypted, err := age.Encrypt(w, recipients...)
	if err != nil {
		return 0, err
	}
	encoder := json.NewEncoder(encrypted)
	write := func(line backupLine, flaw error) error {
		if flaw != nil {
			return flaw
		}
		return encoder.Encode(line)
	}
	err = s.once(true, func(t tx) error {
		err := write(backupLine{Version: backupVersion}, nil)
		if err == nil {
			err = t.rows(`ORDER BY id`, nil, func(r Row, flaw error) error {
				rows++
				return write(backupLine{Table: "cards", ID: r.ID, ICCID: r.ICCID, IMSI: r.IMSI, State: r.State, Claim: r.Claim, Data: r.payload()}, flaw)
			})
		}
		if err == nil {
			err = t.named(``, nil, func(i namedItem) error {
				return write(backupLine{Table: "named", Kind: i.kind, Name: i.name, Data: i.data}, i.err)
			})
		}
		if err == nil {
			err = t.log(``, nil, func(e logEntry) error {
				return write(backupLine{Table: "log", Kind: e.kind, ID: e.card, Data: e.data}, e.err)
			})
		}
		return write(backupLine{Table: "end"}, err)
	})
	if err != nil {
		return 0, err
	}
	return rows, encrypted.Close()
}

// A Backup is one that has been decrypted up to its version.
type Backup struct{ lines *bufio.Scanner }

// OpenBackup checks that r is a backup that one of the identities opens.
func OpenBackup(r io.Reader, identities ...age.Identity) (Backup, error) {
	decrypted, err := age.Decrypt(r, identities...)
	if errors.As(err, new(*age.NoIdentityMatchError)) {
		return Backup{}, refusal.Errorf("the backup was made for another passphrase or identity")
	} else if err != nil {
		return Backup{}, fmt.Errorf("this is not a backup, which is an age file: %w", err)
	}
	b := Backup{bufio.NewScanner(decrypted)}
	b.lines.Buffer(nil, 16<<20)
	switch first, err := b.next(); {
	case err != nil:
		return b, err
	case first.Version != backupVersion:
		return b, fmt.Errorf("the backup has version %d, and this program reads version %d: upgrade simkit", first.Version, backupVersion)
	}
	return b, nil
}

func (b Backup) next() (line backupLine, err error) {
	if !b.lines.Scan() || json.Unmarshal(b.lines.Bytes(), &line) != nil {
		return line, errors.Join(errors.New("the backup is damaged, cut short or not one of simperso's; use another copy"), b.lines.Err())
	}
	return line, nil
}

// Restore fills an empty store, whole or not at all, and returns the number of rows.
func (s *Store) Restore(b Backup) (rows int, err error) {
	im := importer{inserts: map[int]*sql.Stmt{}}
	err = s.once(false, func(t tx) error {
		im.tx = t
		err := t.lock("cards")
		if n, countErr := t.number(`SELECT (SELECT count(*) FROM cards) + (SELECT count(*) FROM named)`); err != nil || countErr != nil {
			return errors.Join(err, countErr)
		} else if n > 0 {
			return fmt.Errorf("%s is not empty, and is left as it is; restore into a new store", s.db.name)
		}
		for line := (backupLine{}); line.Table != "end"; {
			if line, err = b.next(); err != nil {
				return err
			}
			if err := im.restore(line); err != nil {
				return err
			}
		}
		return t.audit(0, "restore", fmt.Sprintf("%d rows", im.Added))
	})
	return im.Added, err
}

func (im *importer) restore(line backupLine) error {
	switch line.Table {
	case "named":
		return im.put(line.Kind, line.Name, line.Data)
	case "log":
		return im.appendLog(line.Kind, line.ID, line.Data)
	case "end":
		return nil
	}
	r := Row{ID: line.ID, State: line.State, Claim: line.Claim}
	r.ICCID, r.IMSI = line.ICCID, line.IMSI
	if line.Table != "cards" || !slices.Contains(States, r.State) || r.setPayload(line.Data) != nil {
		return errors.New("the backup holds an entry that this program cannot read")
	}
	added, err := im.insert(im.values(nil, &r))
	if im.Added++; err == nil && added != 1 {
		err = fmt.Errorf("the backup holds %v twice", r)
	}
	return err
}
