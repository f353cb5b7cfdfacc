package simulation

import (
	"math/rand/v2"
	"slices"

	"simkit/card"
	"simkit/internal/phone/modem"
	"simkit/internal/reader/csim"
	"simkit/internal/reader/phoenix"
	"simkit/internal/reader/reread"
	"simkit/internal/test/testkit/modems"
	"simkit/internal/test/testkit/uart"
)

// A link is what lies between the program and the card, with its real driver.
type link string

const (
	noLink       link = ""
	serialReader link = "a serial reader"
	channelModem link = "a modem with a channel"
	sharedModem  link = "a modem without one"
)

// knownByFiles are the models that a modem can write without --type.
var knownByFiles = []string{"test-usim", "sysmoisim-sja5", "sysmoisim-sja2", "sysmousim-sjs1"}

// addLink gives some sequences a link, whose cable is pulled in place of half their faults on the card.
// It has dice of its own, so that the other sequences do not depend on it.
func (s *sequence) addLink(seed uint64) {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 1))}
	switch {
	case seed%8 == 0:
		s.link = serialReader
	case seed%8 == 4 && slices.Contains(knownByFiles, s.model.Name):
		s.link = pick(d, channelModem, sharedModem)
	default:
		return
	}
	for i := range s.steps {
		f := &s.steps[i].fault
		onCard := f.kind != "" && f.kind != overlap && f.on != diskWrite
		if onCard && (d.oneIn(2) || f.kind == swap && s.link != serialReader) { // a modem resets no card
			f.kind = cable
			f.tear = d.IntN(pick(d, 12, 60, 300))
		}
	}
}

// connect opens the process's card through a link.
func (p *process) connect(l link, seed int) (card.Card, error) {
	switch l {
	case serialReader:
		reader := uart.New(p, uint64(seed))
		p.pullCable = reader.PullCableAfter
		return reread.Wrap(phoenix.New("reader", reader, phoenix.Wiring{Reset: phoenix.RTS, Clock: 3_579_545})), nil
	case channelModem:
		return p.connectModem(modem.Unsolicited, modem.Moves)
	case sharedModem:
		return p.connectModem(modem.Huawei, modem.NoQuotes)
	}
	return p, nil
}

// connectModem keeps the fault from the modem's own start.
func (p *process) connectModem(quirks ...modem.Quirk) (card.Card, error) {
	planned := p.fault
	p.fault = fault{}
	plug := modems.Plug(modems.New(nil, p, quirks...))
	p.fault = planned
	p.pullCable = func(n int) { plug.PullAfter = plug.Passed + 1 + n }
	c, err := csim.Open(plug, func(string) {})
	if err != nil {
		return nil, err
	}
	return reread.Wrap(c), nil
}
