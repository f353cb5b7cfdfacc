package remsim

import (
	"fmt"
	"sync"
)

// maxNotes bounds the complaints between two changes of client.
const maxNotes = 20

// notes keeps a peer that tries again every second from filling the screen.
type notes struct {
	mu    sync.Mutex
	write func(string)
	said  map[string]bool
}

func newNotes(write func(string)) *notes { return &notes{write: write, said: map[string]bool{}} }

// change tells of a client that came or went.
func (n *notes) change(format string, args ...any) {
	n.mu.Lock()
	defer n.mu.Unlock()
	clear(n.said)
	n.write(fmt.Sprintf(format, args...))
}

// once makes a complaint, unless it was made since the last change.
func (n *notes) once(format string, args ...any) {
	n.mu.Lock()
	defer n.mu.Unlock()
	line := fmt.Sprintf(format, args...)
	if n.said[line] || len(n.said) == maxNotes {
		return
	}
	n.said[line] = true
	n.write(line)
}
