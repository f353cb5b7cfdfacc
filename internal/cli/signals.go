package cli

import (
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"

	"simkit/card"
)

// closingWait bounds what a silent device adds to the end of the program.
const closingWait = 5 * time.Second

// A signalWatch closes cards, and erases the progress, before a signal ends the program.
type signalWatch struct {
	mu       sync.Mutex
	cards    []*heldCard
	erase    func()
	channels map[os.Signal]chan os.Signal // nil while nothing is watched
	left     []os.Signal                  // to other handlers
	handlers *sync.WaitGroup
}

// closedOnSignal opens a card that Ctrl-C, SIGTERM, SIGHUP and a closed pipe close first.
func (e *Env) closedOnSignal(open func() (card.Card, error)) (card.Card, error) {
	held := &heldCard{watch: &e.signals}
	held.mu.Lock()
	e.signals.add(held)
	opened, err := open()
	if err == nil {
		held.card = opened
	}
	held.mu.Unlock()
	if err != nil {
		e.signals.remove(held)
		return nil, err
	}
	return held, nil
}

func (w *signalWatch) add(c *heldCard) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cards = append(w.cards, c)
	w.watch(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
}

// eraseFirst leaves a closed pipe alone, since the progress is erased before each write.
func (w *signalWatch) eraseFirst(erase func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.erase = erase
	w.watch(os.Interrupt, syscall.SIGTERM)
}

func (w *signalWatch) watch(signals ...os.Signal) {
	if w.channels == nil {
		w.channels = map[os.Signal]chan os.Signal{}
		w.handlers = new(sync.WaitGroup)
	}
	for _, sig := range signals {
		if w.channels[sig] != nil || signal.Ignored(sig) { // as under nohup
			continue
		}
		caught := make(chan os.Signal, 1)
		w.channels[sig] = caught
		if !slices.Contains(w.left, sig) {
			signal.Notify(caught, sig)
		}
		w.handlers.Go(func() {
			for range caught {
				w.handle(sig)
			}
		})
	}
}

func (w *signalWatch) remove(c *heldCard) {
	w.release(func() { w.cards = slices.DeleteFunc(w.cards, func(other *heldCard) bool { return other == c }) })
}

func (w *signalWatch) eraseNothing() {
	w.release(func() { w.erase = nil })
}

// release ends the watch if drop leaves it nothing to do. It does not return if a signal has come by then.
func (w *signalWatch) release(drop func()) {
	w.mu.Lock()
	drop()
	if len(w.cards) > 0 || w.erase != nil || w.channels == nil {
		w.mu.Unlock()
		return
	}
	for _, caught := range w.channels {
		signal.Stop(caught)
		close(caught)
	}
	w.channels = nil
	handlers := w.handlers
	w.mu.Unlock()
	handlers.Wait()
}

// leave gives signals over to another handler, until resume is called.
func (w *signalWatch) leave(signals ...os.Signal) (resume func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	before := w.left
	w.left = slices.Concat(before, signals)
	for sig, caught := range w.channels {
		if slices.Contains(signals, sig) {
			signal.Stop(caught)
		}
	}
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.left = before
		for sig, caught := range w.channels {
			if !slices.Contains(w.left, sig) {
				signal.Notify(caught, sig)
			}
		}
	}
}

// handle ends the program as the signal would have, once the cards are closed.
func (w *signalWatch) handle(sig os.Signal) {
	broken := brokenStream()
	if sig == syscall.SIGPIPE && broken == nil { // a socket's, which ends nothing
		return
	}
	signal.Reset(os.Interrupt, syscall.SIGTERM) // so a second one ends it at once
	w.mu.Lock()
	erase := w.erase
	w.mu.Unlock()
	if erase != nil {
		erase()
	}
	w.closeCards()
	signal.Reset(sig)
	if sig == syscall.SIGPIPE { // the runtime heeds it only after a write
		_, _ = broken.WriteString("\n")
	} else if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second) // another thread may take it
	}
	number, _ := sig.(syscall.Signal)
	os.Exit(128 + int(number))
}

// closeCards waits for each card's command to end, and lets no other begin.
func (w *signalWatch) closeCards() {
	w.mu.Lock()
	cards := slices.Clone(w.cards)
	w.mu.Unlock()
	var closing sync.WaitGroup
	for _, c := range cards {
		closing.Go(func() {
			c.mu.Lock() // for good
			if c.card != nil {
				_ = c.card.Close() // nobody is left to tell
			}
		})
	}
	closed := make(chan struct{})
	go func() {
		closing.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(closingWait):
	}
}

// A heldCard can be closed from another goroutine, between two commands.
type heldCard struct {
	mu    sync.Mutex
	card  card.Card
	watch *signalWatch
}

func (c *heldCard) Reset() ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.card.Reset()
}

func (c *heldCard) Transmit(command []byte) ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.card.Transmit(command)
}

func (c *heldCard) Close() error {
	c.mu.Lock()
	err := c.card.Close()
	c.mu.Unlock()
	c.watch.remove(c)
	return err
}
