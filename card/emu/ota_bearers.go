package emu

import (
	"errors"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/content/ota"
)

// The services of SMS-PP download, in EF.UST and in EF.SST.
const (
	serviceSMSDownload    = 28
	serviceSMSDownloadGSM = 26

	pathSST fs.Path = "MF/7F20/6F38"
)

// The most that a script's result may have.
const (
	maxResult = 4 << 10
	// With a receipt's header, checksum and padding, these fit in an envelope's response and in a USSD string.
	replyResult  = 225
	stringResult = 129
)

// notTaken is the warning for a packet that gets no receipt to say that it was not run.
const notTaken apdu.SW = 0x6200

// A sender is where a packet came from, and where its receipt goes.
type sender struct {
	bearer  ota.Bearer
	address []byte // as a TPDU has it
	centre  []byte // the service centre's, if the envelope names one
	gsm     bool
}

// A receiver is the applet that takes secured packets. It is asked before all others.
type receiver struct{ gsm bool }

// newReceiver returns an interface, since a direct call would make the table of commands an
// initialization cycle: a packet's script runs commands from that table.
func newReceiver(gsm bool) Applet { return receiver{gsm} }

func (receiver) Start(*Session) {}

func (r receiver) Envelope(s *Session, e toolkit.Envelope) bool {
	c := s.card
	if c.profile.OTA == nil {
		return false
	}
	from, part, err := partIn(e)
	from.gsm = r.gsm
	if errors.Is(err, ota.ErrNoPacket) || err == nil && part.Total == 1 && part.Starts != ota.CommandPacket {
		return false
	}
	if from.bearer == ota.SMS && !c.takesSMS(r.gsm) {
		c.logf("an SMS-PP download is not opened: it needs service %d in EF.UST, or in class A0 service %d in EF.SST", serviceSMSDownload, serviceSMSDownloadGSM)
		return false
	}
	if err != nil { // it may be in an applet's own format
		return false
	}
	packet, whole, err := c.air.parts.Add(part)
	switch {
	case err != nil:
		c.discard(from, err)
	case whole && packet.Content == ota.CommandPacket:
		c.takePacket(from, packet.Bytes)
	default: // only the first of several short messages tells what they are, so the applets may want the others
		return from.bearer == ota.USSD || part.Starts == ota.CommandPacket
	}
	return true
}

func partIn(e toolkit.Envelope) (sender, ota.Part, error) {
	switch e.Event {
	case toolkit.USSDDownload:
		u, _ := e.USSD()
		part, err := ota.USSDPart(u)
		return sender{bearer: ota.USSD}, part, err
	case ota.SMSDownload:
		m, err := ota.ParseMessage(e.Get(ota.TagTPDU))
		from := sender{bearer: ota.SMS, address: m.Address, centre: e.Get(toolkit.TagAddress)}
		if err != nil {
			return from, ota.Part{}, err
		}
		part, err := m.Part()
		return from, part, err
	}
	return sender{}, ota.Part{}, ota.ErrNoPacket
}

func (c *Card) takesSMS(gsm bool) bool {
	if gsm {
		sst := c.profile.MF.Find(pathSST)
		return sst != nil && ef.ServiceTable{Data: sst.Data, SIM: true}.Has(serviceSMSDownloadGSM)
	}
	usim := c.profile.MF.Find(fs.USIM)
	return usim != nil && service(usim, serviceSMSDownload)
}

// discard answers what claims to be a packet, and has no header to make a receipt from.
func (c *Card) discard(from sender, cause error) {
	c.logf("a secured packet is discarded: %w", cause)
	c.warn(from)
}

// warn says without a receipt that a packet was not run. A SIM has no such status word.
func (c *Card) warn(from sender) {
	if !from.gsm {
		*c.session.reply = fail(notTaken)
	}
}

