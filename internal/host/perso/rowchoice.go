package perso

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

// A RowChoice says which row a card gets. The zero value is the row of its ICCID.
type RowChoice struct {
	Number   string // the ICCID or the IMSI of the row
	NextFree bool   // a card without a row gets the first free one
	// Batch leaves a card the row that it has, and marks the row of a card that fails.
	Batch bool
	// Reserve, if set, is asked before a free row is chosen, so that readers need not race for it.
	Reserve func(id int64) bool
	// Chosen, if set, is told the row.
	Chosen func(store.Row)
}

// RowSettings lays a row over the common settings. A card whose ICCID cannot be written keeps it.
func (s *Session) RowSettings(common settings.Settings, sub subscriber.Subscriber) (settings.Settings, error) {
	if (sub.K == nil || sub.IMSI == "") && s.Ledger.KeyFileStore != "" {
		return common, fmt.Errorf("the key file has no IMSI or no key for %v", sub)
	}
	if sub.K == nil || sub.IMSI == "" {
		return common, fmt.Errorf("the row of %v has no IMSI or no key; store generate --for-imported gives it both", sub)
	}
	return s.Overlay(common, sub)
}

// Overlay is [Session.RowSettings] for a row that need not have an IMSI or a key. It says where the row wins.
func (s *Session) Overlay(common settings.Settings, sub subscriber.Subscriber) (settings.Settings, error) {
	for _, name := range sub.Overrides(common) {
		remedy := "read the key file with --ignore-column " + name
		if s.Ledger.Store != nil && s.Ledger.KeyFileStore == "" {
			remedy = "import the row with the right value and --replace"
		}
		s.Notef("warning: the row has another %s than the flags or the network file, and the row's is written; if that is not meant, %s", name, remedy)
	}
	if sub.K != nil && sub.LacksKeySettings(common) {
		s.Notef("warning: the flags or the network file set an algorithm or constants that the row does not have, " +
			"so an export of the row will not suit the card; give them as columns of the key file")
	}
	if err := sub.Apply(&common); err != nil {
		return common, err
	}
	if common.ICCID == "" || common.ICCID == s.ICCID {
		return common, nil
	}
	writable, err := s.CanWrite(ef.PathICCID)
	if !writable {
		common.ICCID = ""
	}
	return common, err
}

// chooseRow prefers the row of an unfinished run. Then a batch leaves a card the row that it
// has, while a write goes by the ICCID.
func (r *run) chooseRow() (store.Row, error) {
	if r.choice.Number != "" {
		return r.namedRow()
	}
	cut := r.standing.cut
	for _, row := range r.rows {
		if cut != nil && row.Claim == cut.Tag.String() {
			return row.Row, nil
		}
	}
	if cut != nil && cut.Goal == ledger.Test && r.standing.sure && r.rows == nil && r.choice.Batch {
		return store.Row{}, refusal.Errorf("%v on this card did not finish, so its row cannot be told: run simperso restore first", cut)
	}
	for _, row := range r.rows {
		if r.choice.Batch && row.State != store.Free {
			return row.Row, nil
		}
	}
	own, err := r.lookUp(string(r.ICCID))
	if err != nil {
		return own, err
	}
	if own.Withdrawn() {
		own = store.Row{}
	}
	available, err := r.isAvailable(own)
	switch {
	case err != nil:
		return own, err
	case available && (!r.choice.NextFree || own.State != store.NoKey && r.reserve(own)):
		return own, nil
	case r.rows != nil:
		return r.rows[0].Row, nil
	case r.choice.NextFree:
		return r.nextFree()
	case own.ID != 0:
		return own, r.taken(own)
	case r.choice.Batch:
		return own, fmt.Errorf("ICCID %s in %s: %w; %s", r.ICCID, r.Ledger.Store.Name(), store.ErrNoRow,
			cmp.Or(checkDigitHint(r.Ledger.Store.Near(r.ICCID), r.ICCID), "for blank cards pass --next-free"))
	}
	return own, NoRowIn(r.Ledger.Store, string(r.ICCID))
}

// NoRowIn is [NoRowError] for a store.
func NoRowIn(s *store.Store, numbers ...string) error {
	return NoRowError(s.Near(ef.ICCID(numbers[0])), numbers...)
}

