package gp

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
)

// A Protocol is a secure channel protocol.
type Protocol byte

// The protocols, by their numbers.
const (
	SCP02 Protocol = 2
	SCP03 Protocol = 3
)

func (p Protocol) String() string { return fmt.Sprintf("SCP%02X", byte(p)) }

// MarshalText writes the protocol's name.
func (p Protocol) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads it in any case.
func (p *Protocol) UnmarshalText(text []byte) error {
	for _, known := range []Protocol{SCP02, SCP03} {
		if strings.EqualFold(string(text), known.String()) {
			*p = known
			return nil
		}
	}
	return errors.New("expected scp02 or scp03")
}

// KeyType returns the type of the protocol's keys.
func (p Protocol) KeyType() KeyType {
	if p == SCP03 {
		return AES
	}
	return DES
}

// Protocol returns the protocol that uses keys of the type.
func (t KeyType) Protocol() Protocol {
	if t == AES {
		return SCP03
	}
	return SCP02
}

// CheckKeys reports keys that the protocol cannot use. It does not look at their Type.
func (p Protocol) CheckKeys(keys KeySet) error {
	keys.Type = p.KeyType()
	switch {
	case p != SCP02 && p != SCP03:
		return fmt.Errorf("%v is neither SCP02 nor SCP03", p)
	case p == SCP02 && len(keys.ENC) != 16:
		return fmt.Errorf("a key for SCP02 has 16 bytes, not %d", len(keys.ENC))
	}
	return keys.Check()
}

// Options are a protocol's parameter "i".
type Options byte

// The options of SCP03. SCP02 has OptionRMAC too, and otherwise means 15 or 55.
const (
	OptionS16              Options = 0x01 // challenges, cryptograms and MACs of 16 bytes
	OptionDerivedChallenge Options = 0x10
	OptionRMAC             Options = 0x20
	OptionREncryption      Options = 0x40
)

// CheckOptions reports options that this package does not implement.
func (p Protocol) CheckOptions(i Options) error {
	switch {
	case p == SCP02 && i&^0x60 != 0x15:
		return errors.New("the options of SCP02 are 15 or 55, or with R-MAC 35 or 75")
	case p == SCP03 && (i&^0x71 != 0 || i&0x60 == OptionREncryption):
		return errors.New("the options of SCP03 are 00, 20 or 60, plus 10 for a derived challenge and 01 for S16")
	}
	return nil
}

// ChallengeSize returns the length of a host's challenge, which cryptograms and MACs have too.
func (p Protocol) ChallengeSize(i Options) int {
	if p == SCP03 && i&OptionS16 != 0 {
		return 16
	}
	return 8
}

// A Level says what a session protects.
type Level byte

// The parts of a level.
const (
	CMAC        Level = 0x01
	CEncryption Level = 0x02
	RMAC        Level = 0x10
	REncryption Level = 0x20
)

// Offers reports whether a card with the options has a level.
func (p Protocol) Offers(i Options, l Level) bool {
	levels := []Level{0x00, 0x01, 0x03, 0x11, 0x13, 0x33}
	if p == SCP02 {
		levels = []Level{0x00, 0x01, 0x03, 0x10, 0x11, 0x13}
	}
	return slices.Contains(levels, l) && (l&RMAC == 0 || i&OptionRMAC != 0) && (l&REncryption == 0 || i&OptionREncryption != 0)
}

// ErrMAC reports a command or response whose MAC or padding is wrong or missing. The session is over.
var ErrMAC = errors.New("the secure channel's MAC is wrong or missing")

// A session is one protocol's keys and chaining values. Both sides keep the same.
type session interface {
	cardCryptogram() []byte
	hostCryptogram() []byte
	// start follows EXTERNAL AUTHENTICATE, and step precedes each later command.
	start()
	step()
	// seal returns a command's data field, and unseal its plain data.
	seal(cmd apdu.Command, l Level) []byte
	unseal(cmd apdu.Command, l Level) ([]byte, bool)
	// sealResponse and unsealResponse do the same for the response to a plain command.
	sealResponse(cmd apdu.Command, r apdu.Response, l Level) []byte
	unsealResponse(cmd apdu.Command, r apdu.Response, l Level) ([]byte, bool)
	dek() Key
}

func newSession(keys KeySet, hostChallenge []byte, g Greeting) session {
	if g.Protocol == SCP02 {
		return newSCP02(keys, hostChallenge, g)
	}
	return newSCP03(keys, hostChallenge, g)
}

// A channel is what the two ends of an open session have in common.
type channel struct {
	session  session
	protocol Protocol
	level    Level
	macSize  int
	last     apdu.Command // in plain
}

// Format keeps the session's keys out of logs and errors.
func (c channel) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "%v session at level %02X", c.protocol, byte(c.level))
}

// Protocol returns the session's protocol.
func (c *channel) Protocol() Protocol { return c.protocol }

// Level returns the session's level.
func (c *channel) Level() Level { return c.level }

// DEK returns the key that ciphers the keys in PUT KEY: a session key in SCP02, and the static one in SCP03.
func (c *channel) DEK() Key { return c.session.dek() }

// Room returns the most plain data that a command can have.
func (c *channel) Room() int {
	switch {
	case c.level&CMAC == 0:
		return 255
	case c.level&CEncryption == 0:
		return 255 - c.macSize
	case c.protocol == SCP02:
		return (255-c.macSize)&^7 - 1
	}
	return (255-c.macSize)&^15 - 1
}

// secureBit returns the bit that announces secure messaging, which channels above 3 have elsewhere.
func secureBit(cla byte) byte {
	if cla&0x40 != 0 {
		return 0x20
	}
	return 0x04
}

// IsSecured reports whether a command's class announces GlobalPlatform's secure messaging.
func IsSecured(cmd apdu.Command) bool { return cmd.CLA&secureBit(cmd.CLA) != 0 }

// macHeader returns a header as a C-MAC covers it: as if sent on the basic channel.
func macHeader(cmd apdu.Command, length int) []byte {
	return []byte{cmd.CLA&0x80 | 0x04, byte(cmd.INS), cmd.P1, cmd.P2, byte(length)}
}

func cutMAC(b []byte, size int) (data, mac []byte, ok bool) {
	if len(b) < size {
		return nil, nil, false
	}
	return slices.Clip(b[:len(b)-size]), b[len(b)-size:], true
}

func equal(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }
