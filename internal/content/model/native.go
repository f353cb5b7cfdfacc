package model

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"simkit/algo/tuak"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
)

// native is the emulator's own layout. It is part of the card format.
type native struct{}

// NativeDF holds the key files of the emulator's own cards.
const NativeDF fs.Path = "MF/7F4B"

// GroupKeyFile has a record for each group key: the service, the group in four
// bytes, the key's number, V_Ki and OPc.
const GroupKeyFile = NativeDF + "/4F20"

var (
	nativeKeys      = [...]fs.Path{auth.GSM: NativeDF + "/4F01", auth.UMTS: NativeDF + "/4F02", auth.IMS: NativeDF + "/4F03"}
	nativeSequences = sequenceFiles{auth.UMTS: NativeDF + "/4F12", auth.IMS: NativeDF + "/4F13"}
)

// The objects of a key file.
const (
	tagAlgo      = 0x80 // its name
	tagK         = 0x81
	tagOP        = 0x82
	tagOPc       = 0x83
	tagSRES      = 0x84 // the derivation function
	tagRESLen    = 0x85
	tagConstants = 0x86 // r1 to r5, c1 to c5
	tagTUAK      = 0x87 // the bytes in MAC, RES, CK and IK, and the iterations
)

// inUse fails for the IMS context of a card without an ISIM, whose key files then count as absent, as on a real card.
func (native) inUse(f Files, c auth.Context) error {
	if c != auth.IMS {
		return nil
	}
	_, err := f.Stat(fs.ISIM)
	return err
}

func (n native) key(f Files, c auth.Context) (auth.Key, error) {
	if err := n.inUse(f, c); err != nil {
		return auth.Key{}, err
	}
	b, err := f.Read(nativeKeys[c], 0)
	if err != nil {
		return auth.Key{}, err
	}
	objects, err := tlv.Parse(b)
	k := auth.Key{
		Algo: auth.Algo(objects.Get(tagAlgo)), K: objects.Get(tagK), OP: objects.Get(tagOPc),
		SRES2: objects.Int(tagSRES) == 2, RESLen: objects.Int(tagRESLen),
	}
	if op := objects.Get(tagOP); op != nil {
		k.OP = op
		k.RawOP = true
	}
	if rc := objects.Get(tagConstants); len(rc) == 85 {
		k.SetConstants(constantsFrom(rc[:5], rc[5:]))
	}
	if t := objects.Get(tagTUAK); len(t) == 5 {
		k.TUAK = tuak.Config{MACBits: 8 * int(t[0]), RESBits: 8 * int(t[1]), CKBits: 8 * int(t[2]), IKBits: 8 * int(t[3]), Iterations: int(t[4])}
	}
	return k, err
}

func (native) setKeys(f Files, keys auth.Keys) error {
	for c, k := range keys {
		if k.Algo == "" {
			continue
		}
		b := slices.Concat(tlv.New(tagAlgo, []byte(k.Algo)), tlv.New(tagK, k.K))
		add := func(needed bool, tag tlv.Tag, value ...byte) {
			if needed {
				b = append(b, tlv.New(tag, value)...)
			}
		}
		t := k.TUAK.WithDefaults()
		add(k.OP != nil && k.RawOP, tagOP, k.OP...)
		add(k.OP != nil && !k.RawOP, tagOPc, k.OP...)
		add(k.SRES2, tagSRES, 2)
		add(k.RESLen != 0, tagRESLen, byte(k.RESLen))
		add(k.Constants != nil, tagConstants, slices.Concat(k.ConstantsBytes())...)
		add(k.Algo == auth.TUAK, tagTUAK, byte(t.MACBits/8), byte(t.RESBits/8), byte(t.CKBits/8), byte(t.IKBits/8), byte(t.Iterations))
		if err := Fill(f, nativeKeys[c], 0, b); err != nil {
			return err
		}
	}
	return nil
}

func (n native) sequence(f Files, c auth.Context) (Sequence, error) {
	if err := n.inUse(f, c); err != nil {
		return Sequence{}, err
	}
	return nativeSequences.read(f, c)
}

func (native) setSequence(f Files, c auth.Context, s Sequence) error {
	return nativeSequences.write(f, c, s)
}

// A GroupKey is a key of a voice group or broadcast.
type GroupKey struct {
	ef.GroupKeyID
	K, OPc [16]byte
}

// HasGroupKeys reports whether the place of the model's group keys is known.
func (m *Model) HasGroupKeys() bool { return m.Name == TestUSIM.Name }

// groupName returns the bytes that start the record of a group key.
func groupName(id ef.GroupKeyID) []byte {
	name := binary.BigEndian.AppendUint32([]byte{byte(id.Service)}, uint32(id.Group))
	return append(name, id.Number)
}

// groupRecord returns the record that holds a key, or else the first free one.
// With an error, n is the record that could not be read.
func groupRecord(f Files, name []byte) (n int, record []byte, err error) {
	files := cursor{Files: f}
	for n = 1; ; n++ {
		record = files.read(GroupKeyFile, n, 38)
		if files.err != nil || record[0] == 0xFF || bytes.HasPrefix(record, name) {
			return n, record, files.err
		}
	}
}

// GroupKey finds a group key. It reports false if the card has none by that name.
func (m *Model) GroupKey(f Files, id ef.GroupKeyID) (GroupKey, bool) {
	name := groupName(id)
	_, record, err := groupRecord(f, name)
	if !m.HasGroupKeys() || err != nil || !bytes.HasPrefix(record, name) {
		return GroupKey{}, false
	}
	return GroupKey{id, [16]byte(record[6:]), [16]byte(record[22:])}, true
}

// SetGroupKey adds or replaces a group key.
func (m *Model) SetGroupKey(f Files, k GroupKey) error {
	if !m.HasGroupKeys() {
		return fmt.Errorf("no source says where %s keeps group keys", m.Title)
	}
	name := groupName(k.GroupKeyID)
	n, _, err := groupRecord(f, name)
	if errors.Is(err, apdu.RecordNotFound) {
		return fmt.Errorf("the card has room for %d group keys", n-1)
	} else if err != nil {
		return err
	}
	return Fill(f, GroupKeyFile, n, slices.Concat(name, k.K[:], k.OPc[:]))
}
