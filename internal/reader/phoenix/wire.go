package phoenix

import (
	"errors"
	"fmt"
	"math/bits"
	"time"

	"go.bug.st/serial"

	"simkit/internal/reader/port"
)

// A convention is how a card puts a byte on the wire (ISO/IEC 7816-3, 8.1).
type convention bool

const (
	direct  convention = false
	inverse convention = true // low is 1, and the highest bit comes first
)

// convert turns a card's byte into a UART's, and back.
func (c convention) convert(b byte) byte {
	if c == inverse {
		return ^bits.Reverse8(b)
	}
	return b
}

// frame gives a character its 12 bit times. Nine inverted bits turn even parity into odd.
func frame(baud int, c convention) serial.Mode {
	mode := serial.Mode{BaudRate: baud, DataBits: 8, Parity: serial.EvenParity, StopBits: serial.TwoStopBits}
	if c == inverse {
		mode.Parity = serial.OddParity
	}
	return mode
}

// latency is allowed beside every waiting time, for a USB adapter and a busy host.
const latency = 250 * time.Millisecond

// A wire carries a card's bytes. Both sides send on the same one, so all that we send comes back.
type wire struct {
	port       Port
	baud       int
	convention convention
	extraGuard int           // bit times that the card wants between our characters
	waiting    time.Duration // for each of its own
}

func (w *wire) setMode(baud int, c convention) error {
	if baud == w.baud && c == w.convention {
		return nil
	}
	if err := w.port.SetMode(frame(baud, c)); err != nil {
		return err
	}
	w.baud = baud
	w.convention = c
	return nil
}

func (w *wire) bitTimes(n int) time.Duration {
	return time.Duration(n) * time.Second / time.Duration(w.baud)
}

func (w *wire) receive(wait time.Duration) (byte, error) {
	b, err := w.port.Next(wait + latency)
	return w.convention.convert(b), err
}

// turnaround is how long the card needs, after its stop bit, to begin listening.
const turnaround = 6

// send writes b after a pause, and checks its echo.
func (w *wire) send(b []byte) error {
	if w.extraGuard == 0 {
		return w.sendAfter(turnaround, b)
	}
	for i := range b {
		if err := w.sendAfter(max(turnaround, w.extraGuard+2), b[i:i+1]); err != nil {
			return err
		}
	}
	return nil
}

// The errors quote no byte, since it may be a part of a key.
var (
	errOutOfTurn = errors.New("a byte came out of turn, as from a card just put in")
	errNoEcho    = errors.New("the reader does not echo what it is sent")
	errWrongEcho = errors.New("what was sent came back changed")
)

func (w *wire) sendAfter(pause int, b []byte) error {
	if err := w.expectSilence(w.bitTimes(pause)); err != nil {
		return err
	}
	coded := make([]byte, len(b))
	for i := range b {
		coded[i] = w.convention.convert(b[i])
	}
	if err := w.port.Send(coded); err != nil {
		return err
	}
	for _, sent := range b {
		echo, err := w.receive(w.waiting)
		switch {
		case errors.Is(err, port.ErrSilent):
			return errNoEcho
		case err != nil:
			return fmt.Errorf("in the echo, %w", err)
		case echo != sent:
			return errWrongEcho
		}
	}
	return nil
}

func (w *wire) expectSilence(span time.Duration) error {
	_, err := w.port.Next(span)
	switch {
	case errors.Is(err, port.ErrSilent):
		return nil
	case err == nil, errors.Is(err, port.ErrDamaged):
		return errOutOfTurn
	}
	return err
}

// drain drops what comes until the wire has been silent for a while, or an ATR's length has come.
func (w *wire) drain(silence time.Duration) error {
	for range longestATR {
		if err := w.expectSilence(silence); !errors.Is(err, errOutOfTurn) {
			return err
		}
	}
	return nil
}
