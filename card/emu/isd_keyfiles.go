package emu

import (
	"bytes"
	"encoding/binary"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/gp"
)

// The SJA cards keep their key sets in record files. Each record starts with a domain and a key version.
const (
	keyFile             fs.Path = "MF/A515/6F22"
	packetCounterFile   fs.Path = "MF/A515/6F23"
	channelCounterFile  fs.Path = "MF/A515/6F26"
	diversificationFile fs.Path = "MF/A515/6F27"
)

// A keyUse is what a record calls its domain.
type keyUse byte

const (
	forChannel keyUse = 0x00
	forPackets keyUse = 0xFE
	unusedKey  keyUse = 0xFF
)

// A keyRole is a key's place in its set.
type keyRole byte

const (
	roleKIC keyRole = iota // ENC
	roleKID                // MAC
	roleKIK                // DEK
)

// The parts of a key record's third byte.
const (
	keyRoleBits   = 0x03
	keyLengthBits = 0x38
	keyIsAES      = 0x40
	keyShortMAC   = 0x80
)

// A keyRecord is a record of the key file.
type keyRecord struct {
	number   int
	use      keyUse
	version  byte
	role     keyRole
	key      gp.Key
	shortMAC bool // 4 bytes, in secured packets
}

// recordsOf returns a file's records, which share its memory, or none if they have fewer than least bytes.
func (c *Card) recordsOf(path fs.Path, least int) [][]byte {
	f := c.profile.MF.Find(path)
	if f == nil || f.RecordLen < least {
		return nil
	}
	return slices.Collect(slices.Chunk(f.Data, f.RecordLen))
}

// keyRecords reads the key file. A record that is unused, or too short for its key, has no key.
func (c *Card) keyRecords() (all []keyRecord) {
	for i, b := range c.recordsOf(keyFile, 3) {
		r := keyRecord{number: i + 1, use: keyUse(b[0]), version: b[1], role: keyRole(b[2] & keyRoleBits), shortMAC: b[2]&keyShortMAC != 0}
		if end := 3 + int(b[2]&keyLengthBits); r.use != unusedKey && end <= len(b) {
			r.key = gp.Key{Type: gp.DES, Value: bytes.Clone(b[3:end])}
			if b[2]&keyIsAES != 0 {
				r.key.Type = gp.AES
			}
		}
		all = append(all, r)
	}
	return all
}

// writeKeyRecord writes a record that keyRecords gave. It reports false, and writes nothing, if the key does not fit.
func (c *Card) writeKeyRecord(r keyRecord) bool {
	flags := byte(r.role) | byte(len(r.key.Value))
	if r.key.Type == gp.AES {
		flags |= keyIsAES
	}
	if r.shortMAC {
		flags |= keyShortMAC
	}
	record, b := c.recordsOf(keyFile, 3)[r.number-1], slices.Concat([]byte{byte(r.use), r.version, flags}, r.key.Value)
	if len(b) > len(record) {
		return false
	}
	c.overwrite(record, b...)
	return true
}

// overwrite fills a record with b and then FF.
func (c *Card) overwrite(record []byte, b ...byte) {
	copy(record, slices.Concat(b, bytes.Repeat([]byte{0xFF}, len(record))))
	c.changed()
}

// keyFiles is the keyring in those files. It reads them at each use, since ADM1 may write them.
type keyFiles struct{ *Card }

// recordsOfSet returns the records of a version, in the order of their roles, if there is one for each.
func recordsOfSet(all []keyRecord, version byte) (set []keyRecord) {
	for _, role := range []keyRole{roleKIC, roleKID, roleKIK} {
		i := slices.IndexFunc(all, func(r keyRecord) bool { return r.use != unusedKey && r.version == version && r.role == role })
		if i < 0 {
			return nil
		}
		set = append(set, all[i])
	}
	return set
}

