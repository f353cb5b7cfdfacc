package phoenix

import (
	"errors"
	"slices"
	"time"

	"simkit/internal/reader/port"
)

const (
	// resetTime is far more than a card needs, for readers that reset through a capacitor.
	resetTime = 100 * time.Millisecond
	// firstByteTime covers the 40,000 clock cycles within which an ATR starts, at 1 MHz.
	firstByteTime = 40 * time.Millisecond
)

var errNoATR = errors.New("what comes is no ATR")

// findCard resets the card, and tries out what is not known of the wiring. That sends nothing.
func (c *Card) findCard() ([]byte, error) {
	if c.wiring.Reset != "" && c.wiring.Clock != 0 {
		return c.resetWith(c.wiring)
	}
	failure := port.ErrSilent
	for _, line := range orAll(c.wiring.Reset, resetLines) {
		atr, err := c.tryClocks(line)
		if errors.Is(err, errNoATR) {
			failure = err
		} else if !errors.Is(err, port.ErrSilent) {
			return atr, err
		}
		if c.noLines {
			break
		}
	}
	return nil, failure
}

func orAll[T comparable](known T, all []T) []T {
	var unknown T
	if known == unknown {
		return all
	}
	return []T{known}
}

// tryClocks keeps a wiring only if it works twice: a card that is put in answers without a reset.
func (c *Card) tryClocks(line ResetLine) ([]byte, error) {
	for _, clock := range orAll(c.wiring.Clock, usualClocks) {
		w := Wiring{Reset: line, Clock: clock}
		atr, err := c.resetWith(w)
		if err == nil {
			atr, err = c.resetWith(w)
		}
		if err == nil {
			c.wiring = w
		}
		if !errors.Is(err, errNoATR) {
			return atr, err
		}
	}
	return nil, errNoATR
}

// resetWith starts again if the card has the other convention, since the parity of what has come is then unchecked.
func (c *Card) resetWith(w Wiring) ([]byte, error) {
	expected := c.convention
	for range 2 {
		if err := c.setMode(w.Clock.baud(), expected); err != nil {
			return nil, err
		}
		if err := c.pulse(w.Reset); err != nil {
			return nil, err
		}
		found, err := c.initialCharacter()
		if err != nil {
			return nil, err
		}
		if found == expected {
			return c.restOfATR()
		}
		expected = found
	}
	return nil, errNoATR
}

func (c *Card) pulse(line ResetLine) error {
	if err := c.setLines(line, true); err != nil {
		return err
	}
	if err := c.drain(resetTime); err != nil {
		return err
	}
	if err := c.port.Discard(); err != nil {
		return err
	}
	return c.setLines(line, false)
}

// setLines goes on without them, so that the error, if no ATR comes, can say more.
func (c *Card) setLines(line ResetLine, hold bool) error {
	err := c.port.SetLines(line.levels(hold))
	if errors.Is(err, port.ErrNoLines) {
		c.noLines = true
		return nil
	}
	return err
}

// glitches are what a UART makes of the wire's settling after a reset.
var glitches = []byte{0x00, 0xFF}

const mostGlitches = 2

// initialCharacter reads TS, whose parity is wrong if the port is set for the other convention.
func (c *Card) initialCharacter() (convention, error) {
	for n := range mostGlitches + 1 {
		b, err := c.port.Next(firstByteTime + latency)
		switch {
		case errors.Is(err, port.ErrSilent) && n > 0:
			return direct, errNoATR
		case err != nil && !errors.Is(err, port.ErrDamaged):
			return direct, err
		case b == directTS:
			return direct, nil
		case b == inverse.convert(inverseTS):
			return inverse, nil
		case !slices.Contains(glitches, b):
			return direct, errNoATR
		}
	}
	return direct, errNoATR
}
