package batch

import (
	"fmt"
	"io"
	"sync"
	"time"

	"simkit/card"
	"simkit/internal/lab/progress"
)

// A Display is the [View] for people. It logs each card, and has a panel of the readers for a terminal.
type Display struct {
	Out  io.Writer
	Goal int // the cards expected, for the time left; zero if that is not known

	mu          sync.Mutex // is not held during a write, which may draw the panel
	start, last time.Time  // of the first turn's beginning, and of the last one's end
	readers     []*shownReader
	report      Report
}

type shownReader struct {
	name, state string
	work        progress.Work
}

func (d *Display) reader(name string) *shownReader {
	for _, r := range d.readers {
		if r.name == name {
			return r
		}
	}
	r := &shownReader{name: name}
	d.readers = append(d.readers, r)
	return r
}

// Status implements [View].
func (d *Display) Status(reader, state string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.start.IsZero() && state != "empty" {
		d.start = time.Now()
	}
	d.reader(reader).state = state
}

// Follow is for [Run.Follow]. It lets the panel show how a card's turn is getting on.
func (d *Display) Follow(reader string, c card.Card) card.Card {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.reader(reader).work.On(c)
}

// Done implements [View].
func (d *Display) Done(r Result, report Report) {
	d.endTurn(r, report)
	fmt.Fprintf(d.Out, "%s %s\n", time.Now().Format(time.TimeOnly), r)
}

func (d *Display) endTurn(r Result, report Report) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.report = report
	d.last = time.Now()
	shown := d.reader(r.Reader)
	shown.work.End()
	shown.state = string(r.Outcome)
	if r.Outcome != Pulled {
		shown.state += ": take the card out"
	}
}

// Note implements [View].
func (d *Display) Note(text string) { fmt.Fprintln(d.Out, text) }

func (r Result) String() string {
	part := func(label, value string) string {
		if value == "" {
			return ""
		}
		return label + value
	}
	return r.Reader + ": " + string(r.Outcome) + part(", ICCID ", string(r.ICCID)) + part(", IMSI ", string(r.IMSI)) + part(": ", r.Reason)
}

// Panel returns a line for each reader, and the totals. Nothing in it moves while the batch waits for cards.
func (d *Display) Panel(now time.Time) []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	width := 0
	for _, r := range d.readers {
		width = min(32, max(width, len(r.name)))
	}
	lines := []string{""}
	for _, r := range d.readers {
		line := fmt.Sprintf("  %-*.*s  %s", width, width, r.name, r.state)
		if work := r.work.Text(now); work != "" {
			line += " " + work
		}
		lines = append(lines, line)
	}
	return append(lines, d.totals())
}

func (d *Display) totals() string {
	r := d.report
	text := fmt.Sprintf("%d verified, %d already done, %d failed", r.Verified+r.Planned, r.AlreadyDone, r.Failed)
	if r.Verified+r.Planned == 0 {
		return text
	}
	each := d.last.Sub(d.start) / time.Duration(r.Verified+r.Planned)
	text += fmt.Sprintf("; %.1f cards a minute", float64(time.Minute)/float64(each))
	if left := d.Goal - r.Ended(); left > 0 {
		text += fmt.Sprintf("; %d to go, about %v", left, (time.Duration(left) * each).Round(time.Second))
	}
	return text
}
