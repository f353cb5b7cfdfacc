package store

import "fmt"

// Check authenticates everything in the store. It passes each flaw to report, and
// returns the number of rows.
func (s *Store) Check(report func(error)) (rows int, err error) {
	note := func(flaw error) {
		if flaw != nil {
			report(flaw)
		}
	}
	err = s.once(true, func(t tx) error {
		slots, err := t.slots()
		for _, slot := range slots {
			if _, flaw := t.open(slot.seal, slot.place()...); flaw != nil {
				report(fmt.Errorf("slot %d: %w", slot.ID, flaw))
			}
		}
		for _, part := range []func() error{
			func() error { return t.checkFile(report) },
			func() error {
				return t.rows(`ORDER BY id`, nil, func(_ Row, flaw error) error {
					rows++
					note(flaw)
					return nil
				})
			},
			func() error { return t.named(``, nil, func(item namedItem) error { note(item.err); return nil }) },
			func() error { return t.log(``, nil, func(e logEntry) error { note(e.err); return nil }) },
		} {
			if err == nil {
				err = part()
			}
		}
		return err
	})
	if err != nil && !s.db.postgres { // SQLite cannot read its own file
		return rows, fmt.Errorf("%w: %w", err, ErrDamaged)
	}
	return rows, err
}

// checkFile has SQLite compare its indexes with its tables.
func (t tx) checkFile(report func(error)) error {
	if t.db.postgres {
		return nil
	}
	var verdict string
	return t.each(`PRAGMA integrity_check`, nil, []any{&verdict}, func() error {
		if verdict != "ok" {
			report(fmt.Errorf("the file (%s): %w", verdict, ErrDamaged))
		}
		return nil
	})
}
