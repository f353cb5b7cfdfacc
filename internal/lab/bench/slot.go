// Package bench is the handset test bench: it wraps a card so that it can be pulled and
// steered, made to misbehave, and used to assert what a handset does.
package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"simkit/card"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/lab/trace"
)

// A Slot is a [card.Card] that can be taken out and put back. It is safe for concurrent use.
type Slot struct {
	mu       sync.Mutex
	card     card.Card
	emulated *emu.Card // nil for a real card, which cannot be changed from the inside
	tracker  trace.Tracker
	faults   *injector
	run      *Run

	out      bool
	unseated bool            // it has been out since the last reset
	moved    chan struct{}   // closed when it goes out or in
	stopped  <-chan struct{} // closed when the context of Attach ends
}

// errPulled tells the slot's own removals from those of a real card behind it.
var errPulled = fmt.Errorf("%w", card.ErrRemoved)

// NewSlot wraps a card. Closing the slot leaves the card open.
func NewSlot(c card.Card) *Slot {
	emulated, _ := c.(*emu.Card)
	return &Slot{card: c, emulated: emulated, moved: make(chan struct{}), faults: new(injector)}
}

// Reset implements [card.Card].
func (s *Slot) Reset() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.out {
		return nil, errPulled
	}
	atr, err := s.card.Reset()
	s.unseated = false
	s.observe(trace.Exchange{Response: atr, Err: err})
	return atr, err
}

// Transmit implements [card.Card].
func (s *Slot) Transmit(command []byte) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.out || s.unseated {
		return nil, errPulled
	}
	response, err := s.provoke(command)
	if s.faults.rules != nil || s.run != nil {
		s.observe(trace.Exchange{Command: append([]byte{}, command...), Response: bytes.Clone(response), Err: err})
	}
	return response, err
}

// Close implements [card.Card].
func (s *Slot) Close() error { return nil }

func (s *Slot) observe(e trace.Exchange) {
	e = s.tracker.Follow(e)
	if s.run != nil {
		s.run.observe(e)
	}
}

// move takes the card out or puts it in. The caller holds the lock.
func (s *Slot) move(out bool) {
	if s.out != out {
		close(s.moved)
		s.moved = make(chan struct{})
		s.out = out
		s.unseated = true
	}
}

// pause lets go of the lock for a while. It reports false if the slot's user has stopped meanwhile.
func (s *Slot) pause(d time.Duration) bool {
	if d == 0 {
		return true
	}
	stopped := s.stopped
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-time.After(d):
		return true
	case <-stopped:
		return false
	}
}

// leastAbsence is long enough for pcscd, which looks every 0.4 s, to see that a card left.
const leastAbsence = time.Second

// A Link keeps a slot's card, inside any wrappers, within reach of its user until ctx ends or
// the card fails. When it returns, the user sees the card removed.
type Link func(ctx context.Context) error

// Attach runs the link whenever the card is in, until ctx ends or the card fails.
func (s *Slot) Attach(ctx context.Context, link Link) error {
	s.mu.Lock()
	s.stopped = ctx.Done()
	s.mu.Unlock()
	for ctx.Err() == nil {
		s.mu.Lock()
		out := s.out
		moved := s.moved
		s.mu.Unlock()
		seated, stop := context.WithCancel(ctx)
		go func() {
			defer stop()
			select {
			case <-moved:
			case <-seated.Done():
			}
		}()
		if out {
			<-seated.Done()
			stop()
			continue
		}
		err := link(seated)
		stop()
		if !errors.Is(err, context.Canceled) && !errors.Is(err, errPulled) {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(leastAbsence):
		}
	}
	return nil
}

// Emulated reports whether the card is an emulated one.
func (s *Slot) Emulated() bool { return s.emulated != nil }

// Key returns the present key of an emulated card, for a network that should know it.
func (s *Slot) Key(c auth.Context) (auth.Key, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.emulated.Profile()
	m, err := model.ByName(p.Model)
	if err != nil {
		return auth.Key{}, err
	}
	return m.Emulated().Key(model.Tree{MF: p.MF}, c)
}

// PacketKeys is [Slot.Key] for the keys and the counter of secured packets.
func (s *Slot) PacketKeys(version byte) (ota.Keys, ota.Counter, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	keys, counter, found := s.emulated.PacketKeys(version)
	if !found {
		return keys, 0, fmt.Errorf("the card has no key version %d for secured packets", version)
	}
	return keys, counter, nil
}

// TakesPackets reports whether an emulated card is set up for secured packets.
func (s *Slot) TakesPackets() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.emulated.Profile().OTA != nil
}

// HasTAR reports whether an emulated card has an application for packets to a TAR.
func (s *Slot) HasTAR(tar ota.TAR) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	packets := s.emulated.Profile().OTA
	return packets != nil && packets.Target(tar[:]) != nil
}

// Stat describes a file of an emulated card, for a network that writes to it.
func (s *Slot) Stat(p fs.Path) (fs.Info, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return model.Tree{MF: s.emulated.Profile().MF}.Stat(p)
}
