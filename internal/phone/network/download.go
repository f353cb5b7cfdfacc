package network

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/content/ota"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/phone/ss"
)

// A download is a secured packet on its way to the card, until its receipt is back.
type download struct {
	t    *transaction // whose application sends it
	rest []Step

	bearer  ota.Bearer
	command ota.Command
	keys    ota.Keys

	messages  [][]byte       // by SMS, the user data that is yet to go
	strings   []toolkit.USSD // the same by USSD
	reference byte           // of the short message that waits for its report
	receipt   ota.Assembler

	// parked says that the transaction is released, so that the card can send the receipt itself.
	parked   bool
	deadline time.Duration
	// announced says that the card has promised a receipt, or sent a part of one.
	announced bool
}

// sender is the address that short messages come from, 9990.
var sender = []byte{4, 0x81, 0x99, 0x09}

// startDownload sends a step's packet. The other steps run once the receipt says that all went well.
func (n *Network) startDownload(t *transaction, p Packet, rest []Step) {
	if earlier := n.download; earlier != nil {
		n.abandon(earlier, errors.New("no receipt came before the next packet"))
	}
	d := &download{t: t, rest: rest, bearer: p.Bearer}
	if err := n.seal(d, p); err != nil {
		n.abandon(d, p.Errorf("%w", err))
		return
	}
	n.download = d
	n.Ladder.Arrow(t.node, t.node, "seals a script of %d bytes for TAR %v, with counter %v", len(d.command.Data), d.command.TAR, d.command.Counter)
	n.sendPart(d)
}

func (n *Network) seal(d *download, p Packet) error {
	if p.Bearer == ota.USSD && d.t.request.Operation == ss.ProcessData {
		return ErrPhase1
	}
	tar, script, err := n.scriptFor(p)
	if err != nil {
		return err
	}
	keys, held, err := n.keysFor(p)
	if err != nil {
		return err
	}
	counter, err := n.nextCounter(p, held)
	if err != nil {
		return err
	}
	d.keys = keys
	d.command = ota.Command{Header: p.header(tar, keys.Implicit), Counter: counter, Data: script}
	packet, err := d.command.Seal(d.bearer, keys)
	if err != nil {
		return err
	}
	n.reference++
	if d.bearer == ota.USSD {
		d.strings, err = ota.SplitUSSD(packet, n.reference)
		return err
	}
	d.messages, err = ota.SplitSMS(ota.CommandPacket, packet, n.reference)
	return err
}

func (n *Network) sendPart(d *download) {
	if d.bearer == ota.USSD {
		part := d.strings[0]
		d.strings = d.strings[1:]
		n.operate(d.t, ss.Request, part)
		return
	}
	message := ota.NewMessage(sender, d.messages[0])
	message.Time = timeStamp(time.Now())
	d.messages = d.messages[1:]
	n.reference++
	d.reference = n.reference
	d.t.waiting = true
	d.t.deadline = n.clock + cmp.Or(n.Timeout, defaultTimeout)
	n.sendSMS(sms.Message{Kind: sms.Data, TI: d.reference % 7, Downlink: true, Reference: d.reference, Centre: sms.Centre, TPDU: message.Deliver()})
}

// timeStamp codes a time in UTC (TS 23.040, 9.2.3.11).
func timeStamp(at time.Time) (stamp [7]byte) {
	at = at.UTC()
	for i, n := range []int{at.Year() % 100, int(at.Month()), at.Day(), at.Hour(), at.Minute(), at.Second()} {
		stamp[i] = byte(n%10<<4 | n/10)
	}
	return stamp
}

func (n *Network) sendSMS(m sms.Message) {
	n.drawSMS(ladder.MSC, ladder.Handset, m)
	n.out = append(n.out, m.Bytes())
}

// drawSMS leaves out CP-ACK, which says nothing of the packet.
func (n *Network) drawSMS(from, to ladder.Party, m sms.Message) {
	if v, ok := n.packets.UserData(m.UserData()); ok {
		n.Ladder.Arrow(from, to, "%v: %s", m, v.Words(false))
	} else if m.Kind != sms.Received {
		n.Ladder.Arrow(from, to, "%v", m)
	}
}

// receiveSMS takes the report on a part, or a message of the card's own.
func (n *Network) receiveSMS(m sms.Message) {
	if m.Kind == sms.Received {
		return
	}
	n.drawSMS(ladder.Handset, ladder.MSC, m)
	n.sendSMS(m.Answer(sms.Received))
	switch d := n.download; {
	case m.Kind == sms.Data:
		n.submitted(m)
	case d != nil && !d.parked && d.bearer == ota.SMS && d.reference == m.Reference:
		d.t.waiting = false
		n.reported(d, m)
	}
}

