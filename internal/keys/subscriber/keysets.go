package subscriber

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"simkit/card/ef"
)

// A Role is a key's place in its set. A secure channel calls the three ENC, MAC and DEK.
type Role int

// The roles.
const (
	KIC Role = iota
	KID
	KIK
)

// A SetName tells a row's key sets apart. It is the key version of a set for over-the-air
// messages, such as "1", or a secure channel's protocol and a label, such as "scp02_1".
type SetName string

// LastOTAVersion is the highest key version that a secured packet can name (TS 102 225, 5.1.2).
const LastOTAVersion = 15

// OTASet names the set of the columns KICn, KIDn and KIKn.
func OTASet(version int) SetName { return SetName(strconv.Itoa(version)) }

// ChannelSet names a set for SCP02 or SCP03. The label has small letters and digits.
func ChannelSet(protocol int, label string) SetName {
	return SetName(strings.TrimSuffix(fmt.Sprintf("scp%02d_%s", protocol, label), "_"))
}

// VersionSet names the set that is known to have a key version on the card.
func VersionSet(protocol int, version byte) SetName {
	if version <= LastOTAVersion {
		return OTASet(int(version))
	}
	return ChannelSet(protocol, fmt.Sprintf("v%02x", version))
}

// Protocol returns 2 or 3 for a secure channel's set, and else 0.
func (n SetName) Protocol() int {
	prefix, _, _ := strings.Cut(string(n), "_")
	return map[string]int{"scp02": 2, "scp03": 3}[prefix]
}

// Version returns the key version, if the name gives it.
func (n SetName) Version() (version byte, known bool) {
	if _, digits, found := strings.Cut(string(n), "_v"); found && len(digits) == 2 {
		v, err := strconv.ParseUint(digits, 16, 8)
		return byte(v), err == nil
	}
	v, err := strconv.ParseUint(string(n), 10, 8)
	return byte(v), err == nil
}

// Column returns the title of one key's column.
func (n SetName) Column(role Role) string {
	if n.Protocol() == 0 {
		return [...]string{"kic", "kid", "kik"}[role] + string(n)
	}
	const prefix = len("scp02")
	return string(n[:prefix]) + [...]string{"_enc", "_mac", "_dek"}[role] + string(n[prefix:])
}

// A KeySet is the keys that manage a card, over the air or through a secure channel.
type KeySet struct {
	Name SetName
	Keys [3][]byte // by Role; nil for one that is not known
	// Changed says that gp put-keys has put it on the card, so that no key file replaces it.
	Changed bool
	// Of names the card that has these keys, if the row has gone to another one.
	Of ef.ICCID
}

// String shows no key.
func (k KeySet) String() string { return "key set " + string(k.Name) }

// Whole reports a set with all three keys.
func (k KeySet) Whole() bool {
	return !slices.ContainsFunc(k.Keys[:], func(key []byte) bool { return key == nil })
}

// Equal compares all that two sets hold.
func (k KeySet) Equal(other KeySet) bool {
	return k.Name == other.Name && k.Changed == other.Changed && k.Of == other.Of && slices.EqualFunc(k.Keys[:], other.Keys[:], bytes.Equal)
}

// contradicts reports a key that both sets have, with different values.
func (k KeySet) contradicts(other KeySet) bool {
	for role, key := range k.Keys {
		if key != nil && other.Keys[role] != nil && !bytes.Equal(key, other.Keys[role]) {
			return true
		}
	}
	return false
}

// KeySets are a row's, in the order of their names.
type KeySets []KeySet

// Get returns a set of the row's own card.
func (sets KeySets) Get(name SetName) (KeySet, bool) {
	i := slices.IndexFunc(sets, func(k KeySet) bool { return k.Name == name && k.Of == "" })
	if i < 0 {
		return KeySet{Name: name}, false
	}
	return sets[i], true
}

// Own leaves out the sets of another card.
func (sets KeySets) Own() KeySets {
	return slices.DeleteFunc(slices.Clone(sets), func(k KeySet) bool { return k.Of != "" })
}

// With returns the sets with one added or replaced.
func (sets KeySets) With(set KeySet) KeySets {
	others := slices.DeleteFunc(slices.Clone(sets), func(k KeySet) bool { return k.Name == set.Name && k.Of == set.Of })
	others = append(others, set)
	slices.SortFunc(others, func(a, b KeySet) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Of, b.Of)) })
	return others
}

// Equal compares two rows' sets.
func (sets KeySets) Equal(other KeySets) bool { return slices.EqualFunc(sets, other, KeySet.Equal) }

// Outdates reports a set of a key file that has been changed on the card since.
func (sets KeySets) Outdates(stated KeySet) bool {
	own, _ := sets.Get(stated.Name)
	return own.Changed && own.contradicts(stated)
}

// differs names the first set that a key file contradicts, and that it could replace.
func (sets KeySets) differs(stated KeySets) string {
	for _, set := range stated {
		if own, _ := sets.Get(set.Name); !own.Changed && own.contradicts(set) {
			return set.String()
		}
	}
	return ""
}

// Merged returns the sets with all that a key file states, but for those that have been changed on the card.
func (sets KeySets) Merged(stated KeySets) KeySets {
	for _, set := range stated.Own() {
		own, _ := sets.Get(set.Name)
		if own.Changed {
			continue
		}
		if !own.contradicts(set) { // else none of the old keys belongs with the new ones
			for role, key := range set.Keys {
				if key == nil {
					set.Keys[role] = own.Keys[role]
				}
			}
		}
		sets = sets.With(set)
	}
	return sets
}

// Moved returns the sets of a row that passes from one card to another. They stay the first card's.
func (sets KeySets) Moved(from, to ef.ICCID) (moved KeySets) {
	if from == "" || from == to || AlmostSame(from, to) {
		return sets
	}
	for _, set := range sets {
		set.Of = cmp.Or(set.Of, from)
		if set.Of == to {
			set.Of = ""
		}
		moved = moved.With(set)
	}
	return moved
}