// recordFor returns a key set's record in a file, or nil.
func (f keyFiles) recordFor(path fs.Path, least int, use keyUse, version byte) []byte {
	for _, b := range f.recordsOf(path, least) {
		if keyUse(b[0]) == use && b[1] == version {
			return b
		}
	}
	return nil
}

func (f keyFiles) sets() (all []heldKeys) {
	records := f.keyRecords()
	for _, first := range records {
		r := recordsOfSet(records, first.version)
		if r == nil || r[0].number != first.number || first.version == 0 {
			continue
		}
		set := heldKeys{KeySet: gp.KeySet{Version: first.version, Type: first.key.Type, ENC: r[0].key.Value, MAC: r[1].key.Value, DEK: r[2].key.Value}}
		set.opensChannel = first.use == forChannel && set.Type == gp.DES && gp.SCP02.CheckKeys(set.KeySet) == nil
		if b := f.recordFor(channelCounterFile, 4, forChannel, set.Version); b != nil {
			set.counter = int(binary.BigEndian.Uint16(b[2:]))
		}
		if b := f.recordFor(diversificationFile, 2, forChannel, set.Version); b != nil {
			copy(set.diversification[:], b[2:])
		}
		all = append(all, set)
	}
	return all
}

func (f keyFiles) put(replace byte, set gp.KeySet) apdu.SW {
	records := recordsOfSet(f.keyRecords(), replace)
	if replace == 0 {
		records = f.freeRecords(set.Version)
	}
	if len(records) < 3 {
		return apdu.NoSpace
	}
	// Under the same KID the packets of the past would be good again, were their counter to start afresh.
	keepsCounter := records[0].use == forPackets && bytes.Equal(records[roleKID].key.Value, set.MAC)
	for role, key := range set.Keys() {
		r := records[role]
		r.version, r.role, r.key = set.Version, keyRole(role), key
		if !f.writeKeyRecord(r) { // the keys are equally long, so this is the first
			return apdu.NoSpace
		}
	}
	if b := f.recordFor(packetCounterFile, 2, forPackets, replace); keepsCounter && b != nil {
		b[1] = set.Version
	} else {
		f.resetCounter(records[0].use, replace, set.Version)
	}
	if b := f.recordFor(diversificationFile, 2, forChannel, replace); b != nil {
		b[1] = set.Version
	}
	return apdu.OK
}

// freeRecords returns the unused records, marked for the use that goes with a version.
func (f keyFiles) freeRecords(version byte) (free []keyRecord) {
	use := forChannel
	if version <= 0x0F {
		use = forPackets
	}
	for _, r := range f.keyRecords() {
		if r.use == unusedKey {
			free = append(free, keyRecord{number: r.number, use: use})
		}
	}
	return free
}

// counterRecord returns a set's counter, or else an unused one, or nil.
func (f keyFiles) counterRecord(use keyUse, version byte) []byte {
	path := channelCounterFile
	if use == forPackets {
		path = packetCounterFile
	}
	if b := f.recordFor(path, 4, use, version); b != nil {
		return b
	}
	return f.recordFor(path, 4, unusedKey, 0xFF)
}

func (f keyFiles) resetCounter(use keyUse, from, to byte) {
	if b := f.counterRecord(use, from); b != nil {
		clear(b)
		b[0], b[1] = byte(use), to
	}
}

func (f keyFiles) remove(version byte) {
	for _, r := range f.keyRecords() {
		if r.use != unusedKey && r.version == version {
			f.overwrite(f.recordsOf(keyFile, 3)[r.number-1])
			f.overwrite(f.counterRecord(r.use, version))
		}
	}
}

func (f keyFiles) setCounter(version byte, n int) {
	b := f.counterRecord(forChannel, version)
	if b == nil {
		f.logf("%s has no record for the counter of key set %02X, which stays at 0", channelCounterFile, version)
		return
	}
	f.overwrite(b, byte(forChannel), version, byte(n>>8), byte(n), 0)
}
