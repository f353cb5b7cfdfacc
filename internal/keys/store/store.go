// Package store keeps subscribers' keys in SQLite or PostgreSQL. The database sees a
// row's ICCID, IMSI and state; all else is encrypted under a data key, and bound to those.
// docs/store.md has the format and the threat model.
package store

import (
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"strings"

	"simkit/hsm"
	"simkit/internal/base/refusal"
)

// A Store is safe for concurrent use. Until it is unlocked it shows only its slots.
type Store struct {
	// AroundWrite, if set, runs each transaction that writes, and may make it fail.
	AroundWrite func(write func() error) error

	db    *database
	key   hsm.DataKey
	aead  cipher.AEAD
	actor string // who the audit log names

	opener      proof // how it was unlocked
	notMigrated error
}

var (
	// ErrMissing reports that there is no store at a location.
	ErrMissing = errors.New("there is no store; make one with simperso store init")
	// ErrReadOnly reports a store that can be read and not written.
	ErrReadOnly = errors.New("it cannot be written")
	// ErrRekeyed reports that the data key has been changed since the store was unlocked.
	ErrRekeyed = refusal.Errorf("its data key has been changed by store rekey since this command opened it; run the command again")

	errDisk      = errors.New("make room on its disk, or copy the file and any -journal beside it to a disk that works; then run simperso store check")
	errNotAStore = errors.New("this file is not a store; a key file is read by store import, or with --keys")
)

func newStore(db *database) *Store {
	s := &Store{db: db}
	s.actor, _ = os.Hostname() // the log does without
	if u, err := user.Current(); err == nil {
		s.actor = u.Username + "@" + s.actor
	}
	return s
}

// Open opens a store, which stays locked until [Store.Unlock].
func Open(location string) (*Store, error) { return OpenNoting(location, nil) }

// OpenNoting is [Open] for a store that says when it waits for its database.
func OpenNoting(location string, notef Notef) (*Store, error) {
	if err := checkFileExists(location); err != nil {
		return nil, err
	}
	db, err := connect(location, notef)
	if err != nil {
		return nil, err
	}
	s := newStore(db)
	if err := s.readLocked(tx.checkIsStore); err != nil {
		s.Close()
		if errors.Is(err, errDisk) || errors.Is(err, errCannotOpen) { // which name the store
			return nil, err
		}
		if isNotADatabase(err) {
			err = errNotAStore
		}
		return nil, fmt.Errorf("%s: %w", db.name, err)
	}
	return s, nil
}

func checkFileExists(location string) error {
	if IsURL(location) {
		return nil
	}
	if err := checkFileName(location); err != nil {
		return err
	}
	_, err := os.Stat(location)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w", shownName(location), ErrMissing)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", shownName(location), errors.Unwrap(err))
	}
	return checkNoStoreBeside(location)
}

func (t tx) checkIsStore() error {
	found, err := t.isStore()
	if err != nil {
		return err
	}
	if found {
		_, err := t.keyCheck()
		return err
	}
	if t.db.postgres || isEmptyFile(t.db.name) {
		return ErrMissing
	}
	return errNotAStore
}

func (t tx) isStore() (bool, error) {
	query := `SELECT count(*) FROM sqlite_master WHERE name = 'simkit'`
	if t.db.postgres {
		query = `SELECT count(to_regclass('simkit'))`
	}
	n, err := t.number(query)
	return n > 0, err
}

// Name returns the store's location, without any password.
func (s *Store) Name() string { return s.db.name }

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

func (s *Store) setKey(key hsm.DataKey) error {
	block, err := aes.NewCipher(key[:])
	if err != nil {
		return err
	}
	s.key = key
	s.aead, err = cipher.NewGCMWithRandomNonce(block)
	return err
}

// seal encrypts data and binds it to the place where it is kept.
func (s *Store) seal(data []byte, place ...string) []byte {
	return s.aead.Seal(nil, nil, data, []byte(strings.Join(place, "\x00")))
}

func (s *Store) open(sealed []byte, place ...string) ([]byte, error) {
	data, err := s.aead.Open(nil, nil, sealed, []byte(strings.Join(place, "\x00")))
	if err != nil {
		return nil, ErrDamaged
	}
	return data, nil
}
