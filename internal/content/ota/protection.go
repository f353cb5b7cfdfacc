package ota

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/aead/cmac"
)

// Keys are those of one version. They print without their values.
type Keys struct {
	KIc, KID []byte
	// Implicit is the algorithm where a header names none.
	Implicit Algorithm
	// ShortCC cuts an AES checksum to 4 bytes.
	ShortCC bool
}

// Format keeps the keys out of logs and errors.
func (Keys) Format(f fmt.State, _ rune) { fmt.Fprint(f, "(keys)") }

// ErrKey marks a key that does not suit the algorithm that a header names, or an algorithm that there is not.
var ErrKey = errors.New("the header and the keys do not fit")

// A protection is what is done to one packet.
type protection struct {
	block   cipher.Block // nil without ciphering
	ecb     bool
	sumSize int
	sum     func([]byte) []byte
}

func newProtection(h Header, checksum Checksum, ciphered bool, keys Keys) (p protection, err error) {
	if ciphered {
		algorithm := cmp.Or(h.KIc.Algorithm(), keys.Implicit)
		p.ecb = algorithm == DESInECB
		p.block, err = newBlock("KIc", algorithm, keys.KIc)
		if err != nil {
			return p, err
		}
	}
	p.sumSize, p.sum, err = newChecksum(checksum, h.KID.Algorithm(), keys)
	return p, err
}

// newBlock wants a key of just the algorithm's length, so that no header makes single DES of a longer one.
func newBlock(name string, a Algorithm, key []byte) (cipher.Block, error) {
	switch n := len(key); {
	case a == AES && (n == 16 || n == 24 || n == 32):
		return aes.NewCipher(key)
	case (a == DES || a == DESInECB) && n == 8:
		return des.NewCipher(key)
	case a == TwoKeyDES && n == 16:
		return des.NewTripleDESCipher(slices.Concat(key, key[:8]))
	case a == ThreeKeyDES && n == 24:
		return des.NewTripleDESCipher(key)
	}
	return nil, fmt.Errorf("%w: %s names %v, and its key has %d bytes", ErrKey, name, a, len(key))
}

func newChecksum(kind Checksum, a Algorithm, keys Keys) (size int, sum func([]byte) []byte, err error) {
	switch {
	case kind == NoChecksum:
		return 0, func([]byte) []byte { return nil }, nil
	case kind == RC && a == DES:
		return 2, crc16, nil
	case kind == RC && a == TwoKeyDES:
		return 4, func(b []byte) []byte { return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(b)) }, nil
	case kind == RC:
		return 0, nil, fmt.Errorf("%w: with an RC, KID ends in 1 for CRC-16 or in 5 for CRC-32", ErrKey)
	case kind == Signature || a == DESInECB:
		return 0, nil, fmt.Errorf("%w: there is no such checksum", ErrKey)
	}
	a = cmp.Or(a, keys.Implicit)
	block, err := newBlock("KID", a, keys.KID)
	if err != nil {
		return 0, nil, err
	}
	if a != AES {
		return 8, func(b []byte) []byte { return cbcMAC(block, b) }, nil
	}
	size = 8
	if keys.ShortCC {
		size = 4
	}
	return size, func(b []byte) []byte {
		sum, _ := cmac.Sum(b, block, size) // it fails only for another block size
		return sum
	}, nil
}

// cbcMAC is the last block of plain CBC, over the input filled with zeros.
func cbcMAC(block cipher.Block, b []byte) []byte {
	filled := slices.Concat(b, make([]byte, shortOf(len(b), des.BlockSize)))
	cipher.NewCBCEncrypter(block, make([]byte, des.BlockSize)).CryptBlocks(filled, filled)
	return filled[len(filled)-des.BlockSize:]
}

// crc16 is that of X.25.
func crc16(b []byte) []byte {
	crc := uint16(0xFFFF)
	for _, value := range b {
		crc ^= uint16(value)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return binary.BigEndian.AppendUint16(nil, ^crc)
}

func shortOf(n, blockSize int) int { return (blockSize - n%blockSize) % blockSize }

// padding returns how many bytes make whole blocks of n.
func (p protection) padding(n int) int {
	if p.block == nil {
		return 0
	}
	return shortOf(n, p.block.BlockSize())
}

func (p protection) encrypt(b []byte) {
	switch {
	case p.block == nil:
	case p.ecb:
		for block := range slices.Chunk(b, des.BlockSize) {
			p.block.Encrypt(block, block)
		}
	default:
		cipher.NewCBCEncrypter(p.block, make([]byte, p.block.BlockSize())).CryptBlocks(b, b)
	}
}

func (p protection) decrypt(b []byte) {
	switch {
	case p.block == nil:
	case p.ecb:
		for block := range slices.Chunk(b, des.BlockSize) {
			p.block.Decrypt(block, block)
		}
	default:
		cipher.NewCBCDecrypter(p.block, make([]byte, p.block.BlockSize())).CryptBlocks(b, b)
	}
}
