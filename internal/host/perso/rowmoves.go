package perso

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/internal/content/auth"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/store"
)

// A run claims each row that it may put on the card or take off it before the first change,
// and lets go of one only once the card is shown not to hold its key.

// A runRow is a row that concerns a run.
type runRow struct {
	store.Row           // as it is now
	was       store.Row // as the run found it

	key      ledger.Holding // whether the card had its key before the run, or before the baseline's
	held     bool           // the card showed its IMSI and its key when the run began
	isTarget bool
	returns  bool // a restore puts it back
	settled  bool
}

func (r *run) row(id int64) *runRow {
	i := slices.IndexFunc(r.rows, func(row *runRow) bool { return row.ID == id })
	if i < 0 {
		return nil
	}
	return r.rows[i]
}

// addRow leaves a row that is there as it is, unless all that was known of its key is that it might be held.
func (r *run) addRow(row store.Row, key ledger.Holding) *runRow {
	known := r.row(row.ID)
	if known == nil {
		known = &runRow{Row: row, was: row, key: key}
		r.rows = append(r.rows, known)
	}
	if known.key == ledger.MaybeHeld && key == ledger.Held {
		known.key = key
	}
	return known
}

func (r *run) target() *runRow {
	i := slices.IndexFunc(r.rows, func(row *runRow) bool { return row.isTarget })
	if i < 0 {
		return nil
	}
	return r.rows[i]
}

// moving returns the rows that the run claims, the target last. A free row that the card
// merely came with is none of its business.
func (r *run) moving() (rows []*runRow) {
	for _, row := range r.rows {
		if !row.isTarget && (row.was.State != store.Free || row.returns) {
			rows = append(rows, row)
		}
	}
	if target := r.target(); target != nil {
		rows = append(rows, target)
	}
	return rows
}

func (r *run) rowNotes() (notes []ledger.Row) {
	for _, row := range r.rows {
		notes = append(notes, ledger.Row{ID: row.ID, IMSI: row.IMSI, Claim: row.was.Claim, Key: row.key})
	}
	return notes
}

func (r *run) rowsAreSettled() bool {
	return !slices.ContainsFunc(r.moving(), func(row *runRow) bool { return row.State != store.Verified || !row.isTarget })
}

// move is the one place where a run changes a row.
func (r *run) move(row *runRow, p store.Progress) error {
	moved, err := r.Ledger.Store.Move(row.Row, p)
	if err != nil {
		return err
	}
	row.Row = moved
	if row.isTarget && p.Claim != "" {
		r.report.Row = moved
	}
	return nil
}

// inState returns the progress that changes only a row's state.
func inState(row *runRow, state store.State, reason string) store.Progress {
	return store.Progress{State: state, Claim: row.Claim, Reason: reason, Stray: row.Stray}
}

// errOtherRow says that another process took the row, and that the run has claimed the next.
var errOtherRow = errors.New("the run has another row now")

