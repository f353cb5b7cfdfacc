package saip

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// The fields of a key, and of its components.
const (
	tagUsage      = 0x95
	tagKeyID      = 0x82
	tagKeyVersion = 0x83
	tagKeyCounter = 0x85

	tagKeyType   = 0x80
	tagKeyData   = 0x86
	tagMACLength = 0x87
)

const (
	defaultMACLength = 8
	shortMACLength   = 4
	// lastPacketVersion is the highest key version that a secured packet can name.
	lastPacketVersion = 0x0F
)

// usages are those of a set's three keys: ciphering, checksums, and ciphering other keys (GlobalPlatform, 11.1.9).
var usages = [3]byte{0x38, 0x34, 0xC8}

// A keySet is the keys of one version, by their identifiers from 1.
type keySet struct {
	version  byte
	keys     [3]gp.Key
	counter  uint64
	shortMAC bool
	others   bool // it has a key of another identifier or kind
}

func (d *decoder) readKeys(list object) error {
	var sets []*keySet
	for _, entry := range list.fields {
		version := entry.field(tagKeyVersion).value
		if len(version) != 1 {
			return fmt.Errorf("the key at byte %d has no version", entry.at)
		}
		i := slices.IndexFunc(sets, func(s *keySet) bool { return s.version == version[0] })
		if i < 0 {
			i = len(sets)
			sets = append(sets, &keySet{version: version[0]})
		}
		if err := sets[i].add(entry); err != nil {
			return fmt.Errorf("key set %02X: %w", version[0], err)
		}
	}
	for _, s := range sets {
		hold := d.holdChannelKeys
		if s.version <= lastPacketVersion {
			hold = d.holdPacketKeys
		}
		if err := hold(s); err != nil {
			d.notef("skipped: the security domain's key set %02X, since %v", s.version, err)
		} else if s.others {
			d.notef("skipped: the keys of set %02X beside its first three", s.version)
		}
	}
	return nil
}

func (s *keySet) add(entry object) error {
	id := entry.number(tagKeyID, 0)
	components := entry.field(tagSequence).fields
	if id < 1 || id > len(s.keys) || len(components) != 1 {
		s.others = true
		return nil
	}
	if s.keys[id-1].Value != nil {
		return fmt.Errorf("key %d is given twice", id)
	}
	counter := entry.field(tagKeyCounter).value
	if len(counter) > 5 {
		return errors.New("its counter has more than 5 bytes")
	}
	s.counter = max(s.counter, uint64(ota.CounterFrom([5]byte(append(make([]byte, 5-len(counter)), counter...)))))
	key := gp.Key{Type: gp.KeyType(components[0].number(tagKeyType, 0)), Value: components[0].bytes(tagKeyData)}
	const lastDESType = 0x84 // the types up to it name modes of DES
	if key.Type > gp.DES && key.Type <= lastDESType {
		key.Type = gp.DES
	}
	s.keys[id-1] = key
	const checksumKey = 2
	if id == checksumKey && key.Type == gp.AES {
		s.shortMAC = components[0].number(tagMACLength, defaultMACLength) == shortMACLength
	}
	return nil
}

var errMixed = errors.New("it lacks a key, or its keys are not all for DES or all for AES")

// isUniform reports whether the first so many keys are there, and all of one known type.
func (s *keySet) isUniform(needed int) bool {
	first := s.keys[0].Type
	for i, k := range s.keys {
		if k.Value == nil && i < needed || k.Value != nil && k.Type != first {
			return false
		}
	}
	return first == gp.DES || first == gp.AES
}

