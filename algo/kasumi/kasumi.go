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
	ko, ki   [3]uint32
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
			ki: [3]uint32{prime(i + 4), prime(i + 3), prime(i + 7)},
		}
	}
}

// Encrypt enciphers one block. 3GPP never uses the inverse.
func (c *Cipher) Encrypt(block [8]byte) [8]byte {
	binary.BigEndian.PutUint64(block[:], c.encrypt(binary.BigEndian.Uint64(block[:])))
	return block
}

// encrypt keeps the block in four 16-bit quarters, so that the processor can
// start on one round while the last FI of the round before is under way.
func (c *Cipher) encrypt(block uint64) uint64 {
	l0, l1 := uint32(block>>48), uint32(block>>32)&0xFFFF
	r0, r1 := uint32(block>>16)&0xFFFF, uint32(block)&0xFFFF
	for i := 0; i < 8; i += 2 {
		k := &c.rounds[i]
		a, b := k.fl(l0, l1)
		a = fi(a^k.ko[0], k.ki[0]) ^ b
		b = fi(b^k.ko[1], k.ki[1]) ^ a
		r0 ^= b
		r1 ^= b ^ fi(a^k.ko[2], k.ki[2])

		k = &c.rounds[i+1]
		a = fi(r0^k.ko[0], k.ki[0]) ^ r1
		b = fi(r1^k.ko[1], k.ki[1]) ^ a
		a, b = k.fl(b, b^fi(a^k.ko[2], k.ki[2]))
		l0 ^= a
		l1 ^= b
	}
	return uint64(l0)<<48 | uint64(l1)<<32 | uint64(r0)<<16 | uint64(r1)
}

func (k *subkeys) fl(l, r uint32) (uint32, uint32) {
	r ^= uint32(bits.RotateLeft16(uint16(l)&k.kl1, 1))
	l ^= uint32(bits.RotateLeft16(uint16(r)|k.kl2, 1))
	return l, r
}

// fi is FI (TS 35.202, 4.4) as two halves of two independent look-ups each.
func fi(x, key uint32) uint32 {
	x = nine[uint16(x)>>7] ^ key ^ seven[x&0x7F]
	return nine[x&0x1FF] ^ seven[uint16(x)>>9]
}

// nine and seven hold what each part of the input adds to the output of half an
// FI, which is the 7-bit part followed by the 9-bit part.
var nine, seven = func() (nine [512]uint32, seven [128]uint32) {
	for i, s := range s9 {
		nine[i] = uint32(s&0x7F)<<9 | uint32(s)
	}
	for i, s := range s7 {
		seven[i] = (uint32(s)^uint32(i))<<9 | uint32(i)
	}
	return nine, seven
}()
