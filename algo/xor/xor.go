// Package xor implements the test algorithms of conformance SIMs and radio
// testers: TS 34.108, 8.1.2 for 3G and TS 51.010-1, A.4.1.2 for 2G. They protect
// nothing: one answer reveals the key.
//
// Everything here is safe for concurrent use.
package xor

import (
	"crypto/subtle"
	"slices"

	"simkit/algo/aka"
)

// Key is the 3G algorithm under one K. RES has its full 16 bytes; cards that
// give a shorter one give its first bytes.
type Key [16]byte

// Functions makes a Key an [aka.Algorithm].
func (k Key) Functions(rand [16]byte, sqn aka.SQN, amf aka.AMF) aka.Outputs {
	xdout := make([]byte, 16)
	subtle.XORBytes(xdout, k[:], rand[:])
	seq := sqn.Bytes()
	mac := slices.Concat(seq[:], amf[:])
	subtle.XORBytes(mac, mac, xdout)
	ak := [6]byte(xdout[3:])
	return aka.Outputs{
		MACA: mac, MACS: slices.Clone(mac), RES: xdout,
		CK: slices.Concat(xdout[1:], xdout[:1]), IK: slices.Concat(xdout[2:], xdout[:2]),
		AK: ak, AKStar: ak,
	}
}

// A3A8 is the 2G algorithm.
func A3A8(ki, rand [16]byte) (sres [4]byte, kc [8]byte) {
	subtle.XORBytes(rand[:], ki[:], rand[:])
	return [4]byte(rand[:]), [8]byte(rand[4:])
}
