// Package keccak is the Keccak-f[1600] permutation (FIPS 202, 3), which
// crypto/sha3 does not export.
package keccak

import (
	"encoding/binary"
	"math/bits"
)

// Permute applies the permutation to a state of little-endian lanes.
func Permute(state *[200]byte) {
	var a [25]uint64
	for i := range a {
		a[i] = binary.LittleEndian.Uint64(state[8*i:])
	}
	lfsr := uint8(1)
	for range 24 {
		theta(&a)
		rhoPi(&a)
		chi(&a)
		for j := range 7 { // iota, with the round constant made as in algorithm 5
			a[0] ^= uint64(lfsr&1) << (1<<j - 1)
			lfsr = lfsr<<1 ^ lfsr>>7*0x71
		}
	}
	for i, lane := range a {
		binary.LittleEndian.PutUint64(state[8*i:], lane)
	}
}

func theta(a *[25]uint64) {
	var parity [5]uint64
	for i, lane := range a {
		parity[i%5] ^= lane
	}
	for i := range a {
		a[i] ^= parity[(i+4)%5] ^ bits.RotateLeft64(parity[(i+1)%5], 1)
	}
}

func rhoPi(a *[25]uint64) {
	x, y, lane := 1, 0, a[1]
	for t := range 24 {
		x, y = y, (2*x+3*y)%5
		lane, a[x+5*y] = a[x+5*y], bits.RotateLeft64(lane, (t+1)*(t+2)/2)
	}
}

func chi(a *[25]uint64) {
	for y := 0; y < 25; y += 5 {
		row := [5]uint64(a[y:])
		for x := range row {
			a[y+x] ^= ^row[(x+1)%5] & row[(x+2)%5]
		}
	}
}
