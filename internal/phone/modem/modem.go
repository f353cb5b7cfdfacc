// Package modem puts a handset behind the AT commands of TS 27.007.
package modem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/network"
)

// A Modem serves any number of connections, which share its settings.
type Modem struct {
	mu      sync.Mutex
	handset *handset.Handset
	log     func(string)
	clients map[*client]bool
	out     []string // the information lines of the command in hand
	events  []string // unsolicited lines, which wait for its end

	choices
	radioOff bool
	reported int // the registration state that the clients were last told
	phonesim phonesim

	speaker       *client // of the command in hand
	toolkitClient *client // the last to take the toolkit

	quirks              []Quirk
	wandered, chattered int  // how often
	dataWaits           bool // for the client's GET RESPONSE, so the modem leaves the card alone
	spared              bool // that data has outlasted a round of polling
	poweredDown         bool // by +CFUN=0
}

type choices struct {
	quiet          bool // no echo
	errors         int  // +CMEE
	charset        string
	ussd, creg     int
	operatorFormat int
}

// New takes over a handset's display. log is told what AT cannot say.
func New(h *handset.Handset, log func(string), quirks ...Quirk) *Modem {
	m := &Modem{handset: h, log: log, quirks: quirks, clients: map[*client]bool{}, choices: choices{charset: "IRA"}}
	h.Show = m.show
	h.Network.Tell = func(text string) { log("network: " + text) }
	h.Network.Ended = func(o network.Outcome) {
		if o.IsNews() {
			log("network: " + o.String())
		}
	}
	return m
}

// Run boots the card, and polls it and runs the timers until ctx ends.
func (m *Modem) Run(ctx context.Context) {
	for last := ""; ctx.Err() == nil; time.Sleep(handset.PollEvery) {
		m.mu.Lock()
		pollErr := m.poll()
		timerErr := m.handset.Advance(handset.PollEvery) // time passes even if the card fails
		if err := cmp.Or(pollErr, timerErr); err != nil && err.Error() != last {
			last = err.Error()
			m.log(last)
		}
		m.repeatUnanswered(handset.PollEvery)
		m.broadcast()
		m.mu.Unlock()
	}
}

// poll leaves a client one round in which to fetch its response.
func (m *Modem) poll() error {
	if m.dataWaits && !m.spared {
		m.spared = true
		return nil
	}
	m.dataWaits = false
	return m.handset.Poll()
}

// Stop waits for the command in hand, and lets no other start.
func (m *Modem) Stop() { m.mu.Lock() }

func (m *Modem) broadcast() {
	m.reportCard()
	if state := m.registration(); state != m.reported {
		m.reported = state
		if m.creg > 0 {
			m.events = append(m.events, fmt.Sprintf("+CREG: %d%s", state, m.location()))
		}
	}
	for _, line := range m.events {
		for client := range m.clients {
			m.send(client, "\r\n"+line+"\r\n")
		}
	}
	m.events = nil
}

// Execute runs a command line and returns the echo, the information and the result.
func (m *Modem) Execute(line string) string {
	if !isCommandLine(line) {
		return ""
	}
	line = strings.TrimLeft(line, noise)
	answer := line // the echo
	if m.quiet && !m.has(Echo) {
		answer = ""
	}
	answer += m.chatter()
	m.out = nil
	err := m.runLine(strings.TrimRight(line[2:], "\r"))
	if m.out != nil {
		answer += "\r\n" + strings.Join(m.out, "\r\n") + "\r\n"
	}
	return answer + m.chatter() + "\r\n" + m.result(err) + "\r\n"
}

// runLine runs the commands that follow AT, until one fails.
func (m *Modem) runLine(line string) error {
	calls, ok := parseLine(line)
	if !ok {
		return errUnknown
	}
	for i, c := range calls {
		if m.has(MovesMidLine) || m.has(Moves) && i == 0 {
			m.wander()
		}
		if err := m.run(c); err != nil {
			return err
		}
	}
	return nil
}

func (m *Modem) say(format string, args ...any) error {
	m.out = append(m.out, fmt.Sprintf(format, args...))
	return nil
}

// bit is a truth value as a response gives it.
func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// A cme is an error of TS 27.007, 9.2.
type cme int

const (
	errNotAllowed cme = 3
	errNoSIM      cme = 10
	errPIN        cme = 11
	errPUK        cme = 12
	errSIM        cme = 13
	errPassword   cme = 16
	errNotFound   cme = 22
	errNoService  cme = 30
	errParameters cme = 50

	errUnspecified cme = 100
)

func (e cme) Error() string {
	return map[cme]string{
		errNotAllowed: "operation not allowed", errNoSIM: "SIM not inserted", errPIN: "SIM PIN required", errPUK: "SIM PUK required",
		errSIM: "SIM failure", errPassword: "incorrect password", errNotFound: "not found", errNoService: "no network service",
		errParameters: "incorrect parameters", errUnspecified: "unknown",
	}[e]
}

var errUnknown = errors.New("unknown command")

func (m *Modem) result(err error) string {
	code := errNotAllowed
	sw := apdu.SW(0)
	errors.As(err, &sw)
	_, counted := sw.Tries()
	switch {
	case err == nil:
		return "OK"
	case errors.As(err, &code):
	case errors.Is(err, handset.ErrNoCard), errors.Is(err, card.ErrRemoved):
		code = errNoSIM
	case errors.Is(err, handset.ErrLocked):
		code = errPIN
	case errors.Is(err, handset.ErrNoService):
		code = errNoService
	case sw == apdu.PINBlocked || sw == apdu.GSMPINBlocked:
		code = errPUK
	case counted || sw == apdu.GSMAccessDenied:
		code = errPassword
	case errors.Is(sw, apdu.FileNotFound):
		code = errNotFound
	case sw != 0:
		code = errSIM
	}
	switch {
	case m.errors == 0 || errors.Is(err, errUnknown):
		return "ERROR"
	case m.errors == 1:
		return fmt.Sprintf("+CME ERROR: %d", int(code))
	}
	return "+CME ERROR: " + code.Error()
}
