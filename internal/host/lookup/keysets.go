package lookup

import (
	"simkit/internal/base/refusal"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
)

// KeySetRow returns the row that has the card's own ICCID, with its key sets. No other number
// will do: another card's keys would cost this one a failed authentication.
func (src Source) KeySetRow(s *perso.Session) (store.Row, error) {
	if s.ICCID == "" {
		return store.Row{}, refusal.Marked(store.ErrNoRow, "the card has no ICCID, so no row is known to be its own; pass --key-enc, --key-mac and --key-dek")
	}
	src.FileOptions.WithoutKeys = true
	src.FileOptions.WithKeySets = true
	row, err := src.first(string(s.ICCID))
	if err == nil && row.ICCID != s.ICCID {
		return store.Row{}, perso.NoRowError(row.ICCID, string(s.ICCID))
	}
	return row, err
}
