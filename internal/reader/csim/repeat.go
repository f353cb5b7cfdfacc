package csim

import (
	"errors"

	"simkit/card/apdu"
)

// dropped reports data that the card announced, and gave up for a command of the modem's own.
type dropped struct {
	error
	announced apdu.SW
}

func (d dropped) Unwrap() error { return d.error }

// sendUntilAnswered repeats a command whose answer was dropped, if that can do no harm.
func (l *Link) sendUntilAnswered(cmd apdu.Command) (response apdu.Response, err error) {
	for range maxTries {
		response, err = l.send(cmd)
		lost, isDropped := errors.AsType[dropped](err)
		if !isDropped || !mayRepeat(cmd, lost.announced) {
			return response, err
		}
	}
	return response, withoutDoubt(err)
}

// mayRepeat reports a command that has the same outcome a second time.
func mayRepeat(cmd apdu.Command, announced apdu.SW) bool {
	// The contexts of AUTHENTICATE, and the length of the answer that refuses an SQN (TS 31.102, 7.1.2.1).
	const gsmContext, akaContext, syncFailureLen = 0x80, 0x81, 16
	switch cmd.INS {
	case apdu.Select:
		const occurrence = 0x03
		return cmd.P1 == byID || cmd.P1 == pathFromMF || cmd.P1 == byName && cmd.P2&occurrence == 0
	case apdu.Authenticate:
		return cmd.CLA == apdu.ClassGSM || cmd.P2 == gsmContext || cmd.P2 == akaContext && announced.Length() == syncFailureLen
	}
	return false
}

// changesNothing reports a command that leaves the card's files and counters alone.
func changesNothing(cmd apdu.Command) bool {
	switch cmd.INS {
	case apdu.Select, apdu.Status, apdu.ReadBinary, apdu.ReadRecord, apdu.SearchRecord, apdu.RetrieveData, apdu.GetResponse:
		return true
	case apdu.Verify, apdu.UnblockPIN:
		return len(cmd.Data) == 0
	}
	return false
}
