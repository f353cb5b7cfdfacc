package globalplatform

import (
	"fmt"
	"slices"
	"strings"

	"simkit/card/fs"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/host/perso"
)

// sjaKeyFile has the keys of a sysmoISIM-SJA2 or SJA5. ADM1 opens it.
const sjaKeyFile fs.Path = "MF/A515/6F22"

// That file comes with the first OTA
// set in it twice: the copy is the secure channel's.
const (
	sjaChannelVersion = 0x70
	sjaCopiedVersion  = 0x01
	sjaSets           = 4 // fill the file
)

func isSJA(m *model.Model) bool { return strings.HasPrefix(m.Name, "sysmoisim-sja") }

func readKeyFile(s *perso.Session) (sets []gp.KeySet, err error) {
	info, err := s.Stat(sjaKeyFile)
	if err != nil {
		return nil, err
	}
	if err := s.Unlock(); err != nil {
		return nil, err
	}
	sets = []gp.KeySet{}
	for n := 1; n <= info.Records(); n++ {
		record, err := s.Read(sjaKeyFile, n)
		if err != nil {
			return nil, fmt.Errorf("reading the card's keys: %w", err)
		}
		sets = withRecord(sets, record)
	}
	return sets, nil
}

// withRecord adds the key in a record: domain, version, flags and key.
func withRecord(sets []gp.KeySet, record []byte) []gp.KeySet {
	const roleBits, lengthBits, aesBit = 0x03, 0x38, 0x40
	if len(record) < 3 {
		return sets
	}
	version, flags, key := record[1], record[2], record[3:]
	role, length := flags&roleBits, int(flags&lengthBits)
	if role == roleBits || length > len(key) { // as in an empty record
		return sets
	}
	i := slices.IndexFunc(sets, func(set gp.KeySet) bool { return set.Version == version })
	if i < 0 {
		i = len(sets)
		sets = append(sets, gp.KeySet{Version: version, Type: gp.DES})
	}
	set := &sets[i]
	if flags&aesBit != 0 {
		set.Type = gp.AES
	}
	*[]*[]byte{&set.ENC, &set.MAC, &set.DEK}[role] = key[:length]
	return sets
}

// warnOfCopy tells of the set that still has the keys which a change takes away.
func (m *manager) warnOfCopy(changed byte) {
	other, isPair := map[byte]byte{sjaChannelVersion: sjaCopiedVersion, sjaCopiedVersion: sjaChannelVersion}[changed]
	if isPair && m.has(other) && m.has(changed) && m.current(other) == nil {
		m.Notef("warning: key version %02X of a sysmoISIM comes with the same keys as version %02X, and either can manage applets; "+
			"change it too, with --new-version %02X", other, changed, other)
	}
}
