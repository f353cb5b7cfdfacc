package emu

import (
	"cmp"

	"simkit/algo/milenage"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
)

// usim is the application of TS 31.102.
type usim struct{ files }

func (usim) Process(s *Session, cmd apdu.Command) (apdu.Response, bool) {
	c := s.card
	r := c.requestFor(cmd)
	switch {
	case cmd.INS == apdu.GetIdentity && c.checkGetIdentity(r) == 0:
		return c.getIdentity(r), true
	case cmd.INS != apdu.Authenticate || c.checkAuthenticate(r) != 0:
		return apdu.Response{}, false
	case cmd.P2 == contextGSM && service(r.app, ef.ServiceGSMContext):
		return c.gsmContext(r), true
	case cmd.P2 == contextAKA:
		return c.aka(r, auth.UMTS), true
	case cmd.P2 == contextGroup:
		return c.groupKey(r), true
	}
	return apdu.Response{}, false
}

// gsmContext answers a 2G challenge (TS 31.102, 7.1.1.2).
func (c *Card) gsmContext(r request) apdu.Response {
	if len(r.Data) != 17 || r.Data[0] != 16 {
		return fail(apdu.WrongLength)
	}
	sres, kc, sw := c.a3a8([16]byte(r.Data[1:]))
	if sw != apdu.OK {
		return fail(sw)
	}
	return ok(tlv.LV(sres[:], kc[:]))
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
