package handset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/refusal"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/phone/ss"
)

// A transaction is the one USSD transaction that a handset can have.
type transaction struct {
	ti       byte
	mobile   bool
	request  toolkit.USSD
	phase1   bool
	deadline time.Duration
	// done gets the end of a request of the card's. For the user's it is nil.
	done func(ending) error
}

// An ending is how a request ended: with a string, with nothing, or with an error.
type ending struct {
	text *toolkit.USSD
	err  error
}

// The errors of a request that the network did not refuse itself.
var (
	ErrBusy      = refusal.Errorf("another USSD or supplementary service transaction is in progress")
	ErrNoService = refusal.Errorf("the handset is not attached to the network")
	ErrBarred    = refusal.Errorf("the card's call control bars it")

	errControlBusy = refusal.Errorf("the card's toolkit is too busy for call control")
	errCleared     = errors.New("the user ended the transaction")
	errTimer       = errors.New("the network does not answer")
	errRejected    = errors.New("the network rejects the request")
	errReleased    = errors.New("the network released the transaction")
)

// patience is how long the handset waits for the network.
const patience = time.Minute

// requestID is the invoke identifier of the one request in a transaction.
const requestID = 1

// request starts a mobile-initiated transaction (6.2.1), after call control.
func (h *Handset) request(u toolkit.USSD, done func(ending, bool) error) error {
	switch {
	case h.call != nil || h.Busy:
		return ErrBusy
	case !h.Attached:
		return ErrNoService
	}
	u, modified, err := h.control(u)
	if err != nil {
		return err
	}
	t := &transaction{mobile: true, request: u, phase1: h.Phase1}
	if done != nil {
		t.done = func(e ending) error { return done(e, modified) }
	}
	if _, codable := asIA5(u); t.phase1 && !codable {
		return errors.New("a phase 1 handset sends only IA5 text")
	}
	return h.register(t)
}

func asIA5(u toolkit.USSD) (toolkit.USSD, bool) {
	text, err := u.Text()
	return toolkit.USSD{DCS: byte(alphabet.DCS8Bit), Data: []byte(text)}, err == nil && network.IsIA5([]byte(text)) && len(text) <= alphabet.MaxUSSD
}

func (h *Handset) register(t *transaction) error {
	h.call = t
	t.ti = h.nextTI
	h.nextTI = (h.nextTI + 1) % 7
	c := ss.Component{Kind: ss.Invoke, ID: requestID, Operation: ss.ProcessRequest, Text: &t.request}
	if t.phase1 {
		ia5, _ := asIA5(t.request)
		c.Operation = ss.ProcessData
		c.Text = &ia5
	}
	return h.send(ss.Message{Type: ss.Register, TI: t.ti, Component: &c, Phase2: !t.phase1})
}

func (h *Handset) send(m ss.Message) error {
	if h.call != nil {
		h.call.deadline = h.clock + patience
	}
	return h.uplink(m.Bytes())
}

func (h *Handset) uplink(raw []byte) error {
	if h.Signalling != nil {
		h.Signalling(true, raw)
	}
	return h.Deliver(h.Network.Uplink(raw))
}

// Deliver takes messages from the network.
func (h *Handset) Deliver(messages [][]byte) error {
	for _, raw := range messages {
		if h.Signalling != nil {
			h.Signalling(false, raw)
		}
		if err := h.dispatch(raw); err != nil {
			return err
		}
	}
	return nil
}

// dispatch ignores what cannot be read.
func (h *Handset) dispatch(raw []byte) error {
	if m, err := ss.Parse(raw); err == nil {
		return h.receive(m)
	}
	if m, err := sms.Parse(raw); err == nil {
		return h.receiveSMS(m)
	}
	return nil
}

func (h *Handset) receive(m ss.Message) error {
	t := h.call
	switch {
	case m.Type == ss.Register && !m.Reply && (t != nil || h.Busy || h.prompt != nil): // 5.2.5
		busy := ss.Component{Kind: ss.ReturnError, ID: m.Component.ID, Error: ss.Busy}
		return h.send(ss.Message{Type: ss.ReleaseComplete, TI: m.TI, Reply: true, Component: &busy})
	case m.Type == ss.Register && !m.Reply:
		h.call = &transaction{ti: m.TI}
		return h.operate(*m.Component)
	case t == nil || t.ti != m.TI || t.mobile != m.Reply:
		return nil
	case m.Type == ss.ReleaseComplete:
		return h.released(m.Component)
	case m.Component.Kind == ss.Invoke:
		return h.operate(*m.Component)
	}
	return nil
}

func (h *Handset) respond(c ss.Component) error {
	return h.send(ss.Message{Type: ss.Facility, TI: h.call.ti, Reply: !h.call.mobile, Component: &c})
}

