package gp

import (
	"bytes"
	"crypto/cipher"
	"errors"
	"fmt"
	"slices"
)

// A KeyType is a key's algorithm, as PUT KEY codes it.
type KeyType byte

// The types of a secure channel's keys.
const (
	DES KeyType = 0x80 // triple DES
	AES KeyType = 0x88
)

func (t KeyType) String() string {
	switch t {
	case DES:
		return "3DES"
	case AES:
		return "AES"
	}
	return fmt.Sprintf("type %02X", byte(t))
}

// A Key is a secret key. It prints without its value.
type Key struct {
	Type  KeyType
	Value []byte
}

// Format keeps the value out of logs and errors.
func (k Key) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "%v key of %d bytes", k.Type, len(k.Value)) }

// Check reports a key whose length does not suit its type.
func (k Key) Check() error {
	switch n := len(k.Value); {
	case k.Type != DES && k.Type != AES:
		return fmt.Errorf("a key of %v is neither 3DES nor AES", k.Type)
	case k.Type == DES && n != 16 && n != 24:
		return fmt.Errorf("a 3DES key has 16 or 24 bytes, not %d", n)
	case k.Type == AES && n != 16 && n != 24 && n != 32:
		return fmt.Errorf("an AES key has 16, 24 or 32 bytes, not %d", n)
	}
	return nil
}

// CheckValue returns the three bytes by which a key is known, or nil for one that fails [Key.Check].
func (k Key) CheckValue() []byte {
	switch {
	case k.Check() != nil:
		return nil
	case k.Type == DES:
		return encryptECB(k.block(), make([]byte, 8))[:3]
	}
	return encryptECB(k.block(), bytes.Repeat([]byte{1}, 16))[:3]
}

func (k Key) block() cipher.Block {
	if k.Type == DES {
		return newTripleDES(k.Value)
	}
	return newAES(k.Value)
}

// A KeySet is the keys with the identifiers 1, 2 and 3 of one version. It prints without them.
type KeySet struct {
	Version       byte
	Type          KeyType
	ENC, MAC, DEK []byte
}

// Format keeps the keys out of logs and errors.
func (s KeySet) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "%v key set %02X", s.Type, s.Version) }

// Keys returns the keys in the order of their identifiers.
func (s KeySet) Keys() []Key { return []Key{{s.Type, s.ENC}, {s.Type, s.MAC}, {s.Type, s.DEK}} }

// Check reports keys that differ in length, or do not suit their type.
func (s KeySet) Check() error {
	if len(s.MAC) != len(s.ENC) || len(s.DEK) != len(s.ENC) {
		return fmt.Errorf("the keys of a set are equally long, and these have %d, %d and %d bytes", len(s.ENC), len(s.MAC), len(s.DEK))
	}
	return s.Keys()[0].Check()
}

// Put returns the PUT KEY that stores the set in place of a version, or beside the others if that is 0.
func (s KeySet) Put(replace byte) PutKey {
	return PutKey{Replace: replace, Version: s.Version, FirstID: 1, Keys: s.Keys()}
}

// Information returns what GET DATA says of the set.
func (s KeySet) Information() (all []KeyInfo) {
	for i, k := range s.Keys() {
		all = append(all, KeyInfo{ID: byte(i + 1), Version: s.Version, Type: k.Type, Length: len(k.Value)})
	}
	return all
}

// encryptKey ciphers a key for PUT KEY: in ECB mode under 3DES, and in CBC mode under AES.
func (k Key) encryptKey(value []byte) []byte {
	b := k.block()
	value = slices.Concat(value, make([]byte, -len(value)&(b.BlockSize()-1)))
	if k.Type == DES {
		return encryptECB(b, value)
	}
	return encryptCBC(b, nil, value)
}

func (k Key) decryptKey(ciphered []byte) ([]byte, error) {
	b := k.block()
	switch {
	case len(ciphered)%b.BlockSize() != 0:
		return nil, errors.New("a ciphered key is no whole number of blocks")
	case k.Type == DES:
		return eachBlock(b.Decrypt, b.BlockSize(), ciphered), nil
	}
	return decryptCBC(b, nil, ciphered), nil
}
