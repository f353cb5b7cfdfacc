package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"simkit/hsm"
	"simkit/internal/base/safefile"
)

// ErrExists reports that a store cannot be made, since something is in its place.
var ErrExists = errors.New("there is a store or a file already, and it is left as it is; choose another place")

// A Draft describes a new store.
type Draft struct {
	// Sealers get a slot each.
	Sealers []hsm.Sealer
	// Backup, if set, fills the store.
	Backup *Backup
	// Deliver, if set, hands a new secret to the user. It is the last step before the store
	// exists, and if it fails there is none.
	Deliver func() error
	// Notef, if set, is told of a wait for the database.
	Notef Notef
}

// Create makes an unlocked, empty store with a slot for each sealer.
func Create(location string, sealers ...hsm.Sealer) (*Store, error) {
	return Draft{Sealers: sealers}.Create(location)
}

// Create makes an unlocked store, whole or not at all. Of several that are made in one place
// at once, all but one fail with [ErrExists], and by then that one can be opened.
func (d Draft) Create(location string) (*Store, error) {
	if len(d.Sealers) == 0 {
		return nil, errors.New("a store needs a slot")
	}
	b := builder{Draft: d, key: hsm.NewDataKey()}
	for _, sealer := range d.Sealers {
		slot, err := newSlot(sealer, b.key)
		if err != nil {
			return nil, err
		}
		b.slots = append(b.slots, slot)
	}
	if err := b.build(location); err != nil {
		return nil, err
	}
	s, err := OpenNoting(location, d.Notef)
	if err != nil {
		return nil, err
	}
	s.opener = proof{Credential{Sealer: d.Sealers[0]}, b.slots[0]}
	return s, s.setKey(b.key)
}

type builder struct {
	Draft
	key   hsm.DataKey
	slots []Slot
}

func (b builder) build(location string) error {
	if IsURL(location) {
		return b.buildDatabase(location, b.Deliver)
	}
	return b.buildFile(location)
}

// buildDatabase does all in one transaction, and calls deliver, if it is set, before the commit.
func (b builder) buildDatabase(location string, deliver func() error) error {
	db, err := connect(location, b.Notef)
	if err != nil {
		return err
	}
	s := newStore(db)
	defer s.Close()
	if err := s.setKey(b.key); err != nil {
		return err
	}
	return s.transact(loading, func(t tx) error {
		t.inventory = newInventory()
		if err := b.fill(t); err != nil {
			return err
		}
		return t.finish(deliver)
	})
}

func (b builder) fill(t tx) error {
	found, err := t.isStore()
	if err != nil {
		return err
	}
	if found {
		return fmt.Errorf("%s: %w", t.db.name, ErrExists)
	}
	if err := t.execAll(schema); err != nil {
		return err
	}
	if err := t.writeKeyCheck(version); err != nil {
		return err
	}
	for n := range b.slots {
		if err := t.addSlot(&b.slots[n]); err != nil {
			return err
		}
	}
	if b.Backup == nil {
		return nil
	}
	return b.Backup.restoreInto(t)
}

// finish writes all that is left to write, and then calls deliver, if it is set.
func (t tx) finish(deliver func() error) error {
	if err := t.saveInventory(); err != nil {
		return err
	}
	if deliver == nil {
		return nil
	}
	return deliver()
}

// buildFile makes the store under another name, and renames it when it is whole. That name
// is fixed, so that the next try clears away what a killed one left.
func (b builder) buildFile(path string) error {
	if err := checkFileName(path); err != nil {
		return err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := checkNeighbours(path); err != nil {
		return err
	}
	if err := checkVacant(path); err != nil {
		return err
	}
	unlock, err := awaitLock(path)
	if err != nil {
		return cannotMake(path, err)
	}
	defer unlock() //nolint:errcheck // the lock ends with the process at the latest
	if err := checkVacant(path); err != nil {
		return err
	}
	draft := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".new")
	removeDatabase(draft)
	defer removeDatabase(draft)
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return cannotMake(path, err)
	}
	f.Close()
	if err := b.buildDatabase(draft, nil); err != nil {
		return err
	}
	if b.Deliver != nil {
		if err := b.Deliver(); err != nil {
			return err
		}
	}
	return publish(draft, path)
}

// cannotMake leaves out the path that an error of the system's holds.
func cannotMake(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot make %s: %w; choose a folder that you can write", shownName(path), err)
}

func awaitLock(path string) (unlock func() error, err error) {
	for {
		unlock, err := safefile.Lock(path)
		if !errors.Is(err, safefile.ErrLocked) {
			return unlock, err
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// checkVacant lets an empty file pass, such as a killed init of version 1 left.
func checkVacant(path string) error {
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return cannotMake(path, err)
	}
	if _, err := os.Stat(path + "-journal"); err == nil {
		// Opening rolls back a transaction that was cut, which may leave nothing.
		if s, err := Open(path); err == nil {
			s.Close()
		}
	}
	if !isEmptyFile(path) {
		return fmt.Errorf("%s: %w", path, ErrExists)
	}
	return nil
}

func removeDatabase(path string) {
	_ = os.Remove(path) // if it stays, making it says so
	_ = os.Remove(path + "-journal")
}

func publish(draft, path string) error {
	if err := checkVacant(path); err != nil {
		return err
	}
	// SQLite would roll the journal of an earlier file back into the new one.
	if err := os.Remove(path + "-journal"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	safefile.SyncDir(filepath.Dir(path))
	return nil
}
