package cli

import (
	"io"
	"sync"
	"time"

	"simkit/card"
	"simkit/internal/lab/progress"
)

// startScreen keeps the last line of stderr for progress, if that is a terminal, until stop is called.
func (e *Env) startScreen() (stop func()) {
	screen := progress.NewScreen(e.Stderr)
	if screen == nil {
		return func() {}
	}
	screen.BeforeDrawing = func() { e.signals.eraseFirst(screen.Close) }
	e.screen = screen
	e.Stdout = screen.Guard(e.Stdout)
	e.Stderr = screen.Guard(e.Stderr)
	frames := e.Frames
	if frames == nil {
		frames = time.Tick(progress.Frame)
	}
	done := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for {
			select {
			case now := <-frames:
				screen.Draw(now)
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		drawing.Wait()
		screen.Close()
		e.signals.eraseNothing()
	}
}

// dropScreen is for a command whose own output shows that it is getting on.
func (e *Env) dropScreen() {
	if e.screen != nil {
		e.screen.Close()
		e.screen = nil
	}
}

// WithProgress returns a card whose commands show on a terminal, once they have taken two seconds.
func (e *Env) WithProgress(c card.Card) card.Card {
	if e.screen == nil {
		return c
	}
	return e.screen.Work.On(c)
}

// Progress adds a task to that line. It returns what says how far the task is, and what ends the work.
func (e *Env) Progress(task string) (set func(done, total int64), finish func()) {
	screen := e.screen
	if screen == nil {
		return func(int64, int64) {}, func() {}
	}
	set = func(done, total int64) { screen.Work.Reach(task, done, total) }
	set(0, 0)
	return set, func() { e.awaitUser()() }
}

// Panel shows some lines in place of that one until remove is called, and reports whether there is a terminal for them.
func (e *Env) Panel(lines func(now time.Time) []string) (remove func(), shown bool) {
	screen := e.screen
	if screen == nil {
		return func() {}, false
	}
	screen.Panel(lines)
	return func() { screen.Panel(nil) }, true
}

// pause hides the progress while the work waits for something that is not the card.
func (e *Env) pause() (resume func()) {
	if e.screen == nil {
		return func() {}
	}
	return e.screen.Pause()
}

// awaitUser is pause between one piece of work and the next.
func (e *Env) awaitUser() (resume func()) {
	show := e.pause()
	return func() {
		if e.screen != nil {
			e.screen.Work.End()
		}
		show()
	}
}

// guarded is for a stream that is written beside Stdout and Stderr.
func (e *Env) guarded(w io.Writer) io.Writer {
	if e.screen == nil {
		return w
	}
	return e.screen.Guard(w)
}

// unguarded returns the stream itself, which another program can inherit.
func unguarded(stream io.Writer) io.Writer {
	if g, ok := stream.(*progress.Guarded); ok {
		return g.File
	}
	return stream
}

// A scriptReader hides the progress while it waits for a script's lines.
type scriptReader struct {
	io.Reader
	env *Env
}

func (r scriptReader) Read(b []byte) (int, error) {
	wait := r.env.pause
	if _, typed := Terminal(r.Reader); typed {
		wait = r.env.awaitUser
	}
	defer wait()()
	return r.Reader.Read(b)
}
