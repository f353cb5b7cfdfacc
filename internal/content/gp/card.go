package gp

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"simkit/card/apdu"
)

// A Responder is what a card needs to answer INITIALIZE UPDATE. The Type of its keys decides the protocol.
type Responder struct {
	Keys            KeySet
	Options         Options
	Counter         int // as the answer is to give it
	Diversification [10]byte
	AID             []byte    // of the security domain, for a derived challenge
	Random          io.Reader // for any other
}

// A Handshake is a card that waits for EXTERNAL AUTHENTICATE.
type Handshake struct {
	Greeting Greeting
	options  Options
	channel  channel
}

// Greet answers a host's challenge. One of the wrong length fails with [apdu.WrongLength].
func (r Responder) Greet(hostChallenge []byte) (*Handshake, error) {
	p := r.Keys.Type.Protocol()
	if err := errors.Join(p.CheckKeys(r.Keys), p.CheckOptions(r.Options)); err != nil {
		return nil, err
	}
	size := p.ChallengeSize(r.Options)
	if len(hostChallenge) != size {
		return nil, apdu.WrongLength
	}
	g := Greeting{Diversification: r.Diversification, Version: r.Keys.Version, Protocol: p, Counter: r.Counter, Challenge: make([]byte, 6)}
	if p == SCP03 {
		g.Options, g.Challenge = r.Options, make([]byte, size)
	}
	if g.Options&OptionDerivedChallenge != 0 {
		g.Challenge = derive(r.Keys.ENC, forCardChallenge, size, slices.Concat(g.counter(), r.AID))
	} else if _, err := io.ReadFull(r.Random, g.Challenge); err != nil {
		return nil, fmt.Errorf("making a challenge: %w", err)
	}
	s := newSession(r.Keys, hostChallenge, g)
	g.Cryptogram = s.cardCryptogram()
	return &Handshake{g, r.Options, channel{session: s, protocol: p, macSize: size}}, nil
}

// Accept checks EXTERNAL AUTHENTICATE, once, and returns the channel if the status word is 9000.
func (h *Handshake) Accept(cmd apdu.Command) (*CardChannel, apdu.SW) {
	c := h.channel
	c.level, h.channel.session = Level(cmd.P1), nil
	switch {
	case c.session == nil:
		return nil, apdu.NotAllowed
	case !IsSecured(cmd):
		return nil, apdu.UnknownClass
	case cmd.P2 != 0 || !c.protocol.Offers(h.options, c.level):
		return nil, apdu.WrongParameters
	case len(cmd.Data) != 2*c.macSize:
		return nil, apdu.WrongLength
	}
	cryptogram, ok := c.session.unseal(cmd, CMAC)
	if !ok {
		return nil, apdu.AccessDenied
	}
	if !equal(cryptogram, c.session.hostCryptogram()) {
		return nil, AuthenticationFailed
	}
	c.session.start()
	return &CardChannel{c}, apdu.OK
}

// A CardChannel is the card's end of a session. Each Unwrap that succeeds is followed by one Wrap.
type CardChannel struct{ channel }

// Unwrap returns a command in plain, or [ErrMAC]. A MAC that the level does not ask for is checked all the same.
func (c *CardChannel) Unwrap(cmd apdu.Command) (apdu.Command, error) {
	c.session.step()
	if IsSecured(cmd) {
		data, ok := c.session.unseal(cmd, c.level)
		if !ok {
			return apdu.Command{}, ErrMAC
		}
		cmd.CLA, cmd.Data, cmd.Le = cmd.CLA&^secureBit(cmd.CLA), data, 256
	} else if c.level&CMAC != 0 {
		return apdu.Command{}, ErrMAC
	}
	c.last = cmd
	c.last.Data = slices.Clone(cmd.Data)
	return cmd, nil
}

// Wrap protects the response to the last command.
func (c *CardChannel) Wrap(r apdu.Response) apdu.Response {
	if c.level&RMAC != 0 {
		r.Data = c.session.sealResponse(c.last, r, c.level)
	}
	return r
}
