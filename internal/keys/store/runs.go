package store

import (
	"path/filepath"
	"strings"
)

// A Shelf is a part of the store in which package ledger keeps sealed items, by name.
type Shelf string

// The shelves.
const (
	OpenRuns   Shelf = "open-run"
	ClosedRuns Shelf = "run"
	// KeyChanges holds the records of gp put-keys, and KeyAttempts the authentications that are not known to have worked.
	KeyChanges  Shelf = "key-change"
	KeyAttempts Shelf = "key-attempts"
	// Counters holds the last counter of each card's secured packets.
	Counters Shelf = "ota-counter"
	// Journals holds the journals of version 1, and the ADM keys that cards have refused.
	Journals Shelf = kindJournal
)

// An Item is something on a shelf. If it is damaged, Err says so.
type Item struct {
	Name string
	Data []byte
	Err  error
}

// Location names the store so that it can be found from any directory.
func (s *Store) Location() string {
	if s.db.postgres {
		return s.Name()
	}
	absolute, err := filepath.Abs(s.Name())
	if err != nil {
		return s.Name()
	}
	return absolute
}

// Item returns the data of one item, or nil.
func (s *Store) Item(shelf Shelf, name string) ([]byte, error) { return s.get(string(shelf), name) }

// Items returns the items whose names start with a prefix of hex digits.
func (s *Store) Items(shelf Shelf, prefix string) ([]Item, error) {
	condition := `WHERE kind = ?`
	args := []any{string(shelf)}
	if prefix != "" { // z sorts after every hex digit of either case, in any collation
		condition += ` AND name >= ? AND name < ?`
		args = append(args, prefix, prefix+"z")
	}
	var items []Item
	err := s.read(func(t tx) error {
		items = nil
		return t.named(condition, args, func(item namedItem) error {
			if strings.HasPrefix(item.name, prefix) {
				items = append(items, Item{item.name, item.data, item.err})
			}
			return nil
		})
	})
	return items, err
}

// Put adds or replaces an item.
func (s *Store) Put(shelf Shelf, name string, data []byte) error {
	return s.write(func(t tx) error {
		if shelf == KeyChanges {
			if err := t.admitKeySets(); err != nil {
				return err
			}
		}
		return t.put(string(shelf), name, data)
	})
}

// Change replaces an item by what change makes of it, and no other station writes in between.
// change gets nil for a new item. It may run again, even on its own result.
func (s *Store) Change(shelf Shelf, name string, change func(old []byte) ([]byte, error)) error {
	return s.write(func(t tx) error {
		old, err := t.get(string(shelf), name)
		if err != nil {
			return err
		}
		data, err := change(old)
		if err != nil {
			return err
		}
		return t.put(string(shelf), name, data)
	})
}

// Remove removes an item, if it is there.
func (s *Store) Remove(shelf Shelf, name string) error {
	return s.write(func(t tx) error { return t.remove(string(shelf), name) })
}

// CloseRun takes an item from the open runs and puts one with the closed, in one step.
func (s *Store) CloseRun(openName, closedName string, data []byte) error {
	return s.write(func(t tx) error {
		if err := t.put(string(ClosedRuns), closedName, data); err != nil {
			return err
		}
		return t.remove(string(OpenRuns), openName)
	})
}
