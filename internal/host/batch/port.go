package batch

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"simkit/card"
	"simkit/card/ef"
	"simkit/card/terminal"
	"simkit/internal/reader/port"
)

const lookEvery = 200 * time.Millisecond

// A portReader shows a desk the card in a serial reader or a modem. Neither says when one is put
// in, so it keeps asking.
type portReader struct {
	name  string
	desk  *Desk
	place int
	note  func(string)

	using sync.Mutex // is held during a look, and during a card's turn
	link  card.Card  // nil while the port is closed

	present  bool
	identity string // of the card
	cards    int
}

func (p *portReader) connect() (err error) {
	if p.link == nil {
		p.link, err = p.desk.open(p.name)
	}
	if err != nil {
		p.link = nil
	}
	return err
}

func (p *portReader) disconnect() {
	if p.link != nil {
		_ = p.link.Close() // it has only been looked at
		p.link = nil
	}
}

func (p *portReader) watch(ctx context.Context) {
	for ctx.Err() == nil {
		p.using.Lock()
		p.look()
		p.desk.show(p.place, Slot{Name: p.name, Present: p.present, Card: p.cards, Open: p.lend})
		p.using.Unlock()
		time.Sleep(lookEvery)
	}
	p.using.Lock()
	defer p.using.Unlock()
	p.disconnect()
}

func (p *portReader) look() {
	identity, err := p.identify()
	if p.present && errors.Is(err, card.ErrRemoved) { // one bad byte must not give a card a second turn
		identity, err = p.identify()
	}
	if err != nil && (p.link == nil || errors.Is(err, port.ErrUnplugged)) {
		p.note(fmt.Sprintf("%v; the batch waits", err))
		p.disconnect()
	}
	present := p.link != nil && !errors.Is(err, card.ErrRemoved)
	if present && (!p.present || p.identity != identity) {
		p.cards++
	}
	p.present = present
	p.identity = identity
}

func (p *portReader) identify() (string, error) {
	if err := p.connect(); err != nil {
		return "", err
	}
	t, err := terminal.Open(p.link)
	if err != nil {
		return "", err
	}
	iccid, err := t.Read(ef.PathICCID, 0)
	return fmt.Sprintf("%X %X", t.ATR(), iccid), err
}

// lend gives the port to a card's turn, which closes it as any command does.
func (p *portReader) lend() (card.Card, error) {
	p.using.Lock()
	if err := p.connect(); err != nil {
		p.using.Unlock()
		return nil, fmt.Errorf("%w%.0w", err, card.ErrRemoved)
	}
	c := lent{Card: p.desk.wrap(p.name, p.link), giveBack: sync.OnceFunc(p.takeBack)}
	p.link = nil
	atr, err := c.Reset()
	if err == nil {
		err = checkSIM(atr, c)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// takeBack looks at once, since the turn may have changed the card's ICCID, and that is no new card.
func (p *portReader) takeBack() {
	defer p.using.Unlock()
	cards := p.cards
	p.look()
	p.cards = cards
}

type lent struct {
	card.Card
	giveBack func()
}

func (l lent) Close() error {
	defer l.giveBack()
	return l.Card.Close()
}
