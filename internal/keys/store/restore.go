package store

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"filippo.io/age"

	"simkit/internal/base/refusal"
)

// A Backup is one that has been decrypted up to its version. It can be restored once.
type Backup struct {
	// Rows is how many rows have been restored from it.
	Rows int
	// Omitted names what it lacks, since that was damaged or deleted when it was made.
	Omitted []string

	version int
	lines   *bufio.Scanner
}

// OpenBackup checks that r is a backup that one of the identities opens.
func OpenBackup(r io.Reader, identities ...age.Identity) (*Backup, error) {
	decrypted, err := age.Decrypt(r, identities...)
	if errors.As(err, new(*age.NoIdentityMatchError)) {
		return nil, refusal.Errorf("the backup was made for another passphrase or identity")
	}
	if err != nil { // its text quotes the file, which may be a key's
		return nil, errors.New("this is not a backup, which is an age file, or its start is damaged; use another copy")
	}
	b := &Backup{lines: bufio.NewScanner(decrypted)}
	b.lines.Buffer(nil, maxBackupLine)
	first, err := b.next()
	switch {
	case err != nil:
		return nil, err
	case first.Version < 1:
		return nil, errBadBackup
	case first.Version > keySetsVersion:
		return nil, fmt.Errorf("the backup has version %d, and this program reads up to version %d: upgrade simkit", first.Version, keySetsVersion)
	}
	b.version = first.Version
	return b, nil
}

const maxBackupLine = 16 << 20

var errBadBackup = errors.New("the backup is damaged, cut short or not one of simperso's; use another copy")

func (b *Backup) next() (line backupLine, err error) {
	read := b.lines.Scan()
	if errors.Is(b.lines.Err(), bufio.ErrTooLong) {
		return line, fmt.Errorf("%w: a row is longer than the limit of %d MiB", errBadBackup, maxBackupLine>>20)
	}
	if !read || json.Unmarshal(b.lines.Bytes(), &line) != nil {
		return line, errors.Join(errBadBackup, b.lines.Err())
	}
	return line, nil
}

// Restore fills an empty store, whole or not at all, and returns the number of rows.
func (s *Store) Restore(b *Backup) (rows int, err error) {
	if err := s.once(loading, b.restoreInto); err != nil {
		return 0, err
	}
	return b.Rows, nil
}

func (b *Backup) restoreInto(t tx) error {
	if err := t.checkEmpty(); err != nil {
		return err
	}
	if b.version >= keySetsVersion {
		if err := t.admitKeySets(); err != nil {
			return err
		}
	}
	in := newInserter(t)
	for {
		line, err := b.next()
		if err != nil {
			return err
		}
		if line.Table == lineEnd {
			return t.audit(0, actionRestore, fmt.Sprintf("%d rows", b.Rows))
		}
		if err := b.restoreLine(in, line); err != nil {
			return err
		}
	}
}

func (t tx) checkEmpty() error {
	lastRow, err := t.lastID(cardTable)
	if err != nil {
		return err
	}
	named, err := t.number(`SELECT count(*) FROM named`)
	if err != nil {
		return err
	}
	if lastRow > 0 || named > 0 {
		return fmt.Errorf("%s is not empty, and is left as it is; restore into a new store", t.db.name)
	}
	return nil
}

var errUnknownLine = errors.New("the backup holds an entry that this program cannot read")

func (b *Backup) restoreLine(in inserter, line backupLine) error {
	switch line.Table {
	case cardTable.name:
		b.Rows++
		return in.restoreRow(line)
	case namedTable.name:
		return in.put(line.Kind, line.Name, line.Data)
	case logTable.name:
		// No new row may inherit the log of one that the backup lacks.
		if err := in.reserve(cardTable, line.ID); err != nil {
			return err
		}
		return in.appendLog(line.Kind, line.ID, line.Data)
	case lineOmitted:
		b.Omitted = append(b.Omitted, line.Name)
		return in.audit(0, actionRestore, "the backup lacks "+line.Name)
	}
	return errUnknownLine
}

func (in inserter) restoreRow(line backupLine) error {
	r := Row{ID: line.ID, State: line.State, Claim: line.Claim}
	r.ICCID = line.ICCID
	r.IMSI = line.IMSI
	if r.ID < 1 || !slices.Contains(States, r.State) || r.setPayload(line.Data) != nil {
		return errUnknownLine
	}
	added, err := in.insertOne(in.sealRow(&r))
	if err != nil {
		return err
	}
	if !added {
		return fmt.Errorf("the backup holds %v twice", r)
	}
	return nil
}
