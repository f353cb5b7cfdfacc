// Package aka is the authentication and key agreement of TS 33.102: building
// and checking AUTN and AUTS, the card's sequence number array, the conversions
// to GSM, and the LTE and 5G derivations. It works with any [Algorithm]; the
// packages milenage, tuak and xor supply them.
//
// MACs are compared in constant time. Every function is safe for concurrent
// use; a [Window] is not.
package aka

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
)

// AMF is the authentication management field. LTE and 5G need its top bit set.
type AMF [2]byte

// Outputs are the results of f1 to f5*. The algorithm sets their lengths.
type Outputs struct {
	MACA, MACS  []byte  // f1, f1*
	RES, CK, IK []byte  // f2, f3, f4
	AK, AKStar  [6]byte // f5, f5*
}

// An Algorithm computes f1 to f5* under one subscriber's key. Only the two MACs
// may depend on sqn and amf.
type Algorithm interface {
	Functions(rand [16]byte, sqn SQN, amf AMF) Outputs
}

// ErrMAC reports a token that was made with other keys, or changed on the way.
var ErrMAC = errors.New("the MAC does not match")

// A Vector is one challenge and what the card must derive from it.
type Vector struct {
	RAND               [16]byte
	AUTN, XRES, CK, IK []byte
}

// NewVector computes the network's side of an authentication (TS 33.102, 6.3.2).
func NewVector(alg Algorithm, rand [16]byte, sqn SQN, amf AMF) Vector {
	out := alg.Functions(rand, sqn, amf)
	concealed := sqn.conceal(out.AK)
	return Vector{rand, slices.Concat(concealed[:], amf[:], out.MACA), out.RES, out.CK, out.IK}
}

// OpenAUTN checks a challenge as the card does (TS 33.102, 6.3.3). Whether the
// SQN is fresh is for a [Window] to say.
func OpenAUTN(alg Algorithm, rand [16]byte, autn []byte) (SQN, Outputs, error) {
	out := alg.Functions(rand, 0, AMF{})
	if want := 8 + len(out.MACA); len(autn) != want {
		return 0, Outputs{}, fmt.Errorf("AUTN has %d bytes, not %d", len(autn), want)
	}
	sqn := SQNFrom([6]byte(autn)) ^ SQNFrom(out.AK)
	out = alg.Functions(rand, sqn, AMF(autn[6:]))
	if subtle.ConstantTimeCompare(out.MACA, autn[8:]) != 1 {
		return 0, Outputs{}, ErrMAC
	}
	return sqn, out, nil
}

// AUTS builds the token with which a card reports its highest SQN. The MAC is
// computed over an AMF of zero (TS 33.102, 6.3.3).
func AUTS(alg Algorithm, rand [16]byte, sqnMS SQN) []byte {
	out := alg.Functions(rand, sqnMS, AMF{})
	concealed := sqnMS.conceal(out.AKStar)
	return slices.Concat(concealed[:], out.MACS)
}

// OpenAUTS checks a resynchronisation token and returns the card's SQN.
func OpenAUTS(alg Algorithm, rand [16]byte, auts []byte) (SQN, error) {
	out := alg.Functions(rand, 0, AMF{})
	if want := 6 + len(out.MACS); len(auts) != want {
		return 0, fmt.Errorf("AUTS has %d bytes, not %d", len(auts), want)
	}
	sqn := SQNFrom([6]byte(auts)) ^ SQNFrom(out.AKStar)
	if subtle.ConstantTimeCompare(AUTS(alg, rand, sqn), auts) != 1 {
		return 0, ErrMAC
	}
	return sqn, nil
}

// SRES converts RES for GSM: the XOR of its 32-bit words (c2 of TS 33.102, 6.8.1.2).
func SRES(res []byte) (sres [4]byte) {
	for i, b := range res {
		sres[i%4] ^= b
	}
	return sres
}

// Kc converts CK and IK for GSM: the XOR of their 64-bit words (c3 of TS 33.102, 6.8.1.2).
func Kc(ck, ik []byte) (kc [8]byte) {
	for _, key := range [][]byte{ck, ik} {
		for i, b := range key {
			kc[i%8] ^= b
		}
	}
	return kc
}