func (r *run) claimRows() error {
	for _, row := range r.moving() {
		err := r.claim(row)
		if errors.Is(err, store.ErrMoved) && row.isTarget && row.key == ledger.NotHeld && r.choice.NextFree {
			return r.claimAnother(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *run) claim(row *runRow) error {
	p := store.Progress{State: store.Claimed, Claim: r.entry.Tag.String(), Stray: row.Stray}
	if row.isTarget {
		wrongADM := row.ICCID == "" && r.ADM != nil && r.hasOtherADM(row.Row)
		othersKeySets := row.ICCID != "" && row.ICCID != r.ownICCID() && len(row.KeySets.Own()) > 0
		p.Stray = row.Stray || r.isAnothers(row.Row) || wrongADM || othersKeySets
	} else {
		p.Claim = fmt.Sprint(p.Claim, "/", row.ID)
	}
	if row.State == p.State && row.Claim == p.Claim {
		return nil
	}
	return r.move(row, p)
}

// claimAnother claims a row at once. Planning first would let the same happen again.
func (r *run) claimAnother(lost *runRow) error {
	for {
		r.rows = slices.DeleteFunc(r.rows, func(row *runRow) bool { return row == lost })
		r.report.Row = store.Row{}
		next, err := r.nextFree()
		if err != nil {
			return err
		}
		r.aimAt(next)
		lost = r.target()
		err = r.claim(lost)
		if err == nil {
			return errOtherRow
		}
		if !errors.Is(err, store.ErrMoved) {
			return err
		}
	}
}

func (r *run) markWritten() error {
	target := r.target()
	if target == nil || r.entry == nil {
		return nil
	}
	return r.move(target, inState(target, store.Written, ""))
}

// An outcome is what a card holds once a run's steps are taken.
type outcome struct {
	identity ledger.Identity
	keys     auth.Keys // all its keys, or none if they are those that it had before
}

func (r *run) readOutcome(p *steps) (outcome, error) {
	identity, err := r.readIdentity()
	if err != nil {
		return outcome{}, err
	}
	r.standing.identity = identity
	others := slices.ContainsFunc(r.moving(), func(row *runRow) bool { return !row.isTarget })
	if !others || !r.Model.ReadableKeys {
		return outcome{identity, p.keys}, nil
	}
	keys, err := r.shownKeys(nil)
	return outcome{identity, keys}, err
}

// settleRows gives each row the state that is true of the card.
func (r *run) settleRows(now outcome) error {
	for _, row := range r.moving() {
		progress := r.verdictOn(row, now)
		if row.isTarget {
			progress = r.verified(row)
		}
		if err := r.move(row, progress); err != nil {
			return err
		}
		row.settled = true
	}
	return nil
}

func (r *run) verified(row *runRow) store.Progress {
	p := inState(row, store.Verified, "")
	// A key file's rows stay as the file has them, since they are imported again.
	if r.Ledger.KeyFileStore == "" && (row.ICCID == "" || !row.Stray) {
		p.ICCID = r.ICCID
	}
	for _, proof := range r.report.Proofs {
		if proof.Context == auth.UMTS && proof.SQN != nil {
			p.CardSQN = *proof.SQN
		}
	}
	return p
}

func (r *run) verdictOn(row *runRow, now outcome) store.Progress {
	key := row.key
	if !noKeys(now.keys) || r.unlocked && r.Model.ReadableKeys {
		key = holding(now.keys, row.Row)
	}
	switch {
	case key == ledger.NotHeld:
		return store.Progress{State: store.Free}
	case key == ledger.Held && now.identity.IMSI == row.IMSI:
		return inState(row, store.Verified, "")
	}
	return inState(row, store.Failed, fmt.Sprintf("the card with ICCID %s may still hold its key, so no other card gets it", r.ICCID))
}

// holding tells a row's whole key from a part of it, such as one left for 2G.
func holding(keys auth.Keys, row store.Row) ledger.Holding {
	if !hasK(keys, row.K) {
		return ledger.NotHeld
	}
	main, err := mainKey(keys).Derived()
	if err == nil && bytes.Equal(main.K, row.K) && (row.OPc == nil || bytes.Equal(main.OP, row.OPc)) {
		return ledger.Held
	}
	return ledger.MaybeHeld
}

// keepsTag reports a card that is left with the key of a failed row. The tag leads the next run to that row.
func (r *run) keepsTag() bool {
	return slices.ContainsFunc(r.rows, func(row *runRow) bool {
		return row.State == store.Failed && row.Claim != "" && (row.settled || r.entry == nil)
	})
}

// releaseRows puts the rows back as they were.
func (r *run) releaseRows() error {
	for _, row := range r.moving() {
		was := row.was
		if row.Claim == was.Claim && row.State == was.State {
			continue
		}
		if err := r.move(row, store.Progress{State: was.State, Claim: was.Claim, Reason: was.Reason, Stray: was.Stray}); err != nil {
			return err
		}
		if row.isTarget && was.State == store.Free && was.ICCID != r.ICCID {
			r.report.Row = store.Row{}
		}
	}
	return nil
}

// failRows says why the rows of an unfinished run stay bound. A batch expects a pulled card back.
func (r *run) failRows(cause error) error {
	if r.choice.Batch && errors.Is(cause, card.ErrRemoved) {
		return nil
	}
	for _, row := range r.moving() {
		if row.settled || !isClaimedBy(row.Row, r.entry.Tag) {
			continue
		}
		if err := r.move(row, inState(row, store.Failed, cause.Error())); err != nil {
			return err
		}
	}
	return nil
}

// failOwnRow lets a batch's list of rows show which cards failed before they were written.
func (r *run) failOwnRow(cause error) error {
	row := r.target()
	if !r.choice.Batch || r.report.DryRun || row == nil || errors.Is(cause, card.ErrRemoved) || errors.Is(cause, store.ErrMoved) {
		return nil
	}
	if row.ICCID != r.ICCID || row.Claim != "" || row.State != store.Free && row.State != store.Failed {
		return nil
	}
	return r.move(row, inState(row, store.Failed, cause.Error()))
}
