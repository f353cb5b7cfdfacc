// Package secured looks at secured packets (TS 102 225) from the outside, with no key: it puts
// their clear headers in words, and finds what a trace must not show.
//
// It reads a damaged or partial packet as far as it can, and takes the rest for a secret.
package secured

import (
	"bytes"
	"fmt"

	"simkit/card/toolkit"
	"simkit/internal/content/ota"
)

// A View is what can be seen of a packet, or of a part of one.
type View struct {
	Text string
	// Carrier is the USSD string or the user data that was looked at.
	Carrier []byte
	// Secret is the end of it that may be a secret in the clear. It starts with the checksum,
	// against which a guess at the data could be tested.
	Secret []byte
}

// Words returns the text, with the secret or only its length.
func (v View) Words(showSecrets bool) string {
	switch {
	case len(v.Secret) == 0:
		return v.Text
	case showSecrets:
		return fmt.Sprintf("%s: %X", v.Text, v.Secret)
	}
	return fmt.Sprintf("%s: %d secret bytes", v.Text, len(v.Secret))
}

// Within returns where the secret lies in a message that holds the carrier. If it does not
// hold it, all of the message counts.
func (v View) Within(message []byte) (from, to int) {
	if len(v.Secret) == 0 {
		return 0, 0
	}
	at := bytes.LastIndex(message, v.Carrier)
	if at < 0 {
		return 0, len(message)
	}
	end := at + len(v.Carrier)
	return end - len(v.Secret), end
}

// An Observer remembers the last command packet's SPI, which alone says whether the receipt is
// ciphered. The zero value is ready.
type Observer struct {
	// ShowSecrets is for the methods that return text.
	ShowSecrets bool

	spi  ota.SPI
	seen bool
}

// UserData looks at that of a short message, from its header on. It reports false for one
// that has neither a packet nor a part of anything.
func (o *Observer) UserData(data []byte) (View, bool) {
	part, err := ota.NewMessage(nil, data).Part()
	if err != nil && part.Starts == ota.Unsaid {
		return View{}, false
	}
	const lengthSize = 2
	return o.look(data, part, lengthSize), true
}

// USSD looks at a string. It reports false for one that holds no packet and no part of one.
func (o *Observer) USSD(u toolkit.USSD) (View, bool) {
	status, data := CutStatus(u.Data)
	part, err := ota.USSDPart(toolkit.USSD{DCS: u.DCS, Data: data})
	if err != nil {
		return View{}, false
	}
	lengthSize := 2 // with the tag before it
	if len(part.Payload) >= 2 && part.Payload[1] > 0x80 {
		lengthSize += int(part.Payload[1] & 0x7F)
	}
	v := o.look(u.Data, part, lengthSize)
	if status != 0 {
		v.Text = fmt.Sprintf("status %04X, %s", uint16(status), v.Text)
	}
	return v, true
}

func (o *Observer) look(carrier []byte, part ota.Part, lengthSize int) View {
	v := View{Text: "a damaged secured packet", Secret: part.Payload}
	packet := part.Payload[min(lengthSize, len(part.Payload)):]
	switch {
	case part.Total != 1 && (part.Number != 1 || part.Starts == ota.Unsaid):
		v.Text = "more of a packet"
	case part.Starts == ota.CommandPacket && len(packet) >= commandHeader:
		v = o.command(packet)
	case part.Starts == ota.ResponsePacket && len(packet) >= receiptHeader:
		v = o.receipt(packet, part.Total == 1)
	case part.Starts == ota.CommandPacket:
		o.seen = false
	}
	if part.Total != 1 {
		v.Text = fmt.Sprintf("part %d of %d, %s", part.Number, part.Total, v.Text)
	}
	v.Carrier = carrier
	return v
}

// How far it is from CHL or RHL to the checksum.
const (
	commandHeader = 14
	receiptHeader = 11
)

func (o *Observer) command(p []byte) View {
	o.spi, o.seen = ota.SPI(p[1:3]), true
	text := "secured packet to " + ota.Header{SPI: o.spi, KIc: ota.KeyID(p[3]), KID: ota.KeyID(p[4]), TAR: ota.TAR(p[5:8])}.String()
	if o.spi.Ciphered() {
		return View{Text: fmt.Sprintf("%s, %d ciphered bytes", text, len(p)-8)}
	}
	return View{Text: fmt.Sprintf("%s, counter %X", text, p[8:13]), Secret: p[commandHeader:]}
}

func (o *Observer) receipt(p []byte, whole bool) View {
	text := fmt.Sprintf("receipt from TAR %X", p[1:4])
	fillsBlocks := !whole || len(p[4:])%8 == 0 // a refusal is plain whatever the SPI, and does not
	switch {
	case fillsBlocks && !o.seen:
		return View{Text: text + ", perhaps ciphered", Secret: p[receiptHeader:]}
	case fillsBlocks && o.spi.ReceiptCiphered():
		v := View{Text: text + ", ciphered"}
		if looksPlain := p[9] == 0 && p[10] <= 0x0C; looksPlain { // the card may have ignored the SPI
			v.Secret = p[receiptHeader:]
		}
		return v
	}
	return View{Text: fmt.Sprintf("%s, counter %X, %v", text, p[4:9], ota.Status(p[10])), Secret: p[receiptHeader:]}
}
