// Package network is the MSC, the VLR and the HLR of TS 23.090, for one subscriber.
//
// It runs only when it is called: each method takes what the handset sent, or the time
// that has passed, and returns the messages for the handset.
package network

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"simkit/card/ef"
	"simkit/internal/content/ota"
	"simkit/internal/content/script"
	"simkit/internal/phone/gsup"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/phone/ss"
)

// A Network serves one handset.
type Network struct {
	*Config
	// Remote, if set, is a real HLR in place of the built-in one.
	Remote *gsup.Client
	// AuC gives the challenges. Without it the handset attaches unauthenticated.
	AuC    AuC
	Ladder *ladder.Ladder
	// Ended, if set, is told how each application that the network started has ended.
	Ended func(Outcome)
	// Tell, if set, is told what becomes of each secured packet, and why a service fails.
	Tell func(text string)
	// Card, if set, is what the network knows of the card beyond its file's steps.
	Card Card

	subscriber   Subscriber
	attached     bool
	keys         sessionKeys
	transactions map[key]*transaction
	out          [][]byte
	clock        time.Duration
	dialogues    uint32

	download  *download            // the one that waits for its receipt
	held      []*transaction       // released ones, whose next step is a further packet
	counters  map[byte]ota.Counter // the last that was used, by key version
	reference byte
	packets   secured.Observer // for the ladder
}

// A Subscriber is who attaches.
type Subscriber struct {
	IMSI   ef.IMSI
	MSISDN ef.Number
	UICC   bool
	Phase1 bool
}

// An Outcome is the end of an application that the network started.
type Outcome struct {
	From    ladder.Party
	Answers []string
	Err     error

	toldOfPacket bool
}

// IsNews reports false for a download that went well and has no answers, of which all has been told.
func (o Outcome) IsNews() bool { return !o.toldOfPacket || o.Err != nil || len(o.Answers) > 0 }

func (o Outcome) String() string {
	if o.Err != nil {
		return fmt.Sprintf("the %v application ends: %v", o.From, o.Err)
	}
	return fmt.Sprintf("the %v application ends with the answers %q", o.From, o.Answers)
}

// The ends of an application that are not an error from the handset.
var (
	ErrCleared = errors.New("the handset released the transaction")
	ErrTimer   = errors.New("the timer ran out")
	ErrPhase1  = errors.New("network-initiated USSD is not permitted with an entity of phase 1")
)

type key struct {
	ti     byte
	mobile bool // the handset opened it
}

// A transaction joins the handset to the entity whose application serves it.
type transaction struct {
	key
	node     ladder.Party
	request  ss.Component // the handset's, if it opened the transaction
	opened   bool
	vars     script.Vars
	rest     []Step
	invokes  byte
	waiting  bool // for the answer to the last invoke
	deadline time.Duration
	answers  []string
	dialogue uint32 // with a real HLR
	// downloaded says that a packet has gone in it, which may have left the card with a command.
	downloaded bool
	// toldOfPacket says that its application has completed a download, in this transaction or an earlier one.
	toldOfPacket bool
}

func (n *Network) flush() [][]byte {
	out := n.out
	n.out = nil
	return out
}

func (n *Network) open(k key, node ladder.Party) *transaction {
	t := &transaction{key: k, node: node, opened: k.mobile, vars: script.Vars{"imsi": string(n.subscriber.IMSI), "msisdn": string(n.subscriber.MSISDN)}}
	if n.transactions == nil {
		n.transactions = map[key]*transaction{}
	}
	n.transactions[k] = t
	return t
}

// inOrder returns the open transactions in a repeatable order.
func (n *Network) inOrder() []*transaction {
	return slices.SortedFunc(maps.Values(n.transactions), func(a, b *transaction) int { return cmp.Compare(fmt.Sprint(a.key), fmt.Sprint(b.key)) })
}

// hop names what passes between two entities, which forward it unchanged (5.2.4, 6.2.2).
func (n *Network) hop(m ss.Message) string {
	text := map[ss.Type]string{ss.Register: "begin", ss.Facility: "continue", ss.ReleaseComplete: "end"}[m.Type]
	if m.Component != nil {
		text += ": " + m.Component.Describe(&n.packets)
	}
	return text
}