func (d *decoder) holdPacketKeys(s *keySet) error {
	if !s.isUniform(2) {
		return errMixed
	}
	stored := ota.StoredKeys{
		Version: int(s.version), Kind: ota.KindTripleDES, KIc: s.keys[0].Value, KID: s.keys[1].Value, KIK: s.keys[2].Value,
		ShortMAC: s.shortMAC, Counter: ota.StoredCounter(s.counter),
	}
	if s.keys[0].Type == gp.AES {
		stored.Kind = ota.KindAES
	} else if len(stored.KIc) == 8 {
		stored.Kind = ota.KindDES
	}
	trial := ota.Setup{Refusals: d.OTA.Refusals, KeySets: &[]ota.StoredKeys{stored}}
	if trial.Check() != nil {
		return errors.New("its version or the lengths of its keys are not those for secured packets")
	}
	*d.OTA.KeySets = append(*d.OTA.KeySets, stored)
	return nil
}

func (d *decoder) holdChannelKeys(s *keySet) error {
	const firstForTLS, lastForTLS = 0x40, 0x4F
	switch {
	case s.version >= firstForTLS && s.version <= lastForTLS && !s.isUniform(3):
		return errors.New("it is for SCP81, which the emulator lacks")
	case !s.isUniform(3):
		return errMixed
	case len(*d.ISD.KeySets) == gp.MaxKeySets:
		return fmt.Errorf("a domain here has at most %d", gp.MaxKeySets)
	}
	stored := gp.StoredKeys{Version: gp.Octet(s.version), Protocol: gp.SCP02, ENC: s.keys[0].Value, MAC: s.keys[1].Value, DEK: s.keys[2].Value}
	if s.keys[0].Type == gp.AES {
		stored.Protocol = gp.SCP03
	}
	stored.Counter = int(min(s.counter, uint64(stored.Protocol.LastCounter())))
	trial := newDomain(d.ISD.AID)
	trial.KeySets = &[]gp.StoredKeys{stored}
	if trial.Check() != nil {
		return fmt.Errorf("its version or the lengths of its keys are not those for %v", stored.Protocol)
	}
	*d.ISD.KeySets = append(*d.ISD.KeySets, stored)
	return nil
}

// keyList returns the keys for secured packets, and then those for secure channels.
func (e *encoder) keyList(isd *gp.Domain) []byte {
	var list []byte
	if e.OTA != nil {
		for _, k := range *e.OTA.KeySets {
			list = append(list, packetSet(k).bytes(5)...)
		}
	}
	for _, k := range *isd.KeySets {
		if k.Version <= lastPacketVersion {
			e.notef("left out: the secure channel's key set %02X, since in a package that version is for secured packets", byte(k.Version))
			continue
		}
		set := keySet{version: byte(k.Version), keys: [3]gp.Key(k.KeySet().Keys()), counter: uint64(k.Counter)}
		list = append(list, set.bytes(len(shortest(k.Protocol.LastCounter())))...)
	}
	if list == nil {
		return nil
	}
	return tlv.New(tagKeys, list)
}

func packetSet(k ota.StoredKeys) keySet {
	keyType := gp.DES
	if k.Kind == ota.KindAES {
		keyType = gp.AES
	}
	return keySet{
		version: byte(k.Version), counter: uint64(k.Counter), shortMAC: k.ShortMAC,
		keys: [3]gp.Key{{Type: keyType, Value: k.KIc}, {Type: keyType, Value: k.KID}, {Type: keyType, Value: k.KIK}},
	}
}

func (s keySet) bytes(counterSize int) (b []byte) {
	var counter []byte
	if s.counter != 0 {
		counter = tlv.New(tagKeyCounter, ota.Counter(s.counter).Bytes()[5-counterSize:])
	}
	for i, k := range s.keys {
		if k.Value == nil {
			continue
		}
		component := bytes.Join([][]byte{tlv.Of(tagKeyType, byte(k.Type)), tlv.New(tagKeyData, k.Value)}, nil)
		if s.shortMAC && i == 1 {
			component = append(component, tlv.Integer(tagMACLength, shortMACLength)...)
		}
		b = append(b, tlv.New(tagSequence,
			tlv.Of(tagUsage, usages[i]),
			tlv.Of(tagKeyID, byte(i+1)),
			tlv.Of(tagKeyVersion, s.version),
			counter,
			tlv.New(tagSequence, tlv.New(tagSequence, component)),
		)...)
	}
	return b
}
