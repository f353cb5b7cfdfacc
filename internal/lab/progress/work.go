// Package progress shows on a terminal how long work is getting on, without ever mixing with other output.
package progress

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"simkit/card"
	"simkit/internal/lab/trace"
)

// patience is how long work goes on before it is shown.
const patience = 2 * time.Second

// Work is what has been done since the user was last asked. The zero value has not begun.
// One goroutine may work while another shows it.
type Work struct {
	mu sync.Mutex
	tally
}

type tally struct {
	start       time.Time
	commands    int
	command     string // the one that is with the card, or else the last
	task        string
	done, total int64
}

func (w *Work) change(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.start.IsZero() {
		w.start = time.Now()
	}
	do()
}

// Reach says how far a task has come. A total of zero is one that is not known.
func (w *Work) Reach(task string, done, total int64) {
	w.change(func() { w.task, w.done, w.total = task, done, total })
}

// End forgets the work. The next command or task begins another.
func (w *Work) End() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.tally = tally{}
}

// discount takes a wait out of the work's time.
func (w *Work) discount(wait time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.start.IsZero() {
		w.start = w.start.Add(wait)
	}
}

// Text is the work in one line of ASCII, with what matters least at the end. It is empty for the first two seconds.
func (w *Work) Text(now time.Time) string {
	w.mu.Lock()
	defer w.mu.Unlock()
	took := now.Sub(w.start)
	if w.start.IsZero() || took < patience {
		return ""
	}
	parts := []string{fmt.Sprintf("%c %v", `|/-\`[took/Frame%4], took.Truncate(time.Second))}
	switch {
	case w.command != "" && w.done >= w.total: // the card is at something else
	case w.total > 0:
		parts = append(parts, fmt.Sprintf("%s %d%%", w.task, min(99, 100*w.done/w.total)))
	default:
		parts = append(parts, w.task)
	}
	if w.commands > 0 {
		parts = append(parts, fmt.Sprintf("command %d", w.commands))
	}
	if w.command != "" {
		parts = append(parts, w.command)
	}
	return strings.Join(parts, ", ")
}

// On returns a card whose commands are the work.
func (w *Work) On(c card.Card) card.Card { return &worked{Card: c, work: w} }

type worked struct {
	card.Card
	work    *Work
	tracker trace.Tracker
}

func (c *worked) Reset() ([]byte, error) {
	c.work.change(func() { c.work.command = "RESET" })
	c.tracker = trace.Tracker{}
	return c.Card.Reset()
}

func (c *worked) Transmit(command []byte) ([]byte, error) {
	name := c.tracker.Brief(command)
	c.work.change(func() {
		c.work.commands++
		c.work.command = name
	})
	response, err := c.Card.Transmit(command)
	// The tracker keeps parts of the command, whose bytes the caller may use again.
	c.tracker.Follow(trace.Exchange{Command: append([]byte{}, command...), Response: response, Err: err})
	return response, err
}