// send passes a message from the transaction's entity down to the handset.
func (n *Network) send(t *transaction, release bool, c *ss.Component) {
	m := ss.Message{Type: ss.Facility, TI: t.ti, Reply: t.mobile, Component: c}
	if release {
		m.Type = ss.ReleaseComplete
		delete(n.transactions, t.key)
	} else if !t.opened {
		m.Type = ss.Register
	}
	if release && !t.opened {
		return
	}
	t.opened = true
	for p := t.node; p > ladder.MSC; p-- {
		n.Ladder.Arrow(p, p-1, "%s", n.hop(m))
	}
	n.Ladder.Arrow(ladder.MSC, ladder.Handset, "%s", m.Describe(&n.packets))
	n.out = append(n.out, m.Bytes())
}

// Uplink takes a message of TS 24.080 or TS 24.011 from the handset.
func (n *Network) Uplink(raw []byte) [][]byte {
	if m, err := sms.Parse(raw); err == nil {
		n.receiveSMS(m)
		return n.flush()
	}
	m, err := ss.Parse(raw)
	if err != nil {
		n.Ladder.Arrow(ladder.MSC, ladder.MSC, "ignored: %v", err)
		return nil
	}
	n.Ladder.Arrow(ladder.Handset, ladder.MSC, "%s", m.Describe(&n.packets))
	switch t := n.transactions[key{m.TI, !m.Reply}]; {
	case t == nil && m.Type == ss.Register && !m.Reply:
		n.route(m)
	case t != nil && m.Type != ss.Register:
		for p := ladder.MSC; p < t.node; p++ {
			n.Ladder.Arrow(p, p+1, "%s", n.hop(m))
		}
		n.receive(t, m)
	}
	return n.flush()
}

// Start runs an application that sends operations to the handset (5.2.1 to 5.2.3).
func (n *Network) Start(p Push) [][]byte {
	from := cmp.Or(p.From.party, ladder.HLR)
	for _, t := range n.inOrder() {
		if !t.mobile && t.node == from { // an entity releases one transaction before it starts the next
			n.end(t, nil, errors.New("released for the next transaction"))
		}
	}
	t := n.open(n.freeKey(), from)
	switch {
	case !n.attached || n.onPath(from, func(node *Node) bool { return node.Down }):
		n.end(t, nil, ss.AbsentSubscriber)
	case n.lacksPhase2(from) && !onlySMS(p.Steps):
		n.end(t, nil, ErrPhase1)
	default:
		n.run(t, p.Steps)
	}
	return n.flush()
}

func (n *Network) freeKey() (k key) {
	for n.transactions[k] != nil {
		k.ti++
	}
	return k
}

func (n *Network) lacksPhase2(from ladder.Party) bool {
	return n.subscriber.Phase1 || n.onPath(from, func(node *Node) bool { return node.Phase == 1 })
}

func (n *Network) onPath(last ladder.Party, is func(*Node) bool) bool {
	return last >= ladder.MSC && (is(n.node(last)) || n.onPath(last-1, is))
}

const defaultTimeout = 30 * time.Second

// Advance lets time pass. An application whose question is not answered in time releases
// its transaction.
func (n *Network) Advance(d time.Duration) [][]byte {
	n.clock += d
	for _, t := range n.inOrder() {
		if t.waiting && n.clock >= t.deadline {
			n.Ladder.Arrow(t.node, t.node, "%v", ErrTimer)
			n.hangUp(t)
			n.end(t, nil, ErrTimer)
		}
	}
	if d := n.download; d != nil && d.parked && n.clock >= d.deadline {
		n.giveUp(d)
	}
	return n.flush()
}

// Detach forgets the subscriber and every transaction.
func (n *Network) Detach() {
	for _, t := range n.inOrder() {
		n.hangUp(t)
		n.report(t, ss.AbsentSubscriber)
	}
	n.attached = false
	n.transactions = nil
}

// end releases a transaction, with a last component or without.
func (n *Network) end(t *transaction, c *ss.Component, cause error) {
	n.send(t, true, c)
	n.report(t, cause)
}

func (n *Network) report(t *transaction, cause error) {
	if n.download != nil && n.download.t == t {
		n.download = nil
	}
	if !t.mobile && n.Ended != nil {
		n.Ended(Outcome{t.node, t.answers, cause, t.toldOfPacket})
	}
}

// fail ends a transaction with an error, which only one that the handset opened can carry.
func (n *Network) fail(t *transaction, code ss.Error) {
	if t.mobile {
		n.end(t, &ss.Component{Kind: ss.ReturnError, ID: t.request.ID, Error: code}, code)
	} else {
		n.end(t, nil, code)
	}
}
