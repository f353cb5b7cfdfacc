package overair

import (
	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// namesake returns the ICCID with the highest counter among those that differ from the card's by the last digit alone.
func (c *counters) namesake() (near ef.ICCID, used uint64, err error) {
	own := c.id.ICCID
	if own == "" {
		return "", 0, nil
	}
	stem := own[:len(own)-1]
	others := []ef.ICCID{stem}
	for digit := '0'; digit <= '9'; digit++ {
		others = append(others, stem+ef.ICCID(digit), own+ef.ICCID(digit))
	}
	for _, other := range others {
		record, err := c.ledger.Counter(ledger.CounterID{ICCID: other, KeyVersion: c.id.KeyVersion})
		if err != nil {
			return "", 0, err
		}
		if record.Used > used && other != own { // whose record another sender may just have started
			near = other
			used = record.Used
		}
	}
	return near, used, nil
}

// checkNewRecord keeps a mistyped ICCID from starting its card's counters anew. One that a card or a row has is only doubted.
func (m *sealer) checkNewRecord(s *perso.Session, next uint64) error {
	near, used, err := m.counters.namesake()
	if err != nil || next > used {
		return err
	}
	if !m.typed {
		s.Notef("warning: ICCID %s, which differs only in the last digit, has used the counters up to %010X; if that is this card, pass a --counter above it", near, used)
		return nil
	}
	return refusal.Errorf("ICCID %s has no counter yet, but %s, which differs only in the last digit, has used those up to %010X: "+
		"check --iccid, and if it is right, pass a --counter above that", s.ICCID, near, used)
}
