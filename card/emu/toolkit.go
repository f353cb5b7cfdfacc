package emu

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/content/script"
)

// An Applet is a toolkit application.
type Applet interface {
	// Start is called after TERMINAL PROFILE, to set up a menu.
	Start(s *Session)
	// Envelope is offered an envelope, and reports whether it took it.
	Envelope(s *Session, e toolkit.Envelope) bool
}

// Install adds an applet. Envelopes are offered to the applets in the order in which
// they were installed, and then to the applications of the profile.
func (c *Card) Install(a Applet) { c.applets = append(c.applets, a) }

// Session returns the toolkit's state since the last reset, so that a proactive
// command can be sent from outside an applet.
func (c *Card) Session() *Session { return c.session }

// A Session is what an applet or an application acts through. No method blocks: a dialogue goes on in
// the functions given to Send and Await.
type Session struct {
	card     *Card
	terminal toolkit.Profile
	queue    []proactive
	fetched  bool // the first of the queue awaits its response
	number   byte
	awaiting func(toolkit.USSD)
	reply    *apdu.Response // to the envelope in hand
}

type proactive struct {
	toolkit.Command
	raw  []byte
	done func(toolkit.Response)
}

// Terminal returns the terminal's profile, which is empty until it has sent one.
func (s *Session) Terminal() toolkit.Profile { return s.terminal }

// Reply sets the response to the envelope in hand: its data and, for a status of 62xx
// or 63xx, a warning.
func (s *Session) Reply(data []byte, status apdu.SW) error {
	switch {
	case s.reply == nil:
		return errors.New("no envelope waits for a reply")
	case len(data) > 256:
		return toolkit.ErrTooLong
	}
	*s.reply = apdu.Response{Data: data, SW: status}
	return nil
}

// Await gives the next USSD download to next, and not to the applets.
func (s *Session) Await(next func(toolkit.USSD)) { s.awaiting = next }

// Send queues a proactive command and numbers it. The terminal's response goes to
// done, which may be nil. A command that the terminal's profile rules out is not
// sent: done gets [toolkit.Unsupported] at once.
func (s *Session) Send(cmd toolkit.Command, done func(toolkit.Response)) error {
	s.number = s.number%254 + 1
	cmd.Number = s.number
	raw, err := cmd.Encode()
	switch {
	case err != nil:
		return err
	case s.terminal.Allows(cmd.Type):
		s.queue = append(s.queue, proactive{cmd, raw, done})
	case done != nil:
		done(cmd.Respond(toolkit.Unsupported))
	}
	return nil
}

// Read returns a record, or for record 0 a transparent or BER-TLV file. No access rule applies.
func (s *Session) Read(p fs.Path, record int) ([]byte, error) { return s.card.tree().Read(p, record) }

// Update replaces a record, the start of a transparent file, or all the data objects of a
// BER-TLV file. No access rule applies.
func (s *Session) Update(p fs.Path, record int, data []byte) error {
	s.card.changed()
	return s.card.tree().Write(p, record, data)
}

// A3A8 runs the card's 2G algorithm.
func (s *Session) A3A8(rand [16]byte) (sres [4]byte, kc [8]byte, err error) {
	sres, kc, sw := s.card.a3a8(rand)
	if sw != apdu.OK {
		return sres, kc, sw
	}
	return sres, kc, nil
}

// waiting returns the length of the command that the terminal should fetch, or zero.
func (s *Session) waiting() int {
	if len(s.queue) == 0 || s.fetched {
		return 0
	}
	return len(s.queue[0].raw)
}

// busy reports whether a dialogue is under way. A menu that was never fetched is none,
// and the handset must be able to ask call control about the card's own SEND USSD.
func (s *Session) busy(event toolkit.Event) bool {
	switch {
	case len(s.queue) == 0:
		return false
	case s.fetched:
		return event != toolkit.CallControl || s.queue[0].Type != toolkit.SendUSSD
	}
	return len(s.queue) > 1 || s.queue[0].Type != toolkit.SetUpMenu
}

func (c *Card) allApplets() []Applet {
	return append(slices.Clip(c.applets), scripted{script.Open(&c.profile.Toolkit)})
}

func (r request) checkToolkit(wantsData bool) apdu.SW {
	switch {
	case r.P1 != 0 || r.P2 != 0:
		return apdu.WrongParameters
	case wantsData && len(r.Data) == 0:
		return apdu.WrongLength
	}
	return apdu.OK
}

// terminalProfile starts the toolkit afresh (TS 102 221, 11.2.1).
func (c *Card) terminalProfile(r request) apdu.Response {
	if sw := r.checkToolkit(true); sw != apdu.OK {
		return fail(sw)
	}
	*c.session = Session{card: c, terminal: bytes.Clone(r.Data)}
	for _, a := range c.allApplets() {
		a.Start(c.session)
	}
	return ok()
}

func (c *Card) fetch(r request) apdu.Response {
	s := c.session
	switch sw := r.checkToolkit(false); {
	case sw != apdu.OK:
		return fail(sw)
	case s.waiting() == 0:
		return outOfTurn(r)
	case r.Le != s.waiting():
		return wrongLe(s.waiting())
	}
	s.fetched = true
	return ok(s.queue[0].raw)
}

func outOfTurn(r request) apdu.Response {
	if r.gsm {
		return fail(apdu.Technical)
	}
	return fail(apdu.NotAllowed)
}

func (c *Card) terminalResponse(r request) apdu.Response {
	s := c.session
	response, err := toolkit.ParseResponse(bytes.Clone(r.Data))
	switch sw := r.checkToolkit(true); {
	case sw != apdu.OK:
		return fail(sw)
	case !s.fetched:
		return outOfTurn(r)
	case err != nil || response.Number != s.queue[0].Number || response.Type != s.queue[0].Type:
		return fail(apdu.WrongData)
	}
	done := s.queue[0].done
	s.queue = s.queue[1:]
	s.fetched = false
	if done != nil {
		done(response)
	}
	return ok()
}

// envelope hands an event to the applets, unless it has a secured packet. One that none takes is acknowledged.
func (c *Card) envelope(r request) apdu.Response {
	s := c.session
	e, err := toolkit.ParseEnvelope(bytes.Clone(r.Data))
	u, hasString := e.USSD()
	download := e.Event == toolkit.USSDDownload
	usim := c.profile.MF.Find(fs.USIM)
	switch sw := r.checkToolkit(true); {
	case sw != apdu.OK:
		return fail(sw)
	case err != nil || download && (!hasString || len(u.Data) == 0 || len(u.Data) > alphabet.MaxUSSD):
		return fail(apdu.WrongData)
	case download && (r.gsm || usim == nil || !service(usim, ef.ServiceUSSDDownload)):
		return fail(apdu.NotSupported)
	case s.busy(e.Event):
		return fail(apdu.ToolkitBusy)
	}
	reply := ok()
	s.reply = &reply
	defer func() { s.reply = nil }()
	if newReceiver(r.gsm).Envelope(s, e) {
		return reply
	}
	if next := s.awaiting; download && next != nil {
		s.awaiting = nil
		next(u)
		return reply
	}
	for _, a := range c.allApplets() {
		if a.Envelope(s, e) {
			break
		}
	}
	return reply
}
