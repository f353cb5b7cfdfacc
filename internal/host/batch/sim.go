package batch

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/model"
)

// The reasons for which a slot's Open leaves a card alone.
var (
	errNoSIM = errors.New("it holds no SIM")
	errHeld  = errors.New("another program holds the card")
)

func heldNote(reader string) string {
	return reader + ": another program holds the card; the batch waits for it"
}

// ruledOut reports the ATR of a token or a contactless card. Those offer T=1, as a UICC may, but
// lack the voltage classes that a UICC must name (TS 102 221, 6.3.3).
func ruledOut(b []byte) bool {
	atr, err := apdu.ParseATR(b)
	if err != nil || atr.Voltages != 0 {
		return false
	}
	contactless := b[1]&0xF0 == 0x80 && bytes.HasPrefix(b[2:], []byte{0x80, 0x01}) // PC/SC part 3, 3.1.3.2.3
	return contactless || !slices.Contains(atr.Protocols, 0)
}

// checkSIM looks for EF.ICCID on a card of unknown model, in each class, and without a reset.
func checkSIM(atr []byte, c card.Card) error {
	if model.ByATR(atr) != model.Unknown {
		return nil
	}
	for _, how := range []apdu.Command{{CLA: apdu.ClassISO, P2: 0x0C}, {CLA: apdu.ClassGSM}} {
		found, err := selects(c, how, fs.MasterFile, ef.PathICCID.IDs()[0])
		if found || err != nil {
			return err
		}
	}
	return errNoSIM
}

func selects(c card.Card, cmd apdu.Command, path ...fs.FID) (bool, error) {
	cmd.INS = apdu.Select
	for _, id := range path {
		cmd.Data = id.Bytes()
		raw, err := c.Transmit(cmd.Bytes())
		if err != nil {
			return false, err
		}
		response, err := apdu.ParseResponse(raw)
		if err != nil {
			return false, err
		}
		if sw := response.SW; !sw.Success() && sw.SW1() != 0x9F && sw.SW1() != 0x61 {
			return false, nil
		}
	}
	return true, nil
}
