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
	"simkit/internal/refusal"
)

const version = 1

var schema = []string{
	`CREATE TABLE simkit (version INTEGER NOT NULL, key_check BLOB NOT NULL)`,
	`CREATE TABLE slots (id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, label TEXT NOT NULL, sealed BLOB NOT NULL, seal BLOB NOT NULL)`,
	`CREATE TABLE cards (id INTEGER PRIMARY KEY, iccid TEXT UNIQUE, imsi TEXT UNIQUE, state TEXT NOT NULL, claim TEXT, sealed BLOB NOT NULL)`,
	`CREATE INDEX free_cards ON cards (id) WHERE state = 'free'`,
	`CREATE UNIQUE INDEX claimed_cards ON cards (claim) WHERE claim IS NOT NULL`,
	`CREATE TABLE named (kind TEXT NOT NULL, name TEXT NOT NULL, sealed BLOB NOT NULL, PRIMARY KEY (kind, name))`,
	`CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, card INTEGER NOT NULL, sealed BLOB NOT NULL)`,
	`CREATE INDEX card_log ON log (card)`,
}

// A Store is safe for concurrent use. Until it is unlocked it shows only its slots.
type Store struct {
	// AroundWrite, if set, runs each transaction that writes, and may make it fail.
	AroundWrite func(write func() error) error

	db    *database
	key   hsm.DataKey
	aead  cipher.AEAD
	actor string // who the audit log names
}

// ErrMissing reports that there is no store at a location.
var ErrMissing = errors.New("there is no store; make one with simperso store init")

func newStore(location string) (*Store, error) {
	db, err := connect(location)
	if err != nil {
		return nil, err
	}
	s := &Store{db: db}
	s.actor, _ = os.Hostname() // the log does without
	if u, err := user.Current(); err == nil {
		s.actor = u.Username + "@" + s.actor
	}
	return s, nil
}

// Create makes an unlocked store with a slot for each sealer.
func Create(location string, sealers ...hsm.Sealer) (s *Store, err error) {
	key := hsm.NewDataKey()
	slots := make([]Slot, len(sealers))
	for i, sealer := range sealers {
		if slots[i], err = newSlot(sealer, key); err != nil {
			return nil, err
		}
	}
	exists := errors.New("there is a store or a file already, and it is left as it is; choose another place")
	if !IsURL(location) {
		f, err := os.OpenFile(location, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			return nil, fmt.Errorf("%s: %w", location, exists)
		} else if err != nil {
			return nil, err
		}
		f.Close()
	}
	if s, err = newStore(location); err != nil {
		return nil, err
	}
	if err = s.setKey(key); err == nil {
		err = s.once(false, func(t tx) error { return t.create(slots, exists) })
	}
	if err != nil {
		if err = errors.Join(err, s.Close()); !IsURL(location) {
			err = errors.Join(err, os.Remove(location))
		}
		return nil, err
	}
	return s, nil
}

func (t tx) create(slots []Slot, exists error) error {
	if found, err := t.isStore(); err != nil || found {
		return fmt.Errorf("%s: %w", t.db.name, errors.Join(err, exists))
	}
	for _, statement := range schema {
		if err := t.exec(statement); err != nil {
			return err
		}
	}
	for _, slot := range slots {
		if err := t.addSlot(slot); err != nil {
			return err
		}
	}
	return t.exec(`INSERT INTO simkit VALUES (?, ?)`, version, t.seal(nil, "key check"))
}

func (t tx) isStore() (bool, error) {
	query := `SELECT count(*) FROM sqlite_master WHERE name = 'simkit'`
	if t.db.postgres {
		query = `SELECT count(to_regclass('simkit'))`
	}
	n, err := t.number(query)
	return n > 0, err
}

// Open opens a store, which stays locked until [Store.Unlock].
func Open(location string) (*Store, error) {
	if !IsURL(location) {
		if _, err := os.Stat(location); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", location, ErrMissing)
		}
	}
	s, err := newStore(location)
	if err != nil {
		return nil, err
	}
	err = s.read(func(t tx) error {
		if found, err := t.isStore(); err != nil {
			return err
		} else if !found {
			return ErrMissing
		}
		n, err := t.number(`SELECT version FROM simkit`)
		if err == nil && n != version {
			err = fmt.Errorf("the store has version %d, and this program reads version %d: upgrade simkit", n, version)
		}
		return err
	})
	if err != nil {
		s.Close()
		if strings.Contains(err.Error(), "not a database") {
			err = errors.New("this file is not a store; a key file is read by store import, or with --keys")
		}
		return nil, fmt.Errorf("%s: %w", s.db.name, err)
	}
	return s, nil
}

// Name returns the store's location, without any password.
func (s *Store) Name() string { return s.db.name }

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

func (s *Store) setKey(key hsm.DataKey) error {
	block, err := aes.NewCipher(key[:])
	if err == nil {
		s.key = key
		s.aead, err = cipher.NewGCMWithRandomNonce(block)
	}
	return err
}

// seal encrypts data and binds it to the place where it is kept.
func (s *Store) seal(data []byte, place ...string) []byte {
	return s.aead.Seal(nil, nil, data, []byte(strings.Join(place, "\x00")))
}

// ErrDamaged reports something in a store that is not what was written there.
var ErrDamaged = refusal.Errorf("it was damaged, changed or moved outside simperso; restore a backup")

func (s *Store) open(sealed []byte, place ...string) ([]byte, error) {
	data, err := s.aead.Open(nil, nil, sealed, []byte(strings.Join(place, "\x00")))
	if err != nil {
		return nil, ErrDamaged
	}
	return data, nil
}
