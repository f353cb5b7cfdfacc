// Package kasumi implements the KASUMI block cipher (TS 35.202) and the 3G radio
// functions built on it: f8 (UEA1) and f9 (UIA1) of TS 35.201.
//
// The algorithms belong to the 3GPP organisational partners, and their use is
// subject to the terms in the foreword of those specifications.
//
// Everything here is safe for concurrent use. KASUMI looks up tables by secret
// values, so it does not run in constant time.
package kasumi

import (
	"encoding/binary"
	"math/bits"
)

// A Cipher is KASUMI under one key.
type Cipher struct{ rounds [8]subkeys }

// subkeys are 16-bit values, kept in words that index tables without conversion.
type subkeys struct {
	kl1, kl2 uint16
	ko       [3]uint32
	fi       [3]fiKey
}

// New runs the key schedule (TS 35.202, 4.6).
func New(key [16]byte) *Cipher {
	c := new(Cipher)
	c.schedule(key, 0)
	return c
}

// schedule sets the key, with modifier added to each of its 16-bit words.
func (c *Cipher) schedule(key [16]byte, modifier uint16) {
	constants := [8]uint16{0x0123, 0x4567, 0x89AB, 0xCDEF, 0xFEDC, 0xBA98, 0x7654, 0x3210}
	k := func(i int) uint16 { return binary.BigEndian.Uint16(key[i%8*2:]) ^ modifier }
	prime := func(i int) uint32 { return uint32(k(i) ^ constants[i%8]) }
	turned := func(i, n int) uint32 { return uint32(bits.RotateLeft16(k(i), n)) }
	for i := range c.rounds {
		c.rounds[i] = subkeys{
			kl1: uint16(turned(i, 1)), kl2: uint16(prime(i + 2)),
			ko: [3]uint32{turned(i+1, 5), turned(i+5, 8), turned(i+6, 13)},
			fi: [3]fiKey{newFIKey(prime(i + 4)), newFIKey(prime(i + 3)), newFIKey(prime(i + 7))},
		}
	}
}

// Encrypt enciphers one block. 3GPP never uses the inverse.
func (c *Cipher) Encrypt(block [8]byte) [8]byte {
	binary.BigEndian.PutUint64(block[:], c.encrypt(binary.BigEndian.Uint64(block[:])))
	return block
}

// encrypt is bound by the latency of its table look-ups, so it keeps each chain of them
// short. The block is in four 16-bit quarters, so that the processor can start on one round
// while the last FI of the round before is under way.
func (c *Cipher) encrypt(block uint64) uint64 {
	l0, l1 := uint16(block>>48), uint16(block>>32)
	r0, r1 := uint32(block>>16)&0xFFFF, uint32(block)&0xFFFF
	for i := 0; i < 8; i += 2 {
		k := &c.rounds[i]
		x, y := k.fl(l0, l1)
		a := k.fi[0].add(uint32(y), uint32(x)^k.ko[0])
		b := k.fi[1].add(a, uint32(y)^k.ko[1])
		r0 ^= b
		r1 = k.fi[2].add(r1^b, a^k.ko[2])

		k = &c.rounds[i+1]
		a = k.fi[0].add(r1, r0^k.ko[0])
		b = k.fi[1].add(a, r1^k.ko[1])
		x, y = k.fl(uint16(b), uint16(k.fi[2].add(b, a^k.ko[2])))
		l0 ^= x
		l1 ^= y
	}
	return uint64(l0)<<48 | uint64(l1)<<32 | uint64(r0)<<16 | uint64(r1)
}

func (k *subkeys) fl(l, r uint16) (uint16, uint16) {
	r ^= bits.RotateLeft16(l&k.kl1, 1)
	l ^= bits.RotateLeft16(r|k.kl2, 1)
	return l, r
}

// An fiKey is the two parts of a subkey KI.
type fiKey struct{ nine, seven uint32 }

func newFIKey(ki uint32) fiKey { return fiKey{ki & 0x1FF, ki >> 9} }

// add returns sum xor FI(x) (TS 35.202, 4.4).
func (k *fiKey) add(sum, x uint32) uint32 {
	nine, seven := x>>7, x&0x7F
	return sum ^ tables.out9[tables.s9[nine]^(seven^k.nine)] ^ tables.out7[tables.s7[seven]^k.seven^tables.s9Low[nine]]
}

// tables hold what each part of the input adds to the two parts after the first half of
// FI, and to the output after the second.
var tables = func() (t struct {
	s9, s9Low, out9 [512]uint32
	s7, out7        [128]uint32
}) {
	for i, s := range s9 {
		t.s9[i], t.s9Low[i], t.out9[i] = uint32(s), uint32(s&0x7F), uint32(s&0x7F)<<9|uint32(s)
	}
	for i, s := range s7 {
		t.s7[i] = uint32(s) ^ uint32(i)
		t.out7[i] = t.s7[i]<<9 | uint32(i)
	}
	return t
}()
