// Package reread guards what is read over a link that has no checksum. A run records what it
// reads as the card's old contents, so one wrong bit there would lose a key.
package reread

import (
	"bytes"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/refusal"
)

type twice struct{ card.Card }

// Wrap returns a card whose files are read until two answers in a row agree.
func Wrap(c card.Card) card.Card { return twice{c} }

// maxReads leaves room for one damaged answer, wherever it falls.
const maxReads = 4

var errUnsteady = refusal.Marked(card.ErrRemoved, "a file reads differently each time: check the cable and the card's contacts")

func (t twice) Transmit(command []byte) ([]byte, error) {
	last, err := t.Card.Transmit(command)
	if err != nil || len(last) <= 2 || !isRepeatable(command) {
		return last, err
	}
	for range maxReads - 1 {
		again, err := t.Card.Transmit(command)
		if err != nil || bytes.Equal(again, last) {
			return again, err
		}
		last = again
	}
	return nil, errUnsteady
}

// isRepeatable reports a read that moves no record pointer.
func isRepeatable(command []byte) bool {
	const mode, absolute = 0x07, 0x04
	cmd, err := apdu.ParseCommand(command)
	return err == nil && (cmd.INS == apdu.ReadBinary || cmd.INS == apdu.ReadRecord && cmd.P2&mode == absolute)
}
