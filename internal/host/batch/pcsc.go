package batch

import (
	"context"
	"errors"
	"fmt"
	"time"

	"simkit/card"
	"simkit/card/pcsc"
)

// newReadersEvery bounds how long a reader that is plugged in stays unseen. A card is seen at once.
const newReadersEvery = time.Second

// pcscReaders shows a desk the chosen PC/SC readers, also those that are plugged in later.
type pcscReaders struct {
	pcsc.Watcher
	choice *choice
	desk   *Desk
	note   func(string)
}

func (p *pcscReaders) start(ctx context.Context) error {
	readers, err := p.Readers()
	if err != nil && !errors.Is(err, pcsc.ErrNoReader) {
		return err
	}
	p.show(ctx, readers)
	go p.watch(ctx)
	return nil
}

func (p *pcscReaders) watch(ctx context.Context) {
	defer p.Close()
	for p.Wait(newReadersEvery); ctx.Err() == nil; p.Wait(newReadersEvery) {
		readers, err := p.Readers()
		if err != nil && !errors.Is(err, pcsc.ErrNoReader) {
			p.note(fmt.Sprintf("%v; the batch waits", err))
		}
		p.show(ctx, readers)
	}
}

func (p *pcscReaders) show(ctx context.Context, readers []pcsc.Reader) {
	chosen, err := p.choice.among(readers, p.note)
	if err != nil {
		p.desk.fail(err)
	}
	var slots []Slot
	for _, r := range chosen {
		open := func() (card.Card, error) { return p.open(ctx, r) }
		slots = append(slots, Slot{Name: r.Name, Present: r.Present, Held: r.InUse, Card: r.Events, Open: open})
	}
	p.desk.show(0, slots...)
}

// open does not reset what is no SIM, and does not even connect to it if its ATR shows that.
func (p *pcscReaders) open(ctx context.Context, r pcsc.Reader) (card.Card, error) {
	if ruledOut(r.ATR) {
		return nil, errNoSIM
	}
	opener := pcsc.Opener{Waiting: func() { p.note(heldNote(r.Name)) }}
	c, err := opener.Open(ctx, r.Name)
	if errors.Is(err, pcsc.ErrInUse) || errors.Is(err, context.Canceled) {
		return nil, errHeld
	}
	if errors.Is(err, pcsc.ErrNoService) {
		return nil, fmt.Errorf("%w%.0w", err, card.ErrRemoved)
	}
	if err != nil {
		return nil, err
	}
	watched := p.desk.wrap(r.Name, c)
	if err := checkSIM(r.ATR, watched); err != nil {
		c.Leave()
		return nil, err
	}
	return watched, nil
}
