package store

import (
	"iter"
	"slices"
	"strings"

	"simkit/internal/keys/subscriber"
)

const (
	// batchSize is large because SQLite journals anew the pages that each statement touches.
	batchSize = 64
	// batchesAhead is how far the reader may run ahead of the inserts.
	batchesAhead = 16
)

// A batch is the subscribers of one INSERT, sealed already, and the error that followed them.
type batch struct {
	subscribers []subscriber.Sourced
	rows        []item
	values      []any
	err         error
}

func newBatch() batch {
	return batch{
		subscribers: make([]subscriber.Sourced, 0, batchSize),
		rows:        make([]item, 0, batchSize),
		values:      make([]any, 0, 6*batchSize),
	}
}

func (b *batch) addRow(row item) {
	b.rows = append(b.rows, row)
	b.values = appendValues(b.values, row)
}

// batches reads and seals on another goroutine, while the caller inserts.
func (s *Store) batches(subscribers iter.Seq2[subscriber.Sourced, error], lastID int64) iter.Seq[batch] {
	return func(yield func(batch) bool) {
		ready := make(chan batch, batchesAhead)
		stop := make(chan struct{})
		go s.fillBatches(subscribers, lastID, ready, stop)
		for b := range ready {
			if !yield(b) {
				close(stop)
				for range ready { // until the reader has let go of its file
				}
			}
		}
	}
}

func (s *Store) fillBatches(subscribers iter.Seq2[subscriber.Sourced, error], lastID int64, ready chan<- batch, stop <-chan struct{}) {
	defer close(ready)
	b := newBatch()
	for sub, err := range subscribers {
		if err != nil {
			b.err = err
			break
		}
		lastID++
		r := newRow(lastID, sub.Subscriber)
		b.subscribers = append(b.subscribers, sub)
		b.addRow(s.sealRow(&r))
		if len(b.rows) < batchSize {
			continue
		}
		select {
		case ready <- b:
			b = newBatch()
		case <-stop:
			return
		}
	}
	ready <- b
}

// An inserter adds rows with statements that it prepares once.
type inserter struct {
	tx
	statements map[int]statement // by the number of rows
}

func newInserter(t tx) inserter { return inserter{t, map[int]statement{}} }

// insert adds the rows that collide with none, and returns those.
func (in inserter) insert(b batch) ([]item, error) {
	statement, err := in.statement(len(b.rows))
	if err != nil {
		return nil, err
	}
	result, err := statement(b.values...)
	if err != nil {
		return nil, err
	}
	n, err := result.RowsAffected()
	if err != nil || n == 0 {
		return nil, err
	}
	added := b.rows
	if int(n) < len(added) {
		ids, err := in.numbers(`SELECT id FROM cards WHERE id >= ?`, added[0].id)
		if err != nil {
			return nil, err
		}
		added = slices.DeleteFunc(slices.Clone(added), func(row item) bool { return !slices.Contains(ids, row.id) })
	}
	for _, row := range added {
		if err := in.enlist(row); err != nil {
			return nil, err
		}
	}
	return added, nil
}

func (in inserter) insertOne(row item) (added bool, err error) {
	var b batch
	b.addRow(row)
	rows, err := in.insert(b)
	return len(rows) == 1, err
}

func (in inserter) statement(rows int) (statement, error) {
	if statement := in.statements[rows]; statement != nil {
		return statement, nil
	}
	tuples := strings.Repeat(", (?, ?, ?, ?, ?, ?)", rows)[2:]
	statement, err := in.prepare("INSERT INTO cards (" + columns + ") VALUES " + tuples + " ON CONFLICT DO NOTHING")
	in.statements[rows] = statement
	return statement, err
}
