// Package phoenix reaches a card through a Phoenix or Smartmouse reader. Such a reader is no
// more than a clock and a level shifter on a serial port, so the host speaks T=0 itself
// (ISO/IEC 7816-3), at the speed that the card starts with.
package phoenix

import (
	"errors"
	"fmt"
	"time"

	"go.bug.st/serial"

	"simkit/card"
	"simkit/internal/base/refusal"
	"simkit/internal/reader/port"
)

// A Port is what the driver needs of a [port.Port], whose errors it has too.
type Port interface {
	Next(wait time.Duration) (byte, error)
	Send([]byte) error
	Discard() error
	SetMode(serial.Mode) error
	SetLines(rts, dtr bool) error
	Close() error
}

// A Card is whichever card lies in the reader. After an error it takes no command until it is
// reset, since it may still wait for the rest of the last one.
type Card struct {
	wire
	name    string
	wiring  Wiring // what is known of it
	noLines bool   // the port has turned out to have no RTS and DTR

	ready   bool
	closed  bool
	longest time.Duration // that a card may keep a command open with NULL bytes
}

var _ card.Card = (*Card)(nil)

// Open opens DEVICE[,reset=LINE][,clock=MHZ]. It sends nothing before a card has answered a reset.
func Open(spec string) (*Card, error) {
	device, wiring, err := Parse(spec)
	if err != nil {
		return nil, err
	}
	p, err := port.Open(device, frame(usualClocks[0].baud(), direct))
	if err != nil {
		return nil, err
	}
	return New(device, p, wiring), nil
}

// New returns the card on an open port, which it closes in the end. Errors start with name.
func New(name string, p Port, w Wiring) *Card {
	return &Card{wire: wire{port: p}, name: name, wiring: w, longest: 2 * time.Minute}
}

// Reset implements [card.Card].
func (c *Card) Reset() ([]byte, error) {
	if c.closed {
		return nil, card.ErrRemoved
	}
	c.ready = false
	atr, err := c.findCard()
	if err != nil {
		return nil, c.explainReset(err)
	}
	if err := c.adopt(atr); err != nil {
		return nil, refusal.Errorf("%s: %w", c.name, err)
	}
	c.ready = true
	return atr, nil
}

func (c *Card) explainReset(err error) error {
	advice := "insert one, contacts towards the reader's"
	switch {
	case errors.Is(err, errNoATR):
		advice = "clean its contacts, or name the reader's crystal with ,clock=MHZ; a modem is --card modem:DEVICE"
	case !errors.Is(err, port.ErrSilent):
		return refusal.Errorf("%s: %w", c.name, err)
	case c.noLines:
		advice = "the port has no RTS or DTR to reset one with; a modem is --card modem:DEVICE"
	case c.wiring.Reset == "":
		advice += "; a modem is --card modem:DEVICE"
	}
	return refusal.Marked(card.ErrRemoved, "%s: no card answers a reset (%v): %s", c.name, err, advice)
}

// Transmit implements [card.Card].
func (c *Card) Transmit(command []byte) ([]byte, error) {
	if !c.ready {
		return nil, fmt.Errorf("%s: %w", c.name, card.ErrRemoved)
	}
	t, err := transferOf(command)
	if err != nil {
		return nil, err
	}
	response, err := c.exchange(t)
	if err != nil {
		c.ready = false
		return nil, refusal.Marked(card.ErrRemoved, "%s: the card was removed or stopped answering (%v)", c.name, err)
	}
	return response, nil
}

// Close resets the card, so that no verified key is left for the next program.
func (c *Card) Close() error {
	if c.closed {
		return nil
	}
	c.closed = true
	c.ready = false
	if c.wiring.Reset != "" {
		_ = c.pulse(c.wiring.Reset) // a reader that is unplugged has no power either
	}
	return c.port.Close()
}
