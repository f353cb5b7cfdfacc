package modem

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// A PTY is a raw pseudo-terminal, on which clients come and go.
type PTY struct {
	Name string // of the clients' end

	ours *os.File
	// theirs is held while no client has spoken, so that reading ours waits. Once it is let
	// go, reading fails when the last client leaves.
	theirs *os.File
	left   atomic.Bool
}

// OpenPTY makes one.
func OpenPTY() (*PTY, error) {
	ours, theirs, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("cannot make a pseudo-terminal (%w); use --listen tcp:PORT", err)
	}
	if _, err := term.MakeRaw(int(theirs.Fd())); err != nil {
		return nil, errors.Join(err, theirs.Close(), ours.Close())
	}
	return &PTY{Name: theirs.Name(), ours: ours, theirs: theirs}, nil
}

// Close hangs up.
func (p *PTY) Close() error { return p.ours.Close() }

// ServePTY serves one client after another, until p is closed.
func (m *Modem) ServePTY(p *PTY) {
	for {
		p.left.Store(false)
		m.attend(visit{p})
		if _, err := p.ours.Stat(); err != nil {
			p.letGo()
			return
		}
		if p.theirs == nil { // a client that was killed has left it exclusive
			time.Sleep(100 * time.Millisecond)
		}
		p.dropUnread()
	}
}

// A visit is the pseudo-terminal for as long as one client has it.
type visit struct{ *PTY }

func (v visit) Read(b []byte) (int, error) {
	n, err := v.ours.Read(b)
	v.letGo()
	if err != nil {
		v.left.Store(true)
		v.theirs, _ = os.OpenFile(v.Name, os.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK, 0) // nil if it fails
		v.dropUnread()                                                                      // a write may be waiting for room
	}
	return n, err
}

func (v visit) Write(b []byte) (int, error) {
	if v.left.Load() {
		return 0, io.ErrClosedPipe
	}
	return v.ours.Write(b)
}

func (p *PTY) letGo() {
	if p.theirs != nil {
		_ = p.theirs.Close() // nothing was written to it
		p.theirs = nil
	}
}

// dropUnread throws away the answers that a client has left behind.
func (p *PTY) dropUnread() {
	if p.theirs != nil && p.theirs.SetReadDeadline(time.Now().Add(5*time.Millisecond)) == nil {
		_, _ = io.Copy(io.Discard, p.theirs) // it ends at the deadline
	}
}