// sendRefusal uses no key and sends no message: even a packet with the right checksum may be anybody's replay.
func (c *Card) sendRefusal(to sender, h ota.Header, status ota.Status) {
	form := c.profile.OTA.Refusals
	if form == ota.RefuseSilently {
		c.warn(to)
		return
	}
	if form == ota.RefuseVaguely && status < ota.SecurityError {
		status = ota.SecurityError
	}
	if h.SPI.Receipt() != ota.NoReceipt {
		c.replyWith(to, ota.PlainRefusal(to.bearer, h.TAR, status))
	}
}

// replyWith makes a response packet the envelope's response.
func (c *Card) replyWith(to sender, packet []byte) {
	if to.bearer == ota.USSD {
		strings, _ := ota.SplitUSSD(packet, 0) // resultRoom has seen to it that there is one
		packet = strings[0].Data
	}
	*c.session.reply = ok(packet)
}

// canSend reports whether the terminal sends messages for the card on a bearer.
func (c *Card) canSend(b ota.Bearer) bool {
	if b == ota.USSD {
		return c.session.terminal.Has(toolkit.FeatureSendUSSD)
	}
	return c.session.terminal.Has(toolkit.FeatureSendSMS)
}

func (c *Card) resultRoom(b ota.Bearer) int {
	switch {
	case c.canSend(b):
		return maxResult
	case b == ota.USSD:
		return stringResult
	}
	return replyResult
}

// sendReceipt answers in the reply, unless messages are asked for or needed, and the terminal can send them.
func (c *Card) sendReceipt(to sender, j job, result []byte) error {
	packet, err := ota.Response{TAR: j.TAR, Counter: j.Counter, Data: result}.Seal(to.bearer, j.Header, j.keys.Keys)
	if err != nil {
		return err
	}
	c.air.reference++
	commands, err := to.messages(packet, c.air.reference)
	if err != nil {
		return err
	}
	if !c.canSend(to.bearer) || len(commands) == 1 && !j.SPI.ReceiptSubmitted() {
		c.replyWith(to, packet)
		return nil
	}
	for _, cmd := range commands {
		if err := c.session.Send(cmd, c.noteUnsent); err != nil {
			return err
		}
	}
	if j.SPI.ReceiptSubmitted() {
		return nil
	}
	follows := ota.FollowsBySMS
	if to.bearer == ota.USSD {
		follows = ota.FollowsByUSSD
	}
	notice, err := ota.Response{TAR: j.TAR, Counter: j.Counter, Status: follows}.Seal(to.bearer, j.Header, j.keys.Keys)
	if err != nil {
		return err
	}
	c.replyWith(to, notice)
	return nil
}

func (c *Card) noteUnsent(r toolkit.Response) {
	if !r.Result.Success() {
		c.logf("the terminal did not send a receipt: %v", r.Result)
	}
}

// messages returns the proactive commands that send a response packet back.
func (s sender) messages(packet []byte, reference byte) (commands []toolkit.Command, err error) {
	if s.bearer == ota.USSD {
		strings, err := ota.SplitUSSD(packet, reference)
		for _, u := range strings {
			cmd, _ := toolkit.NewSendUSSD("", u) // only a label can fail
			commands = append(commands, cmd)
		}
		return commands, err
	}
	parts, err := ota.SplitSMS(ota.ResponsePacket, packet, reference)
	for _, userData := range parts {
		commands = append(commands, s.shortMessage(userData))
	}
	return commands, err
}

func (s sender) shortMessage(userData []byte) toolkit.Command {
	cmd := toolkit.Command{Details: toolkit.Details{Type: ota.SendShortMessage}, To: toolkit.Network}
	if s.centre != nil {
		cmd.Objects = toolkit.Objects{{Tag: toolkit.TagAddress, Required: true, Value: s.centre}}
	}
	m := ota.NewMessage(s.address, userData)
	m.PID = 0 // it is for no card
	cmd.Objects = append(cmd.Objects, toolkit.Object{Tag: ota.TagTPDU, Required: true, Value: m.Submit()})
	return cmd
}
