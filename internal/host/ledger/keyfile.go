package ledger

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"

	"simkit/card/ef"
	"simkit/hsm"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

// The states of a key file's rows are kept in a store of their own, which lies in the state
// folder beside its passphrase.

const keyFileStorePrefix = "batch-"

// KeyFileStoreName names the store of the key file that starts with a row.
func KeyFileStoreName(first subscriber.Subscriber) string {
	return fmt.Sprintf(keyFileStorePrefix+"%.8x", sha256.Sum256([]byte(string(first.ICCID)+" "+string(first.IMSI))))
}

// A KeyFile reads a file's rows, each time that it is ranged over.
type KeyFile = iter.Seq2[subscriber.Sourced, error]

// FindKeyFileStore returns the name of a key file's store, and whether that has been made. A file
// that has been sorted, or has grown at its start, keeps the store that it had.
func (l *Ledger) FindKeyFileStore(file KeyFile) (name string, made bool, err error) {
	stores, err := l.keyFileStores()
	if err != nil {
		return "", false, err
	}
	for row, err := range file {
		if err != nil {
			return "", false, err
		}
		candidate := KeyFileStoreName(row.Subscriber)
		name = cmp.Or(name, candidate)
		if len(stores) == 0 {
			break
		}
		if _, exists := slices.BinarySearch(stores, candidate); !exists {
			continue
		}
		if candidate == name {
			return name, true, nil
		}
		if same, err := l.hasOnlyRowsOf(candidate, file); same || err != nil {
			return candidate, same, err
		}
	}
	if name == "" {
		return "", false, errors.New("the key file has no rows")
	}
	return name, false, nil
}

// hasOnlyRowsOf tells a file's own store from that of another file which shares a row with it.
func (l *Ledger) hasOnlyRowsOf(name string, file KeyFile) (bool, error) {
	with, err := l.WithKeyFileStore(name)
	if err != nil {
		return false, err
	}
	others := map[ef.IMSI]bool{}
	for row, err := range with.Store.Rows(store.Filter{}) {
		if err != nil {
			return false, err
		}
		others[row.IMSI] = true
	}
	for row, err := range file {
		if err != nil {
			return false, err
		}
		delete(others, row.IMSI)
	}
	return len(others) == 0, nil
}

// StoreFlags returns the flags with which a command opens the ledger's store.
func (l *Ledger) StoreFlags() string {
	if l.KeyFileStore == "" {
		return "--store " + l.Store.Name()
	}
	return fmt.Sprintf("--store %s --passphrase-file %s", l.Store.Name(), l.Folder.Path(l.KeyFileStore+".passphrase"))
}

// WithStore returns the ledger with a store of the user's.
func (l *Ledger) WithStore(s *store.Store) *Ledger {
	return &Ledger{Folder: l.Folder, Store: s, Warn: l.Warn, AtEnd: l.AtEnd, forgetful: l.forgetful}
}

// WithKeyFileStore returns the ledger with a key file's store, which it makes if need be.
func (l *Ledger) WithKeyFileStore(name string) (*Ledger, error) {
	if !validName.MatchString(name) {
		return nil, fmt.Errorf("%q is not the name of a key file's store", name)
	}
	lock, err := l.Folder.lock("." + name + ".making")
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	passphrase, err := l.Folder.passphrase(name)
	if err != nil {
		return nil, err
	}
	s, err := openOrCreate(l.Folder.Path(name+".db"), passphrase)
	if err != nil {
		return nil, err
	}
	s.AroundWrite = l.Folder.AroundWrite
	l.AtEnd(s.Close)
	return &Ledger{Folder: l.Folder, Store: s, KeyFileStore: name, Warn: l.Warn, AtEnd: l.AtEnd}, nil
}

func (f Folder) passphrase(name string) (hsm.Passphrase, error) {
	text, err := f.Read(name + ".passphrase")
	if err != nil || text != nil {
		return hsm.Passphrase(text), err
	}
	if _, err := os.Stat(f.Path(name + ".db")); err == nil {
		return "", fmt.Errorf("%s is missing, so %s cannot be opened. That store knows which of a key file's rows are on cards: "+
			"put the passphrase back, or move the store away to go on without knowing that", f.Path(name+".passphrase"), f.Path(name+".db"))
	}
	fresh := rand.Text()
	return hsm.Passphrase(fresh), f.Write(name+".passphrase", []byte(fresh))
}

// openOrCreate gives a new store a second slot for the same secret. The passphrase is
// random, so that slot can do without Argon2's time.
func openOrCreate(path string, passphrase hsm.Passphrase) (*store.Store, error) {
	sum := sha256.Sum256([]byte(passphrase))
	quick := hsm.RecoveryKey(sum[:])
	s, err := store.Open(path)
	if errors.Is(err, store.ErrMissing) {
		return store.Create(path, passphrase, quick)
	}
	if err != nil {
		return nil, err
	}
	if s.Unlock(quick) == nil {
		return s, nil
	}
	if err := s.Unlock(passphrase); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}
