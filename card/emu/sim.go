package emu

import (
	"simkit/card/apdu"
	"simkit/card/ef"
)

// sim is the application of class A0 (TS 51.011), which needs no selection.
type sim struct{ files }

func (sim) Process(s *Session, cmd apdu.Command) (apdu.Response, bool) {
	if cmd.INS != apdu.Authenticate {
		return apdu.Response{}, false
	}
	return s.card.runGSMAlgorithm(s.card.requestFor(cmd)), true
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
