package rspro

import (
	"bytes"
	"net/netip"

	"simkit/internal/base/tlv"
)

// ConnectResponse returns the frame that accepts or refuses a [Connect] with the given tag.
func ConnectResponse(tag int, own Identity, result Result) []byte {
	identity := tlv.New(berSequence,
		tlv.Integer(berEnumerated, int(own.Role)),
		text(berIA5String, own.Name),
		text(0x80, own.Software),
		text(0x81, own.Version))
	return pdu(tag, connectClientRes, identity, tlv.Integer(berEnumerated, int(result)))
}

// AssignSlot returns the frame in which a server gives a client its number.
func AssignSlot(client Slot) []byte { return pdu(0, configClientIDReq, client.encode()) }

// AssignBank returns the frame in which a server tells a client where its card is.
func AssignBank(bank Slot, at netip.AddrPort) []byte {
	address := at.Addr().Unmap()
	family := tlv.Tag(0x80)
	if address.Is6() {
		family = 0x81
	}
	where := tlv.New(berSequence, tlv.New(family, address.AsSlice()), tlv.Integer(berInteger, int(at.Port())))
	return pdu(0, configClientBankReq, bank.encode(), where)
}

// SetATR returns the frame in which a bank gives the ATR for the modem's next resets.
func SetATR(client Slot, atr []byte) []byte {
	return pdu(0, setATRReq, client.encode(), tlv.New(berOctets, atr))
}

// Response returns the frame that answers a [Command] with the given tag.
func Response(tag int, bank, client Slot, response []byte) []byte {
	flags := tlv.New(berSequence, bytes.Repeat(tlv.Of(berBoolean, 0), 4))
	return pdu(tag, tpduCardToModem, bank.encode(), client.encode(), flags, tlv.New(berOctets, response))
}

func pdu(tag int, choice tlv.Tag, members ...[]byte) []byte {
	message := tlv.New(berSequence, tlv.Integer(0x80, Version), tlv.Integer(0x81, tag), tlv.New(0xA2, tlv.New(choice, members...)))
	return frame(ipaOsmo, []byte{osmoRSPRO}, message)
}

func (s Slot) encode() []byte {
	return tlv.New(berSequence, tlv.Integer(berInteger, s.ID), tlv.Integer(berInteger, s.Number))
}

func text(tag tlv.Tag, s string) []byte { return tlv.New(tag, []byte(s[:min(len(s), maxName)])) }
