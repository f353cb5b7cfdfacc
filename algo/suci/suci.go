// Package suci conceals and reveals a 5G subscriber's identity (TS 33.501,
// annex C): the null scheme and the ECIES profiles A and B.
//
// The plaintext is the MSIN in swapped BCD, or the user name of an NAI.
// Every function is safe for concurrent use.
package suci

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
)

// A Scheme is a protection scheme identifier.
type Scheme uint8

// The standard schemes.
const (
	Null     Scheme = 0
	ProfileA Scheme = 1 // X25519
	ProfileB Scheme = 2 // P-256
)

func (s Scheme) String() string {
	if s > ProfileB {
		return fmt.Sprintf("scheme %d", uint8(s))
	}
	return [...]string{"null scheme", "profile A", "profile B"}[s]
}

// ErrMAC reports a SUCI that was made for another key, or changed on the way.
var ErrMAC = errors.New("the SUCI's MAC does not match: it was concealed for another home network key")

const macLen = 8

// Conceal returns the scheme output for plaintext, under a fresh ephemeral key.
// A profile B key may be compressed or not. The null scheme takes no key.
func Conceal(s Scheme, homePublic, plaintext []byte) ([]byte, error) {
	if s == Null {
		return slices.Clone(plaintext), nil
	}
	home, err := s.publicKey(homePublic)
	if err != nil {
		return nil, err
	}
	ephemeral, err := home.Curve().GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	return ConcealWith(s, homePublic, [32]byte(ephemeral.Bytes()), plaintext)
}

// ConcealWith is [Conceal] with a chosen ephemeral private key, to repeat a
// published or logged result. Using such a key twice gives the identity away.
func ConcealWith(s Scheme, homePublic []byte, ephemeral [32]byte, plaintext []byte) ([]byte, error) {
	if s == Null {
		return slices.Clone(plaintext), nil
	}
	public, err := PublicKey(s, ephemeral)
	if err != nil {
		return nil, err
	}
	keys, err := s.agree(ephemeral, homePublic, public)
	if err != nil {
		return nil, err
	}
	ciphertext := keys.crypt(plaintext)
	return slices.Concat(public, ciphertext, keys.mac(ciphertext)), nil
}

// Reveal returns the plaintext of a scheme output.
func Reveal(s Scheme, homePrivate [32]byte, output []byte) ([]byte, error) {
	if s == Null {
		return slices.Clone(output), nil
	}
	n := 32
	if s == ProfileB {
		n = 33
	}
	if len(output) <= n+macLen {
		return nil, fmt.Errorf("the output of %v has more than %d bytes, not %d", s, n+macLen, len(output))
	}
	public, ciphertext, mac := output[:n], output[n:len(output)-macLen], output[len(output)-macLen:]
	keys, err := s.agree(homePrivate, public, public)
	if err != nil {
		return nil, err
	}
	if !hmac.Equal(mac, keys.mac(ciphertext)) {
		return nil, ErrMAC
	}
	return keys.crypt(ciphertext), nil
}

// PublicKey returns the public half of a private key, compressed for profile B.
func PublicKey(s Scheme, private [32]byte) ([]byte, error) {
	key, err := s.privateKey(private)
	if err != nil {
		return nil, err
	}
	return CompactKey(s, key.PublicKey().Bytes())
}

// CompactKey checks a public key and returns it in the form that [PublicKey] gives.
func CompactKey(s Scheme, public []byte) ([]byte, error) {
	key, err := s.publicKey(public)
	if err != nil {
		return nil, err
	}
	b := key.Bytes()
	if s == ProfileB {
		b = append([]byte{2 | b[64]&1}, b[1:33]...)
	}
	return b, nil
}

// UncompressedKey returns a profile B public key in 65 bytes, or nil if it is not one.
func UncompressedKey(public []byte) []byte {
	key, err := ProfileB.publicKey(public)
	if err != nil {
		return nil
	}
	return key.Bytes()
}

func (s Scheme) curve() (ecdh.Curve, error) {
	switch s {
	case ProfileA:
		return ecdh.X25519(), nil
	case ProfileB:
		return ecdh.P256(), nil
	}
	return nil, fmt.Errorf("%v has no keys: only profiles A (1) and B (2) do", s)
}

func (s Scheme) privateKey(b [32]byte) (*ecdh.PrivateKey, error) {
	curve, err := s.curve()
	if err != nil {
		return nil, err
	}
	return curve.NewPrivateKey(b[:])
}

func (s Scheme) publicKey(b []byte) (*ecdh.PublicKey, error) {
	curve, err := s.curve()
	if err != nil {
		return nil, err
	}
	size := len(b)
	if x, y := elliptic.UnmarshalCompressed(elliptic.P256(), b); s == ProfileB && x != nil {
		b = slices.Concat([]byte{4}, b[1:], y.FillBytes(make([]byte, 32)))
	}
	key, err := curve.NewPublicKey(b)
	if err != nil {
		return nil, fmt.Errorf("these %d bytes are not a public key of %v (A has 32 bytes; B has 33 or 65, on the curve)", size, s)
	}
	return key, nil
}

// sessionKeys are the AES key, the initial counter block and the MAC key.
type sessionKeys [64]byte

// agree derives the keys with the KDF of ANSI X9.63 (TS 33.501, C.3.4).
func (s Scheme) agree(private [32]byte, peer, ephemeralPublic []byte) (*sessionKeys, error) {
	ours, err := s.privateKey(private)
	if err != nil {
		return nil, err
	}
	theirs, err := s.publicKey(peer)
	if err != nil {
		return nil, err
	}
	shared, err := ours.ECDH(theirs)
	if err != nil {
		return nil, err
	}
	var keys sessionKeys
	for i := range byte(2) {
		sum := sha256.Sum256(slices.Concat(shared, []byte{0, 0, 0, i + 1}, ephemeralPublic))
		copy(keys[32*i:], sum[:])
	}
	return &keys, nil
}

func (k *sessionKeys) crypt(in []byte) []byte {
	block, _ := aes.NewCipher(k[:16]) // fails only on another key length
	out := make([]byte, len(in))
	cipher.NewCTR(block, k[16:32]).XORKeyStream(out, in)
	return out
}

func (k *sessionKeys) mac(ciphertext []byte) []byte {
	h := hmac.New(sha256.New, k[32:])
	h.Write(ciphertext)
	return h.Sum(nil)[:macLen]
}
