package emu

import (
	"slices"

	"simkit/card/apdu"
	"simkit/internal/content/gp"
)

// heldKeys is a key set on the card.
type heldKeys struct {
	gp.KeySet
	opensChannel    bool // or else it is for secured packets
	counter         int
	diversification [10]byte
}

// A keyring is where a domain keeps its key sets. What changes one marks the card for saving.
type keyring interface {
	sets() []heldKeys
	// put stores a set in place of a version, or beside the others if that is 0. Its counter starts afresh.
	put(replace byte, set gp.KeySet) apdu.SW
	remove(version byte)
	setCounter(version byte, n int)
}

func (c *Card) keyring() keyring {
	if c.profile.ISD.KeySets == nil {
		return keyFiles{c}
	}
	return keyList{c, c.profile.ISD.KeySets}
}

func (c *Card) findKeys(wanted func(heldKeys) bool) (heldKeys, bool) {
	sets := c.keyring().sets()
	if i := slices.IndexFunc(sets, wanted); i >= 0 {
		return sets[i], true
	}
	return heldKeys{}, false
}

func (c *Card) keysOf(version byte) (heldKeys, bool) {
	return c.findKeys(func(s heldKeys) bool { return s.Version == version })
}

// channelKeys returns the set that INITIALIZE UPDATE names. Version 0 is the first.
func (c *Card) channelKeys(version byte) (heldKeys, bool) {
	return c.findKeys(func(s heldKeys) bool { return s.opensChannel && (version == 0 || s.Version == version) })
}

func (c *Card) keyInformation() (all gp.KeyInformation) {
	for _, set := range c.keyring().sets() {
		all = append(all, set.Information()...)
	}
	return all
}

// putKey adds a whole set, or replaces some or all keys of one with others of their type and length.
func (m *manager) putKey(cmd apdu.Command) apdu.Response {
	p, err := gp.ParsePutKey(cmd, m.dek)
	if err != nil {
		return refuse(err)
	}
	old, found := m.keysOf(p.Replace)
	_, taken := m.keysOf(p.Version)
	switch {
	case p.FirstID == 0 || int(p.FirstID)+len(p.Keys) > 4:
		return fail(apdu.WrongParameters)
	case p.Replace != 0 && !found:
		return fail(apdu.NoSuchReference)
	case p.Version != p.Replace && (taken || len(p.Keys) != 3):
		return fail(apdu.WrongData)
	}
	keys, like := old.Keys(), p.Keys[0]
	if found {
		like = keys[0]
	}
	if slices.ContainsFunc(p.Keys, func(k gp.Key) bool { return k.Type != like.Type || len(k.Value) != len(like.Value) }) {
		return fail(apdu.WrongData)
	}
	copy(keys[p.FirstID-1:], p.Keys)
	set := gp.KeySet{Version: p.Version, Type: like.Type, ENC: keys[0].Value, MAC: keys[1].Value, DEK: keys[2].Value}
	if _, hasFactoryKeys := m.keysOf(gp.FactoryVersion); hasFactoryKeys && !found {
		p.Replace = gp.FactoryVersion
	}
	if sw := m.keyring().put(p.Replace, set); sw != apdu.OK {
		return fail(sw)
	}
	return ok(p.Receipt())
}

// deleteKeys takes only a whole set. It takes the last one too, as a real card does.
func (m *manager) deleteKeys(what gp.Delete) apdu.SW {
	if what.KeyID != 0 {
		return apdu.NotAllowed
	}
	if _, found := m.keysOf(what.KeyVersion); !found {
		return apdu.NoSuchReference
	}
	m.keyring().remove(what.KeyVersion)
	return apdu.OK
}

// A keyList is the key sets that a profile gives under isd.
type keyList struct {
	card   *Card
	stored *[]gp.StoredKeys
}

func (l keyList) sets() (all []heldKeys) {
	for _, s := range *l.stored {
		all = append(all, heldKeys{KeySet: s.KeySet(), opensChannel: true, counter: s.Counter})
	}
	return all
}

func (l keyList) index(version byte) int {
	return slices.IndexFunc(*l.stored, func(s gp.StoredKeys) bool { return byte(s.Version) == version })
}

func (l keyList) put(replace byte, set gp.KeySet) apdu.SW {
	s := gp.StoredKeys{Version: gp.Octet(set.Version), Protocol: set.Type.Protocol(), ENC: set.ENC, MAC: set.MAC, DEK: set.DEK}
	switch i := l.index(replace); {
	case s.Protocol.CheckKeys(set) != nil:
		return apdu.WrongData
	case i >= 0:
		(*l.stored)[i] = s
	case len(*l.stored) == gp.MaxKeySets:
		return apdu.NoSpace
	default:
		*l.stored = append(*l.stored, s)
	}
	l.card.dirty = true
	return apdu.OK
}

func (l keyList) remove(version byte) {
	if i := l.index(version); i >= 0 {
		*l.stored, l.card.dirty = slices.Delete(*l.stored, i, i+1), true
	}
}

func (l keyList) setCounter(version byte, n int) {
	if i := l.index(version); i >= 0 {
		(*l.stored)[i].Counter, l.card.dirty = n, true
	}
}
