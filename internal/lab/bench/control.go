package bench

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"simkit/internal/base/refusal"
	"simkit/internal/base/textfile"
)

// A Request is an order for one of a process's cards.
type Request struct {
	Slot  int
	Words []string
	Wait  time.Duration // for the handset's response
}

// MaxRequest bounds a request as it is sent.
const MaxRequest = 1 << 20

type answer struct {
	Text, Error string
	Refused     bool
}

// DefaultSocket returns where the process whose first card uses an address listens. It
// lies in a directory of the user's own.
func DefaultSocket(address string) (string, error) {
	_, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", err
	}
	dir := os.Getenv("XDG_RUNTIME_DIR")
	if dir == "" {
		dir, err = os.UserCacheDir()
	}
	return filepath.Join(dir, "simkit", "ctl-"+port), err
}

// ListenPrivately listens on a Unix socket that only its owner can reach, at any moment.
func ListenPrivately(path string) (l net.Listener, closeAndRemove func() error, err error) {
	if inUse(path) {
		return nil, nil, fmt.Errorf("%s is in use; choose another socket", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, nil, err
	}
	private, err := os.MkdirTemp(filepath.Dir(path), ".")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(private)
	first := filepath.Join(private, "s")
	l, err = net.Listen("unix", first)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; a socket's path may have about 90 characters", err)
	}
	if err := os.Chmod(first, 0o600); err != nil {
		return nil, nil, errors.Join(err, l.Close())
	}
	if err := os.Rename(first, path); err != nil {
		return nil, nil, errors.Join(err, l.Close())
	}
	return l, func() error { return errors.Join(l.Close(), os.Remove(path)) }, nil
}

// inUse reports whether path holds anything but a socket that nobody listens on.
func inUse(path string) bool {
	info, err := os.Lstat(path)
	if err != nil {
		return false
	}
	conn, err := net.Dial("unix", path)
	if err != nil {
		return info.Mode()&fs.ModeSocket == 0
	}
	conn.Close()
	return true
}

// ServeControl takes requests until the listener is closed.
func ServeControl(l net.Listener, slots []*Slot) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		go serveRequest(conn, slots)
	}
}

func serveRequest(conn net.Conn, slots []*Slot) {
	defer conn.Close()
	var r Request
	if err := json.NewDecoder(io.LimitReader(conn, MaxRequest)).Decode(&r); err != nil {
		return
	}
	text, err := r.carryOut(slots)
	a := answer{Text: text, Refused: refusal.Is(err)}
	if err != nil {
		a.Error = err.Error()
	}
	_ = json.NewEncoder(conn).Encode(a) // the client has gone
}

func (r Request) carryOut(slots []*Slot) (string, error) {
	if r.Slot < 0 || r.Slot >= len(slots) {
		return "", fmt.Errorf("there is no slot %d: they go from 0 to %d", r.Slot, len(slots)-1)
	}
	reply, err := slots[r.Slot].Do(r.Words)
	if err != nil || r.Wait == 0 || reply.Response == nil {
		return reply.Text, err
	}
	select {
	case response := <-reply.Response:
		if !response.Result.Success() {
			return "", refusal.Errorf("%v", response)
		}
		return response.String(), nil
	case <-time.After(r.Wait):
		return "", refusal.Errorf("the handset has not responded within %v; it fetches a command only when it polls the card", r.Wait)
	}
}

// othersBeside ends a sentence with the ports of those that do listen on their default sockets.
func othersBeside(socket string) string {
	entries, _ := os.ReadDir(filepath.Dir(socket)) // without the folder there are none
	var ports []string
	for _, entry := range entries {
		port, isDefault := strings.CutPrefix(entry.Name(), "ctl-")
		if !isDefault || entry.Type()&os.ModeSocket == 0 {
			continue
		}
		if conn, err := net.Dial("unix", filepath.Join(filepath.Dir(socket), entry.Name())); err == nil {
			conn.Close()
			ports = append(ports, port)
		}
	}
	if ports == nil {
		return ""
	}
	return "; one is running for port " + strings.Join(ports, ", and one for ")
}

// Send gives a running process a request, and returns its answer.
func (r Request) Send(socket string) (string, error) {
	request, err := json.Marshal(r)
	if err != nil {
		return "", err
	}
	if len(request) > MaxRequest {
		return "", fmt.Errorf("the order is longer than the limit of %s", textfile.Size(MaxRequest))
	}
	conn, err := net.Dial("unix", socket)
	if err != nil {
		return "", refusal.Errorf("no simemu listens on %s; start simemu serve, or pass its --control, --vpcd or --remsim%s", socket, othersBeside(socket))
	}
	defer conn.Close()
	a, err := exchange(conn, request)
	if err != nil {
		return "", refusal.Errorf("simemu ended before it answered: %w", err)
	}
	switch {
	case a.Refused:
		return "", refusal.Errorf("%s", a.Error)
	case a.Error != "":
		return "", errors.New(a.Error)
	}
	return a.Text, nil
}

func exchange(conn net.Conn, request []byte) (answer, error) {
	if _, err := conn.Write(request); err != nil {
		return answer{}, err
	}
	var a answer
	err := json.NewDecoder(conn).Decode(&a)
	return a, err
}
