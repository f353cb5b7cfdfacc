package globalplatform

import (
	"slices"

	"simkit/card/ef"
	"simkit/internal/content/gp"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/subscriber"
)

func setName(keys gp.KeySet) subscriber.SetName {
	return subscriber.VersionSet(int(keys.Type.Protocol()), keys.Version)
}

// mayBe reports whether an IMSI can be this card's.
func (m *manager) mayBe(imsi ef.IMSI) bool { return m.imsi == "" || imsi == "" || m.imsi == imsi }

// ledTo reports whether old are the keys, or finished changes have led from old to them.
func (m *manager) ledTo(old gp.KeySet, keys ledger.ChannelKeys) bool {
	wanted := ledger.KeyDigest(old)
	digest := keys.Digest
	for _, c := range slices.Backward(m.changes) {
		if digest != wanted && c.Stage == ledger.Finished && endsVia(c) && c.New.Digest == digest {
			digest = c.Via.Digest
		}
	}
	return digest == wanted
}

// ownsRow reports whether a change may replace the row's set. Cards can share an ICCID, so keys
// that an earlier change put there give way only for the card that had them.
func (m *manager) ownsRow(c *ledger.KeyChange) bool {
	set, found := m.row.KeySets.Get(setName(c.New.Set()))
	held := keysOf(set)
	overwrote := func(w keyWrite) bool { return w.takesFrom(held) && m.mayBe(w.run.After.IMSI) }
	switch {
	case !found || !set.Changed || sameKeys(held, c.New.Set()) || slices.ContainsFunc(m.writes, overwrote):
		return true
	case endsVia(c):
		return m.ledTo(held, c.Via)
	}
	// The session has not shown which keys of that version the card had.
	i := slices.IndexFunc(m.onCard, func(set gp.KeySet) bool { return set.Version == c.New.Version })
	if i >= 0 && sameKeys(m.onCard[i], held) {
		return true
	}
	giver := m.last(func(other *ledger.KeyChange) bool { return other.New.Digest == ledger.KeyDigest(held) })
	return giver != nil && m.mayBe(giver.IMSI) && slices.Equal(giver.Diversification, c.Diversification)
}

func (m *manager) giveRow(c *ledger.KeyChange) error {
	keys := c.New.Set()
	values := [3][]byte{keys.ENC, keys.MAC, keys.DEK}
	sets := subscriber.KeySets{{Name: setName(keys), Keys: values}}
	for _, set := range m.row.KeySets.Own() { // a vendor's name for the keys that are gone
		if _, numbered := set.Name.Version(); !numbered && endsVia(c) && m.ledTo(keysOf(set), c.Via) {
			sets = append(sets, subscriber.KeySet{Name: set.Name, Keys: values})
		}
	}
	return m.Rows.Store.PutKeySets(m.ICCID, sets)
}

// catchUp is for a card that has accepted keys which the ledger has and its row lacks.
func (m *manager) catchUp(accepted gp.KeySet) {
	c := m.last(func(c *ledger.KeyChange) bool {
		return c.Stage == ledger.Finished && c.New.Version == accepted.Version && sameKeys(c.New.Set(), accepted)
	})
	if c == nil || m.noRow != nil {
		return
	}
	if set, err := m.rowSet(accepted.Version); err == nil && sameKeys(keysOf(set), accepted) {
		return
	}
	if m.Rows.Store == nil || !m.ownsRow(c) {
		m.Notef("the ledger has newer keys of this card than its row: simperso history --show-secrets shows them")
		return
	}
	if err := m.giveRow(c); err != nil {
		m.Notef("warning: the ledger has newer keys of this card, and its row cannot be given them: %v", err)
		return
	}
	m.Notef("the ledger had newer keys of this card than its row, which now has them")
}
