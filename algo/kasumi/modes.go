package kasumi

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"
)

// MaxBits is the length of the longest message (TS 35.201, 3.2).
const MaxBits = 20000

// Direction says who sends a message.
type Direction uint8

// The two directions.
const (
	Uplink   Direction = 0
	Downlink Direction = 1
)

// F8 ciphers or deciphers the first length bits of data, which has just the
// bytes to hold them. Bits of the result past length are zero.
func F8(ck [16]byte, count uint32, bearer uint8, dir Direction, data []byte, length int) ([]byte, error) {
	if err := check(dir, data, length); err != nil {
		return nil, err
	}
	if bearer > 31 {
		return nil, fmt.Errorf("the bearer is 0 to 31, not %d", bearer)
	}
	var c Cipher
	c.schedule(ck, 0x5555)
	a := c.encrypt(uint64(count)<<32 | uint64(bearer)<<27 | uint64(dir)<<26)
	c.schedule(ck, 0)

	out := make([]byte, (len(data)+7)&^7)
	var block uint64
	for i := 0; i < len(out); i += 8 {
		block = c.encrypt(a ^ uint64(i/8) ^ block)
		binary.BigEndian.PutUint64(out[i:], block)
	}
	out = out[:subtle.XORBytes(out, out, data)]
	out[len(out)-1] &= 0xFF << (-length & 7)
	return out, nil
}

// F9 computes MAC-I over the first length bits of message, which has just the
// bytes to hold them.
func F9(ik [16]byte, count, fresh uint32, dir Direction, message []byte, length int) (mac [4]byte, err error) {
	if err := check(dir, message, length); err != nil {
		return mac, err
	}
	var c Cipher
	c.schedule(ik, 0)
	var a, b uint64
	absorb := func(block uint64) {
		a = c.encrypt(a ^ block)
		b ^= a
	}
	absorb(uint64(count)<<32 | uint64(fresh))
	for ; length >= 64; length, message = length-64, message[8:] {
		absorb(binary.BigEndian.Uint64(message))
	}

	// The message is followed by the direction, a one, and zeros to the end of a block.
	var tail [8]byte
	copy(tail[:], message)
	padding := uint64(dir)<<63 | 1<<62
	absorb(binary.BigEndian.Uint64(tail[:])&^(^uint64(0)>>length) | padding>>length)
	if length == 63 {
		absorb(1 << 63)
	}

	c.schedule(ik, 0xAAAA)
	binary.BigEndian.PutUint32(mac[:], uint32(c.encrypt(b)>>32))
	return mac, nil
}

// VerifyF9 reports, comparing in constant time, whether mac belongs to the message.
func VerifyF9(ik [16]byte, count, fresh uint32, dir Direction, message []byte, length int, mac [4]byte) bool {
	want, err := F9(ik, count, fresh, dir, message, length)
	return err == nil && subtle.ConstantTimeCompare(want[:], mac[:]) == 1
}

func check(dir Direction, data []byte, length int) error {
	switch {
	case dir > Downlink:
		return fmt.Errorf("the direction is 0 or 1, not %d", dir)
	case length < 1 || length > MaxBits:
		return fmt.Errorf("the length is 1 to %d bits, not %d", MaxBits, length)
	case len(data) != (length+7)/8:
		return fmt.Errorf("%d bits take %d bytes, but the data has %d", length, (length+7)/8, len(data))
	}
	return nil
}
