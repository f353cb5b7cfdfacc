// Package auth describes a subscriber's key together with its algorithm, and runs
// it. A card and a host that hold equal [Key] values agree.
package auth

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/algo/aka"
	"simkit/algo/comp128"
	"simkit/algo/milenage"
	"simkit/algo/tuak"
	"simkit/algo/xor"
)

// A Context is a use of a card that may have a key of its own.
type Context uint8

// The contexts. UMTS also serves LTE and 5G.
const (
	GSM Context = iota
	UMTS
	IMS
)

func (c Context) String() string { return [...]string{"2G", "3G", "IMS"}[c] }

// MarshalText writes the name.
func (c Context) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// An Algo is an algorithm.
type Algo string

// The algorithms. In the 2G context, those for 3G give SRES and Kc by conversion.
const (
	Milenage  Algo = "milenage"
	TUAK      Algo = "tuak"
	XOR       Algo = "xor" // a request for the XOR of each context: see In
	XOR3G     Algo = "xor-3g"
	XOR2G     Algo = "xor-2g"
	COMP128v1 Algo = "comp128v1"
	COMP128v2 Algo = "comp128v2"
	COMP128v3 Algo = "comp128v3"
	OneBlock  Algo = "one-block" // TS 55.205, 5
)

// Algos lists the algorithms that a key can have.
var Algos = []Algo{Milenage, TUAK, XOR3G, XOR2G, COMP128v1, COMP128v2, COMP128v3, OneBlock}

var a3a8 = map[Algo]func(ki, rand [16]byte) ([4]byte, [8]byte){
	XOR2G: xor.A3A8, COMP128v1: comp128.V1, COMP128v2: comp128.V2, COMP128v3: comp128.V3, OneBlock: milenage.OneBlock,
}

// ParseAlgo reads a name in any case.
func ParseAlgo(s string) (Algo, error) {
	if a := Algo(strings.ToLower(s)); a == XOR || slices.Contains(Algos, a) {
		return a, nil
	}
	return "", errors.New("unknown algorithm: use milenage, tuak, xor, comp128v1, comp128v2, comp128v3, one-block, xor-2g or xor-3g")
}

// GSMOnly reports whether the algorithm has no 3G functions.
func (a Algo) GSMOnly() bool { return a3a8[a] != nil }

// In returns what a request for a means in a context.
func (a Algo) In(c Context) Algo {
	switch {
	case a != XOR:
		return a
	case c == GSM:
		return XOR2G
	}
	return XOR3G
}

// OPLen returns the length of the algorithm's OP, or zero if it has none.
func (a Algo) OPLen() int { return opLens[a] }

var opLens = map[Algo]int{Milenage: 16, TUAK: 32}

// A Key is a subscriber's secret and all that says how to use it.
type Key struct {
	Algo      Algo
	K         []byte
	OP        []byte // OPc or TOPc, unless RawOP
	RawOP     bool
	SRES2     bool                // SRES is the start of RES, not the XOR of its words
	RESLen    int                 // in bytes, to shorten the RES of MILENAGE or XOR; zero for all of it
	Constants *milenage.Constants // nil for the default ones
	TUAK      tuak.Config
}

// Keys holds a card's key for each [Context]. One without an Algo is absent.
type Keys [3]Key

// String describes the key without its secrets.
func (k Key) String() string {
	text := string(k.Algo)
	if k.Algo.OPLen() > 0 {
		text += ", " + k.OPName()
	}
	if k.SRES2 {
		text += ", SRES function 2"
	}
	if k.RESLen != 0 {
		text += fmt.Sprintf(", %d-byte RES", k.RESLen)
	}
	if k.Constants != nil {
		text += ", own r and c"
	}
	if t := k.TUAK.WithDefaults(); k.Algo == TUAK {
		text += fmt.Sprintf(", K %d, MAC %d, RES %d, CK %d, IK %d bits, %d iterations",
			8*len(k.K), t.MACBits, t.RESBits, t.CKBits, t.IKBits, t.Iterations)
	}
	return text
}

// OPName says what the field OP holds: "OP" or "OPc".
func (k Key) OPName() string {
	if k.RawOP {
		return "OP"
	}
	return "OPc"
}

// SRESFunction returns the number, in TS 55.205, of the function that derives SRES.
func (k Key) SRESFunction() int {
	if k.SRES2 {
		return 2
	}
	return 1
}

