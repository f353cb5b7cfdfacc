package uart

import (
	"math/rand/v2"
	"os"
	"runtime"
	"sync"
	"testing"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"simkit/internal/test/testkit"
)

// OnPTY serves the reader on a pseudo-terminal, until the test ends, unplug is called or the
// cable is pulled. A pseudo-terminal has no RTS, so the flush that is part of a reset stands for it.
func (r *Reader) OnPTY(t testing.TB) (device string, unplug func()) {
	t.Helper()
	master, slave, err := pty.Open()
	testkit.Check(t, err)
	testkit.Must(term.MakeRaw(int(slave.Fd())))
	fd := testkit.Must(unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0))
	testkit.Check(t, master.Close())
	testkit.Check(t, unix.IoctlSetPointerInt(fd, unix.TIOCPKT, 1))
	testkit.Check(t, unix.SetNonblock(fd, true))
	ours := os.NewFile(uintptr(fd), "reader") // whose Close ends a Read
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer ours.Close()
		defer slave.Close()
		r.serve(ours, slave)
	}()
	unplug = sync.OnceFunc(func() {
		_ = ours.Close() // the cable may be out already
		<-ended
	})
	t.Cleanup(unplug)
	return slave.Name(), unplug
}

func (r *Reader) serve(ours, slave *os.File) {
	packet := make([]byte, 1024)
	for {
		n, err := ours.Read(packet)
		if err != nil || r.SetMode(modeOf(slave)) != nil {
			return
		}
		if packet[0]&unix.TIOCPKT_FLUSHREAD != 0 {
			r.pulse()
		}
		if r.Send(packet[1:n]) != nil || !r.deliver(ours) {
			return
		}
	}
}

func (r *Reader) pulse() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inReset = false
	r.answerReset()
}

func modeOf(slave *os.File) serial.Mode {
	settings := testkit.Must(unix.IoctlGetTermios(int(slave.Fd()), unix.TCGETS2))
	mode := serial.Mode{BaudRate: int(settings.Ospeed), Parity: serial.EvenParity}
	if settings.Cflag&unix.PARODD != 0 {
		mode.Parity = serial.OddParity
	}
	return mode
}

// deliver writes what waits in random pieces, and reports whether the cable is still in.
func (r *Reader) deliver(ours *os.File) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for len(r.queue) > 0 {
		piece := make([]byte, 1+rand.IntN(len(r.queue)))
		for i := range piece {
			piece[i] = r.queue[i].Value
		}
		r.queue = r.queue[len(piece):]
		if _, err := ours.Write(piece); err != nil {
			return false
		}
		runtime.Gosched()
	}
	return !r.gone
}
