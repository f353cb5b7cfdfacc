package cli

import (
	"fmt"

	"go.bug.st/serial"

	"simkit/card"
	"simkit/internal/reader/csim"
	"simkit/internal/reader/port"
)

// modemBaud is the usual speed of a modem's UART. A USB port ignores it.
const modemBaud = 115200

// openModem guards the link against signals, since the card would keep its logical channel open.
func openModem(e *Env, device string) (card.Card, error) {
	return e.closedOnSignal(func() (card.Card, error) { return connectModem(e, device) })
}

func connectModem(e *Env, device string) (card.Card, error) {
	p, err := port.Open(device, serial.Mode{BaudRate: modemBaud})
	if err != nil {
		return nil, err
	}
	link, err := csim.Open(p, func(text string) { e.Notef("%s", text) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", device, err)
	}
	return link, nil
}
