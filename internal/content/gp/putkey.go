package gp

import (
	"bytes"
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// PutKey stores keys with consecutive identifiers. [KeySet.Put] makes one.
type PutKey struct {
	Replace byte // the version that goes, or 0
	Version byte
	FirstID byte
	Keys    []Key
	// Short leaves out the byte that gives an AES key's own length, as hosts did before version 2.3.
	Short bool
}

const severalKeys = 0x80

// Command ciphers the keys under dek, and always adds their check values.
func (p PutKey) Command(dek Key) (apdu.Command, error) {
	if err := errors.Join(p.check(), dek.Check()); err != nil {
		return apdu.Command{}, err
	}
	data := []byte{p.Version}
	for _, k := range p.Keys {
		if err := k.Check(); err != nil {
			return apdu.Command{}, err
		}
		block := dek.encryptKey(k.Value)
		if k.Type == AES && !p.Short || len(block) != len(k.Value) {
			block = append([]byte{byte(len(k.Value))}, block...)
		}
		data = append(append(data, byte(k.Type)), tlv.LV(block, k.CheckValue())...)
	}
	p2 := p.FirstID
	if len(p.Keys) > 1 {
		p2 |= severalKeys
	}
	return command(InsPutKey, p.Replace, p2, data), nil
}

func (p PutKey) check() error {
	switch {
	case p.Version == 0 || p.Version > 0x7F || p.Replace > 0x7F:
		return errors.New("PUT KEY takes key versions from 01 to 7F")
	case len(p.Keys) == 0 || len(p.Keys) > 3 || p.FirstID > 0x7F:
		return errors.New("PUT KEY takes one to three keys, with identifiers up to 7F")
	}
	return nil
}

// Receipt returns the data with which a card confirms the command: the version and the check values.
func (p PutKey) Receipt() []byte {
	b := []byte{p.Version}
	for _, k := range p.Keys {
		b = append(b, k.CheckValue()...)
	}
	return b
}

// ParsePutKey deciphers the keys. It fails with [WrongCheckValue] if one has a check value that is not its own.
func ParsePutKey(cmd apdu.Command, dek Key) (PutKey, error) {
	if err := dek.Check(); err != nil {
		return PutKey{}, err
	}
	if len(cmd.Data) == 0 {
		return PutKey{}, errors.New("PUT KEY has no data")
	}
	p := PutKey{Replace: cmd.P1, Version: cmd.Data[0], FirstID: cmd.P2 &^ severalKeys}
	for rest := cmd.Data[1:]; len(rest) > 0; {
		block, afterBlock, _ := tlv.CutLV(rest[1:])
		checkValue, next, ok := tlv.CutLV(afterBlock)
		if !ok {
			return PutKey{}, fmt.Errorf("key %d of PUT KEY is cut short", len(p.Keys)+1)
		}
		k, err := openKey(KeyType(rest[0]), block, dek)
		if err != nil {
			return PutKey{}, err
		}
		if len(checkValue) > 0 && !bytes.Equal(checkValue, k.CheckValue()) {
			return PutKey{}, WrongCheckValue
		}
		p.Short = k.Type == AES && len(block)%8 == 0
		p.Keys, rest = append(p.Keys, k), next
	}
	if len(p.Keys) > 1 && cmd.P2&severalKeys == 0 {
		return PutKey{}, apdu.WrongParameters
	}
	return p, p.check()
}

func openKey(t KeyType, block []byte, dek Key) (Key, error) {
	size := len(block)
	if size%8 == 1 {
		size, block = int(block[0]), block[1:]
	}
	value, err := dek.decryptKey(block)
	if err != nil {
		return Key{}, err
	}
	if size > len(value) {
		return Key{}, errors.New("a key is longer than its ciphered form")
	}
	k := Key{t, value[:size]}
	return k, k.Check()
}