// operate processes a request or a notification of the network (5.2.5).
func (h *Handset) operate(c ss.Component) error {
	if c.Kind != ss.Invoke || c.Text == nil || c.Operation != ss.Request && c.Operation != ss.Notify || h.Phase1 {
		return h.respond(ss.Component{Kind: ss.Reject, ID: c.ID, Problem: ss.UnrecognizedOperation})
	}
	result := ss.Component{Kind: ss.ReturnResult, ID: c.ID, Operation: c.Operation}
	dcs := alphabet.DCS(c.Text.DCS)
	text, err := c.Text.Text()
	switch {
	case dcs.ForCard():
		return h.passToCard(c, result)
	case err != nil || h.Alphabets != nil && !slices.Contains(h.Alphabets, dcs.Alphabet()):
		return h.respond(ss.Component{Kind: ss.ReturnError, ID: c.ID, Error: ss.UnknownAlphabet})
	case c.Operation == ss.Notify:
		h.show(Notice, c.Text, "%s", text)
		return h.respond(result)
	}
	h.prompt = &prompt{cancel: h.clear, answer: func(reply string) error {
		u, err := toolkit.NewUSSD(byte(alphabet.Plain(reply)), reply)
		if err != nil {
			return err
		}
		result.Text = &u
		h.prompt = nil
		return h.respond(result)
	}}
	h.show(Question, c.Text, "%s", text)
	return nil
}

// download gives the card a string in application mode (TS 31.111, 7.6).
func (h *Handset) download(u toolkit.USSD) (apdu.Response, error) {
	if h.Terminal.GSM() || !h.services.Has(ef.ServiceUSSDDownload) {
		return apdu.Response{SW: apdu.UnknownCommand}, nil
	}
	return h.Envelope(toolkit.NewUSSDDownload(u))
}

// passToCard answers the network for the card. Which status word gives which answer is
// unconfirmed, but for the plain data of a success (TS 31.111, annex N.3).
func (h *Handset) passToCard(c, result ss.Component) error {
	response, err := h.download(*c.Text)
	if err != nil {
		return errors.Join(err, h.clear())
	}
	data := response.Data
	sw := response.SW
	if secured.IsRelayed(sw) {
		data = append([]byte{sw.SW1(), sw.SW2()}, data...)
		sw = apdu.OK
	}
	switch {
	case c.Operation == ss.Notify:
	case !sw.Success() || len(data) > alphabet.MaxUSSD:
		result = ss.Component{Kind: ss.ReturnError, ID: c.ID, Error: ss.SystemFailure}
	case len(data) > 0:
		result.Text = &toolkit.USSD{DCS: c.Text.DCS, Data: data}
	}
	return h.respond(result)
}

// released takes the network's end of the transaction.
func (h *Handset) released(c *ss.Component) error {
	t := h.call
	e := ending{err: errReleased}
	if c != nil {
		e = ending{text: c.Text}
		switch c.Kind {
		case ss.ReturnError:
			e.err = c.Error
		case ss.Reject:
			e.err = errRejected
		}
	}
	refusedPhase2 := errors.Is(e.err, errRejected) || errors.Is(e.err, ss.FacilityNotSupported)
	if _, codable := asIA5(t.request); t.mobile && !t.phase1 && refusedPhase2 && codable { // 6.6
		t.phase1 = true
		return h.register(t)
	}
	return h.finish(e)
}

// clear releases the transaction from this end.
func (h *Handset) clear() error { return h.hangUp(errCleared) }

func (h *Handset) hangUp(cause error) error {
	t := h.call
	sendErr := h.send(ss.Message{Type: ss.ReleaseComplete, TI: t.ti, Reply: !t.mobile})
	finishErr := h.finish(ending{err: cause}) // the transaction is over in any case
	return cmp.Or(sendErr, finishErr)
}

// finish tells whoever asked how the transaction ended.
func (h *Handset) finish(e ending) error {
	t := h.call
	asking := h.prompt != nil
	h.call = nil
	h.prompt = nil
	if t.done != nil {
		return t.done(e)
	}
	if e.text != nil && alphabet.DCS(e.text.DCS).ForCard() {
		h.show(Released, nil, "the answer is for the card")
		_, err := h.download(*e.text)
		return err
	}
	switch {
	case e.text != nil:
		text, err := e.text.Text()
		if err != nil {
			text = fmt.Sprintf("(an answer in an unknown alphabet, DCS %02X)", e.text.DCS)
		}
		h.show(Answer, e.text, "%s", text)
	case errors.Is(e.err, errCleared), !t.mobile && !asking:
	case errors.Is(e.err, errTimer):
		h.show(Timeout, nil, "%v", e.err)
	case e.err == nil || errors.Is(e.err, errReleased):
		h.show(Released, nil, "%v", errReleased)
	default:
		h.show(Failure, nil, "%v", e.err)
	}
	return nil
}

// Advance lets time pass, for the network's timers and the handset's own.
func (h *Handset) Advance(d time.Duration) error {
	if err := h.runTimers(d); err != nil {
		return err
	}
	return h.proactive()
}

func (h *Handset) runTimers(d time.Duration) error {
	h.clock += d
	if err := h.Deliver(h.Network.Advance(d)); err != nil {
		return err
	}
	if h.call == nil || h.prompt != nil || h.clock < h.call.deadline {
		return nil
	}
	h.arrow(ladder.Handset, ladder.Handset, "the timer ran out")
	return h.hangUp(errTimer)
}
