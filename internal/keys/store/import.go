package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"simkit/internal/keys/subscriber"
)

// ErrConflict marks a subscriber that disagrees with its row.
var ErrConflict = errors.New("if the new one is right, pass --replace, which keeps the old in the row's history")

// Counts says what an import did.
type Counts struct {
	Added     int `json:"added"`
	Unchanged int `json:"unchanged"`
	Replaced  int `json:"replaced"`
	// Completed counts the rows that got only key sets which they lacked.
	Completed int `json:"completed,omitempty"`
	// NewerKeys counts the rows that keep a key set which gp put-keys has changed, in place of the file's.
	NewerKeys int `json:"newer_keys,omitempty"`
	// OtherSQN counts the unchanged rows for which the file states another SQN. The row keeps its own.
	OtherSQN int `json:"other_sqn,omitempty"`
	// Outdated counts the replaced rows that stay verified, though their cards have the old settings.
	Outdated int `json:"outdated,omitempty"`
	// Freed counts the replaced rows that a card had, and that another may get now.
	Freed int `json:"freed,omitempty"`
}

// Warnings says what an import has done to rows that are on cards.
func (c Counts) Warnings() (warnings []string) {
	if c.Outdated > 0 {
		warnings = append(warnings, fmt.Sprintf("warning: rows that are on cards already have new settings: %d. "+
			"A batch leaves such a card alone; simperso write brings it up to date", c.Outdated))
	}
	if c.Freed > 0 {
		warnings = append(warnings, fmt.Sprintf("warning: rows that are on cards have another IMSI or key now, and are free again: %d. "+
			"Those cards keep what they hold: write them again, or two cards may share an IMSI or a key", c.Freed))
	}
	return warnings
}

// Import adds subscribers, all of them or none. One that the store has already is left
// alone. One that disagrees with its row is an error unless replace is set; the row's old
// values then go to its history. One whose row is damaged is [Skipped], unless replace is set.
func (s *Store) Import(action, source string, subscribers iter.Seq2[subscriber.Sourced, error], replace bool) (Counts, error) {
	return s.load(action, source, subscribers, newImporter(replace))
}

func (s *Store) load(action, source string, subscribers iter.Seq2[subscriber.Sourced, error], im *importer) (Counts, error) {
	err := s.once(loading, func(t tx) error {
		if err := im.addAll(t, subscribers); err != nil {
			return err
		}
		if im.Added+im.Replaced+im.Completed == 0 {
			return nil
		}
		detail := fmt.Sprintf("%s: %d added, %d replaced, %d unchanged", source, im.Added, im.Replaced, im.Unchanged)
		if im.Completed > 0 {
			detail += fmt.Sprintf(", %d given key sets", im.Completed)
		}
		return t.audit(0, action, detail)
	})
	if err != nil {
		return Counts{}, err
	}
	return im.Counts, im.skipped.Err()
}

var errRollBack = errors.New("the import was only tried")

// TryImport returns what [Store.Import] would, and leaves the store as it is.
func (s *Store) TryImport(subscribers iter.Seq2[subscriber.Sourced, error], replace bool) (Counts, error) {
	im := newImporter(replace)
	err := s.once(loading, func(t tx) error {
		return cmp.Or(im.addAll(t, subscribers), errRollBack)
	})
	if !errors.Is(err, errRollBack) {
		return Counts{}, err
	}
	return im.Counts, im.skipped.Err()
}

type importer struct {
	inserter
	Counts
	replaces bool
	lastOld  int64
	replaced map[int64]bool
	mirrored map[int64]bool // nil unless rows are to mirror the file
	whole    bool           // the mirror is given every row of the file
	skipped  Skipped

	hasKeySets bool
}

func newImporter(replace bool) *importer {
	return &importer{replaces: replace, replaced: map[int64]bool{}}
}

func (im *importer) addAll(t tx, subscribers iter.Seq2[subscriber.Sourced, error]) (err error) {
	im.inserter = newInserter(t)
	im.lastOld, err = t.lastID(cardTable)
	if err != nil {
		return err
	}
	for b := range t.batches(subscribers, im.lastOld) {
		if err := im.add(b); err != nil {
			return err
		}
		if b.err != nil {
			return b.err
		}
	}
	if im.whole {
		return im.withdrawUnmirrored()
	}
	return nil
}

