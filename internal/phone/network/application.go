package network

import (
	"cmp"
	"errors"
	"slices"

	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/content/ota"
	"simkit/internal/phone/gsup"
	"simkit/internal/phone/ss"
)

// run carries out steps until one waits for the handset or ends the transaction.
func (n *Network) run(t *transaction, steps []Step) {
	for len(steps) > 0 && steps[0].If != nil {
		s := steps[0]
		branch := s.Else
		if s.Matches(t.vars.Expand(*s.If), t.vars) {
			branch = s.Then
		}
		steps = slices.Concat(branch, steps[1:])
	}
	if len(steps) == 0 {
		n.finish(t)
		return
	}
	switch s := steps[0]; {
	case s.Silence:
	case s.Error != nil:
		n.fail(t, *s.Error)
	case s.OTA != nil && t.downloaded:
		n.hold(t, steps)
	case s.OTA != nil:
		n.startDownload(t, *s.OTA, steps[1:])
	case s.Release:
		n.end(t, nil, nil)
	default:
		if err := n.say(t, s, steps[1:]); err != nil {
			n.abort(t, s.Errorf("%w", err))
		}
	}
}

// abort ends an application that cannot go on, and says why.
func (n *Network) abort(t *transaction, cause error) {
	if t.mobile { // whose end is reported to nobody
		n.tell(t, cause.Error())
		n.fail(t, ss.SystemFailure)
		return
	}
	n.Ladder.Arrow(t.node, t.node, "%v", cause)
	n.end(t, nil, cause)
}

func (n *Network) tell(t *transaction, text string) {
	n.Ladder.Arrow(t.node, t.node, "%s", text)
	if n.Tell != nil {
		n.Tell(text)
	}
}

// finish ends an application that has run out of steps. A request of the handset gets an empty result.
func (n *Network) finish(t *transaction) {
	if t.mobile {
		n.end(t, &ss.Component{Kind: ss.ReturnResult, ID: t.request.ID}, nil)
	} else {
		n.end(t, nil, nil)
	}
}

func (n *Network) say(t *transaction, s Step, rest []Step) error {
	phase1 := t.request.Operation == ss.ProcessData
	if phase1 { // the answer is in the protocol of the request (6.6)
		s.DCS = []byte{byte(alphabet.DCS8Bit)}
	}
	text, err := s.text(t.vars)
	switch {
	case err != nil:
		return err
	case phase1 && (s.Reply == nil || !IsIA5(text.Data)):
		return errors.New("phase 1 has no further operation, and no text but IA5")
	case s.Reply != nil && t.mobile:
		n.end(t, &ss.Component{Kind: ss.ReturnResult, ID: t.request.ID, Operation: t.request.Operation, Text: &text}, nil)
		return nil
	case s.Reply != nil: // with no request to answer, it is a last notification
		rest = nil
	}
	operation := ss.Notify
	if s.Ask != nil {
		operation = ss.Request
	}
	t.rest = rest
	n.operate(t, operation, text)
	return nil
}

func (n *Network) operate(t *transaction, operation ss.Operation, text toolkit.USSD) {
	t.invokes = t.invokes%126 + 1
	n.invoke(t, ss.Component{Kind: ss.Invoke, ID: t.invokes, Operation: operation, Text: &text})
}

func (n *Network) invoke(t *transaction, c ss.Component) {
	t.waiting = true
	t.deadline = n.clock + cmp.Or(n.Timeout, defaultTimeout)
	n.send(t, false, &c)
}

// IsIA5 reports whether text can go in the phase 1 protocol.
func IsIA5(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b > 0x7F })
}

// receive gives the application the handset's message in an open transaction.
func (n *Network) receive(t *transaction, m ss.Message) {
	c := m.Component
	var cause error
	if c != nil && c.Kind == ss.ReturnError {
		cause = c.Error
	}
	switch {
	case m.Type == ss.ReleaseComplete:
		delete(n.transactions, t.key)
		n.hangUp(t)
		n.report(t, cmp.Or(cause, ErrCleared))
	case t.dialogue != 0:
		t.waiting = false
		n.relay(t, ss.Facility, c)
	case !t.waiting || c.ID != t.invokes || c.Kind == ss.Invoke:
	case c.Kind != ss.ReturnResult && t.mobile:
		n.fail(t, ss.SystemFailure)
	case c.Kind != ss.ReturnResult:
		n.end(t, nil, cmp.Or(cause, errors.New("the handset rejected the operation")))
	case n.download != nil && n.download.t == t && n.download.bearer == ota.USSD:
		t.waiting = false
		n.answeredByUSSD(n.download, c.Text)
	default:
		t.waiting = false
		if c.Text != nil {
			t.vars["answer"] = answerText(*c.Text)
			t.answers = append(t.answers, t.vars["answer"])
		}
		n.run(t, t.rest)
	}
}

func answerText(u toolkit.USSD) string {
	text, _ := u.Text() // an answer in an unknown alphabet has none
	return text
}

// relay passes a component to the real HLR, and its answer back.
func (n *Network) relay(t *transaction, kind ss.Type, c *ss.Component) {
	state, answer, err := n.askRemote(t, kind, c)
	switch {
	case err != nil:
		t.node--
		n.Ladder.Arrow(t.node, t.node, "forwarding failed: %v", err)
		n.fail(t, ss.SystemFailure)
	case state == gsup.End || answer.Kind != ss.Invoke:
		n.end(t, &answer, nil)
	default:
		n.invoke(t, answer)
	}
}

func (n *Network) askRemote(t *transaction, kind ss.Type, c *ss.Component) (gsup.State, ss.Component, error) {
	state := gsup.Continue
	if kind == ss.Register {
		state = gsup.Begin
	}
	if err := n.Remote.SendSS(n.subscriber.IMSI, t.dialogue, state, c.Bytes()); err != nil {
		return 0, ss.Component{}, err
	}
	state, raw, err := n.Remote.ReceiveSS(t.dialogue)
	if err != nil {
		return 0, ss.Component{}, err
	}
	answer, err := ss.ParseComponent(raw)
	return state, answer, err
}

// hangUp tells a real HLR that the transaction is over.
func (n *Network) hangUp(t *transaction) {
	if t.dialogue != 0 {
		_ = n.Remote.SendSS(n.subscriber.IMSI, t.dialogue, gsup.End, nil) // the HLR has a timer of its own
	}
}
