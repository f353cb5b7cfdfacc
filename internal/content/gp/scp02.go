package gp

import (
	"crypto/des"
	"slices"

	"simkit/card/apdu"
)

// scp02 is a session of the Card Specification's appendix E, with three keys and an enciphered ICV.
type scp02 struct {
	enc, mac, rmac, sessionDEK []byte
	host, card                 []byte // the challenges; the card's starts with its counter
	lastMAC, lastRMAC          []byte
}

func newSCP02(keys KeySet, hostChallenge []byte, g Greeting) *scp02 {
	counter := []byte{byte(g.Counter >> 8), byte(g.Counter)}
	derive := func(key []byte, constant byte) []byte {
		return encryptCBC(newTripleDES(key), nil, slices.Concat([]byte{0x01, constant}, counter, make([]byte, 12)))
	}
	return &scp02{
		enc: derive(keys.ENC, 0x82), mac: derive(keys.MAC, 0x01), rmac: derive(keys.MAC, 0x02), sessionDEK: derive(keys.DEK, 0x81),
		host: slices.Clone(hostChallenge), card: slices.Concat(counter, g.Challenge),
	}
}

func (s *scp02) encrypt(data []byte) []byte {
	return encryptCBC(newTripleDES(s.enc), nil, pad(data, des.BlockSize))
}

func (s *scp02) cardCryptogram() []byte { return s.encrypt(slices.Concat(s.host, s.card))[16:] }
func (s *scp02) hostCryptogram() []byte { return s.encrypt(slices.Concat(s.card, s.host))[16:] }
func (s *scp02) start()                 { s.lastRMAC = s.lastMAC }
func (s *scp02) step()                  {}
func (s *scp02) dek() Key               { return Key{DES, s.sessionDEK} }

func (s *scp02) commandMAC(cmd apdu.Command, plain []byte) []byte {
	var icv []byte
	if s.lastMAC != nil {
		icv = encryptECB(newDES(s.mac), s.lastMAC)
	}
	s.lastMAC = retailMAC(s.mac, icv, macHeader(cmd, len(plain)+8), plain)
	return s.lastMAC
}

// seal ciphers a block of padding for a command without data, which real cards are known to take.
func (s *scp02) seal(cmd apdu.Command, l Level) []byte {
	mac := s.commandMAC(cmd, cmd.Data)
	if l&CEncryption != 0 {
		return slices.Concat(s.encrypt(cmd.Data), mac)
	}
	return slices.Concat(cmd.Data, mac)
}

func (s *scp02) unseal(cmd apdu.Command, l Level) ([]byte, bool) {
	data, mac, ok := cutMAC(cmd.Data, 8)
	if ok && l&CEncryption != 0 {
		data, ok = decryptPadded(newTripleDES(s.enc), nil, data)
	}
	return data, equal(mac, s.commandMAC(cmd, data)) && ok
}

func (s *scp02) responseMAC(cmd apdu.Command, r apdu.Response) []byte {
	header := []byte{cmd.CLA & 0x80, byte(cmd.INS), cmd.P1, cmd.P2, byte(len(cmd.Data))}
	s.lastRMAC = retailMAC(s.rmac, s.lastRMAC, header, cmd.Data, []byte{byte(len(r.Data))}, r.Bytes())
	return s.lastRMAC
}

func (s *scp02) sealResponse(cmd apdu.Command, r apdu.Response, _ Level) []byte {
	return slices.Concat(r.Data, s.responseMAC(cmd, r))
}

func (s *scp02) unsealResponse(cmd apdu.Command, r apdu.Response, _ Level) ([]byte, bool) {
	data, mac, ok := cutMAC(r.Data, 8)
	return data, ok && equal(mac, s.responseMAC(cmd, apdu.Response{Data: data, SW: r.SW}))
}
