package inspect

import (
	"iter"

	"simkit/card/fs"
)

// A meter counts the identifiers that a dump asks for.
type meter struct {
	tell     func(done, total int64)
	done     int
	listed   int // in the directories found so far
	expected int // in the directories that the model's twin has
}

func (d *dumper) startMeter(tell func(done, total int64)) {
	d.meter.tell = tell
	if tell == nil {
		return
	}
	seen := map[fs.Path]bool{}
	for _, p := range d.extra {
		if p != p.Root() && !seen[p.Dir()] {
			seen[p.Dir()] = true
			d.meter.expected += len(d.candidates(p.Dir(), nil))
		}
	}
}

// through yields the identifiers, and counts each once it is dealt with.
func (m *meter) through(ids []fs.FID) iter.Seq[fs.FID] {
	return func(yield func(fs.FID) bool) {
		m.listed += len(ids)
		for _, id := range ids {
			if !yield(id) {
				return
			}
			m.done++
			if m.tell != nil {
				m.tell(int64(m.done), int64(max(m.listed, m.expected)))
			}
		}
	}
}
