// Package uart plays a Phoenix reader and the card in it, byte by byte, as ISO/IEC 7816-3 has
// them. It shares no code with the driver. A [Reader] is a port itself, on which time only
// seems to pass, and [Reader.OnPTY] puts it behind a real one.
package uart

import (
	"math/rand/v2"
	"sync"
	"time"

	"go.bug.st/serial"

	"simkit/card"
	"simkit/internal/reader/port"
)

// A Reader is set up through its exported fields, before its first use.
type Reader struct {
	Hertz int
	// Holds reports whether the lines hold the card in reset.
	Holds func(rts, dtr bool) bool
	// Patience is how long the card may be silent; it takes up to nine tenths of that.
	Patience time.Duration
	// Divider is the card's clock cycles for a bit after its ATR, if that is not 372.
	Divider int
	// Guard is the least pause that the card needs before each character. It misses one that comes sooner.
	Guard  time.Duration
	NoEcho bool
	// Meddle, if set, may change or delay each character from the card, which are counted from zero.
	Meddle func(n int, c *Character)

	mu   sync.Mutex
	dice *rand.Rand
	socket

	mode     serial.Mode
	inReset  bool
	queue    []Character
	quiet    time.Duration // since the last character
	fromCard int

	carried  int // characters, in both directions
	cutAt    int // the character that does not arrive; zero for none
	cutCable bool
	gone     bool
}

// A Character is on its way to the host.
type Character struct {
	Value   byte
	Damaged bool
	After   time.Duration
}

// New returns a Phoenix reader at 3.579 MHz. The seed decides how its card paces each command.
func New(c card.Card, seed uint64) *Reader {
	return &Reader{
		Hertz: 3_579_545, Holds: func(rts, _ bool) bool { return rts }, Patience: time.Second,
		dice: rand.New(rand.NewPCG(seed, 0)), socket: socket{card: c}, inReset: true,
	}
}

// Insert changes the card; nil empties the reader. Outside a reset, a new card answers by itself.
func (r *Reader) Insert(c card.Card) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.socket = socket{card: c}
	if !r.inReset {
		r.answerReset()
	}
}

// Do runs f while the reader is idle. Only then may a test look at a card that is served.
func (r *Reader) Do(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

// PullCableAfter lets n more characters pass.
func (r *Reader) PullCableAfter(n int) {
	r.cutAt = r.carried + n + 1
	r.cutCable = true
}

// PullCardAfter is [Reader.PullCableAfter] for the card alone.
func (r *Reader) PullCardAfter(n int) { r.cutAt = r.carried + n + 1 }

// Carried returns how many characters have passed, without echoes.
func (r *Reader) Carried() int { return r.carried }

// carry reports whether one more character passes.
func (r *Reader) carry() bool {
	r.carried++
	if r.carried == r.cutAt {
		r.gone = r.cutCable
		r.socket = socket{}
	}
	return r.card != nil
}

// Next is that of a [port.Port], as are the methods below.
func (r *Reader) Next(wait time.Duration) (byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.queue) == 0 && r.gone {
		return 0, port.ErrUnplugged
	}
	if len(r.queue) == 0 || r.queue[0].After > wait {
		r.pass(wait)
		return 0, port.ErrSilent
	}
	c := r.queue[0]
	r.queue = r.queue[1:]
	r.quiet = 0
	if c.Damaged {
		return c.Value, port.ErrDamaged
	}
	return c.Value, nil
}

func (r *Reader) pass(span time.Duration) {
	r.quiet += span
	if len(r.queue) > 0 {
		r.queue[0].After -= span
	}
}

// Send puts characters on the wire.
func (r *Reader) Send(b []byte) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.gone {
		return port.ErrUnplugged
	}
	for _, value := range b {
		heard := r.carry() && !r.inReset && r.quiet >= r.Guard && r.inStep() && r.parityFits()
		if r.gone {
			return nil
		}
		if !r.NoEcho {
			r.queue = append(r.queue, Character{Value: value})
		}
		r.quiet = 0
		if heard {
			r.hear(r.code(value))
		}
	}
	return nil
}

// Discard drops what has arrived.
func (r *Reader) Discard() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.queue = nil
	return r.state()
}

// SetMode sets the host's UART.
func (r *Reader) SetMode(mode serial.Mode) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.mode = mode
	return r.state()
}

// SetLines may start or end a reset.
func (r *Reader) SetLines(rts, dtr bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	was := r.inReset
	r.inReset = r.Holds(rts, dtr)
	if r.inReset {
		r.queue = nil
	}
	if was && !r.inReset {
		r.answerReset()
	}
	return r.state()
}

// Close leaves the reader as it is.
func (r *Reader) Close() error { return nil }

func (r *Reader) state() error {
	if r.gone {
		return port.ErrUnplugged
	}
	return nil
}

// inStep reports whether the two sides' speeds are within 2 percent.
func (r *Reader) inStep() bool {
	baud := r.Hertz / 372
	if r.Divider != 0 && r.answered {
		baud = r.Hertz / r.Divider
	}
	return max(baud-r.mode.BaudRate, r.mode.BaudRate-baud)*50 < baud
}

func (r *Reader) parityFits() bool { return r.inverse == (r.mode.Parity == serial.OddParity) }

// code applies the inverse convention, bit by bit, if the card has it.
func (r *Reader) code(b byte) (coded byte) {
	if !r.inverse {
		return b
	}
	for i := range 8 {
		if b&(0x80>>i) == 0 {
			coded |= 1 << i
		}
	}
	return coded
}

// say sends the card's bytes, the first after a pause.
func (r *Reader) say(pause time.Duration, b ...byte) {
	for _, value := range b {
		if !r.carry() {
			return
		}
		c := Character{Value: r.code(value), Damaged: !r.parityFits(), After: pause}
		if !r.inStep() {
			c.Value = c.Value*7 + 0x55
			c.Damaged = r.dice.IntN(2) == 0
		}
		if r.Meddle != nil {
			r.Meddle(r.fromCard, &c)
		}
		r.fromCard++
		r.queue = append(r.queue, c)
		pause = 0
	}
}