func (im *importer) add(b batch) error {
	if len(b.rows) == 0 {
		return nil
	}
	if !im.hasKeySets && slices.ContainsFunc(b.subscribers, func(s subscriber.Sourced) bool { return len(s.KeySets) > 0 }) {
		im.hasKeySets = true
		if err := im.admitKeySets(); err != nil {
			return err
		}
	}
	added, err := im.insert(b)
	if err != nil {
		return err
	}
	im.Added += len(added)
	if len(added) == len(b.rows) {
		return nil
	}
	for n, sub := range b.subscribers {
		err := im.reconcile(sub.Subscriber, b.rows[n])
		if err != nil && sub.Line > 0 {
			return fmt.Errorf("%s:%d: %w", sub.File, sub.Line, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// reconcile deals with a subscriber that may have collided with a row.
func (im *importer) reconcile(sub subscriber.Subscriber, sealed item) error {
	found, err := im.items(cardTable, `WHERE iccid = ? OR imsi = ?`, string(sub.ICCID), string(sub.IMSI))
	if len(found) > 1 {
		found, err = im.giveWay(found, sub)
	}
	switch {
	case err != nil:
		return err
	case len(found) == 0: // the row in its way has been replaced since
		im.Added++
		_, err := im.insertOne(sealed)
		return err
	case len(found) > 1:
		return fmt.Errorf("its ICCID %s and its IMSI %s belong to two different rows; correct one of them", sub.ICCID, sub.IMSI)
	case found[0].id == sealed.id:
		return nil
	case found[0].flaw != nil:
		return im.reconcileDamaged(found[0], sub)
	}
	old, err := rowOf(found[0])
	if err != nil {
		return err
	}
	if im.isUnmirrored(old.ID) {
		return im.mirror(old, sub)
	}
	what := old.Differs(sub)
	shared := old.String()
	if what == "ICCID" {
		shared = "IMSI " + string(old.IMSI)
	}
	if slices.ContainsFunc(sub.KeySets, old.KeySets.Outdates) {
		im.NewerKeys++
	}
	switch {
	case what == "":
		if sub.K != nil && !sub.SQNAssumed && sub.SQN != old.SQN {
			im.OtherSQN++
		}
		return im.complete(old, sub)
	case old.ID > im.lastOld || im.replaced[old.ID] || im.mirrored[old.ID]:
		return fmt.Errorf("an earlier line has %s with another %s; remove the wrong line", shared, what)
	case !im.replaces:
		return fmt.Errorf("the store has %s with another %s; %w", shared, what, ErrConflict)
	}
	return im.replace(old, old.Merged(sub))
}

// complete gives a row the key sets that it lacks, and leaves all else as it is.
func (im *importer) complete(r Row, sub subscriber.Subscriber) error {
	merged := r.KeySets.Merged(sub.KeySets)
	ofFormerCard := sub.ICCID == "" && len(r.KeySets.Own()) < len(r.KeySets)
	if merged.Equal(r.KeySets) || ofFormerCard {
		im.Unchanged++
		return nil
	}
	im.Completed++
	r.KeySets = merged
	return im.save(r)
}

func (im *importer) replace(old Row, sub subscriber.Subscriber) error {
	im.replaced[old.ID] = true
	im.Replaced++
	if old.State == Verified && keepsState(old, sub) && !old.WritesAs(sub) {
		im.Outdated++
	}
	if !old.isUnused() && !keepsState(old, sub) {
		im.Freed++
	}
	return im.replaceRow(old, sub)
}

func (im *importer) reconcileDamaged(old item, sub subscriber.Subscriber) error {
	if !im.replaces {
		im.skipped = append(im.skipped, old.err())
		return nil
	}
	im.replaced[old.id] = true
	if im.mirrored != nil {
		im.mirrored[old.id] = true
	}
	im.Replaced++
	return im.replaceDamaged(old, sub)
}

// replaceDamaged puts a subscriber in a damaged row's place. Nothing vouches for the old
// row's state, so the new one is free only if the log, too, knows of no card that had it.
func (t tx) replaceDamaged(damaged item, sub subscriber.Subscriber) error {
	if damaged.authentic() {
		damaged.flaw = nil
	}
	old, unreadable := rowOf(damaged)
	if unreadable == nil {
		sub.KeySets = old.KeySets.Moved(old.ICCID, sub.ICCID).Merged(sub.KeySets)
		if err := t.remember(old); err != nil {
			return err
		}
	}
	writes, err := t.number(`SELECT count(*) FROM log WHERE card = ? AND kind = ?`, old.ID, kindAudit)
	if err != nil {
		return err
	}
	r := newRow(old.ID, sub)
	unused := (old.State == Free || old.State == NoKey) && old.Claim == "" && writes == 0
	if r.State == Free && !unused {
		r.State = Failed
		r.Claim = old.Claim
		r.Reason = "it replaces a damaged row, whose keys a card may hold"
	}
	if err := t.save(r); err != nil {
		return err
	}
	return t.audit(0, "repair", cardTable.title(old.ID, damaged.names())+": damaged, and replaced")
}

func (r Row) hasKeysOf(sub subscriber.Subscriber) bool {
	return sub.IMSI == r.IMSI && bytes.Equal(sub.K, r.K) && bytes.Equal(sub.OPc, r.OPc)
}

// keepsState reports a row whose identity and key stay.
func keepsState(old Row, sub subscriber.Subscriber) bool {
	return old.hasKeysOf(sub) && (old.State != Failed || old.Claim != "")
}

func (t tx) replaceRow(old Row, sub subscriber.Subscriber) error {
	r := newRow(old.ID, sub)
	if keepsState(old, sub) {
		r.State = old.State
		r.Claim = old.Claim
		r.Reason = old.Reason
		r.Stray = old.Stray && (sub.ADM == nil || bytes.Equal(sub.ADM, old.ADM))
	}
	if r.State == Free && old.isUnused() && !old.hasKeysOf(sub) {
		if err := t.reclaim(&r); err != nil {
			return err
		}
	}
	if err := t.remember(old); err != nil {
		return err
	}
	return t.save(r)
}

// reclaim keeps a row from other cards if it gets back the keys that it had on one.
func (t tx) reclaim(r *Row) error {
	claim, err := t.claimOnKeys(*r)
	if err != nil || claim == "" {
		return err
	}
	others, err := t.number(`SELECT count(*) FROM cards WHERE claim = ?`, claim)
	if others == 0 {
		r.Claim = claim
	}
	r.State = Failed
	r.Reason = "its keys were replaced and have come back, and the card that had them may still hold them"
	return err
}
