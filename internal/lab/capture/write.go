// Package capture writes and reads GSMTAP, the form in which Wireshark and simtrace2
// take a card's commands: live over UDP, or in a pcap file.
package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"simkit/internal/base/safefile"
	"simkit/internal/lab/trace"
)

const (
	gsmtapPort = 4729
	typeLayer3 = 0x02 // GSMTAP calls it A-bis
	typeSIM    = 0x04
	subtypeATR = 0x01
	uplinkFlag = 0x40
	linkRawIP  = 101
)

// A Writer sends packets to a file or a socket. It is safe for concurrent use, and
// keeps its first error for Close.
type Writer struct {
	mu   sync.Mutex
	out  io.WriteCloser
	live bool
	err  error
}

// Create starts a pcap file that only its owner can read. It adds to stdout or stderr if path names one.
func Create(path string) (*Writer, error) {
	out, err := openFile(path)
	if err != nil {
		return nil, err
	}
	w := &Writer{out: out}
	w.write(words(0xA1B2C3D4, 4<<16|2, 0, 0, 0xFFFF, linkRawIP))
	return w, nil
}

func openFile(path string) (io.WriteCloser, error) {
	if stream := safefile.OwnStream(path); stream != nil {
		safefile.MakePrivate(stream)
		return leftOpen{stream}, nil
	}
	unlock, err := lock(path)
	if err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, errors.Join(err, unlock())
	}
	safefile.MakePrivate(f) // it may have existed
	return lockedFile{f, unlock}, nil
}

// lock keeps a second program from emptying a capture that is being written. It does without where there can be no lock.
func lock(path string) (unlock func() error, err error) {
	none := func() error { return nil }
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return none, nil
	}
	unlock, err = safefile.Lock(path)
	if errors.Is(err, safefile.ErrLocked) {
		return nil, fmt.Errorf("%w; give each capture a name of its own", err)
	}
	if err != nil {
		return none, nil //nolint:nilerr // the file may be writable in a folder that is not
	}
	return unlock, nil
}

type lockedFile struct {
	*os.File
	unlock func() error
}

func (f lockedFile) Close() error { return errors.Join(f.File.Close(), f.unlock()) }

// leftOpen is a stream that outlives the capture.
type leftOpen struct{ io.Writer }

func (leftOpen) Close() error { return nil }

// Dial sends packets to a host, on the GSMTAP port unless address has another.
func Dial(address string) (*Writer, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(address, "4729")
	}
	conn, err := net.Dial("udp", address)
	return &Writer{out: conn, live: true}, err
}

// Close reports the first error.
func (w *Writer) Close() error { return errors.Join(w.err, w.out.Close()) }

// Card writes an exchange as a T=0 line carries it: header, data, status word.
func (w *Writer) Card(e trace.Exchange) {
	header := []byte{2, 4, typeSIM, 15: 0}
	switch {
	case e.Err != nil, e.Command == nil && len(e.Response) == 0: // no answer, or no ATR
	case e.Command == nil:
		header[12] = subtypeATR
		w.packet(e.Time, slices.Concat(header, e.Response))
	default:
		command := append(slices.Clone(e.Command), make([]byte, max(0, 5-len(e.Command)))...)
		command = command[:min(len(command), 5+int(command[4]))] // Le is not sent after data
		w.packet(e.Time, slices.Concat(header, command, e.Response))
	}
}

// Signalling writes a message of TS 24.008 or TS 24.080.
func (w *Writer) Signalling(at time.Time, uplink bool, message []byte) {
	header := []byte{2, 4, typeLayer3, 15: 0}
	if uplink {
		header[4] = uplinkFlag
	}
	w.packet(at, slices.Concat(header, message))
}

func (w *Writer) packet(at time.Time, gsmtap []byte) {
	if w.live {
		_, _ = w.out.Write(gsmtap) // fails whenever nobody listens, which is fine
		return
	}
	ip := []byte{0x45, 8: 64, 17, 12: 127, 0, 0, 1, 127, 0, 0, 1, 27: 0}
	size := len(ip) + len(gsmtap)
	for at, value := range map[int]int{2: size, 20: gsmtapPort, 22: gsmtapPort, 24: size - 20} {
		binary.BigEndian.PutUint16(ip[at:], uint16(value))
	}
	var sum uint32
	for word := range slices.Chunk(ip[:20], 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	binary.BigEndian.PutUint16(ip[10:], ^uint16(sum+sum>>16))
	w.write(slices.Concat(words(uint32(at.Unix()), uint32(at.Nanosecond()/1000), uint32(size), uint32(size)), ip, gsmtap))
}

func (w *Writer) write(b []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err == nil {
		_, w.err = w.out.Write(b)
	}
}

func words(values ...uint32) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, v)
	}
	return b
}
