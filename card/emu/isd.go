package emu

import (
	"crypto/rand"
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
)

// domainResidents returns the issuer security domain, if the card has one, and then what it has installed.
func (c *Card) domainResidents() []resident {
	d := c.profile.ISD
	if d == nil {
		return nil
	}
	all := []resident{{Application: &securityDomain{card: c}, aid: d.AID}}
	for _, i := range d.Instances {
		if i.State() == gp.Selectable && !isARAM(i) && !c.isShut() {
			all = append(all, resident{Application: instance{}, aid: i.AID})
		}
	}
	return all
}

// isShut reports a card that is locked or terminated.
func (c *Card) isShut() bool { return gp.State(c.profile.ISD.State) >= gp.CardLocked }

// An instance is an installed applet. The card runs no bytecode, so it can be selected and knows no command.
type instance struct{}

func (instance) Select(*Session, apdu.Command) apdu.Response { return ok() }

func (instance) Process(*Session, apdu.Command) (apdu.Response, bool) { return apdu.Response{}, false }

// A securityDomain is the issuer security domain on one logical channel. It puts a secure channel before a [manager].
type securityDomain struct {
	card      *Card
	handshake *gp.Handshake // lasts for one command
	channel   *gp.CardChannel
	manager   *manager
	aborted   bool // a wrong MAC has ended the session, and no other has been begun
}

func (s *securityDomain) Select(*Session, apdu.Command) apdu.Response {
	*s = securityDomain{card: s.card}
	d := s.card.profile.ISD
	proprietary := tlv.Of(0x9F65, 0xFF)
	if *d.LongFCI {
		proprietary = slices.Concat(s.card.cardData().Recognition(), tlv.Of(0x9F6E, byte(d.State)), tlv.Of(0x9F65, 0xFE))
	}
	response := ok(tlv.New(0x6F, tlv.New(0x84, d.AID), tlv.New(0xA5, proprietary)))
	if gp.State(d.State) == gp.CardLocked {
		response.SW = apdu.FileDeactivated
	}
	return response
}

func (s *securityDomain) Process(_ *Session, cmd apdu.Command) (apdu.Response, bool) {
	handshake := s.handshake
	s.handshake = nil
	opening := cmd.INS == gp.InsInitializeUpdate || cmd.INS == gp.InsExternalAuthenticate
	switch {
	case s.card.profile.ISD == nil, cmd.CLA == apdu.ClassGSM, !opening && management[cmd.INS] == nil && !gp.IsSecured(cmd):
		return apdu.Response{}, false
	case opening && !inManagementClass(cmd):
		return fail(apdu.UnknownClass), true
	case cmd.INS == gp.InsInitializeUpdate:
		return s.initializeUpdate(cmd), true
	case cmd.INS == gp.InsExternalAuthenticate:
		return fail(s.externalAuthenticate(handshake, cmd)), true
	case s.channel != nil:
		return s.inSession(cmd), true
	case s.aborted || gp.IsSecured(cmd) || cmd.INS != gp.InsGetData:
		return fail(apdu.AccessDenied), true
	}
	return s.card.newManager(gp.Key{}).run(cmd), true
}

func inManagementClass(cmd apdu.Command) bool { return cmd.CLA&0xF8 == 0x80 || cmd.CLA&0xD0 == 0xC0 }

func (s *securityDomain) inSession(cmd apdu.Command) apdu.Response {
	plain, err := s.channel.Unwrap(cmd)
	if err != nil {
		*s = securityDomain{card: s.card, aborted: true}
		return fail(apdu.AccessDenied)
	}
	return s.channel.Wrap(s.manager.run(plain))
}

// initializeUpdate spends a try before it gives a cryptogram away, and only EXTERNAL AUTHENTICATE gives that back.
func (s *securityDomain) initializeUpdate(cmd apdu.Command) apdu.Response {
	c, d := s.card, s.card.profile.ISD
	c.endSecureChannels()
	set, found := c.channelKeys(cmd.P1)
	protocol := set.Type.Protocol()
	switch {
	case gp.State(d.State) == gp.CardTerminated:
		return fail(apdu.NotSupported)
	case gp.IsSecured(cmd):
		return fail(apdu.UnknownClass)
	case *d.Tries == 0:
		return fail(apdu.AccessDenied)
	case cmd.P2 != 0:
		return fail(apdu.WrongParameters)
	case !found:
		return fail(apdu.NoSuchReference)
	case set.counter == protocol.LastCounter():
		return fail(apdu.NotAllowed)
	}
	r := gp.Responder{Keys: set.KeySet, Options: d.Options(protocol), Counter: set.counter, Diversification: set.diversification, AID: d.AID, Random: rand.Reader}
	if protocol == gp.SCP03 && r.Options&gp.OptionDerivedChallenge != 0 {
		r.Counter++
	}
	handshake, err := r.Greet(cmd.Data)
	if err != nil {
		return refuse(err)
	}
	if r.Counter != set.counter {
		c.keyring().setCounter(set.Version, r.Counter)
	}
	*d.Tries--
	c.dirty, s.handshake = true, handshake
	return ok(handshake.Greeting.Bytes())
}

// endSecureChannels ends those of all logical channels: the domain has one session at a time.
func (c *Card) endSecureChannels() {
	for _, ch := range c.channels {
		if ch == nil || ch.fileless == nil {
			continue
		}
		if s, isDomain := ch.fileless.Application.(*securityDomain); isDomain {
			*s = securityDomain{card: c}
		}
	}
}

func (s *securityDomain) externalAuthenticate(handshake *gp.Handshake, cmd apdu.Command) apdu.SW {
	c, d := s.card, s.card.profile.ISD
	if handshake == nil {
		return apdu.NotAllowed
	}
	channel, sw := handshake.Accept(cmd)
	if sw != apdu.OK {
		return sw
	}
	if g := handshake.Greeting; g.Protocol == gp.SCP02 {
		c.keyring().setCounter(g.Version, g.Counter+1)
	}
	*d.Tries = *d.MaxTries
	c.dirty, s.channel, s.manager = true, channel, c.newManager(channel.DEK())
	return apdu.OK
}

// refuse answers a command that could not be read: with the status word that the error names, or else 6A80.
func refuse(err error) apdu.Response {
	if sw, named := errors.AsType[apdu.SW](err); named {
		return fail(sw)
	}
	return fail(apdu.WrongData)
}
