package store

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"strings"

	"simkit/internal/subscriber"
)

// ErrConflict marks a subscriber that disagrees with its row.
var ErrConflict = errors.New("if the new one is right, pass --replace, which keeps the old in the row's history")

// Counts says what an import did.
type Counts struct {
	Added     int `json:"added"`
	Unchanged int `json:"unchanged"`
	Replaced  int `json:"replaced"`
}

// Import adds subscribers, all of them or none. One that the store has already is left
// alone. One that disagrees with its row is an error unless replace is set; the row's old
// values then go to its history.
func (s *Store) Import(action, source string, subscribers iter.Seq2[subscriber.Sourced, error], replace bool) (Counts, error) {
	im := importer{replace: replace, replaced: map[int64]bool{}, inserts: map[int]*sql.Stmt{}}
	err := s.once(false, func(t tx) (err error) {
		im.tx = t
		if err := t.lock("cards"); err != nil {
			return err
		}
		if im.lastOld, err = t.number(`SELECT coalesce(max(id), 0) FROM cards`); err != nil {
			return err
		}
		for b := range s.batches(subscribers, im.lastOld) {
			if err := im.add(b); err != nil {
				return err
			}
		}
		if im.Added+im.Replaced == 0 {
			return nil
		}
		return t.audit(0, action, fmt.Sprintf("%s: %d added, %d replaced, %d unchanged", source, im.Added, im.Replaced, im.Unchanged))
	})
	return im.Counts, err
}

const batchSize = 16

// A batch is the subscribers of one INSERT, sealed already, and the error that followed them.
type batch struct {
	subscribers []subscriber.Sourced
	firstID     int64
	values      []any
	err         error
}

// batches reads and seals on another goroutine, while the caller inserts.
func (s *Store) batches(subscribers iter.Seq2[subscriber.Sourced, error], lastID int64) iter.Seq[batch] {
	return func(yield func(batch) bool) {
		ready, stop := make(chan batch, 256), make(chan struct{})
		go func() {
			defer close(ready)
			b := batch{firstID: lastID + 1}
			for sub, err := range subscribers {
				if b.err = err; err != nil {
					break
				}
				lastID++
				r := newRow(lastID, sub.Subscriber)
				if b.subscribers, b.values = append(b.subscribers, sub), s.values(b.values, &r); len(b.subscribers) < batchSize {
					continue
				}
				select {
				case ready <- b:
					b = batch{make([]subscriber.Sourced, 0, batchSize), lastID + 1, make([]any, 0, len(b.values)), nil}
				case <-stop:
					return
				}
			}
			ready <- b
		}()
		for b := range ready {
			if !yield(b) {
				close(stop)
				for range ready { // until the reader has let go of its file
				}
			}
		}
	}
}

type importer struct {
	tx
	Counts
	replace  bool
	lastOld  int64
	replaced map[int64]bool
	inserts  map[int]*sql.Stmt
}

