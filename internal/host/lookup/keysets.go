package lookup

import (
	"errors"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/host/perso"
	"simkit/internal/keys/keyfile"
	"simkit/internal/keys/store"
)

// KeySetRow returns the row that has the card's own ICCID, with its key sets. No other number
// will do: another card's keys would cost this one a failed authentication. Its errors name
// the flags that give keys without a row.
func (src Source) KeySetRow(s *perso.Session, flags string) (store.Row, error) {
	if s.ICCID == "" {
		return store.Row{}, refusal.Marked(store.ErrNoRow, "the card has no ICCID, so no row is known to be its own; pass %s", flags)
	}
	src.FileOptions.WithoutKeys = true
	src.FileOptions.WithKeySets = true
	row, near, err := src.rowOrNear(s.ICCID)
	switch {
	case err != nil || row.ICCID == s.ICCID:
		return row, err
	case near != "" && len(near) < len(s.ICCID):
		return store.Row{}, perso.NoRowError(near, string(s.ICCID))
	}
	return store.Row{}, refusal.Marked(store.ErrNoRow, "there is no row for %s; check that these are this card's keys, "+
		"or pass %s", s.ICCID, flags)
}

// rowOrNear also returns the ICCID of a row that differs by the check digit.
func (src Source) rowOrNear(iccid ef.ICCID) (row store.Row, near ef.ICCID, err error) {
	if src.Store == nil {
		match, err := keyfile.Find(src.File, src.FileOptions, string(iccid))
		if err != nil || !match.Found {
			return store.Row{}, match.Near, err
		}
		return store.Row{Subscriber: match.Subscriber}, match.ICCID, nil
	}
	row, err = src.Store.Find(string(iccid))
	if errors.Is(err, store.ErrNoRow) {
		return store.Row{}, src.Store.Near(iccid), nil
	}
	return row, row.ICCID, err
}
