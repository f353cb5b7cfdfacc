package phoenix

import (
	"errors"
	"fmt"

	"simkit/internal/reader/port"
)

const (
	directTS   = 0x3B
	inverseTS  = 0x3F
	longestATR = 33

	defaultWI   = 10
	initialWait = 9600 // bit times between the bytes of an ATR, at most
	lateBytes   = 200  // bit times in which a card's surplus bytes are dropped
)

// An answer is what the start of an ATR says (ISO/IEC 7816-3, 8.2).
type answer struct {
	length  int  // as far as is known, without TCK
	checked bool // it ends in TCK

	protocol   int // the first on offer, which holds unless a PPS follows
	ta1        byte
	extraGuard int
	wi         int
	specific   bool // TA2 says that the card goes on at TA1's speed at once
	implicit   bool // or at one that the ATR does not name
}

// parseAnswer reads as much of an ATR as has come, which includes TS and T0.
func parseAnswer(atr []byte) answer {
	a := answer{length: 2 + int(atr[1]&0x0F), ta1: 0x11, wi: defaultWI}
	at := 2
	for group, td := 1, atr[1]; td != 0; group++ {
		present := td >> 4
		td = 0
		for i, letter := range "ABCD" {
			if present&(1<<i) == 0 {
				continue
			}
			a.length++
			if at < len(atr) {
				a.note(letter, group, atr[at])
			}
			if at < len(atr) && letter == 'D' {
				td = atr[at]
			}
			at++
		}
	}
	return a
}

func (a *answer) note(letter rune, group int, b byte) {
	a.checked = a.checked || letter == 'D' && b&0x0F != 0
	switch fmt.Sprintf("T%c%d", letter, group) {
	case "TA1":
		a.ta1 = b
	case "TC1":
		a.extraGuard = int(b) % 255 // 255 asks for the least
	case "TD1":
		a.protocol = int(b & 0x0F)
	case "TA2":
		a.protocol = int(b & 0x0F)
		a.specific = true
		a.implicit = b&0x10 != 0
	case "TC2":
		a.wi = max(int(b), defaultWI)
	}
}

// restOfATR reads what follows TS. The check byte is for validate to judge: some cards that work have a wrong one, or none.
func (c *Card) restOfATR() ([]byte, error) {
	atr := []byte{directTS}
	if c.convention == inverse {
		atr[0] = inverseTS
	}
	for len(atr) < 2 || len(atr) < parseAnswer(atr).length {
		b, err := c.receive(c.bitTimes(initialWait))
		if err != nil {
			return nil, orNoATR(err)
		}
		if len(atr) == longestATR {
			return nil, errNoATR
		}
		atr = append(atr, b)
	}
	if parseAnswer(atr).checked {
		tck, err := c.receive(c.bitTimes(initialWait))
		if errors.Is(err, port.ErrSilent) {
			return atr, nil
		}
		if err != nil {
			return nil, orNoATR(err)
		}
		atr = append(atr, tck)
	}
	return atr, c.drain(c.bitTimes(lateBytes))
}

func orNoATR(err error) error {
	if errors.Is(err, port.ErrSilent) || errors.Is(err, port.ErrDamaged) {
		return errNoATR
	}
	return err
}

// The values of Fi and Di that the halves of TA1 stand for (tables 7 and 8); zero is reserved.
var (
	fi = [16]int{372, 372, 558, 744, 1116, 1488, 1860, 0, 0, 512, 768, 1024, 1536, 2048}
	di = [16]int{0, 1, 2, 4, 8, 16, 32, 64, 12, 20}
)

// adopt sets the wire up as an ATR asks.
func (c *Card) adopt(atr []byte) error {
	a := parseAnswer(atr)
	if a.protocol != 0 {
		return fmt.Errorf("the card with ATR %X speaks T=%d, and a SIM T=0: use a PC/SC reader for it", atr, a.protocol)
	}
	f := fi[a.ta1>>4]
	d := di[a.ta1&0x0F]
	c.extraGuard = a.extraGuard
	c.waiting = c.bitTimes(960 * a.wi * max(f, defaultF) / defaultF) // 10.2: WI x 960 x Fi cycles
	if !a.specific {
		return nil
	}
	if a.implicit || f == 0 || d == 0 {
		return fmt.Errorf("the card with ATR %X goes on at a speed that it does not name: use a PC/SC reader for it", atr)
	}
	return c.setMode(c.wiring.Clock.baudAt(f, d), c.convention)
}
