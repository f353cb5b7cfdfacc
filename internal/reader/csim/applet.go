package csim

import (
	"errors"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
)

// isApplet reports a SELECT by name that has reached something without files, which gives no FCP.
func isApplet(cmd apdu.Command, response apdu.Response) bool {
	const tagFCP = 0x62
	if len(response.Data) > 0 && response.Data[0] == tagFCP {
		return false
	}
	root := fs.RootOf(cmd.Data)
	return root != fs.USIM && root != fs.ISIM
}

// toApplet sends a command to the applet on the basic channel. Selecting that again would end its session.
func (s *shared) toApplet(cmd apdu.Command) (apdu.Response, error) {
	if cmd.INS == gp.InsInitializeUpdate && s.moves {
		return apdu.Response{}, refusal.Marked(errors.ErrUnsupported, "the modem gives no logical channel and keeps selecting files, "+
			"so it could break off an authentication; switch its radio off with AT+CFUN=4, or use a card reader")
	}
	s.note("the modem gives no logical channel, so it cannot use the card while an applet is selected, and may break that off; AT+CFUN=4 keeps it quiet")
	return sender(s.at.generic).whole(cmd)
}
