package export

import (
	"errors"
	"fmt"
	"io"

	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

// A Job exports some rows of a store.
type Job struct {
	Store  *store.Store
	Filter store.Filter
	Format Format
	// Progress, if set, is told how far the job has come.
	Progress func(done, total int64)
}

// Run checks every row, notes the export in the audit log, and only then calls deliver with what
// writes it. If it has left out damaged or missing rows it returns [store.Skipped].
func (j Job) Run(deliver func(write func(io.Writer) error) error) error {
	rows := j.walker(1024)
	missing, err := j.Store.MissingFrom(j.Filter)
	if err != nil {
		return err
	}
	n, write, err := j.Format.Prepare(rows.walk)
	if n == 0 && len(rows.skipped)+len(missing) > 0 {
		return errors.Join(err, errors.Join(rows.skipped...), errors.Join(missing...))
	}
	if err != nil {
		return err
	}
	if err := j.Store.Audit("export", fmt.Sprintf("%d rows as %s", n, j.Format.Name)); err != nil {
		return err
	}
	if err := deliver(write); err != nil {
		return err
	}
	return append(rows.skipped, missing...).Err()
}

// Each is [Job.Run] for a target that takes each row by itself. It ignores the job's format, and has what in its place
// in the audit log.
func (j Job) Each(what string, check, deliver func(subscriber.Subscriber) error) error {
	rows := j.walker(1)
	missing, err := j.Store.MissingFrom(j.Filter)
	if err != nil {
		return err
	}
	n, err := rows.each(check)
	if err != nil {
		return err
	}
	if n == 0 {
		return errors.Join(errors.New("no row with a key is chosen"), errors.Join(rows.skipped...), errors.Join(missing...))
	}
	if err := j.Store.Audit("export", fmt.Sprintf("%d rows as %s", n, what)); err != nil {
		return err
	}
	if _, err := rows.each(deliver); err != nil {
		return err
	}
	return append(rows.skipped, missing...).Err()
}

func (w *walker) each(do func(subscriber.Subscriber) error) (n int, err error) {
	for sub, err := range w.walk {
		if err != nil {
			return n, err
		}
		if err := do(sub); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}

// A walker goes through a job's rows twice: to check them, and to write them.
type walker struct {
	Job
	done, total int64
	step        int64         // the rows between two reports of progress
	skipped     store.Skipped // in the last walk
}

func (j Job) walker(step int64) *walker {
	w := &walker{Job: j, step: step}
	if j.Progress != nil {
		count, _ := j.Store.Count(j.Filter.State) // only for the progress; the rows report the error
		w.total = 2 * count
	}
	return w
}

func (w *walker) walk(yield func(subscriber.Subscriber, error) bool) {
	w.skipped = nil
	onlyWithKey := w.Format.Name != "csv" && w.Filter.Numbers == nil
	for r, err := range w.Store.Rows(w.Filter) {
		w.done++
		if w.Progress != nil && w.done%w.step == 0 {
			w.Progress(w.done, w.total)
		}
		if store.IsDamaged(r, err) {
			w.skipped = append(w.skipped, err)
			continue
		}
		if r.State == store.NoKey && onlyWithKey {
			continue
		}
		if !yield(r.Subscriber, err) {
			return
		}
	}
}
