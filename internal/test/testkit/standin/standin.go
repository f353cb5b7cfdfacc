// Package standin is a PC/SC library for the cases that a virtual reader cannot bring about:
// readers that are unplugged, a service that refuses or dies, cards that other programs hold,
// and T=1. Its codes are those of pcsc-lite's winscard.c and readerfactory.c.
package standin

import (
	"bufio"
	"bytes"
	_ "embed"
	"encoding/hex"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"simkit/card"
	"simkit/internal/test/testkit"
)

//go:embed testdata/forward.c
var source []byte

// A Service is the state behind the library.
type Service struct {
	// Env makes a program load the library.
	Env []string

	mu sync.Mutex
	State
	handles []*handle
	ended   bool
}

// State is what a test may look at and change, through [Service.Do].
type State struct {
	Readers  []*Reader
	Refusal  Code // every call gives it, if it is set
	Contexts int  // that were asked for
	Waits    int  // calls of SCardGetStatusChange that may block
}

// A Reader is a slot.
type Reader struct {
	Name string
	T1   bool // it speaks only T=1
	// Shared is set while another program is connected, and Transaction while that one holds up all others.
	Shared, Transaction bool
	// Hidden keeps such a program out of the reader's state, as if it had only just connected.
	Hidden bool
	// Fault, if set, may answer a command with a code.
	Fault func(command []byte) Code

	Connects, Resets int

	card   card.Card
	atr    []byte
	events int
	ours   bool
}

// Insert puts a card in; nil takes it out.
func (r *Reader) Insert(c card.Card) {
	r.card = c
	r.atr = nil
	r.events++
	if c != nil {
		r.atr = testkit.Must(c.Reset())
	}
}

// NewReader returns a reader that holds a card, or none.
func NewReader(name string, c card.Card) *Reader {
	r := &Reader{Name: name}
	r.Insert(c)
	return r
}

// Start compiles the library and serves it until the test ends.
func Start(t testing.TB, readers ...*Reader) *Service {
	t.Helper()
	dir := testkit.ShortDir(t)
	library := filepath.Join(dir, "pcsc.so")
	compile := exec.Command(testkit.Need(t, "cc", "gcc"), "-shared", "-fPIC", "-I/usr/include/PCSC", "-o", library, "-x", "c", "-")
	compile.Stdin = bytes.NewReader(source)
	if out, err := compile.CombinedOutput(); err != nil {
		testkit.Missing(t, "pcsc-lite's headers are missing: apt-get install libpcsclite-dev\n"+string(out))
	}
	socket := filepath.Join(dir, "calls")
	listener := testkit.Must(net.Listen("unix", socket))
	s := &Service{Env: []string{"SIMKIT_PCSC_LIBRARY=" + library, "STANDIN_SOCKET=" + socket}, State: State{Readers: readers}}
	t.Cleanup(func() {
		s.Do(func(*State) { s.ended = true })
		_ = listener.Close()
	})
	go s.accept(listener)
	return s
}

// Do runs f between two calls. Only then may a test touch a reader or its card.
func (s *Service) Do(f func(*State)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f(&s.State)
}

// Now returns the state as it is.
func (s *Service) Now() (now State) {
	s.Do(func(state *State) { now = *state })
	return now
}

// Unplug takes a reader out of the list, which closes up.
func (s *State) Unplug(r *Reader) {
	s.Readers = slices.DeleteFunc(slices.Clone(s.Readers), func(other *Reader) bool { return other == r })
	r.ours = false
}

func (s *Service) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go s.answer(conn)
	}
}

func (s *Service) answer(conn net.Conn) {
	defer conn.Close()
	line, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return
	}
	var out reply
	s.mu.Lock()
	code := s.call(strings.Fields(line), &out)
	s.mu.Unlock()
	fmt.Fprintln(conn, uint32(code), out.String())
}

// words are a call's name and its arguments.
type words []string

func (w words) number(i int) int { return testkit.Must(strconv.Atoi(w[i])) }

func (w words) bytes(i int) []byte { return testkit.Must(hex.DecodeString(w[i][1:])) }

type reply struct{ strings.Builder }

func (r *reply) number(n int) { fmt.Fprint(r, " ", n) }

func (r *reply) bytes(b []byte) {
	r.number(len(b))
	for _, value := range b {
		r.number(int(value))
	}
}
