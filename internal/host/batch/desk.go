package batch

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"simkit/card"
)

// A Desk is the [Source] of real readers. Each kind is watched on its own, since a look takes time.
type Desk struct {
	choices []string // of PC/SC readers; nil if none is used
	ports   []string // values of --card
	open    func(name string) (card.Card, error)
	wrap    func(place string, c card.Card) card.Card

	mu    sync.Mutex
	slots [][]Slot // of the PC/SC readers, and then of each port
	err   error
}

// Watch takes a first look, whose errors it returns, and goes on looking until ctx ends or stop is
// called. Later trouble goes to note, and the reader is used again when it is over.
func (d *Desk) Watch(ctx context.Context, note func(string)) (stop func(), err error) {
	d.slots = make([][]Slot, 1+len(d.ports))
	ctx, cancel := context.WithCancel(ctx)
	var ports sync.WaitGroup
	stop = func() {
		cancel()
		ports.Wait() // PC/SC lets go by itself
	}
	for i, name := range d.ports {
		p := &portReader{name: name, desk: d, place: 1 + i, note: note}
		if err := p.connect(); err != nil {
			stop()
			return nil, err
		}
		ports.Go(func() { p.watch(ctx) })
	}
	if d.choices == nil {
		return stop, nil
	}
	readers := &pcscReaders{choice: newChoice(d.choices), desk: d, note: note}
	if err := readers.start(ctx); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

func (d *Desk) show(place int, slots ...Slot) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.slots[place] = slots
}

func (d *Desk) fail(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.err = cmp.Or(d.err, err)
}

// Slots implements [Source].
func (d *Desk) Slots() (slots []Slot, more bool, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Concat(d.slots...), true, d.err
}
