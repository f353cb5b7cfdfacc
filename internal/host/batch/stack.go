package batch

import (
	"fmt"
	"slices"
	"sync"

	"simkit/card"
)

// A Stack is the [Source] of a known set of cards, which go through some imaginary readers
// one after another.
type Stack struct {
	mu      sync.Mutex
	waiting []func() (card.Card, error)
	slots   []Slot
}

// NewStack returns a stack with the given number of readers.
func NewStack(readers int, cards []func() (card.Card, error)) *Stack {
	s := &Stack{waiting: cards, slots: make([]Slot, min(readers, len(cards)))}
	for i := range s.slots {
		s.slots[i].Name = fmt.Sprintf("emulated reader %d", i)
		s.feed(i)
	}
	return s
}

// feed puts the next card in a reader.
func (s *Stack) feed(i int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	slot := &s.slots[i]
	slot.Card++
	slot.Present = len(s.waiting) > 0
	if !slot.Present {
		return
	}
	open := s.waiting[0]
	s.waiting = s.waiting[1:]
	slot.Open = func() (card.Card, error) {
		defer s.feed(i) // the batch looks at this reader again only when it is done with the card
		return open()
	}
}

// Slots implements [Source].
func (s *Stack) Slots() (slots []Slot, more bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.slots), slices.ContainsFunc(s.slots, func(slot Slot) bool { return slot.Present }), nil
}
