package model

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"simkit/algo/milenage"
	"simkit/algo/tuak"
	"simkit/card/fs"
	"simkit/internal/content/auth"
)

// sja is the layout of the sysmoISIM-SJA2 and SJA5: for each context a key file,
// and a file of MILENAGE constants.
type sja struct {
	shortRES bool // it can give a RES of 4 bytes
}

var (
	sjaKeys      = [...]fs.Path{auth.GSM: "MF/A515/6F20", auth.UMTS: "USIM/AF20", auth.IMS: "ISIM/AF20"}
	sjaConstants = [...]fs.Path{auth.GSM: "MF/A515/6F21", auth.UMTS: "USIM/AF21", auth.IMS: "ISIM/AF21"}
	sjaCopies2G  = []fs.Path{"USIM/AF22", "ISIM/AF22"}
	sjaSequences = sequenceFiles{auth.UMTS: "USIM/AF30", auth.IMS: "ISIM/AF30"}

	// sjaAlgos is indexed by the low nibble of a key file's first byte.
	sjaAlgos = [16]auth.Algo{
		1: auth.COMP128v1, 2: auth.COMP128v2, 3: auth.COMP128v3, 4: auth.Milenage, 6: auth.TUAK,
		0xE: auth.XOR2G, 0xF: auth.XOR3G,
	}
)

// The flags in the first byte of a key file.
const (
	sjaOPc      = 0x10
	sjaSRES2    = 0x20
	sjaShortRES = 0x40
	sjaLongK    = 0x40 // for TUAK
	sjaLongRES  = 0x80 // for XOR

	sjaLongCKIK = 0x40 // in TUAK's second byte
)

func (sja) key(f Files, c auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	b := files.read(sjaKeys[c], 0, 33)
	k := auth.Key{Algo: sjaAlgos[b[0]&0xF], K: b[1:17], SRES2: b[0]&sjaSRES2 != 0}
	switch k.Algo {
	case auth.TUAK:
		b = files.read(sjaKeys[c], 0, 67)
		k.OP = b[3:35]
		k.RawOP = b[0]&sjaOPc == 0
		k.K = b[35:51]
		if b[0]&sjaLongK != 0 {
			k.K = b[35:67]
		}
		keyBits := 128 << (b[1] & sjaLongCKIK >> 6)
		k.TUAK = tuak.Config{RESBits: 32 << (b[1] & 7), MACBits: 64 << (b[1] >> 3 & 7), CKBits: keyBits, IKBits: keyBits, Iterations: int(b[2])}
		return k, files.err
	case auth.Milenage:
		k.OP = b[17:33]
		k.RawOP = b[0]&sjaOPc == 0
		if rc := files.read(sjaConstants[c], 0, 85); files.err == nil {
			k.SetConstants(constantsFrom(rc[:5], rc[5:]))
		}
	case auth.XOR3G:
		if b[0]&sjaLongRES == 0 {
			k.RESLen = 8
		}
	case "":
		return k, cmp.Or(files.err, fmt.Errorf("the %v key file selects algorithm %X, which is not known here", c, b[0]&0xF))
	}
	if b[0]&sjaShortRES != 0 && !k.Algo.GSMOnly() {
		k.RESLen = 4
	}
	return k, files.err
}

func (l sja) setKeys(f Files, keys auth.Keys) error {
	for c, k := range keys {
		if k.Algo == "" {
			continue
		}
		b, err := l.encode(k)
		if err != nil {
			return err
		}
		if err := Fill(f, sjaKeys[c], 0, b); err != nil {
			if auth.Context(c) == auth.IMS && Absent(err) {
				continue
			}
			return err
		}
		if auth.Context(c) == auth.GSM {
			if err := fillCopies2G(f, b); err != nil {
				return err
			}
		}
		if k.Algo == auth.Milenage {
			if err := f.Write(sjaConstants[c], 0, slices.Concat(k.ConstantsBytes())); err != nil {
				return err
			}
		}
	}
	return nil
}

// fillCopies2G writes the 2G key files that the applications have of their own.
func fillCopies2G(f Files, key []byte) error {
	for _, p := range sjaCopies2G {
		if err := Optional(Fill(f, p, 0, key)); err != nil {
			return err
		}
	}
	return nil
}

func (l sja) encode(k auth.Key) ([]byte, error) {
	config := byte(slices.Index(sjaAlgos[:], k.Algo)) | flag(!k.RawOP, sjaOPc) | flag(k.SRES2, sjaSRES2)
	if t := k.TUAK.WithDefaults(); k.Algo == auth.TUAK {
		if t.CKBits != t.IKBits {
			return nil, lacking("has one size for both CK and IK")
		}
		log := func(n int) byte { return byte(bits.TrailingZeros(uint(n))) }
		sizes := log(t.RESBits/32) | log(t.MACBits/64)<<3 | flag(t.CKBits == 256, sjaLongCKIK)
		return slices.Concat([]byte{config | flag(len(k.K) == 32, sjaLongK), sizes, byte(t.Iterations)}, k.OP, k.K), nil
	}
	switch {
	case k.RESLen == 4 && l.shortRES:
		config |= sjaShortRES
	case k.Algo == auth.XOR3G && k.RESLen%16 == 0:
		config |= sjaLongRES
	case k.RESLen != 0 && k.RESLen != 8:
		return nil, lacking(fmt.Sprintf("has no RES of %d bytes", k.RESLen))
	}
	return slices.Concat([]byte{config}, k.K, k.OP), nil
}

func (sja) sequence(f Files, c auth.Context) (Sequence, error) { return sjaSequences.read(f, c) }

func (sja) setSequence(f Files, c auth.Context, s Sequence) error { return sjaSequences.write(f, c, s) }

func flag(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// constantsFrom reads r1 to r5, and c1 to c5 laid end to end.
func constantsFrom(r, c []byte) milenage.Constants {
	constants := milenage.Constants{R: [5]byte(r)}
	for i := range constants.C {
		constants.C[i] = [16]byte(c[16*i:])
	}
	return constants
}
