package ledger

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/keys/store"
)

const counterVersion = 1

// A Counter is the record of the secured packets under one key version of the cards with one ICCID.
// In the state folder it is counters/ICCID-VERSION.json. A store has it too, and the higher of the
// two counts, so that neither an old backup nor a new station brings a counter back.
type Counter struct {
	Version int    `json:"simkit-ota-counter"`
	Used    uint64 `json:"used"` // the highest so far
	// Unanswered says that the packet with that counter may change the card, and that no answer is known.
	Unanswered bool `json:"unanswered,omitempty"`
	// SharedIn names, in the state folder, the store in which other stations count.
	SharedIn string `json:"shared_in,omitempty"`
}

// A CounterID names a [Counter].
type CounterID struct {
	ICCID      ef.ICCID
	KeyVersion byte
}

func (id CounterID) name() string { return fmt.Sprintf("%s-%02d", shelfName(id.ICCID), id.KeyVersion) }

func (id CounterID) file() string { return filepath.Join("counters", id.name()+".json") }

func decodeCounter(data []byte) (c Counter, err error) {
	if data == nil {
		return c, nil
	}
	var stated struct {
		Counter
		Used *uint64 `json:"used"`
	}
	err = json.Unmarshal(data, &stated)
	if stated.Version > counterVersion {
		return c, fmt.Errorf("it has version %d, so %w", stated.Version, ErrLaterVersion)
	}
	if err != nil || stated.Version != counterVersion || stated.Used == nil || *stated.Used >= 1<<40 {
		return c, refusal.Errorf("it is damaged; move it away, and pass a --counter above all that were used")
	}
	c = stated.Counter
	c.Used = *stated.Used
	return c, nil
}

func (c Counter) encode() ([]byte, error) {
	c.Version = counterVersion
	data, err := json.MarshalIndent(c, "", "  ")
	return append(data, '\n'), err
}

func (l *Ledger) ownCounter(id CounterID) (Counter, error) {
	data, err := l.Folder.Read(id.file())
	if err != nil {
		return Counter{}, err
	}
	c, err := decodeCounter(data)
	if err != nil {
		return c, fmt.Errorf("the record %s: %w", l.Folder.Path(id.file()), err)
	}
	return c, nil
}

// withShared returns the later of the folder's record and the store's.
func (l *Ledger) withShared(own Counter, data []byte) (Counter, error) {
	shared, err := decodeCounter(data)
	if err != nil {
		return own, fmt.Errorf("the card's counter in %s: %w", l.Store.Name(), err)
	}
	if own.Used > shared.Used {
		shared = own
	}
	shared.SharedIn = ""
	return shared, nil
}

// Counter returns a record as it is now. With a store, its SharedIn is empty.
func (l *Ledger) Counter(id CounterID) (Counter, error) {
	own, err := l.ownCounter(id)
	if err != nil || l.Store == nil {
		return own, err
	}
	data, err := l.Store.Item(store.Counters, id.name())
	if err != nil {
		return own, err
	}
	return l.withShared(own, data)
}

// ChangeCounter puts on the disk what change makes of a record, and lets no other process or
// station come in between. change may run more than once, and cannot lower the counter.
func (l *Ledger) ChangeCounter(id CounterID, change func(Counter) (Counter, error)) (Counter, error) {
	lock, err := l.Folder.lock(filepath.Join("counters", "."+id.name()+".lock"))
	if err != nil {
		return Counter{}, err
	}
	defer lock.Close()
	own, err := l.ownCounter(id)
	if err != nil {
		return own, err
	}
	var changed Counter
	if l.Store == nil {
		changed, err = changeUpwards(own, change)
	} else {
		changed, err = l.changeShared(id, own, change)
	}
	if err != nil {
		return changed, err
	}
	changed.SharedIn = cmp.Or(changed.SharedIn, own.SharedIn)
	data, err := changed.encode()
	if err != nil {
		return changed, err
	}
	return changed, l.Folder.Write(id.file(), data)
}

func changeUpwards(old Counter, change func(Counter) (Counter, error)) (Counter, error) {
	changed, err := change(old)
	changed.Used = max(changed.Used, old.Used)
	return changed, err
}

func (l *Ledger) changeShared(id CounterID, own Counter, change func(Counter) (Counter, error)) (changed Counter, err error) {
	err = l.Store.Change(store.Counters, id.name(), func(data []byte) ([]byte, error) {
		old, err := l.withShared(own, data)
		if err != nil {
			return nil, err
		}
		changed, err = changeUpwards(old, change)
		if err != nil {
			return nil, err
		}
		return changed.encode()
	})
	changed.SharedIn = l.Store.Location()
	return changed, err
}