// NoRowError says that none of the numbers has a row. near, if not empty, is the ICCID of a row that
// differs from the first number by the check digit.
func NoRowError(near ef.ICCID, numbers ...string) error {
	remedy := cmp.Or(checkDigitHint(near, ef.ICCID(numbers[0])), "check that these are this card's keys, or choose a row with --row")
	if numbers[0] == "" {
		numbers[0] = "a card without an ICCID"
	}
	return refusal.Marked(store.ErrNoRow, "there is no row for %s; %s", strings.Join(numbers, " or "), remedy)
}

func checkDigitHint(near, wanted ef.ICCID) string {
	switch {
	case near == "":
		return ""
	case len(near) < len(wanted):
		return fmt.Sprintf("there is one for %s, which lacks the check digit: read the key file with --add-check-digit, and with --replace to mend a store", near)
	}
	return fmt.Sprintf("there is one for %s, which has a check digit more: if it is this card's, choose it with --row", near)
}

func (r *run) namedRow() (store.Row, error) {
	row, err := r.lookUp(r.choice.Number)
	if err != nil {
		return row, err
	}
	if row.ID == 0 {
		return row, NoRowIn(r.Ledger.Store, r.choice.Number)
	}
	available, err := r.isAvailable(row)
	if err != nil {
		return row, err
	}
	if !available {
		return row, r.taken(row)
	}
	return row, nil
}

func (s *Session) taken(row store.Row) error {
	err := fmt.Errorf("the row of %v is %s for another card, or for this one before something else changed its key; "+
		"if no other card has the row, run simperso store release %s %s", row, row.State, s.Ledger.StoreFlags(), row.IMSI)
	if row.ICCID != s.ICCID { // then --row is wrong, which is bad usage
		return err
	}
	return refusal.Errorf("%w", err)
}

// isAvailable reports whether no other card can have the row.
func (r *run) isAvailable(row store.Row) (bool, error) {
	switch {
	case row.ID == 0:
		return false, nil
	case row.State == store.Free || row.State == store.NoKey || r.row(row.ID) != nil:
		return true, nil
	case row.Claim == "": // it failed before any write, or version 1 wrote it and knew cards only by ICCID
		return isHalfway(row) && row.ICCID == r.ICCID && !r.standing.inVersion1, nil
	case r.choice.NextFree: // the cards share an ICCID, and a new row does as well
		return false, nil
	}
	if row.State == store.Failed {
		proved, err := r.provesKey(rowKeys(row, settings.Settings{}))
		if err != nil {
			return false, err
		}
		if proved {
			r.addRow(row, ledger.Held)
			return true, nil
		}
	}
	if cut := r.standing.cut; cut != nil {
		return r.descendsFrom(row, cut.Before, cut.Time)
	}
	return r.descendsFrom(row, r.found, time.Now())
}

func (r *run) reserve(row store.Row) bool { return r.choice.Reserve == nil || r.choice.Reserve(row.ID) }

// nextFree passes over damaged rows, and over those that can only be of use to the card they name.
func (r *run) nextFree() (store.Row, error) {
	takesICCID, err := r.CanWrite(ef.PathICCID)
	if err != nil {
		return store.Row{}, err
	}
	passed, damaged := 0, 0
	for row, err := range r.Ledger.Store.FreeRows() {
		switch {
		case errors.Is(err, store.ErrDamaged):
			if damaged == 0 {
				r.Notef("passing over %v", err)
			}
			damaged++
		case err != nil:
			return row, err
		case !takesICCID && r.isAnothers(row):
			passed++
		case r.reserve(row):
			return row, nil
		}
	}
	if passed == 0 && damaged > 0 {
		return store.Row{}, refusal.Marked(store.ErrExhausted, "the %d free rows that are left are damaged: run simperso store check", damaged)
	}
	if passed == 0 {
		return store.Row{}, store.ErrExhausted
	}
	return store.Row{}, refusal.Errorf("no free row suits this card: %d are left, each with the ICCID and the ADM key or PINs of another card. "+
		"Import or generate rows without an ICCID, or name one with write --row; pass --pin-adm for this card's own key", passed)
}

// aimAt makes a row the one that the card is to get.
func (r *run) aimAt(row store.Row) {
	target := r.addRow(row, ledger.NotHeld)
	target.isTarget = true
	if row.ICCID == r.ownICCID() || row.ICCID == "" && r.choice.Number == "" {
		r.usePINs(row)
		r.useADM(row)
	}
	if row.ICCID == r.ICCID || row.State != store.Free {
		r.report.Row = row
	}
	r.report.AlreadyDone = r.choice.Batch && target.held && row.State == store.Verified && r.standing.cut == nil
	if r.choice.Chosen != nil && !r.report.AlreadyDone {
		r.choice.Chosen(row)
	}
}
