package store

import (
	"fmt"
	"iter"
	"slices"

	"simkit/internal/refusal"
)

// ErrNoRow reports that a store has no row for a card.
var ErrNoRow = refusal.Errorf("no such row")

func (s *Store) find(what, condition string, args ...any) (r Row, err error) {
	err = s.read(func(t tx) error {
		r, err = t.first(condition, args...)
		return err
	})
	if err == nil && r.ID == 0 {
		err = fmt.Errorf("%s in %s: %w", what, s.db.name, ErrNoRow)
	}
	return r, err
}

// Find returns the row with an ICCID or an IMSI. The two cannot be alike.
func (s *Store) Find(number string) (Row, error) {
	if len(number) <= 15 {
		return s.find("IMSI "+number, `WHERE imsi = ?`, number)
	}
	return s.find("ICCID "+number, `WHERE iccid = ?`, number)
}

// A Filter picks rows. The zero value picks all.
type Filter struct {
	State State
	// Numbers are ICCIDs and IMSIs. Each must have a row.
	Numbers []string
	After   int64 // rows up to this identifier are left out
}

const page = 2000

// Rows yields rows in the order in which they were added. It holds no lock while it yields.
func (s *Store) Rows(f Filter) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for _, number := range f.Numbers {
			if r, err := s.Find(number); (err != nil || f.State == "" || r.State == f.State) && !yield(r, err) {
				return
			}
		}
		for after := f.After; f.Numbers == nil; {
			var rows []Row
			err := s.read(func(t tx) (err error) {
				rows, err = t.list(`WHERE id > ? AND ? IN ('', state) ORDER BY id LIMIT ?`, after, string(f.State), page)
				return err
			})
			if err != nil {
				yield(Row{}, err)
				return
			}
			if slices.ContainsFunc(rows, func(r Row) bool { return !yield(r, nil) }) || len(rows) < page {
				return
			}
			after = rows[page-1].ID
		}
	}
}

// Count returns how many rows are in a state, or for "" how many there are.
func (s *Store) Count(state State) (n int64, err error) {
	err = s.read(func(t tx) error {
		n, err = t.number(`SELECT count(*) FROM cards WHERE ? IN ('', state)`, string(state))
		return err
	})
	return n, err
}
