package store

import (
	"encoding/binary"
	"fmt"
	"strings"

	"simkit/card/ef"
	"simkit/internal/keys/subscriber"
)

// keySetMark and a set's name stand among a payload's extras. No setting has such a name.
const keySetMark = "#keys "

const changedMark = "changed"

func appendField[T ~string | ~[]byte](b []byte, field T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(field))), field...)
}

// appendKeySet codes a set as an extra, whose value is fields too: the three keys, its mark and its card.
func appendKeySet(b []byte, set subscriber.KeySet) []byte {
	var value []byte
	for _, key := range set.Keys {
		value = appendField(value, key)
	}
	mark := ""
	if set.Changed {
		mark = changedMark
	}
	value = appendField(value, mark)
	value = appendField(value, set.Of)
	b = appendField(b, keySetMark+string(set.Name))
	return appendField(b, value)
}

func parseKeySet(name string, value []byte) (subscriber.KeySet, error) {
	fields, err := splitFields(value)
	if err != nil || len(fields) != 5 {
		return subscriber.KeySet{}, ErrDamaged
	}
	return subscriber.KeySet{
		Name: subscriber.SetName(name), Keys: [3][]byte(fields), Changed: string(fields[3]) == changedMark, Of: ef.ICCID(fields[4]),
	}, nil
}

// admitKeySets gives the store the version that keeps out the releases which would drop them.
func (t tx) admitKeySets() error {
	found, err := t.version()
	if err != nil || found >= keySetsVersion {
		return err
	}
	return t.writeKeyCheck(keySetsVersion)
}

// PutKeySets gives a card's row the sets that are now on that card. What the row held stays in its history.
func (s *Store) PutKeySets(iccid ef.ICCID, sets subscriber.KeySets) error {
	return s.write(func(t tx) error {
		old, err := t.first(`WHERE iccid = ? FOR UPDATE`, string(iccid))
		if err != nil {
			return err
		}
		if old.ID == 0 {
			return fmt.Errorf("%s in %s: %w", numberTitle(string(iccid)), s.db.name, ErrNoRow)
		}
		r := old
		var names []string
		for _, set := range sets {
			set.Changed = true
			r.KeySets = r.KeySets.With(set)
			names = append(names, set.String())
		}
		if r.KeySets.Equal(old.KeySets) {
			return nil
		}
		if err := t.remember(old); err != nil {
			return err
		}
		if err := t.save(r); err != nil {
			return err
		}
		return t.audit(0, "put-keys", fmt.Sprintf("ICCID %s: %s", iccid, strings.Join(names, ", ")))
	})
}
