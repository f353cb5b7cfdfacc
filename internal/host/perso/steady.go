package perso

import (
	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/host/statusword"
)

// inconclusive reports an error from which nothing follows about the card's files or keys.
func inconclusive(err error) bool {
	return err != nil && !statusword.IsRefusal(err)
}

// A steadyCard keeps a passing failure from being taken for a missing file or application.
// It asks once more where a command changes nothing.
type steadyCard struct {
	card.Card
	announced bool  // the last answer said that data waits
	unknown   error // why it is not known which card this is, so that it is sent nothing
}

func (c *steadyCard) Transmit(command []byte) ([]byte, error) {
	if c.unknown != nil {
		return nil, c.unknown
	}
	fetching := c.announced
	response, sw, err := c.send(command)
	if err != nil || !statusword.IsTechnical(sw) {
		return response, err
	}
	cmd, err := apdu.ParseCommand(command)
	switch {
	case err != nil:
		return response, nil
	case fetching && cmd.INS == apdu.GetResponse: // the command before it was carried out, so this is no refusal
		return nil, refusal.Errorf("the card did not hand over its answer: %s", sw.Error())
	case changesNothing(cmd):
		response, _, err = c.send(command)
	}
	return response, err
}

func (c *steadyCard) send(command []byte) ([]byte, apdu.SW, error) {
	raw, err := c.Card.Transmit(command)
	response, _ := apdu.ParseResponse(raw) // the terminal reports one that is too short
	c.announced = response.SW.SW1() == 0x61 || response.SW.SW1() == 0x9F
	return raw, response.SW, err
}

func changesNothing(cmd apdu.Command) bool {
	switch cmd.INS {
	case apdu.ReadBinary, apdu.Status:
		return true
	case apdu.Select:
		return cmd.P1 != 0x03 && cmd.P2&0x03 == 0 // neither the parent nor the next of its name
	case apdu.ReadRecord:
		return cmd.P2&0x07 == 0x04
	case apdu.Verify, apdu.UnblockPIN:
		return len(cmd.Data) == 0
	}
	return false
}
