package emu

import (
	"slices"

	"simkit/algo/aka"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
)

// The contexts in P2, and the tags of a response (TS 31.102, 7.1.2).
const (
	contextGSM   = 0x80
	contextAKA   = 0x81
	contextGroup = 0x82

	tagSuccess = 0xDB
	tagResync  = 0xDC
)

// engine returns what runs a context's key, or nil if the key files hold no usable one.
func (c *Card) engine(context auth.Context) *auth.Engine {
	if !slices.Contains(c.model.Contexts, context) && len(c.model.Contexts) > 0 {
		context = c.model.Contexts[len(c.model.Contexts)-1]
	}
	if c.engines[context] == nil {
		engine, err := c.loadEngine(context)
		if err != nil {
			c.logf("the %v key is unusable: %w", context, err)
			return nil
		}
		c.engines[context] = &engine
	}
	return c.engines[context]
}

func (c *Card) loadEngine(context auth.Context) (auth.Engine, error) {
	key, err := c.model.Key(c.tree(), context)
	if err != nil {
		return auth.Engine{}, err
	}
	return key.Engine()
}

// service reports whether a service is on in the table of an application.
func service(app *fs.File, n int) bool {
	ust := app.Child(ef.PathUST.ID())
	return ust != nil && ef.ServiceTable{Data: ust.Data}.Has(n)
}

// checkAuthenticate returns why no context can answer, or zero.
func (c *Card) checkAuthenticate(r request) apdu.SW {
	if r.P1 != 0 || r.P2&0xF8 != 0x80 {
		return apdu.WrongParameters
	}
	return c.checkInApplication(r)
}

// checkGetIdentity is checkAuthenticate for GET IDENTITY.
func (c *Card) checkGetIdentity(r request) apdu.SW {
	if r.P1 != 0 || r.P2 != 1 && r.P2 != 2 {
		return apdu.WrongParameters
	}
	return c.checkInApplication(r)
}

func (c *Card) checkInApplication(r request) apdu.SW {
	switch {
	case r.app == nil || !r.within(r.app):
		return apdu.NotAllowed
	case !c.pin1Satisfied():
		return apdu.AccessDenied
	}
	return 0
}

func (c *Card) pin1Satisfied() bool { return c.satisfied(fs.PIN1) || c.profile.PIN(fs.PIN1) == nil }

func (c *Card) a3a8(rand [16]byte) (sres [4]byte, kc [8]byte, sw apdu.SW) {
	engine := c.engine(auth.GSM)
	if engine == nil || !c.countChallenge() {
		return sres, kc, apdu.Technical
	}
	sres, kc = engine.A3A8(rand)
	return sres, kc, apdu.OK
}

func (c *Card) countChallenge() bool {
	changed, err := c.model.CountChallenge(c.tree())
	if changed {
		c.dirty = true
	}
	if err != nil {
		c.logf("%w", err)
	}
	return err == nil
}

// aka checks the MAC and then the sequence number (TS 33.102, 6.3.3).
func (c *Card) aka(r request, context auth.Context) apdu.Response {
	values, whole := tlv.SplitLV(r.Data)
	if !whole || len(values) != 2 || len(values[0]) != 16 || len(values[1]) < 16 {
		return fail(apdu.WrongLength)
	}
	rand := [16]byte(values[0])
	engine := c.engine(context)
	switch {
	case engine == nil:
		return fail(apdu.WrongMAC)
	case engine.AKA == nil:
		return fail(apdu.NoSuchContext)
	case !c.countChallenge():
		return fail(apdu.Technical)
	}
	sqn, out, err := aka.OpenAUTN(engine.AKA, rand, values[1])
	if err != nil {
		return fail(apdu.WrongMAC)
	}
	unusable := func(err error) apdu.Response {
		c.logf("the %v sequence numbers are unusable: %w", context, err)
		return fail(apdu.Technical)
	}
	sequence, err := c.model.Sequence(c.tree(), context)
	if err != nil {
		return unusable(err)
	}
	if !sequence.Accept(sqn) {
		return ok([]byte{tagResync}, tlv.LV(aka.AUTS(engine.AKA, rand, sequence.Reported())))
	}
	c.dirty = true
	if err := c.model.SetSequence(c.tree(), context, sequence); err != nil {
		return unusable(err)
	}
	results := [][]byte{out.RES, out.CK, out.IK}
	if context == auth.UMTS && service(r.app, ef.ServiceGSMAccess) {
		kc := aka.Kc(out.CK, out.IK)
		results = append(results, kc[:])
	}
	return ok([]byte{tagSuccess}, tlv.LV(results...))
}
