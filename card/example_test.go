package card_test

import (
	"fmt"

	"simkit/card"
	"simkit/card/emu"
	"simkit/profiles"
)

// loud is a wrapper: anything that takes a card takes it too.
type loud struct{ card.Card }

func (l loud) Transmit(command []byte) ([]byte, error) {
	response, err := l.Card.Transmit(command)
	fmt.Printf("%X -> %X\n", command, response)
	return response, err
}

func Example() {
	p, _ := profiles.Load("gsm-sim")
	emulated, _ := emu.New(p)
	var c card.Card = loud{emulated}
	defer c.Close()
	_, _ = c.Transmit([]byte{0xA0, 0xA4, 0x00, 0x00, 0x02, 0x7F, 0x20})
	// Output: A0A40000027F20 -> 9F17
}