// insert adds the rows that collide with none, and returns how many those were.
func (im *importer) insert(values []any) (added int64, err error) {
	n := len(values) / 6
	if im.inserts[n] == nil {
		tuples := strings.Repeat(", (?, ?, ?, ?, ?, ?)", n)[2:]
		if im.inserts[n], err = im.Prepare(im.db.dialect("INSERT INTO cards (" + columns + ") VALUES " + tuples + " ON CONFLICT DO NOTHING")); err != nil {
			return 0, err
		}
	}
	result, err := im.inserts[n].Exec(values...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (im *importer) add(b batch) error {
	if len(b.subscribers) == 0 {
		return b.err
	}
	added, err := im.insert(b.values)
	im.Added += int(added)
	for i := 0; err == nil && int(added) < len(b.subscribers) && i < len(b.subscribers); i++ {
		sub := b.subscribers[i]
		if err = im.reconcile(sub.Subscriber, b.firstID+int64(i)); err != nil && sub.Line > 0 {
			err = fmt.Errorf("%s:%d: %w", sub.File, sub.Line, err)
		}
	}
	if err != nil {
		return err
	}
	return b.err
}

// reconcile deals with a subscriber that may have collided with a row.
func (im *importer) reconcile(sub subscriber.Subscriber, id int64) error {
	rows, err := im.list(`WHERE iccid = ? OR imsi = ?`, string(sub.ICCID), string(sub.IMSI))
	switch {
	case err != nil:
		return err
	case len(rows) == 0: // the row in its way has been replaced since
		r := newRow(id, sub)
		im.Added++
		_, err = im.insert(im.values(nil, &r))
		return err
	case len(rows) > 1:
		return fmt.Errorf("its ICCID %s and its IMSI %s belong to two different rows; correct one of them", sub.ICCID, sub.IMSI)
	case rows[0].ID == id:
		return nil
	}
	old := rows[0]
	what, shared := old.Differs(sub), old.String()
	if what == "ICCID" {
		shared = "IMSI " + string(old.IMSI)
	}
	switch {
	case what == "":
		im.Unchanged++
		return nil
	case old.ID > im.lastOld || im.replaced[old.ID]:
		return fmt.Errorf("an earlier line has %s with another %s; remove the wrong line", shared, what)
	case !im.replace:
		return fmt.Errorf("the store has %s with another %s; %w", shared, what, ErrConflict)
	}
	im.replaced[old.ID] = true
	im.Replaced++
	return im.replaceRow(old, old.Merged(sub))
}

// replaceRow keeps the row's state unless its identity or its key changes.
func (t tx) replaceRow(old Row, sub subscriber.Subscriber) error {
	r := newRow(old.ID, sub)
	if sub.IMSI == old.IMSI && bytes.Equal(sub.K, old.K) && bytes.Equal(sub.OPc, old.OPc) && (old.State != Failed || old.Claim != "") {
		r.State, r.Claim, r.Reason = old.State, old.Claim, old.Reason
		r.Stray = old.Stray && bytes.Equal(sub.ADM, old.ADM)
	}
	if err := t.remember(old); err != nil {
		return err
	}
	return t.save(r)
}

// Renew gives a new IMSI and key to each row that has an ICCID and that the filter picks,
// for all of them or none. The zero filter picks the rows that no card has. It stops after
// limit rows, if that is not zero.
func (s *Store) Renew(f Filter, limit int, next func(subscriber.Subscriber) (subscriber.Subscriber, error)) (n int, err error) {
	var ids []int64
	for r, err := range s.Rows(f) {
		if err != nil {
			return 0, err
		}
		picked := f.State != "" || f.Numbers != nil || r.State == NoKey || r.State == Free
		if picked && r.ICCID != "" && (limit == 0 || len(ids) < limit) {
			ids = append(ids, r.ID)
		}
	}
	if ids == nil {
		return 0, errors.New("no row with an ICCID is picked: import the cards first, or see --state and --row")
	}
	return len(ids), s.once(false, func(t tx) error {
		for _, id := range ids {
			if err := t.renew(id, next); err != nil {
				return err
			}
		}
		return t.audit(0, "generate", fmt.Sprintf("new IMSIs and keys for %d rows", len(ids)))
	})
}

func (t tx) renew(id int64, next func(subscriber.Subscriber) (subscriber.Subscriber, error)) error {
	old, err := t.first(`WHERE id = ? FOR UPDATE`, id)
	if err != nil {
		return err
	}
	sub, err := next(old.Subscriber)
	if err != nil {
		return err
	}
	if taken, err := t.number(`SELECT count(*) FROM cards WHERE imsi = ? AND id <> ?`, string(sub.IMSI), id); err != nil {
		return err
	} else if taken > 0 {
		return fmt.Errorf("another row has IMSI %s; start the range elsewhere", sub.IMSI)
	}
	return t.replaceRow(old, sub)
}
