package emu

import (
	"simkit/card/apdu"
	"simkit/internal/content/auth"
)

// isim is the application of TS 31.103.
type isim struct{ files }

func (isim) Process(s *Session, cmd apdu.Command) (apdu.Response, bool) {
	r := s.card.requestFor(cmd)
	if cmd.INS != apdu.Authenticate || cmd.P2 != contextAKA || s.card.checkAuthenticate(r) != 0 {
		return apdu.Response{}, false
	}
	return s.card.aka(r, auth.IMS), true
}