// MilenageConstants returns the key's r and c.
func (k Key) MilenageConstants() milenage.Constants {
	if k.Constants != nil {
		return *k.Constants
	}
	return milenage.DefaultConstants()
}

// ConstantsBytes returns [Key.MilenageConstants] as cards keep them: r1 to r5, and c1 to c5.
func (k Key) ConstantsBytes() (r, c []byte) {
	constants := k.MilenageConstants()
	for _, ci := range constants.C {
		c = append(c, ci[:]...)
	}
	return constants.R[:], c
}

// SetConstants sets r and c.
func (k *Key) SetConstants(c milenage.Constants) {
	if c == milenage.DefaultConstants() {
		k.Constants = nil
		return
	}
	k.Constants = &c
}

// Check reports a key whose parts do not fit its algorithm.
func (k Key) Check() error {
	switch n := k.Algo.OPLen(); {
	case !slices.Contains(Algos, k.Algo):
		return errors.New("the key has no known algorithm")
	case len(k.K) != 16 && (len(k.K) != 32 || k.Algo != TUAK):
		return fmt.Errorf("%s needs a K (--ki) of 32 hex digits, not %d", k.Algo, 2*len(k.K))
	case n > 0 && len(k.OP) != n:
		return fmt.Errorf("%s needs an --op or an --opc of %d hex digits, not %d", k.Algo, 2*n, 2*len(k.OP))
	case k.RESLen != 0 && (k.RESLen < 4 || k.RESLen > 16 || k.Algo == Milenage && k.RESLen > 8):
		return fmt.Errorf("%s has no RES of %d bytes", k.Algo, k.RESLen)
	case k.Algo == TUAK:
		_, err := tuak.New(k.K, [32]byte(k.OP), k.TUAK)
		return err
	}
	return nil
}

// Derived checks the key and returns it with OPc in place of OP.
func (k Key) Derived() (Key, error) {
	if err := k.Check(); err != nil {
		return k, err
	}
	if !k.RawOP {
		return k, nil
	}
	switch k.Algo {
	case Milenage:
		opc := milenage.OPc([16]byte(k.K), [16]byte(k.OP))
		k.OP = opc[:]
	case TUAK:
		topc, err := tuak.TOPc(k.K, [32]byte(k.OP), k.TUAK)
		if err != nil {
			return k, err
		}
		k.OP = topc[:]
	}
	k.RawOP = false
	return k, nil
}

// SameSecret reports whether two keys have the same K and, where both use one,
// the same OPc.
func (k Key) SameSecret(other Key) bool {
	a, errA := k.Derived()
	b, errB := other.Derived()
	return errA == nil && errB == nil && bytes.Equal(a.K, b.K) &&
		(a.Algo.OPLen() != b.Algo.OPLen() || a.Algo.OPLen() == 0 || bytes.Equal(a.OP, b.OP))
}

// An Engine is a key ready to run. It is safe for concurrent use.
type Engine struct {
	AKA  aka.Algorithm // nil for an algorithm that is only for 2G
	A3A8 func(rand [16]byte) (sres [4]byte, kc [8]byte)
}

// Engine checks the key and prepares it.
func (k Key) Engine() (e Engine, err error) {
	k, err = k.Derived()
	if err != nil {
		return e, err
	}
	switch k.Algo {
	case Milenage:
		e.AKA = milenage.NewWithConstants([16]byte(k.K), [16]byte(k.OP), k.MilenageConstants())
	case XOR3G:
		e.AKA = xor.Key(k.K)
	case TUAK:
		e.AKA, err = tuak.New(k.K, [32]byte(k.OP), k.TUAK)
	default:
		run := a3a8[k.Algo]
		ki := [16]byte(k.K)
		return Engine{A3A8: func(rand [16]byte) ([4]byte, [8]byte) { return run(ki, rand) }}, nil
	}
	alg := shortRES{e.AKA, cmp.Or(k.RESLen, 32)}
	return Engine{alg, func(rand [16]byte) ([4]byte, [8]byte) {
		out := alg.Functions(rand, 0, aka.AMF{})
		if k.SRES2 {
			out.RES = out.RES[:4]
		}
		return aka.SRES(out.RES), aka.Kc(out.CK, out.IK)
	}}, err
}

type shortRES struct {
	aka.Algorithm
	most int
}

func (s shortRES) Functions(rand [16]byte, sqn aka.SQN, amf aka.AMF) aka.Outputs {
	out := s.Algorithm.Functions(rand, sqn, amf)
	out.RES = out.RES[:min(len(out.RES), s.most)]
	return out
}
