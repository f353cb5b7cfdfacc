package emu

import (
	"cmp"
	"fmt"

	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// packetKeys is a key set for secured packets. The zero value serves a packet that needs none.
type packetKeys struct {
	ota.Keys
	version    byte
	kik        gp.Key
	counter    ota.Counter
	setCounter func(ota.Counter)
}

// keysFor finds the set that a header names. One that uses no key may still need a set's counter.
func (c *Card) keysFor(h ota.Header) (packetKeys, error) {
	var used []ota.KeyID
	if h.SPI.Checksum() == ota.CC {
		used = append(used, h.KID)
	}
	if h.SPI.NeedsKIc() {
		used = append(used, h.KIc)
	}
	version := cmp.Or(h.KID.Version(), h.KIc.Version())
	if len(used) > 0 {
		version = used[0].Version()
	} else if h.SPI.CounterMode() < ota.Higher {
		return packetKeys{}, nil
	}
	find := c.listedPacketKeys
	if c.profile.OTA.KeySets == nil {
		find = c.filedPacketKeys
	}
	keys, found := find(version)
	if !found {
		return packetKeys{}, fmt.Errorf("the card has no key version %d", version)
	}
	for _, id := range used {
		switch a := cmp.Or(id.Algorithm(), keys.Implicit); {
		case id.Version() != version:
			return packetKeys{}, fmt.Errorf("KID names key version %d, and KIc %d", version, id.Version())
		case (a == ota.AES) != (keys.Implicit == ota.AES):
			return packetKeys{}, fmt.Errorf("it names %v, and key version %d is for %v", a, version, keys.Implicit)
		}
	}
	return keys, nil
}

// algorithmOf returns the algorithm that a key is for.
func algorithmOf(k gp.Key) ota.Algorithm {
	if k.Type == gp.AES {
		return ota.AES
	}
	return map[int]ota.Algorithm{8: ota.DES, 16: ota.TwoKeyDES, 24: ota.ThreeKeyDES}[len(k.Value)]
}

// listedPacketKeys returns a set that the profile gives under ota.
func (c *Card) listedPacketKeys(version byte) (packetKeys, bool) {
	s := c.profile.OTA.Stored(int(version))
	if s == nil {
		return packetKeys{}, false
	}
	keyType := gp.DES
	if s.Kind == ota.KindAES {
		keyType = gp.AES
	}
	return packetKeys{
		Keys:       ota.Keys{KIc: s.KIc, KID: s.KID, Implicit: algorithmOf(gp.Key{Type: keyType, Value: s.KID}), ShortCC: s.ShortMAC},
		version:    version,
		kik:        gp.Key{Type: keyType, Value: s.KIK},
		counter:    ota.Counter(s.Counter),
		setCounter: func(n ota.Counter) { s.Counter = ota.StoredCounter(n) },
	}, true
}

// filedPacketKeys returns a set of the key file. One whose counter has no record counts as blocked.
func (c *Card) filedPacketKeys(version byte) (packetKeys, bool) {
	set := recordsOfSet(c.keyRecords(), version)
	if set == nil || version == 0 {
		return packetKeys{}, false
	}
	kic, kid := set[roleKIC], set[roleKID]
	if kic.use != forPackets || kid.use != forPackets || kic.key.Type != kid.key.Type {
		return packetKeys{}, false
	}
	keys := packetKeys{
		Keys:    ota.Keys{KIc: kic.key.Value, KID: kid.key.Value, Implicit: algorithmOf(kid.key), ShortCC: kid.shortMAC},
		version: version,
		kik:     set[roleKIK].key,
		counter: ota.LastCounter,
	}
	if record := (keyFiles{c}).recordFor(packetCounterFile, 7, forPackets, version); record != nil {
		keys.counter = ota.CounterFrom([5]byte(record[2:]))
		keys.setCounter = func(n ota.Counter) { copy(record[2:], n.Bytes()) }
	}
	return keys, true
}
