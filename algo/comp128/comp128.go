// Package comp128 implements the three COMP128 versions of A3/A8, for old cards
// and networks. They were never published: this follows the reverse-engineered
// descriptions. Version 1 is broken, and versions 1 and 2 give a 54-bit Kc.
//
// The functions are safe for concurrent use. They look up tables by secret
// values, so they do not run in constant time.
package comp128

import (
	"encoding/binary"
	"slices"
)

// V1 is COMP128 version 1.
func V1(ki, rand [16]byte) (sres [4]byte, kc [8]byte) {
	nibbles := compress(ki, rand)
	for range 7 {
		var next [16]byte
		for i := range 128 {
			from := 17 * i % 128
			next[i/8] |= nibbles[from/4] >> (3 - from%4) & 1 << (7 - i%8)
		}
		nibbles = compress(ki, next)
	}
	var out [16]byte
	for i := range out {
		out[i] = nibbles[2*i]<<4 | nibbles[2*i+1]
	}
	binary.BigEndian.PutUint64(kc[:], binary.BigEndian.Uint64(out[8:])<<10)
	return [4]byte(out[:]), kc
}

// compress is a butterfly of five levels, each of which drops a bit of every value.
func compress(ki, rand [16]byte) (x [32]byte) {
	copy(x[:], ki[:])
	copy(x[16:], rand[:])
	for level, table := range v1Tables {
		span := 16 >> level
		for i := range x {
			if i&span == 0 {
				a, b := int(x[i]), int(x[i+span])
				x[i], x[i+span] = table[(a+2*b)%len(table)], table[(2*a+b)%len(table)]
			}
		}
	}
	return x
}

// V2 is COMP128 version 2: version 3 with the last ten bits of Kc cleared.
func V2(ki, rand [16]byte) (sres [4]byte, kc [8]byte) {
	sres, kc = V3(ki, rand)
	kc[6], kc[7] = kc[6]&0xFC, 0
	return sres, kc
}

// V3 is COMP128 version 3.
func V3(ki, rand [16]byte) (sres [4]byte, kc [8]byte) {
	for i := range ki {
		ki[i] ^= rand[i]
	}
	slices.Reverse(ki[:])
	slices.Reverse(rand[:])
	for range 8 {
		rand = round(ki, rand)
	}
	slices.Reverse(rand[:])
	return [4]byte(rand[:]), [8]byte(rand[8:])
}

func round(key, in [16]byte) (out [16]byte) {
	mix := func(a, b byte) byte { return v3Outer[v3Inner[a]^b] }
	var x [32]byte
	copy(x[:], in[:])
	copy(x[16:], key[:])
	for span := 1; span <= 16; span *= 2 {
		var left [16]byte
		for i := range left {
			left[i] = mix(x[16+i], x[i])
		}
		// The order matters: later steps read what earlier ones wrote.
		for offset := range span {
			for block := 0; block < 16; block += span {
				i, to := block+offset, 2*block+offset
				x[to], x[to+span] = left[i], mix(left[i], x[16+i])
			}
		}
	}
	for i := range 128 {
		from := 19 * (i + 1) % 256
		out[i/8] |= x[from/8] >> (from % 8) & 1 << (i % 8)
	}
	return out
}
