package ledger

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"simkit/card/ef"
	"simkit/internal/keys/store"
)

// A Secret is something that a card counts the wrong tries of.
type Secret string

// The secrets.
const (
	ADM  Secret = "ADM"
	PIN1 Secret = "PIN1"
	PIN2 Secret = "PIN2"
	PUK1 Secret = "PUK1"
	PUK2 Secret = "PUK2"
	SCP  Secret = "SCP" // the keys of a secure channel
)

// An Attempt is a value that was sent to a card, and that the card is not known to have accepted.
type Attempt struct {
	Digest uint16 `json:"digest"`
	// Tries is the counter before the attempt. Where it cannot be read it is zero, and the
	// IMSI helps to tell apart cards that share an ICCID.
	Tries int     `json:"tries,omitempty"`
	IMSI  ef.IMSI `json:"imsi,omitempty"`

	Refused bool `json:"refused,omitempty"` // else no answer came
	// Outdated says that such a card has accepted a key since, which filled its counter.
	Outdated bool `json:"outdated,omitempty"`
	// Repeat says that an earlier attempt on a secure channel had no answer either.
	Repeat bool `json:"repeat,omitempty"`
}

// MayShareCard reports two attempts under one ICCID that nothing shows to be on different cards.
func (a Attempt) MayShareCard(other Attempt) bool { return agree(a.IMSI, other.IMSI) }

// Digest tells a value from most others. It is too short to give the value away, which a
// whole hash of a few digits would.
func Digest(secret Secret, value [8]byte) uint16 {
	sum := sha256.Sum256(append(value[:], secret...))
	if secret == ADM {
		return uint16(sum[0])<<8 | uint16(sum[1])
	}
	return uint16(sum[0])
}

// Attempts are those on one secret of the cards with one ICCID. They are always kept in
// the state folder, since the next command may have another store or none.
type Attempts struct {
	Version int       `json:"simkit-attempts"`
	List    []Attempt `json:"attempts"`

	ledger *Ledger
	names  []string // the file, and then the one to read while that is missing
	lock   *flock.Flock
	// unusable is why the attempts cannot be read or kept.
	unusable error
}

// Attempts reads them, and keeps other processes waiting until [Attempts.Close]. If that
// fails the list is empty, and [Attempts.Save] tells why.
func (l *Ledger) Attempts(iccid ef.ICCID, secret Secret) *Attempts {
	a := &Attempts{Version: 1, ledger: l}
	for _, known := range knownAs(Card{ICCID: iccid}) {
		a.names = append(a.names, filepath.Join("attempts", shelfName(known.ICCID)+"-"+string(secret)))
	}
	a.unusable = a.load()
	return a
}

func (a *Attempts) load() error {
	folder := a.ledger.Folder
	var err error
	a.lock, err = folder.lock(filepath.Join("attempts", ".lock"))
	for _, name := range a.names {
		data, readErr := folder.Read(name)
		if readErr != nil {
			return readErr
		}
		if data == nil {
			continue
		}
		if json.Unmarshal(data, a) != nil || a.Version != 1 {
			a.List = nil
			return fmt.Errorf("%s is damaged, or of a later release; move it away to go on without it", folder.Path(name))
		}
		break
	}
	return err
}

// Save replaces the list, on the disk.
func (a *Attempts) Save(list []Attempt) error {
	switch {
	case a.ledger.forgetful:
		return nil
	case a.unusable != nil:
		return a.unusable
	case len(list) == 0 && len(a.names) == 1:
		return a.ledger.Folder.remove(a.names[0])
	}
	saved := Attempts{Version: a.Version}
	for _, attempt := range list {
		if !slices.Contains(saved.List, attempt) {
			saved.List = append(saved.List, attempt)
		}
	}
	data, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	return a.ledger.Folder.Write(a.names[0], data)
}

// CarryAttempts lets the attempts on a card's PINs follow it to a new ICCID.
func (l *Ledger) CarryAttempts(from, to ef.ICCID) error {
	for _, secret := range []Secret{PIN1, PIN2, PUK1, PUK2} {
		old := l.Attempts(from, secret)
		old.Close()
		if len(old.List) == 0 {
			continue
		}
		joined := l.Attempts(to, secret)
		err := joined.Save(slices.Concat(joined.List, old.List))
		joined.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

// Close lets other processes go on.
func (a *Attempts) Close() {
	if a.lock != nil {
		_ = a.lock.Unlock() // the lock ends with the process at the latest
	}
}

// A refusal of an ADM key is also marked in the store, where other stations see it. The
// mark has the name that version 1 gave it, there and in the folder.
const refusedPrefix = "refused-"

func refusedName(card Card) string { return refusedPrefix + nameByICCID(card.Model, card.ICCID) }

// MarkRefusal notes in the store, if there is one, that the card has refused an ADM key.
func (l *Ledger) MarkRefusal(card Card) error {
	if l.Store == nil {
		return nil
	}
	return l.Store.Put(store.Journals, refusedName(card), []byte("refused"))
}

// RefusalMarked reports such a mark.
func (l *Ledger) RefusalMarked(card Card) (bool, error) {
	for _, known := range knownAs(card) {
		data, err := l.refusalMark(refusedName(known))
		if err != nil || data != nil {
			return data != nil, err
		}
	}
	return false, nil
}

func (l *Ledger) refusalMark(name string) ([]byte, error) {
	data, err := l.Folder.Read(name)
	if err != nil || data != nil || l.Store == nil {
		return data, err
	}
	return l.Store.Item(store.Journals, name)
}

// ClearRefusal removes those marks.
func (l *Ledger) ClearRefusal(card Card) error {
	for _, known := range knownAs(card) {
		if err := l.removeRefusalMark(refusedName(known)); err != nil {
			return err
		}
	}
	return nil
}

func (l *Ledger) removeRefusalMark(name string) error {
	if err := l.Folder.remove(name); err != nil || l.Store == nil {
		return err
	}
	return l.Store.Remove(store.Journals, name)
}
