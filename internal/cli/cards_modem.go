package cli

import (
	"fmt"

	"simkit/card"
)

func openModem(_ *Env, device string) (card.Card, error) {
	return nil, fmt.Errorf("--card modem:%s: a modem cannot be a reader", device)
}
