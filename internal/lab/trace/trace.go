// Package trace watches what passes between a terminal and a card: it follows which
// file each command concerns, masks secrets, and says in words what happened.
package trace

import (
	"bytes"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/phone/secured"
)

// An Exchange is a command and its answer or, if Command is nil, a reset and its ATR.
type Exchange struct {
	Time              time.Time
	Took              time.Duration
	Command, Response []byte
	Err               error // the card did not answer

	// A Tracker fills in the rest.
	Path     fs.Path      // the file concerned, or "" if there is none or it is not known
	Origin   apdu.Command // the command itself or, for GET RESPONSE, the one it follows
	app      fs.Path      // the application that is selected
	secure   secureChannel
	observer secured.Observer // as the command left it
	hidden   bool             // the answer to a GET INPUT for hidden text
}

// Answer returns the parsed response. Its status word is zero if there is none.
func (e Exchange) Answer() apdu.Response {
	if e.Command == nil {
		return apdu.Response{}
	}
	response, _ := apdu.ParseResponse(e.Response)
	return response
}

const noReset = "back to the MF, with no reset and no ATR"

// isNoReset reports a reset that the reader, a modem, cannot make.
func (e Exchange) isNoReset() bool { return e.Command == nil && e.Err == nil && len(e.Response) == 0 }

type watched struct {
	card.Card
	tracker Tracker
	sinks   []func(Exchange)
}

// Watch returns a card that reports each exchange to the sinks.
func Watch(c card.Card, sinks ...func(Exchange)) card.Card {
	if len(sinks) == 0 {
		return c
	}
	return &watched{Card: c, sinks: sinks}
}

func (w *watched) Reset() ([]byte, error) { return w.run(nil, w.Card.Reset) }

func (w *watched) Transmit(command []byte) ([]byte, error) {
	return w.run(append([]byte{}, command...), func() ([]byte, error) { return w.Card.Transmit(command) })
}

func (w *watched) run(command []byte, do func() ([]byte, error)) ([]byte, error) {
	start := time.Now()
	response, err := do()
	e := w.tracker.Follow(Exchange{Time: start, Took: time.Since(start), Command: command, Response: bytes.Clone(response), Err: err})
	for _, sink := range w.sinks {
		sink(e)
	}
	return response, err
}
