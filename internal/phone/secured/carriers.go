package secured

import (
	"encoding/binary"
	"slices"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/content/ota"
	"simkit/internal/phone/sms"
)

// IsRelayed reports a status word of the card's that a handset puts before the data, in its
// answer to a USSD request. That it does so is unconfirmed.
func IsRelayed(sw apdu.SW) bool {
	return sw == apdu.ToolkitBusy || sw == apdu.UnknownCommand || sw.SW1() == 0x62 || sw.SW1() == 0x63
}

// CutStatus splits such an answer. The status word is zero if there is none.
func CutStatus(answer []byte) (apdu.SW, []byte) {
	if len(answer) >= 2 {
		if sw := apdu.SW(binary.BigEndian.Uint16(answer)); IsRelayed(sw) {
			return sw, answer[2:]
		}
	}
	return 0, answer
}

// Holds reports whether a string holds a packet, or a part of one.
func Holds(u toolkit.USSD) bool {
	_, ok := new(Observer).USSD(u)
	return ok
}

// Objects looks at the packet in a toolkit message, if there is one.
func (o *Observer) Objects(objects toolkit.Objects) (View, bool) {
	if u, ok := objects.USSD(); ok {
		return o.USSD(u)
	}
	return o.UserData(sms.Inspect(objects.Get(ota.TagTPDU)).Headed())
}

// Reply looks at the card's answer to an envelope.
func (o *Observer) Reply(e toolkit.Envelope, data []byte) (View, bool) {
	switch u, _ := e.USSD(); e.Event {
	case toolkit.USSDDownload:
		return o.USSD(toolkit.USSD{DCS: u.DCS, Data: data})
	case toolkit.CallControl:
		verdict, _ := toolkit.ParseControl(data) // a damaged one has no objects
		return o.Objects(verdict.Objects)
	case ota.SMSDownload:
		return o.UserData(data)
	}
	return View{}, false
}

// Without returns the objects of a toolkit message but the one that carries a packet.
func Without(objects toolkit.Objects) toolkit.Objects {
	return slices.DeleteFunc(slices.Clone(objects), func(o toolkit.Object) bool { return o.Tag == toolkit.TagUSSD || o.Tag == ota.TagTPDU })
}

// Envelope says what an envelope holds, and keeps a packet's secret.
func (o *Observer) Envelope(e toolkit.Envelope) string {
	v, ok := o.Objects(e.Objects)
	if !ok {
		return e.String()
	}
	e.Objects = Without(e.Objects)
	return e.String() + "; " + v.Words(o.ShowSecrets)
}

// Command is [Observer.Envelope] for a proactive command.
func (o *Observer) Command(c toolkit.Command) string {
	v, ok := o.Objects(c.Objects)
	if !ok {
		return c.String()
	}
	c.Objects = Without(c.Objects)
	return c.String() + "; " + v.Words(o.ShowSecrets)
}

// String is [Observer.Envelope] for a USSD string.
func (o *Observer) String(u toolkit.USSD) string {
	if v, ok := o.USSD(u); ok {
		return v.Words(o.ShowSecrets)
	}
	return u.String()
}