func (n *Network) reported(d *download, m sms.Message) {
	var failure error
	if m.Kind == sms.Error {
		failure = fmt.Errorf("the handset answers %v", m)
	}
	if len(m.Report().Data) == 0 {
		n.delivered(d, failure)
		return
	}
	part, err := ota.NewMessage(nil, m.Report().Data).Part()
	if err != nil {
		n.abandon(d, cmp.Or(failure, fmt.Errorf("the card's reply is no receipt: %w", err)))
		return
	}
	n.collect(d, part, failure)
}

// submitted accepts any short message. Only a receipt that is waited for goes further.
func (n *Network) submitted(m sms.Message) {
	if !n.attached || n.MSC.Down {
		refusal := m.Answer(sms.Error)
		refusal.Cause = sms.OutOfOrder
		n.sendSMS(refusal)
		return
	}
	n.sendSMS(m.Answer(sms.Ack))
	part, err := ota.NewMessage(nil, m.UserData()).Part()
	if d := n.download; err == nil && d != nil && d.parked {
		n.collect(d, part, nil)
	}
}

// answeredByUSSD takes the handset's result for a part, with its string if it has one.
func (n *Network) answeredByUSSD(d *download, answer *toolkit.USSD) {
	if answer == nil {
		n.delivered(d, nil)
		return
	}
	var failure error
	sw, data := secured.CutStatus(answer.Data)
	if sw != 0 {
		failure = fmt.Errorf("the handset answers for the card: %w", sw)
	}
	if sw == apdu.UnknownCommand {
		failure = fmt.Errorf("%w; a download by USSD needs a USIM with service 70 in EF.UST", failure)
	}
	part, err := ota.USSDPart(toolkit.USSD{DCS: answer.DCS, Data: data})
	if err != nil {
		n.abandon(d, cmp.Or(failure, fmt.Errorf("the card's reply is no receipt: %w", err)))
		return
	}
	n.collect(d, part, failure)
}

// takesReceipt reports whether a handset's request is a receipt that is waited for, or a part of one.
// That its result is empty is unconfirmed.
func (n *Network) takesReceipt(t *transaction, m ss.Message) bool {
	d := n.download
	part, err := ota.USSDPart(*t.request.Text)
	if err != nil || d == nil || !d.parked {
		return false
	}
	for ; t.node < d.t.node; t.node++ {
		n.Ladder.Arrow(t.node, t.node+1, "%s", n.hop(m))
	}
	n.finish(t)
	n.collect(d, part, nil)
	return true
}

// delivered goes on after a part that got no receipt in reply.
func (n *Network) delivered(d *download, failure error) {
	switch spi := d.command.SPI; {
	case failure != nil:
		n.abandon(d, failure)
	case len(d.messages)+len(d.strings) > 0:
		n.sendPart(d)
	case spi.Receipt() == ota.NoReceipt:
		n.complete(d, "the handset took the packet, which asks for no receipt"+resultUnknown)
	case spi.ReceiptSubmitted():
		n.park(d)
	case spi.Receipt() == ota.OnError:
		n.complete(d, silence)
	default:
		n.abandon(d, errors.New("the handset took the packet, but returned no receipt; does the card offer this download (UST 28 or 70, SST 26)?"))
	}
}

const (
	resultUnknown = "; nothing is known of the script's result"
	silence       = "the handset took the packet and no receipt came, which the packet asks for only on error" + resultUnknown
)

// park releases the transaction, since a handset has only one and the card may need it.
func (n *Network) park(d *download) {
	d.deadline = n.clock + cmp.Or(n.Timeout, defaultTimeout)
	if d.parked {
		return
	}
	d.t = n.suspend(d.t)
	d.parked = true
	n.tell(d.t, "waiting for the card to send its receipt")
}

// giveUp ends the wait for a receipt.
func (n *Network) giveUp(d *download) {
	if d.command.SPI.Receipt() == ota.OnError && !d.announced {
		n.complete(d, silence)
		return
	}
	n.abandon(d, fmt.Errorf("no receipt came: %w", ErrTimer))
}

// unpark gives the application a transaction again.
func (n *Network) unpark(d *download) {
	if n.download == d {
		n.download = nil
	}
	if d.parked {
		d.t = n.reopen(d.t)
	}
}

func (n *Network) complete(d *download, text string) {
	n.unpark(d)
	n.tell(d.t, text)
	if len(d.rest) > 0 && d.parked && !n.attached {
		n.end(d.t, nil, ss.AbsentSubscriber)
		return
	}
	d.t.downloaded = true
	d.t.toldOfPacket = true
	n.run(d.t, d.rest)
}

func (n *Network) abandon(d *download, cause error) {
	n.unpark(d)
	n.abort(d.t, cause)
}
