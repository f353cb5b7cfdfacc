// Package milenage implements MILENAGE (TS 35.206) and the algorithms built on
// it: GSM-MILENAGE (TS 55.205) and A8_V MILENAGE (TS 55.236).
//
// A [Cipher] never changes, so it is safe for concurrent use. It runs in
// constant time wherever crypto/aes does, which is on processors with AES
// instructions.
package milenage

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"sync"

	"simkit/algo/aka"
)

// Constants are the rotations r1 to r5, in bits, and the addends c1 to c5, which
// an operator may choose (TS 35.206, 5.3).
type Constants struct {
	R [5]uint8
	C [5][16]byte
}

// DefaultConstants returns the values of TS 35.206, 4.1.
func DefaultConstants() Constants {
	return Constants{
		R: [5]uint8{64, 0, 32, 64, 96},
		C: [5][16]byte{{}, {15: 1}, {15: 2}, {15: 4}, {15: 8}},
	}
}

// A Cipher is MILENAGE under one subscriber's K and OPc.
type Cipher struct {
	aes cipher.Block
	opc [16]byte
	own *Constants // nil for the default ones
}

// New returns MILENAGE with the default constants.
func New(k, opc [16]byte) *Cipher { return new(Cipher).init(&k, &opc) }

// NewWithConstants returns MILENAGE with an operator's own constants.
func NewWithConstants(k, opc [16]byte, constants Constants) *Cipher {
	m := New(k, opc)
	if constants != DefaultConstants() {
		m.own = new(constants)
	}
	return m
}

// init stands apart so that New is inlined, and a Cipher that is used once needs no allocation.
func (m *Cipher) init(k, opc *[16]byte) *Cipher {
	m.aes = newAES(k)
	m.opc = *opc
	return m
}

// OPc derives a subscriber's OPc from the operator's OP.
func OPc(k, op [16]byte) (opc [16]byte) {
	newAES(&k).Encrypt(opc[:], op[:])
	load(&opc).xor(load(&op)).store(&opc)
	return opc
}

// A Vector holds every output for one challenge.
type Vector struct {
	MACA, MACS [8]byte  // f1, f1*
	RES        [8]byte  // f2
	CK, IK     [16]byte // f3, f4
	AK, AKStar [6]byte  // f5, f5*
	AUTN       [16]byte
	SRES       [4]byte // by derivation function 1
	Kc         [8]byte
}

// blocks are what AES turns into OUT1 to OUT5.
type blocks [5][16]byte

// buffers spares each vector an allocation: what goes through a cipher.Block lives on the heap.
var buffers = sync.Pool{New: func() any { return new(blocks) }}

// Vector computes f1 to f5*, AUTN and the GSM conversions.
func (m *Cipher) Vector(rand [16]byte, sqn aka.SQN, amf aka.AMF) (v Vector) {
	buf := buffers.Get().(*blocks)
	temp := &buf[0]
	subtle.XORBytes(temp[:], rand[:], m.opc[:]) // in one piece, which AES can load without a wait
	m.aes.Encrypt(temp[:], temp[:])

	// The five blocks do not depend on each other, and the processor overlaps them.
	in1 := uint64(sqn)<<16 | uint64(binary.BigEndian.Uint16(amf[:]))
	m.fill(buf, load(temp), word{in1, in1})
	for i := range buf {
		m.aes.Encrypt(buf[i][:], buf[i][:])
	}

	opc := load(&m.opc)
	out1 := load(&buf[0]).xor(opc)
	binary.BigEndian.PutUint64(v.MACA[:], out1.hi)
	binary.BigEndian.PutUint64(v.MACS[:], out1.lo)

	out2 := load(&buf[1]).xor(opc)
	out2.storeTop(&v.AK)
	binary.BigEndian.PutUint64(v.RES[:], out2.lo)
	binary.BigEndian.PutUint32(v.SRES[:], uint32(out2.lo>>32^out2.lo))
	word{in1 ^ out2.hi&^0xFFFF, out1.hi}.store(&v.AUTN)

	ck, ik := load(&buf[2]).xor(opc), load(&buf[3]).xor(opc)
	ck.store(&v.CK)
	ik.store(&v.IK)
	binary.BigEndian.PutUint64(v.Kc[:], ck.hi^ck.lo^ik.hi^ik.lo)

	load(&buf[4]).xor(opc).storeTop(&v.AKStar)

	clear(buf[:])
	buffers.Put(buf)
	return v
}

// fill makes the blocks from TEMP and IN1 (TS 35.206, 4.1).
func (m *Cipher) fill(buf *blocks, temp, in1 word) {
	opc := load(&m.opc)
	first, others := in1.xor(opc), temp.xor(opc)
	if m.own == nil { // spelt out, the rotations cost next to nothing
		first.rotate(64).xor(temp).store(&buf[0])
		others.xor(word{0, 1}).store(&buf[1])
		others.rotate(32).xor(word{0, 2}).store(&buf[2])
		others.rotate(64).xor(word{0, 4}).store(&buf[3])
		others.rotate(96).xor(word{0, 8}).store(&buf[4])
		return
	}
	r, c := &m.own.R, &m.own.C
	first.rotate(r[0]).xor(temp).xor(load(&c[0])).store(&buf[0])
	for i := 1; i < len(buf); i++ {
		others.rotate(r[i]).xor(load(&c[i])).store(&buf[i])
	}
}

// Functions makes a Cipher an [aka.Algorithm].
func (m *Cipher) Functions(rand [16]byte, sqn aka.SQN, amf aka.AMF) aka.Outputs {
	v := m.Vector(rand, sqn, amf)
	return aka.Outputs{
		MACA: v.MACA[:], MACS: v.MACS[:], RES: v.RES[:], CK: v.CK[:], IK: v.IK[:],
		AK: v.AK, AKStar: v.AKStar,
	}
}

func newAES(k *[16]byte) cipher.Block {
	block, _ := aes.NewCipher(k[:]) // fails only on another key length
	return block
}

// word is a 128-bit value.
type word struct{ hi, lo uint64 }

func load(b *[16]byte) word {
	return word{binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:])}
}

func (w word) store(b *[16]byte) {
	binary.BigEndian.PutUint64(b[:], w.hi)
	binary.BigEndian.PutUint64(b[8:], w.lo)
}

// storeTop stores the first 48 bits.
func (w word) storeTop(b *[6]byte) {
	binary.BigEndian.PutUint32(b[:], uint32(w.hi>>32))
	binary.BigEndian.PutUint16(b[4:], uint16(w.hi>>16))
}

func (w word) xor(v word) word { return word{w.hi ^ v.hi, w.lo ^ v.lo} }

// rotate turns w towards its most significant bit.
func (w word) rotate(r uint8) word {
	if r&64 != 0 {
		w.hi, w.lo = w.lo, w.hi
	}
	r &= 63
	return word{w.hi<<r | w.lo>>(64-r), w.lo<<r | w.hi>>(64-r)}
}
