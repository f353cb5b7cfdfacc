package overair

import (
	"fmt"

	"simkit/card/apdu"
	"simkit/card/terminal"
	"simkit/card/toolkit"
	"simkit/internal/content/ota"
	"simkit/internal/host/perso"
)

// MaxCommands is how many proactive commands in a row are fetched.
const MaxCommands = 256

// featureErrorReport lets a SIM announce a refusal's receipt by 9Exx (TS 51.014, 5.2).
const featureErrorReport toolkit.Feature = 4

// originator is the number 12345678, as a TPDU has it.
var originator = []byte{0x08, 0x81, 0x21, 0x43, 0x65, 0x87}

// sentAt is a valid time stamp, for a card that checks it.
var sentAt = [7]byte{0x22, 0x70, 0x52}

func envelopes(b ota.Bearer, packet []byte, reference byte) (all []toolkit.Envelope, err error) {
	if b == ota.USSD {
		strings, err := ota.SplitUSSD(packet, reference)
		for _, u := range strings {
			all = append(all, toolkit.NewUSSDDownload(u))
		}
		return all, err
	}
	parts, err := ota.SplitSMS(ota.CommandPacket, packet, reference)
	for _, userData := range parts {
		m := ota.NewMessage(originator, userData)
		m.Time = sentAt
		all = append(all, ota.Download(m.Deliver()))
	}
	return all, err
}

// greet tells the card that it may send messages. A modem has sent a profile of its own.
func greet(t *terminal.Terminal) error {
	if t.Shared() {
		return nil
	}
	err := t.SendProfile(toolkit.NewProfile(toolkit.FeatureProfileDownload, toolkit.FeatureCommandResult,
		toolkit.FeatureSMSDownload, featureErrorReport, toolkit.FeatureSendSMS, toolkit.FeatureSendUSSD, toolkit.FeatureUSSDDownload))
	if perso.IsFault(err) { // a card that takes no profile may still take packets
		return err
	}
	return new(delivery).fetchAll(t)
}

// A delivery is what came back for one packet.
type delivery struct {
	sw        apdu.SW // of the last envelope sent
	whole     bool    // that was the packet's last
	responses []response
	parts     ota.Assembler
}

type response struct {
	bearer ota.Bearer
	packet []byte
}

// deliver sends each envelope once, whatever becomes of it.
func (d *delivery) deliver(t *terminal.Terminal, b ota.Bearer, all []toolkit.Envelope) error {
	for i, e := range all {
		d.whole = i == len(all)-1
		reply, err := t.Envelope(e)
		if err != nil {
			return err
		}
		d.sw = reply.SW
		d.addReply(b, reply.Data)
		if err := d.fetchAll(t); err != nil || !reply.SW.Success() {
			return err
		}
	}
	return nil
}

func (d *delivery) addReply(b ota.Bearer, data []byte) {
	if len(data) == 0 {
		return
	}
	if b == ota.USSD {
		if part, err := ota.USSDPart(toolkit.USSD{DCS: ota.DCS, Data: data}); err == nil {
			d.addPart(part)
			return
		}
	}
	d.responses = append(d.responses, response{b, data})
}

func (d *delivery) addPart(p ota.Part) {
	packet, whole, err := d.parts.Add(p)
	if err == nil && whole && packet.Content == ota.ResponsePacket {
		d.responses = append(d.responses, response{p.Bearer, packet.Bytes})
	}
}

func (d *delivery) fetchAll(t *terminal.Terminal) error {
	for n := 0; t.Waiting(); n++ {
		if n == MaxCommands {
			return fmt.Errorf("the card still has proactive commands after %d", MaxCommands)
		}
		data, err := t.Fetch()
		if err != nil {
			return err
		}
		cmd, err := toolkit.ParseCommand(data)
		if err != nil {
			return fmt.Errorf("the card's proactive command: %w", err)
		}
		if err := t.Respond(d.carryOut(cmd)); err != nil {
			return err
		}
	}
	return nil
}

// carryOut takes the messages with a receipt, and declines all else.
func (d *delivery) carryOut(cmd toolkit.Command) toolkit.Response {
	part, err := partIn(cmd)
	if err != nil {
		return cmd.Respond(toolkit.Unsupported)
	}
	d.addPart(part)
	if cmd.Type == toolkit.SendUSSD {
		return cmd.Respond(toolkit.Done, toolkit.USSD{DCS: ota.DCS}.TextObject())
	}
	return cmd.Respond(toolkit.Done)
}

func partIn(cmd toolkit.Command) (ota.Part, error) {
	if u, found := cmd.USSD(); found && cmd.Type == toolkit.SendUSSD {
		return ota.USSDPart(u)
	}
	if cmd.Type != ota.SendShortMessage {
		return ota.Part{}, ota.ErrNoPacket
	}
	m, err := ota.ParseMessage(cmd.Get(ota.TagTPDU))
	if err != nil {
		return ota.Part{}, err
	}
	return m.Part()
}

// receipt returns the command's own: the final one if there is one, and a secured one before any other.
// The error says why another was left out.
func (d *delivery) receipt(cmd ota.Command, keys ota.Keys) (best *ota.Receipt, flaw error) {
	for _, r := range d.responses {
		opened, err := ota.OpenResponse(r.bearer, r.packet, cmd.Header, keys)
		switch {
		case err != nil:
			flaw = fmt.Errorf("its receipt cannot be opened: %w", err)
		case !answers(opened, cmd):
			flaw = fmt.Errorf("the receipt is that of another packet, with TAR %v and counter %v", opened.TAR, opened.Counter)
		case best == nil || isInterim(best.Status) || best.Unsecured && !isInterim(opened.Status):
			best = &opened
		}
	}
	return best, flaw
}
