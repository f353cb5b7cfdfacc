package gp

import (
	"crypto/aes"
	"encoding/binary"
	"slices"

	"simkit/card/apdu"
)

// scp03 is a session of the Card Specification's amendment D.
type scp03 struct {
	enc, mac, rmac, staticDEK []byte
	challenges                []byte // the host's, then the card's
	size                      int    // of a cryptogram or MAC
	chain                     []byte
	counter                   uint64
}

// The constants of the derivation.
const (
	forCardCryptogram = 0x00
	forHostCryptogram = 0x01
	forCardChallenge  = 0x02
	forENC            = 0x04
	forMAC            = 0x06
	forRMAC           = 0x07
)

// derive is NIST SP 800-108 in counter mode.
func derive(key []byte, constant byte, size int, context []byte) (out []byte) {
	for block := byte(1); len(out) < size; block++ {
		out = append(out, aesCMAC(key, make([]byte, 11), []byte{constant, 0, byte(size >> 5), byte(size << 3), block}, context)...)
	}
	return out[:size:size]
}

func newSCP03(keys KeySet, hostChallenge []byte, g Greeting) *scp03 {
	challenges, n := slices.Concat(hostChallenge, g.Challenge), len(keys.ENC)
	return &scp03{
		enc: derive(keys.ENC, forENC, n, challenges), mac: derive(keys.MAC, forMAC, n, challenges), rmac: derive(keys.MAC, forRMAC, n, challenges),
		staticDEK: slices.Clone(keys.DEK), challenges: challenges, size: len(hostChallenge), chain: make([]byte, aes.BlockSize),
	}
}

func (s *scp03) cardCryptogram() []byte {
	return derive(s.mac, forCardCryptogram, s.size, s.challenges)
}
func (s *scp03) hostCryptogram() []byte {
	return derive(s.mac, forHostCryptogram, s.size, s.challenges)
}
func (s *scp03) start()   {}
func (s *scp03) step()    { s.counter++ }
func (s *scp03) dek() Key { return Key{AES, s.staticDEK} }

// The first byte of the counter, from which an IV is made.
const (
	inCommand  = 0x00
	inResponse = 0x80
)

func (s *scp03) iv(direction byte) []byte {
	return encryptECB(newAES(s.enc), binary.BigEndian.AppendUint64([]byte{direction, 7: 0}, s.counter))
}

func (s *scp03) encrypt(direction byte, data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	return encryptCBC(newAES(s.enc), s.iv(direction), pad(data, aes.BlockSize))
}

func (s *scp03) commandMAC(cmd apdu.Command, sent []byte) []byte {
	s.chain = aesCMAC(s.mac, s.chain, macHeader(cmd, len(sent)+s.size), sent)
	return s.chain[:s.size]
}

func (s *scp03) seal(cmd apdu.Command, l Level) []byte {
	data := cmd.Data
	if l&CEncryption != 0 {
		data = s.encrypt(inCommand, data)
	}
	return slices.Concat(data, s.commandMAC(cmd, data))
}

func (s *scp03) unseal(cmd apdu.Command, l Level) ([]byte, bool) {
	data, mac, ok := cutMAC(cmd.Data, s.size)
	switch {
	case !ok || !equal(mac, s.commandMAC(cmd, data)):
		return nil, false
	case l&CEncryption == 0:
		return data, true
	}
	return decryptPadded(newAES(s.enc), s.iv(inCommand), data)
}

func isError(sw apdu.SW) bool { return sw != apdu.OK && sw.SW1() != 0x62 && sw.SW1() != 0x63 }

func (s *scp03) responseMAC(sent []byte, sw apdu.SW) []byte {
	return aesCMAC(s.rmac, s.chain, sent, []byte{sw.SW1(), sw.SW2()})[:s.size]
}

func (s *scp03) sealResponse(_ apdu.Command, r apdu.Response, l Level) []byte {
	if isError(r.SW) {
		return nil
	}
	if l&REncryption != 0 {
		r.Data = s.encrypt(inResponse, r.Data)
	}
	return slices.Concat(r.Data, s.responseMAC(r.Data, r.SW))
}

func (s *scp03) unsealResponse(_ apdu.Command, r apdu.Response, l Level) ([]byte, bool) {
	if isError(r.SW) {
		return nil, true
	}
	data, mac, ok := cutMAC(r.Data, s.size)
	switch {
	case !ok || !equal(mac, s.responseMAC(data, r.SW)):
		return nil, false
	case l&REncryption == 0:
		return data, true
	}
	return decryptPadded(newAES(s.enc), s.iv(inResponse), data)
}
