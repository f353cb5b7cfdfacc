// Package port opens the serial ports on which readers and modems hang, so that nothing else
// talks on them, and lists the likely ones.
package port

import (
	"errors"
	"fmt"
	"io"
	"time"

	"go.bug.st/serial"

	"simkit/card"
	"simkit/internal/base/refusal"
)

var (
	// ErrSilent reports that no byte came in time.
	ErrSilent = errors.New("nothing came")
	// ErrDamaged reports a byte with a wrong parity or stop bit.
	ErrDamaged = errors.New("a byte came with a wrong parity")
	// ErrNoLines reports a port without RTS and DTR, such as a pseudo-terminal.
	ErrNoLines = errors.New("the port has no RTS and DTR")
	// ErrAbsent reports a device that does not exist.
	ErrAbsent = errors.New("there is no such port")
	// ErrUnplugged reports a port that has gone. It matches [card.ErrRemoved].
	ErrUnplugged = refusal.Marked(card.ErrRemoved, "the cable was pulled")
)

// A Port is an open serial port. It is for one goroutine at a time.
type Port struct {
	port    serial.Port
	claim   io.Closer
	marked  bool // the system marks damaged bytes, as termios does under PARMRK
	buffer  [512]byte
	pending []byte
}

// Open opens a device that no other program has open.
func Open(device string, mode serial.Mode) (*Port, error) {
	held, err := claim(device)
	if err != nil {
		return nil, explain(device, err)
	}
	opened, err := serial.Open(device, &mode)
	if err != nil {
		_ = held.Close()
		return nil, explain(device, err)
	}
	p := &Port{port: opened, claim: held}
	if mode.Parity != serial.NoParity {
		p.marked = held.markDamage()
	}
	return p, nil
}

// Next returns the next byte. With [ErrDamaged] it is the byte as it came.
func (p *Port) Next(wait time.Duration) (byte, error) {
	b, err := p.raw(wait)
	if err != nil || !p.marked || b != 0xFF {
		return b, err
	}
	// FF FF stands for FF, and FF 00 precedes a damaged byte. The system queues each whole.
	const rest = time.Second
	b, err = p.raw(rest)
	if err != nil || b == 0xFF {
		return b, err
	}
	b, err = p.raw(rest)
	if err != nil {
		return 0, err
	}
	return b, ErrDamaged
}

func (p *Port) raw(wait time.Duration) (byte, error) {
	if len(p.pending) == 0 {
		if err := p.fill(wait); err != nil {
			return 0, err
		}
	}
	b := p.pending[0]
	p.pending = p.pending[1:]
	return b, nil
}

func (p *Port) fill(wait time.Duration) error {
	if err := p.port.SetReadTimeout(max(wait, 0)); err != nil {
		return ErrUnplugged
	}
	n, err := p.port.Read(p.buffer[:])
	if err != nil {
		return ErrUnplugged
	}
	if n == 0 {
		return ErrSilent
	}
	p.pending = p.buffer[:n]
	return nil
}

// Send writes all of b.
func (p *Port) Send(b []byte) error {
	for len(b) > 0 {
		n, err := p.port.Write(b)
		if err != nil && !interrupted(err) {
			return ErrUnplugged
		}
		b = b[n:]
	}
	return nil
}

// Discard drops what has come and is unread.
func (p *Port) Discard() error {
	p.pending = nil
	if err := p.port.ResetInputBuffer(); err != nil {
		return ErrUnplugged
	}
	return nil
}

// SetMode changes the speed and the frame.
func (p *Port) SetMode(mode serial.Mode) error {
	err := p.port.SetMode(&mode)
	if isGone(err) {
		return ErrUnplugged
	}
	if err != nil {
		return fmt.Errorf("the port cannot run at %d baud: %w", mode.BaudRate, err)
	}
	return nil
}

// SetLines asserts or drops RTS and DTR.
func (p *Port) SetLines(rts, dtr bool) error {
	err := errors.Join(p.port.SetDTR(dtr), p.port.SetRTS(rts))
	if hasNoLines(err) {
		return ErrNoLines
	}
	if err != nil {
		return ErrUnplugged
	}
	return nil
}

// Close lets go of the port. It has nothing to report: no byte waits, and the port may be gone.
func (p *Port) Close() error {
	_ = p.port.Close()
	_ = p.claim.Close()
	return nil
}
