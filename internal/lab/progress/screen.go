package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// Frame is the time between two drawings.
const Frame = 100 * time.Millisecond

const (
	// pipeLag lets the program behind a pipe show what it was sent.
	pipeLag = 3 * Frame
	// margin is room for the terminal's echo of Ctrl-C, which must not wrap the line either.
	margin = 3
)

// A Screen keeps the last lines of a terminal for its [Work], or for a panel.
type Screen struct {
	Work Work
	// BeforeDrawing, if set, is called once, before anything is drawn.
	BeforeDrawing func()

	terminal *os.File

	mu       sync.Mutex
	panel    func(now time.Time) []string
	drawn    string
	holds    int                // by writes and by waits for the user
	unended  map[io.Writer]bool // the streams that stand in the middle of a line
	notUntil time.Time
	closed   bool
}

// NewScreen returns nil unless the stream is a terminal that can erase a line.
func NewScreen(stream io.Writer) *Screen {
	f, isFile := stream.(*os.File)
	if !isFile || !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" || !takesEscapes(f) {
		return nil
	}
	return &Screen{terminal: f, unended: map[io.Writer]bool{}}
}

// Draw brings the screen up to date.
func (s *Screen) Draw(now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || s.holds > 0 || len(s.unended) > 0 || now.Before(s.notUntil) {
		return
	}
	if !inForeground(s.terminal) { // the shell has written below what was drawn
		s.drawn = ""
		return
	}
	lines := []string{s.Work.Text(now)}
	if s.panel != nil {
		lines = s.panel(now)
	}
	s.replace(s.fit(lines))
}

// fit cuts lines to the terminal's size, since what wraps or scrolls away cannot be erased. It keeps the last.
func (s *Screen) fit(lines []string) string {
	width, height, err := term.GetSize(int(s.terminal.Fd()))
	if err != nil || width == 0 || height == 0 { // as on a serial console
		width, height = 80, 24
	}
	var fitted []string
	for i, line := range lines {
		if i < height-1 || i == len(lines)-1 {
			fitted = append(fitted, cut(line, width-margin))
		}
	}
	return strings.Join(fitted, "\n")
}

// cut allows two columns for whatever is not ASCII.
func cut(line string, columns int) string {
	for i, r := range line {
		columns--
		if r > '~' {
			columns--
		}
		if columns < 0 {
			return line[:i]
		}
	}
	return line
}

// replace erases and draws in one write, so that nothing flickers.
func (s *Screen) replace(text string) {
	if text == s.drawn {
		return
	}
	if s.BeforeDrawing != nil {
		s.BeforeDrawing()
		s.BeforeDrawing = nil
	}
	up := ""
	if n := strings.Count(s.drawn, "\n"); n > 0 {
		up = fmt.Sprintf("\x1b[%dA", n)
	}
	fmt.Fprint(s.terminal, "\r"+up+"\x1b[J"+text) // progress that cannot be drawn is no reason to stop
	s.drawn = text
}

// Panel shows some lines in place of the work, until it is called with nil.
func (s *Screen) Panel(lines func(now time.Time) []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.panel = lines
	s.replace("")
}

// Close erases the screen for good.
func (s *Screen) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.replace("")
}

func (s *Screen) hold() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds++
	s.replace("")
}

// Pause erases the screen until resume is called. The time in between is no work.
func (s *Screen) Pause() (resume func()) {
	s.hold()
	start := time.Now()
	return func() {
		s.Work.discount(time.Since(start))
		s.mu.Lock()
		defer s.mu.Unlock()
		s.holds--
	}
}

// Guard returns a writer that erases the screen first, if what is written may show on it.
func (s *Screen) Guard(w io.Writer) io.Writer {
	f, isFile := w.(*os.File)
	if !isFile {
		return w
	}
	if term.IsTerminal(int(f.Fd())) {
		return &Guarded{File: f, screen: s}
	}
	if info, err := f.Stat(); err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0 {
		return &Guarded{File: f, screen: s, piped: true}
	}
	return w
}

// A Guarded is a stream that shares its terminal with a [Screen].
type Guarded struct {
	File   *os.File
	screen *Screen
	piped  bool
}

func (g *Guarded) Write(b []byte) (int, error) {
	s := g.screen
	s.hold() // and not the lock, since a pipe may block for good
	n, err := g.File.Write(b)
	s.mu.Lock()
	s.holds--
	if n > 0 && b[n-1] == '\n' {
		delete(s.unended, g.File)
	} else if n > 0 {
		s.unended[g.File] = true
	}
	if g.piped {
		s.notUntil = time.Now().Add(pipeLag)
	}
	hasPanel := s.panel != nil
	s.mu.Unlock()
	if hasPanel { // which would blink if it waited for the next frame
		s.Draw(time.Now())
	}
	return n, err
}
