package ledger

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/internal/keys/store"
)

// KeyAttempts are the [Attempts] on a secure channel. No command reads its counter, so a store
// has a copy of them, for other stations.
type KeyAttempts struct {
	List []Attempt
	// Err is why the list may lack some.
	Err error

	own  *Attempts
	name string // in the store
}

// KeyAttempts reads them, and keeps other processes waiting until [KeyAttempts.Close].
func (l *Ledger) KeyAttempts(iccid ef.ICCID) *KeyAttempts {
	a := &KeyAttempts{own: l.Attempts(iccid, SCP), name: shelfName(iccid)}
	shared, err := a.readShared()
	a.List = slices.Clone(a.own.List)
	for _, attempt := range shared {
		if !slices.Contains(a.List, attempt) {
			a.List = append(a.List, attempt)
		}
	}
	a.Err = err
	return a
}

func (a *KeyAttempts) readShared() ([]Attempt, error) {
	s := a.own.ledger.Store
	if s == nil {
		return nil, nil
	}
	data, err := s.Item(store.KeyAttempts, a.name)
	if err != nil || data == nil {
		return nil, err
	}
	var shared Attempts
	if json.Unmarshal(data, &shared) != nil || shared.Version != a.own.Version {
		return nil, fmt.Errorf("%s: its note of the card's authentications is of a later release: upgrade simkit", s.Name())
	}
	return shared.List, nil
}

// Save replaces the list in both places. It tries each, whatever becomes of the other.
func (a *KeyAttempts) Save(list []Attempt) error {
	return errors.Join(a.own.Save(list), a.saveShared(list))
}

func (a *KeyAttempts) saveShared(list []Attempt) error {
	s := a.own.ledger.Store
	if s == nil {
		return nil
	}
	if len(list) == 0 {
		return s.Remove(store.KeyAttempts, a.name)
	}
	data, err := json.Marshal(Attempts{Version: a.own.Version, List: list})
	if err != nil {
		return err
	}
	return s.Put(store.KeyAttempts, a.name, data)
}

// Close lets other processes go on.
func (a *KeyAttempts) Close() { a.own.Close() }
