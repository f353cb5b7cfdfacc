package globalplatform

import (
	"bytes"
	"errors"
	"slices"

	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// A keyWrite is what a run, such as one of set, did to a record of an SJA's key file.
type keyWrite struct {
	run      *ledger.Entry
	record   int
	old, now gp.KeySet // each has the record's one key, or none
}

// keyWrites returns those on cards with this ICCID, oldest first.
func keyWrites(s *perso.Session) (writes []keyWrite, err error) {
	if !isSJA(s.Model) {
		return nil, nil
	}
	card := ledger.Card{Model: s.Model.Name, ICCID: s.ICCID}
	ended, endedErr := s.Ledger.Ended(card)
	cut, cutErr := s.Ledger.Unfinished(card)
	runs := slices.Concat(ended, cut)
	slices.SortStableFunc(runs, func(a, b *ledger.Entry) int { return a.Time.Compare(b.Time) })
	for _, run := range runs {
		for _, c := range run.Changes {
			if c.Path == sjaKeyFile && run.Stage != ledger.Stopped && run.Concerns(s.ICCID) {
				writes = append(writes, keyWrite{run, c.Record, keyIn(c.Held()), keyIn(c.New)})
			}
		}
	}
	return writes, errors.Join(endedErr, cutErr)
}

func keyIn(record []byte) gp.KeySet {
	sets := withRecord(nil, record)
	if sets == nil {
		return gp.KeySet{}
	}
	return sets[0]
}

// hasKey reports whether a set has a record's key, in the same role.
func hasKey(set, one gp.KeySet) bool {
	same := func(a, b []byte) bool { return len(b) > 0 && bytes.Equal(a, b) }
	return same(set.ENC, one.ENC) || same(set.MAC, one.MAC) || same(set.DEK, one.DEK)
}

func (w keyWrite) takesFrom(set gp.KeySet) bool { return hasKey(set, w.old) && !hasKey(set, w.now) }

// checkNotOverwritten refuses keys of which a run has overwritten one since the last change of their version.
func (m *manager) checkNotOverwritten(c claim) error {
	if m.Force {
		return nil
	}
	now := m.current(c.version)
	last := map[int]keyWrite{} // of each record that held one of the keys
	for _, w := range m.writes {
		later := now == nil || w.run.Time.After(now.Time)
		_, followed := last[w.record]
		if followed || later && w.old.Version == c.version && slices.ContainsFunc(c.sets, w.takesFrom) {
			last[w.record] = w
		}
	}
	var culprit *ledger.Entry
	for _, set := range c.sets {
		culprit = nil
		for _, w := range last {
			if !hasKey(set, w.now) {
				culprit = w.run
			}
		}
		if culprit == nil {
			return nil
		}
	}
	return refusal.Errorf("%v has overwritten one of these keys on a card with this ICCID, so they are not tried: "+
		"pass --pin-adm to read the card's own, or see simperso history --show-secrets. If the card has these all the same, pass --force-keys", culprit)
}
