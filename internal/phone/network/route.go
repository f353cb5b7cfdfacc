package network

import (
	"regexp"

	"simkit/internal/phone/ladder"
	"simkit/internal/phone/ss"
)

// The service codes of TS 22.090, 5.1.2. Which short strings are the visited network's is unconfirmed.
var (
	homeCode    = regexp.MustCompile(`(?s)^([*#]{1,3}1[0-4][0-9]?(\*.*)?#|7[0-9]?)$`)
	visitedCode = regexp.MustCompile(`(?s)^([*#]{1,3}1[5-9][0-9]?(\*.*)?#|[0-689][0-9]?)$`)
)

// route takes a new request from entity to entity until one processes it (6.2.2 to 6.2.4).
func (n *Network) route(m ss.Message) {
	t := n.open(key{m.TI, true}, ladder.MSC)
	c := *m.Component
	t.request = c
	if !n.recognises(c) {
		n.end(t, &ss.Component{Kind: ss.Reject, ID: c.ID, Problem: ss.UnrecognizedOperation}, nil)
		return
	}
	if !n.attached || n.MSC.Down {
		n.fail(t, ss.SystemFailure)
		return
	}
	if n.takesReceipt(t, m) {
		return
	}
	t.vars["text"], _ = c.Text.Text() // no entity reads an unknown alphabet
	for !n.process(t) {
		next := n.node(t.node + 1)
		switch {
		case next.Down:
			n.fail(t, ss.SystemFailure)
			return
		case next.Phase == 1 && c.Operation == ss.ProcessRequest: // 6.6
			n.fail(t, ss.FacilityNotSupported)
			return
		}
		n.Ladder.Arrow(t.node, t.node+1, "%s", n.hop(m))
		t.node++
	}
}

// recognises reports whether the MSC knows a component as a USSD request.
func (n *Network) recognises(c ss.Component) bool {
	if c.Kind != ss.Invoke || c.Text == nil {
		return false
	}
	if c.Operation == ss.ProcessRequest {
		return n.MSC.Phase != 1
	}
	return c.Operation == ss.ProcessData
}

// process reports false if the request is for the next entity.
func (n *Network) process(t *transaction) bool {
	node := n.node(t.node)
	text := t.vars["text"]
	visitedVLR := t.node == ladder.VLR && n.Roaming
	switch {
	case t.node == ladder.HLR && n.Remote != nil:
		n.dialogues++
		t.dialogue = n.dialogues
		n.relay(t, ss.Register, &t.request)
		return true
	case !node.reads(t.request.Text.DCS) && t.node == ladder.HLR:
		n.fail(t, ss.UnknownAlphabet)
		return true
	case !node.reads(t.request.Text.DCS), homeCode.MatchString(text) && (t.node == ladder.MSC || visitedVLR):
		return false
	}
	for _, service := range node.Services {
		if service.Matches(text, t.vars) {
			n.run(t, service.Steps)
			return true
		}
	}
	// With no application for it, an entity passes the request on (6.2.5). A visited
	// network's own code does not go to a visitor's home.
	if t.node == ladder.HLR || visitedVLR && visitedCode.MatchString(text) {
		n.fail(t, ss.UnexpectedDataValue)
		return true
	}
	return false
}
