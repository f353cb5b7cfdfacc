package standin

import (
	"bytes"
	"slices"

	"simkit/card"
)

// overT1 makes a card take whole APDUs, and be strict about their four cases (TS 102 221, 7.3.2):
// it sends response data only if the command has an Le, refuses an Le where the command has no
// response data, and has no GET RESPONSE.
type overT1 struct{ card.Card }

var (
	wrongLength = []byte{0x67, 0x00}
	// neverAnswers has the instructions of case 1 or 3.
	neverAnswers = []byte{0x04, 0x10, 0x14, 0x20, 0x24, 0x26, 0x28, 0x2C, 0x44, 0xD6, 0xDC, 0xE0, 0xE4}
)

func (c overT1) Transmit(command []byte) ([]byte, error) {
	if command[0] == 0xA0 { // TS 51.011 knows only T=0's way
		return c.Card.Transmit(command)
	}
	hasLe := len(command) == 5 || len(command) > 5 && len(command) == 6+int(command[4])
	closesChannel := command[1] == 0x70 && command[2] == 0x80
	deletesContent := command[1] == 0xE4 && command[0]&0x80 != 0 // GlobalPlatform's DELETE, which answers
	switch {
	case command[1] == 0xC0:
		return []byte{0x6D, 0x00}, nil
	case hasLe && (closesChannel || bytes.Contains(neverAnswers, command[1:2]) && !deletesContent):
		return wrongLength, nil
	}
	response, err := c.Card.Transmit(command)
	if err != nil || len(response) > 2 {
		return response, err
	}
	switch sw1 := response[0]; {
	case sw1 == 0x6C && len(command) == 5 && command[4] == 0:
		return c.Card.Transmit(append(command[:4:4], response[1]))
	case sw1 == 0x61 && !hasLe:
		return wrongLength, nil
	case sw1 == 0x61:
		return c.Card.Transmit([]byte{command[0] &^ 0x80, 0xC0, 0, 0, response[1]})
	case hasLe && (sw1 == 0x62 || sw1 == 0x63):
		return c.withData(command[0]&^0x80, response)
	}
	return response, nil
}

// withData adds what T=0 holds back after a warning.
func (c overT1) withData(class byte, warning []byte) ([]byte, error) {
	length, err := c.Card.Transmit([]byte{class, 0xC0, 0, 0, 0})
	if err != nil || length[0] != 0x6C {
		return warning, err
	}
	response, err := c.Card.Transmit([]byte{class, 0xC0, 0, 0, length[1]})
	if err != nil {
		return nil, err
	}
	return slices.Concat(response[:len(response)-2], warning), nil
}
