package pcsc

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/reader/direction"
)

// A Card is the card in a reader, held so that no other program can reach it.
type Card struct {
	reader  string
	service service
	connection
	closed bool
}

var _ card.Card = (*Card)(nil)

// Reset implements [card.Card].
func (c *Card) Reset() ([]byte, error) {
	if c.closed {
		return nil, card.ErrRemoved
	}
	if err := c.reconnect(); err != nil {
		return nil, c.lost(err)
	}
	atr, err := c.atr()
	if err != nil {
		return nil, c.lost(err)
	}
	return atr, nil
}

// Transmit implements [card.Card].
func (c *Card) Transmit(command []byte) ([]byte, error) {
	if c.closed {
		return nil, card.ErrRemoved
	}
	if c.protocol == protocolT1 {
		command = forT1(command)
	}
	response, err := c.transmit(command)
	if err != nil {
		return nil, c.lost(err)
	}
	if len(response) < 2 { // how a virtual reader reports a card that left
		return nil, c.lost(errRemoved)
	}
	return response, nil
}

// lost makes a removal of whatever cuts us off from a card that we held, since the codes differ with each driver.
func (c *Card) lost(err error) error {
	if errors.Is(err, errParameter) || errors.Is(err, errBuffer) {
		return fmt.Errorf("%s: %w", c.reader, err)
	}
	return refusal.Marked(card.ErrRemoved, "%s: %w", c.reader, err)
}

// forT1 turns a command as T=0 has it into the APDU that T=1 carries whole (ISO/IEC 7816-3, 12.3).
func forT1(command []byte) []byte {
	cmd, err := apdu.ParseCommand(command)
	switch {
	case err != nil || cmd.CLA == apdu.ClassGSM:
		return command
	case direction.Back(cmd) && len(cmd.Data) > 0 && cmd.Le == 0:
		return append(slices.Clone(command), 0)
	case !direction.Back(cmd) && direction.Neither(cmd):
		return command[:4]
	}
	return command
}

// Close resets the card, so that no verified key is left for the next program.
func (c *Card) Close() error {
	c.end(resetCard)
	return nil
}

// Leave is Close without the reset, for a card that has turned out to be another program's.
func (c *Card) Leave() { c.end(leaveCard) }

func (c *Card) end(disposition dword) {
	if !c.closed {
		c.closed = true
		c.disconnect(disposition)
		c.service.release()
	}
}
