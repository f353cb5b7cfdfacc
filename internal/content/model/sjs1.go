package model

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"simkit/card/fs"
	"simkit/internal/content/auth"
)

// sjs1 is the layout of the sysmoUSIM-SJS1.
type sjs1 struct{}

const (
	sjs1K          fs.Path = "MF/7F20/00FF"
	sjs1OP         fs.Path = "MF/7F20/00F7"
	sjs1Algorithms fs.Path = "MF/7FCC/6F00" // a byte for 2G, then one for 3G
	sjs1Constants  fs.Path = "MF/7FCC/6F01" // c1 to c5, then r1 to r5
	sjs1Rules      fs.Path = "USIM/00FB"
	sjs1Array      fs.Path = "USIM/00FA"
	sjs1Counter    fs.Path = "USIM/00FE"
)

var sjs1Algos = [256]auth.Algo{1: auth.Milenage, 3: auth.COMP128v1, 4: auth.XOR2G, 6: auth.COMP128v2, 7: auth.COMP128v3, 8: auth.XOR3G}

func (sjs1) key(f Files, c auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	k := auth.Key{K: files.read(sjs1K, 0, 16)[:16], Algo: sjs1Algos[files.read(sjs1Algorithms, 0, 2)[c]]}
	if k.Algo == auth.Milenage {
		files.readFlaggedOP(sjs1OP, &k)
		cr := files.read(sjs1Constants, 0, 85)
		k.SetConstants(constantsFrom(cr[80:], cr))
	}
	return k, files.err
}

func (sjs1) setKeys(f Files, keys auth.Keys) error {
	k, err := shared(keys)
	files := cursor{f, err}
	files.write(sjs1K, 0, k.K)
	if r, c := k.ConstantsBytes(); k.OP != nil {
		files.writeFlaggedOP(sjs1OP, k)
		files.write(sjs1Constants, 0, c, r)
	}
	code := func(c auth.Context) byte { return byte(slices.Index(sjs1Algos[:], keys[c].Algo)) }
	files.write(sjs1Algorithms, 0, []byte{code(auth.GSM), code(auth.UMTS)})
	return files.err
}

// readFlaggedOP reads a file that holds 00 and OP, or 01 and OPc.
func (c *cursor) readFlaggedOP(p fs.Path, k *auth.Key) {
	b := c.read(p, 0, 17)
	k.OP = b[1:17]
	k.RawOP = b[0] == 0
}

func (c *cursor) writeFlaggedOP(p fs.Path, k auth.Key) {
	c.write(p, 0, []byte{flag(!k.RawOP, 1)}, k.OP)
}

func (sjs1) sequence(f Files, _ auth.Context) (Sequence, error) {
	files := cursor{Files: f}
	rules := files.read(sjs1Rules, 0, 15)
	array := files.read(sjs1Array, 0, 6)
	if files.err != nil {
		return Sequence{}, files.err
	}
	s, err := sequenceFrom(rules[0]&^acceptNext, rules[3:], array)
	slot := int(binary.BigEndian.Uint16(rules[1:])) / 6
	s.marked = &slot
	return s, err
}

// sjs1Offset returns where the highest number is in the array. It is big-endian, as
// sysmo-usim-tool reads it from cards. That tool's encoder differs, but only ever writes zero.
func sjs1Offset(s Sequence) []byte {
	return binary.BigEndian.AppendUint16(nil, uint16(6*slices.Index(s.Slots, s.Highest())))
}

// mendOffset sets an offset that has been left at zero.
func (l sjs1) mendOffset(f Files) {
	s, err := l.sequence(f, auth.UMTS)
	if err != nil || *s.marked != 0 {
		return
	}
	flags, _ := f.Read(sjs1Rules, 0) // it has just been read
	_ = f.Write(sjs1Rules, 0, slices.Concat(flags[:1], sjs1Offset(s)))
}

func (sjs1) setSequence(f Files, _ auth.Context, s Sequence) error {
	files := cursor{Files: f}
	flags, limits, array := s.bytes()
	offset := sjs1Offset(s)
	own := files.read(sjs1Rules, 0, 15)[1:3]
	if binary.BigEndian.Uint16(own) != 0 && bytes.HasPrefix(files.read(sjs1Array, 0, 6), array) {
		offset = own // which still holds, whatever its order
	}
	files.write(sjs1Rules, 0, []byte{flags &^ acceptNext}, offset, limits)
	files.write(sjs1Array, 0, array)
	return files.err
}

// CountChallenge does for a twin what the model does on each authentication: an
// SJS1 counts down, and locks at zero. It reports whether a file changed.
func (m *Model) CountChallenge(f Files) (changed bool, err error) {
	if m.layout != (sjs1{}) {
		return false, nil
	}
	b, err := f.Read(sjs1Counter, 0)
	if err != nil || len(b) != 4 {
		return false, Optional(err)
	}
	switch left := binary.BigEndian.Uint32(b); left {
	case 0xFFFFFFFF:
		return false, nil
	case 0:
		return false, errors.New("the authentication counter has run out")
	default:
		return true, f.Write(sjs1Counter, 0, binary.BigEndian.AppendUint32(nil, left-1))
	}
}
