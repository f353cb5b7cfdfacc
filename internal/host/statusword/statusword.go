// Package statusword tells a card's answer about a command from a failure inside the card.
package statusword

import (
	"errors"

	"simkit/card/apdu"
)

// IsTechnical reports a failure inside the card, after which a command may or may not have been carried out.
func IsTechnical(sw apdu.SW) bool {
	return sw.SW1() == 0x64 || sw.SW1() == 0x65 || sw.SW1() == 0x6F || sw == apdu.GSMMemoryProblem
}

// IsRefusal reports an error that holds a status word which is about the command.
func IsRefusal(err error) bool {
	sw, answered := errors.AsType[apdu.SW](err)
	return answered && !IsTechnical(sw)
}
