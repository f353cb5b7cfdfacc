package pcsc

import (
	"errors"
	"time"
)

// A Watcher follows the readers over one connection to the service, which checks the
// permissions of each new one. The zero value is ready. It is for one goroutine at a time.
type Watcher struct {
	service   service
	connected bool
	states    []state // as last listed
}

// Readers is the function [Readers] on the watcher's connection, which it renews after an error.
func (w *Watcher) Readers() ([]Reader, error) {
	err := w.look()
	if err != nil && !errors.Is(err, ErrNoReader) {
		w.Close()
	}
	if err != nil {
		return nil, err
	}
	var readers []Reader
	for _, s := range w.states {
		readers = append(readers, s.reader())
	}
	return readers, nil
}

func (w *Watcher) look() error {
	w.states = nil
	if !w.connected {
		s, err := establish()
		if err != nil {
			return err
		}
		w.service = s
		w.connected = true
	}
	names, err := w.service.listReaders()
	if err != nil {
		return err
	}
	failure := error(ErrNoReader)
	for _, name := range names {
		now, err := w.service.statusChange(0, []state{{name: name}})
		switch {
		case err == nil && now[0].flags&stateGone == 0:
			w.states = append(w.states, now[0])
		case err != nil && !errors.Is(err, errUnknownReader) && !errors.Is(err, errUnavailable): // else it was unplugged just now
			failure = err
		}
	}
	if w.states == nil {
		return failure
	}
	return nil
}

// Wait returns when a reader that was last listed has changed, or else after the timeout.
// A reader that is plugged in does not end the wait.
func (w *Watcher) Wait(timeout time.Duration) {
	if w.states == nil {
		time.Sleep(timeout)
		return
	}
	_, err := w.service.statusChange(timeout, w.states)
	if err != nil && !errors.Is(err, errTimeout) {
		time.Sleep(timeout / 10) // the next listing reports it, and must not spin if it does not
	}
}

// Close lets go of the service.
func (w *Watcher) Close() {
	if w.connected {
		w.service.release()
	}
	*w = Watcher{}
}
