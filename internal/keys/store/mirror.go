package store

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"simkit/internal/keys/subscriber"
)

// A key file's own store knows only the states of its rows. All else in it is a copy of what
// the file says now, except the key of a row that a card may hold. It has no key sets.

// MirrorFile makes such a store a copy of the whole file. An unused row that the file no longer has is withdrawn.
func (s *Store) MirrorFile(source string, subscribers iter.Seq2[subscriber.Sourced, error]) (Counts, error) {
	im := newMirror()
	im.whole = true
	return s.load("import", source, withoutKeySets(subscribers), im)
}

func withoutKeySets(subscribers iter.Seq2[subscriber.Sourced, error]) iter.Seq2[subscriber.Sourced, error] {
	return func(yield func(subscriber.Sourced, error) bool) {
		for sub, err := range subscribers {
			sub.KeySets = nil
			if !yield(sub, err) {
				return
			}
		}
	}
}

// MirrorRow is [Store.MirrorFile] for one row.
func (s *Store) MirrorRow(source string, sub subscriber.Subscriber) (Counts, error) {
	only := func(yield func(subscriber.Sourced, error) bool) { yield(subscriber.Sourced{Subscriber: sub}, nil) }
	return s.load("import", source, withoutKeySets(only), newMirror())
}

func newMirror() *importer {
	im := newImporter(true)
	im.mirrored = map[int64]bool{}
	return im
}

// isUnmirrored reports an earlier row of a mirror, which no line of the file has matched yet.
func (im *importer) isUnmirrored(id int64) bool {
	return im.mirrored != nil && id <= im.lastOld && !im.mirrored[id]
}

func (r Row) isUnused() bool {
	return r.Claim == "" && (r.State == Free || r.State == NoKey || r.State == Failed)
}

func (im *importer) mirror(old Row, sub subscriber.Subscriber) error {
	im.mirrored[old.ID] = true
	fresh := sub
	if !old.isUnused() {
		fresh = old.Merged(sub)
		fresh.ADM = sub.ADM
		fresh.Extras = sub.Extras
	}
	fresh.ICCID = cmp.Or(sub.ICCID, old.ICCID) // the row may have taken its card's
	if isCopy(old.Subscriber, fresh) && !old.Withdrawn() {
		im.Unchanged++
		return nil
	}
	return im.replace(old, fresh)
}

func isCopy(a, b subscriber.Subscriber) bool {
	return a.ICCID == b.ICCID && a.IMSI == b.IMSI && a.Algo == b.Algo && a.SQN == b.SQN && a.AMF == b.AMF &&
		bytes.Equal(a.K, b.K) && bytes.Equal(a.OPc, b.OPc) && bytes.Equal(a.ADM, b.ADM) && slices.Equal(a.Extras, b.Extras)
}

// giveWay takes an IMSI from the unused row that had it, when the file has moved it to another
// card. Of the two rows that a subscriber collides with, it returns those that are left.
func (im *importer) giveWay(found []item, sub subscriber.Subscriber) ([]item, error) {
	for i, candidate := range found {
		row, flaw := rowOf(candidate)
		if flaw == nil && row.IMSI == sub.IMSI && row.ICCID != "" && row.isUnused() && im.isUnmirrored(row.ID) {
			bare := subscriber.Subscriber{ICCID: row.ICCID, SQN: subscriber.DefaultSQN, AMF: subscriber.DefaultAMF}
			return slices.Delete(found, i, i+1), im.replaceRow(row, bare)
		}
	}
	return found, nil
}

func (im *importer) withdrawUnmirrored() error {
	ids, err := im.numbers(`SELECT id FROM cards WHERE claim IS NULL`)
	if err != nil {
		return err
	}
	for _, id := range slices.DeleteFunc(ids, func(id int64) bool { return !im.isUnmirrored(id) }) {
		err := im.rows(`WHERE id = ?`, []any{id}, func(row Row, flaw error) error {
			if flaw != nil || !row.isUnused() || row.Withdrawn() {
				return nil //nolint:nilerr // a damaged row goes to no card
			}
			return im.withdraw(row)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

const withdrawn = "its key file no longer has it"

// Withdrawn reports a row that is for no new card. It keeps its key, since a restore may bring that back to a card.
func (r Row) Withdrawn() bool { return r.State == Failed && r.Reason == withdrawn }

func (im *importer) withdraw(row Row) error {
	if err := im.remember(row); err != nil {
		return err
	}
	row.State = Failed
	row.Reason = withdrawn
	row.ADM = nil
	row.Extras = nil
	return im.save(row)
}
