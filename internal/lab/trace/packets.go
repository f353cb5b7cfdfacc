package trace

import (
	"bytes"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/content/ota"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/phone/ss"
)

// packets are the secured packets in an exchange. A view with no text stands for none.
type packets struct{ command, response secured.View }

const fileSMS = 0x6F3C

func (e Exchange) packets() packets { return findPackets(&e.observer, e) }

// HasPlainReceipt reports an answer with a secured packet's receipt of which a part is a secret.
func (e Exchange) HasPlainReceipt() bool { return len(e.packets().response.Secret) > 0 }

// findPackets looks wherever a packet or a receipt passes.
func findPackets(o *secured.Observer, e Exchange) (found packets) {
	cmd, _ := apdu.ParseCommand(e.Command) // a malformed one is masked whole
	answer := e.Answer().Data
	switch e.Origin.INS {
	case apdu.Envelope:
		envelope, err := toolkit.ParseEnvelope(e.Origin.Data)
		if cmd.INS == apdu.Envelope {
			found.command, _ = o.Objects(envelope.Objects)
		}
		if err != nil && len(cmd.Data) > 1 && isDownload(cmd.Data[0]) {
			found.command = secured.View{Text: "a malformed download", Carrier: cmd.Data, Secret: cmd.Data[1:]}
		}
		found.response, _ = o.Reply(envelope, answer)
	case apdu.Fetch:
		command, _ := toolkit.ParseCommand(answer) // a damaged one has no objects
		found.response, _ = o.Objects(command.Objects)
	case apdu.ReadRecord, apdu.UpdateRecord:
		if e.Path.ID() == fileSMS {
			found = packets{storedPacket(cmd.Data), storedPacket(answer)}
		}
	}
	return found
}

func isDownload(tag byte) bool {
	return toolkit.Event(tag) == ota.SMSDownload || toolkit.Event(tag) == toolkit.USSDDownload
}

// storedPacket looks at a record of EF.SMS, where a handset keeps a download that the card does not take.
func storedPacket(record []byte) secured.View {
	if len(record) < 2 || len(record) < 2+int(record[1]) {
		return secured.View{}
	}
	message := sms.Inspect(record[2+int(record[1]):])
	if !message.IsDownload() {
		return secured.View{}
	}
	v, _ := new(secured.Observer).UserData(bytes.TrimRight(message.Headed(), "\xFF"))
	return v
}

// describePacket says what carries a packet, and then what can be seen of that.
func (p Printer) describePacket(v secured.View, carrier []byte) string {
	words := v.Words(p.ShowSecrets)
	if c, err := toolkit.ParseCommand(carrier); err == nil {
		c.Objects = secured.Without(c.Objects)
		return c.String() + "; " + words
	}
	if e, err := toolkit.ParseEnvelope(carrier); err == nil {
		e.Objects = secured.Without(e.Objects)
		return e.String() + "; " + words
	}
	return words
}

// explainPacket finds a packet in a toolkit message, or as a short message's user data.
func explainPacket(b []byte) (string, bool) {
	var o secured.Observer
	command, _ := toolkit.ParseCommand(b) // it is at most one of the two
	envelope, _ := toolkit.ParseEnvelope(b)
	v, ok := o.Objects(append(command.Objects, envelope.Objects...))
	if bytes.HasPrefix(b, []byte{0x02, 0x70, 0x00}) || bytes.HasPrefix(b, []byte{0x02, 0x71, 0x00}) {
		v, ok = o.UserData(b)
	}
	return Printer{ShowSecrets: true}.describePacket(v, b), ok
}

// A Radio follows the messages between a handset and its network. The zero value is ready.
type Radio struct{ observer secured.Observer }

func (r *Radio) look(message []byte) (secured.View, bool) {
	if m, err := sms.Parse(message); err == nil {
		return r.observer.UserData(m.UserData())
	}
	if m, err := ss.Parse(message); err == nil && m.Component != nil && m.Component.Text != nil {
		return r.observer.USSD(*m.Component.Text)
	}
	return secured.View{}, false
}

// Masked returns a message with zeros in place of a secured packet's secret.
func (r *Radio) Masked(message []byte) []byte {
	v, _ := r.look(message)
	from, to := v.Within(message)
	message = bytes.Clone(message)
	clear(message[from:to])
	return message
}
