package gp

import (
	"fmt"
	"slices"

	"simkit/card/apdu"
)

// InitializeUpdate starts an authentication, which a card may count as failed until it is completed.
// With version 0 the card chooses the keys. The challenge is 8 random bytes, or 16 for S16.
func InitializeUpdate(version byte, challenge []byte) apdu.Command {
	return command(InsInitializeUpdate, version, 0, challenge)
}

// A CryptogramError says that the card has other keys than the host. Trying again may lock the card.
type CryptogramError struct {
	Protocol Protocol
	Version  byte
}

func (e *CryptogramError) Error() string {
	key := "ENC"
	if e.Protocol == SCP03 {
		key = "MAC"
	}
	return fmt.Sprintf("the card's cryptogram is wrong: its %s key of version %02X (%v) is not the one given", key, e.Version, e.Protocol)
}

// A HostChannel is the host's end of a session. Each Wrap is followed by one Unwrap.
type HostChannel struct {
	channel
	// BareMAC leaves a command without data unciphered in SCP02, where hosts differ. Otherwise a block of padding is sent.
	BareMAC bool
}

// Authenticate checks the card's cryptogram, and fails with a [*CryptogramError] if it is wrong. It returns
// EXTERNAL AUTHENTICATE, and the channel that is open once the card has answered that with a bare 9000.
// The greeting decides the protocol: the Version and Type of keys are not used.
//
// No MAC covers the logical channel, so the caller may add it to the class of any command, before or after Wrap.
func Authenticate(keys KeySet, hostChallenge []byte, g Greeting, level Level) (*HostChannel, apdu.Command, error) {
	if err := g.Protocol.CheckKeys(keys); err != nil {
		return nil, apdu.Command{}, err
	}
	size, options := g.Protocol.ChallengeSize(g.Options), g.Options
	if g.Protocol == SCP02 {
		options = OptionRMAC // for all that its greeting says
	}
	if !g.Protocol.Offers(options, level) {
		return nil, apdu.Command{}, fmt.Errorf("the card's %v has no security level %02X", g.Protocol, byte(level))
	}
	if len(hostChallenge) != size {
		return nil, apdu.Command{}, fmt.Errorf("the card's %v needs a challenge of %d bytes, not %d", g.Protocol, size, len(hostChallenge))
	}
	s := newSession(keys, hostChallenge, g)
	if !equal(g.Cryptogram, s.cardCryptogram()) {
		return nil, apdu.Command{}, &CryptogramError{g.Protocol, g.Version}
	}
	cmd := apdu.Command{CLA: 0x84, INS: InsExternalAuthenticate, P1: byte(level), Data: s.hostCryptogram()}
	cmd.Data = s.seal(cmd, CMAC)
	s.start()
	return &HostChannel{channel: channel{session: s, protocol: g.Protocol, level: level, macSize: size}}, cmd, nil
}

// Wrap protects a command. After [ErrTooLong] the channel is as it was.
func (c *HostChannel) Wrap(cmd apdu.Command) (apdu.Command, error) {
	if len(cmd.Data) > c.Room() {
		return apdu.Command{}, fmt.Errorf("%w: it has %d, and the secure channel leaves room for %d", ErrTooLong, len(cmd.Data), c.Room())
	}
	c.session.step()
	c.last = cmd
	c.last.Data = slices.Clone(cmd.Data)
	level := c.level
	if c.BareMAC && len(cmd.Data) == 0 {
		level &^= CEncryption
	}
	if level&CMAC != 0 {
		cmd.Data = c.session.seal(cmd, level)
		cmd.CLA |= secureBit(cmd.CLA)
	}
	return cmd, nil
}

// Unwrap checks and deciphers the whole response to the last command, or fails with [ErrMAC].
// A bare error is passed on, since that is how a card says that it has ended the session.
func (c *HostChannel) Unwrap(r apdu.Response) (apdu.Response, error) {
	if c.level&RMAC == 0 || len(r.Data) == 0 && isError(r.SW) {
		return r, nil
	}
	data, ok := c.session.unsealResponse(c.last, r, c.level)
	if !ok {
		return apdu.Response{}, fmt.Errorf("in the card's response: %w", ErrMAC)
	}
	return apdu.Response{Data: data, SW: r.SW}, nil
}
