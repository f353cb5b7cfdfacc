// Package card is the seam between a smart card and whatever uses it. The
// emulator (card/emu) and a PC/SC reader (card/pcsc) are both a [Card], and so is
// anything that wraps one.
package card

import "errors"

// A Card exchanges APDUs. It is for one goroutine at a time.
type Card interface {
	// Reset restarts the card and returns its ATR.
	Reset() (atr []byte, err error)
	// Transmit sends one command and returns the data and the status word as
	// the card gave them. It sends no GET RESPONSE. An error means that the
	// card did not answer; a refusal is a status word.
	Transmit(command []byte) (response []byte, err error)
	// Close lets go of the card.
	Close() error
}

// ErrRemoved reports a card that left the reader or stopped answering.
var ErrRemoved = errors.New("the card was removed")
