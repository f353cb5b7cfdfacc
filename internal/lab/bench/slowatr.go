package bench

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
)

// SlowATR returns a card whose ATR offers no speed but the default of 372 clocks a bit.
// SIMtrace 2 agrees to any PPS without asking the card, so the ATR alone sets the speed.
func SlowATR(c card.Card) card.Card { return slowATR{c} }

type slowATR struct{ card.Card }

func (s slowATR) Reset() ([]byte, error) {
	atr, err := s.Card.Reset()
	if err != nil {
		return nil, err
	}
	return withoutTA1(atr)
}

// withoutTA1 leaves an ATR as it is if that is slow already (ISO/IEC 7816-3, 8.2 and 8.3).
func withoutTA1(atr []byte) ([]byte, error) {
	const defaultSpeed, hasTA1 = 0x11, 0x10
	parsed, err := apdu.ParseATR(atr)
	if err != nil && !errors.Is(err, apdu.ErrChecksum) {
		return nil, fmt.Errorf("the card's ATR %X cannot be slowed: %w", atr, err)
	}
	if parsed.Speed == defaultSpeed {
		return atr, nil
	}
	slow := slices.Concat([]byte{atr[0], atr[1] &^ hasTA1}, atr[3:])
	if _, err := apdu.ParseATR(slow); errors.Is(err, apdu.ErrChecksum) { // an ATR for T=0 alone has no TCK
		last := len(slow) - 1
		slow[last] = 0
		for _, b := range slow[1:last] {
			slow[last] ^= b
		}
	}
	return slow, nil
}
