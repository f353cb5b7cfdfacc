package emu

import (
	"cmp"
	"slices"

	"simkit/algo/aka"
	"simkit/algo/milenage"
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

// inApplication checks that a command may run in the selected application.
func (c *Card) inApplication(r request) apdu.SW {
	switch {
	case r.app == nil || !r.within(r.app):
		return apdu.NotAllowed
	case !c.pin1Satisfied():
		return apdu.AccessDenied
	}
	return apdu.OK
}

func (c *Card) pin1Satisfied() bool { return c.satisfied(fs.PIN1) || c.profile.PIN(fs.PIN1) == nil }

func (c *Card) authenticate(r request) apdu.Response {
	if r.gsm {
		return c.runGSMAlgorithm(r)
	}
	if r.P1 != 0 || r.P2&0xF8 != 0x80 {
		return fail(apdu.WrongParameters)
	}
	if sw := c.inApplication(r); sw != apdu.OK {
		return fail(sw)
	}
	switch root := fs.RootOf(r.app.AID); {
	case root == fs.USIM && r.P2 == contextGSM && service(r.app, ef.ServiceGSMContext):
		if len(r.Data) != 17 || r.Data[0] != 16 {
			return fail(apdu.WrongLength)
		}
		sres, kc, sw := c.a3a8([16]byte(r.Data[1:]))
		if sw != apdu.OK {
			return fail(sw)
		}
		return ok(tlv.LV(sres[:], kc[:]))
	case root == fs.USIM && r.P2 == contextAKA:
		return c.aka(r, auth.UMTS)
	case root == fs.USIM && r.P2 == contextGroup:
		return c.groupKey(r)
	case root == fs.ISIM && r.P2 == contextAKA:
		return c.aka(r, auth.IMS)
	}
	return fail(apdu.NoSuchContext)
}

var dfGSM = ef.DFGSM.ID()

// runGSMAlgorithm answers a challenge with SRES and Kc (TS 51.011, 9.2.16).
func (c *Card) runGSMAlgorithm(r request) apdu.Response {
	switch dir := c.profile.MF.Child(dfGSM); {
	case r.P1 != 0 || r.P2 != 0:
		return fail(apdu.WrongParameters)
	case len(r.Data) != 16:
		return wrongLe(16)
	case dir == nil || !r.within(dir) || !c.pin1Satisfied():
		return fail(apdu.AccessDenied)
	}
	sres, kc, sw := c.a3a8([16]byte(r.Data))
	if sw != apdu.OK {
		return fail(sw)
	}
	return ok(sres[:], kc[:])
}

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

// groupKey derives the short-term key of a voice group or broadcast (TS 31.102, 7.1.1.3).
func (c *Card) groupKey(r request) apdu.Response {
	challenge, whole := ef.DecodeGroupChallenge(r.Data)
	if !whole {
		return fail(apdu.WrongLength)
	}
	files := challenge.Service.Files()
	if !service(r.app, files.ListService) || !service(r.app, files.SecurityService) {
		return fail(apdu.NoSuchContext)
	}
	key, found := c.model.GroupKey(c.tree(), challenge.GroupKeyID)
	if list := r.app.Child(files.List); !found || list == nil || ef.GroupIndex(list.Data, challenge.Group) < 0 {
		return fail(apdu.NoSuchReference)
	}
	vstk := milenage.New(key.K, key.OPc).A8V(challenge.Rand)
	return ok([]byte{tagSuccess}, tlv.LV(vstk[:]))
}

// getIdentity conceals the IMSI under the first scheme of DF.SAIP (TS 31.102, 7.5).
func (c *Card) getIdentity(r request) apdu.Response {
	if r.P1 != 0 || r.P2 != 1 && r.P2 != 2 {
		return fail(apdu.WrongParameters)
	}
	if sw := c.inApplication(r); sw != apdu.OK {
		return fail(sw)
	}
	if !service(r.app, ef.ServiceSUCI) || !service(r.app, ef.ServiceSUCIByCard) {
		return fail(apdu.NotAllowed)
	}
	identity, err := c.conceal()
	if err != nil {
		c.logf("GET IDENTITY: %w", err)
		return fail(apdu.NotAllowed)
	}
	return ok(tlv.New(0xA1, identity.Bytes()))
}

func (c *Card) conceal() (ef.SUCI, error) {
	imsiFile, imsiErr := c.tree().Read(fs.USIM.Child(ef.FileIMSI), 0)
	schemes, schemesErr := c.tree().Read(ef.PathCardSUCIInfo, 0)
	ad, adErr := c.tree().Read(fs.USIM.Child(ef.FileAD), 0)
	routing, routingErr := c.tree().Read(ef.PathRoutingIndicator, 0)
	if err := cmp.Or(imsiErr, schemesErr, adErr, routingErr); err != nil {
		return ef.SUCI{}, err
	}
	imsi, err := ef.DecodeIMSI(imsiFile)
	if err != nil {
		return ef.SUCI{}, err
	}
	protections, err := ef.DecodeProtections(schemes)
	if err != nil {
		return ef.SUCI{}, err
	}
	var protection ef.Protection // with none provisioned, the null scheme (TS 33.501, 6.12.2)
	if len(protections) > 0 {
		protection = protections[0]
	}
	mncLen := cmp.Or(ef.MNCLen(ad), imsi.UsualMNCLen())
	return ef.Conceal(imsi, mncLen, [2]byte(append(routing, 0xFF, 0xFF)), protection)
}
