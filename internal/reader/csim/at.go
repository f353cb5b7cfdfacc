package csim

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"simkit/card"
	"simkit/internal/base/refusal"
	"simkit/internal/reader/port"
)

// A Port carries bytes to and from a modem, as a [port.Port] does.
type Port interface {
	Next(wait time.Duration) (byte, error)
	Send([]byte) error
	Discard() error
	Close() error
}

const (
	answerWait = 30 * time.Second // a card may take seconds to write
	markerWait = 2 * time.Second
	// maxReply ends the wait on a device that talks without a pause, such as a modem's GPS port.
	maxReply = 64 << 10
)

// A reply is all that the modem said up to a final result, unsolicited lines included. Its
// lines may hold secrets, so no error quotes them.
type reply struct {
	lines []string
	ok    bool
	cme   int // the error of TS 27.007, 9.2.1, or zero
}

// values returns what follows the name, in each line that starts with it.
func (r reply) values(name string) (values []string) {
	for _, line := range r.lines {
		if value, found := strings.CutPrefix(line, name+":"); found {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}

var (
	errNoCard   = refusal.Marked(card.ErrRemoved, "the modem has no card, or has lost it")
	errNotReady = refusal.Marked(card.ErrRemoved, "the modem cannot reach its card: it may still be starting, or be switched off by AT+CFUN=0")
	errNoModem  = errors.New("no modem answers AT commands here; a modem has several ports, so try its others")
)

// unknown reports a command that the card may or may not have carried out.
func unknown(format string, args ...any) error {
	return doubt{fmt.Sprintf(format, args...)}
}

type doubt struct{ cause string }

func (d doubt) Error() string { return d.cause + ", so it is not known what the card has done" }
func (d doubt) Unwrap() error { return refusal.Marked(card.ErrRemoved, "%s", d.cause) }

// withoutDoubt words an error for a command that changes nothing.
func withoutDoubt(err error) error {
	d, found := errors.AsType[doubt](err)
	if !found {
		return err
	}
	plain := refusal.Marked(card.ErrRemoved, "%s; try again, and if it stays so, use a card reader", d.cause)
	if isDeclined(err) {
		return declined{plain}
	}
	return plain
}

// failure explains a final result other than OK.
func (r reply) failure(name string) error {
	const notInserted, simFailure, simBusy, simWrong = 10, 13, 14, 15
	switch r.cme {
	case notInserted:
		return errNoCard
	case simFailure, simBusy, simWrong:
		return errNotReady
	case 0:
		return declined{unknown("the modem answered AT%s with ERROR (some filter commands, and some give the card only 300 ms)", name)}
	}
	return declined{unknown("the modem answered AT%s with error %d (some filter commands, and some give the card only 300 ms)", name, r.cme)}
}

// declined is an error of the modem's own, after which it still has its card.
type declined struct{ error }

func (d declined) Unwrap() error { return d.error }

func isDeclined(err error) bool { return errors.As(err, new(declined)) }

// A dialogue pairs command lines with their replies.
type dialogue struct {
	port   Port
	inStep bool // no answer to an earlier line can be on its way
	passed int  // replies that were passed over
}

// marker is the command whose answer shows that all earlier ones have come. No other has an answer of this name.
const marker = "+CMEE"

// catchUp passes over the answers to earlier lines, another program's too. It never sends a
// bare CR, which would run a command that was cut off just before its end.
func (d *dialogue) catchUp() error {
	if err := d.port.Discard(); err != nil {
		return err
	}
	d.passed = 0
	markers := []string{"AT" + marker + "?", "ATQ0V1" + marker + "?"} // the second turns results into words
	for _, line := range markers {
		if err := d.port.Send([]byte(line + "\r")); err != nil {
			return err
		}
		_, err := d.await(markerWait, true)
		if !errors.Is(err, port.ErrSilent) {
			d.inStep = err == nil
			return err
		}
	}
	if d.passed < len(markers) {
		return errNoModem
	}
	d.inStep = true // it lacks the marker, but has answered each line and has been silent since
	return nil
}

// ask sends one command line, once.
func (d *dialogue) ask(commands ...string) (reply, error) {
	if !d.inStep {
		if err := d.catchUp(); err != nil {
			return reply{}, err
		}
	}
	d.inStep = false
	if err := d.port.Send([]byte("AT" + strings.Join(commands, ";") + "\r")); err != nil {
		return reply{}, err
	}
	r, err := d.await(answerWait, false)
	if errors.Is(err, port.ErrSilent) {
		return reply{}, unknown("the modem has stopped answering")
	}
	if err != nil {
		return reply{}, err
	}
	if slices.ContainsFunc(r.values("+CPIN"), func(state string) bool { return strings.HasPrefix(state, "NOT ") }) {
		return reply{}, errNoCard // and the one that answered may be another
	}
	d.inStep = r.ok // a modem that has given up on the card may yet pass on its answer
	return r, nil
}

// await returns the next reply that is the marker's, or the next that is not.
func (d *dialogue) await(wait time.Duration, wantMarker bool) (reply, error) {
	deadline := time.Now().Add(wait)
	var r reply
	var line []byte
	for range maxReply {
		left := time.Until(deadline)
		if left <= 0 {
			break
		}
		b, err := d.port.Next(left)
		if err != nil {
			return reply{}, err
		}
		if b != '\r' && b != '\n' {
			line = append(line, b)
			continue
		}
		final := r.add(strings.TrimSpace(string(line)))
		line = line[:0]
		if !final {
			continue
		}
		if isMarker := r.values(marker) != nil; isMarker == wantMarker {
			return r, nil
		}
		r = reply{}
		d.passed++
	}
	return reply{}, port.ErrSilent
}

// add takes in a line, and reports whether it is the final result.
func (r *reply) add(line string) (final bool) {
	if code, isError := strings.CutPrefix(line, "+CME ERROR:"); isError {
		n, _ := strconv.ParseUint(strings.TrimSpace(code), 10, 10) // words count as no code
		r.cme = int(n)
		return true
	}
	switch line {
	case "":
	case "OK":
		r.ok = true
		return true
	case "ERROR", "COMMAND NOT SUPPORT": // the second is Huawei's
		return true
	default:
		r.lines = append(r.lines, line)
	}
	return false
}
