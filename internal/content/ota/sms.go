package ota

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card/toolkit"
	"simkit/internal/base/tlv"
)

// The elements of a user data header (TS 23.040, 9.2.3.24).
const (
	concatenation     = 0x00
	wideConcatenation = 0x08
	commandElement    = 0x70
	responseElement   = 0x71
)

// UserDataRoom is what one short message holds.
const UserDataRoom = 140

// SplitSMS returns the user data of the messages that carry a packet, each with its header.
func SplitSMS(c Content, packet []byte, reference byte) ([][]byte, error) {
	element := byte(commandElement)
	if c == ResponsePacket {
		element = responseElement
		packet = bytes.TrimPrefix(packet, responseKind.smsPrefix)
	}
	if 3+len(packet) <= UserDataRoom {
		return [][]byte{slices.Concat([]byte{2, element, 0}, packet)}, nil
	}
	pieces, err := cut(packet, UserDataRoom-8, UserDataRoom-6)
	var all [][]byte
	for i, piece := range pieces {
		header := []byte{concatenation, 3, reference, byte(len(pieces)), byte(i + 1)}
		if i == 0 {
			header = append(header, element, 0)
		}
		all = append(all, append(tlv.LV(header), piece...))
	}
	return all, err
}

// A Message is an SMS-DELIVER or an SMS-SUBMIT with 8-bit data.
type Message struct {
	// Address is the other party's as a TPDU has it: the number of digits, their type, and the digits.
	Address   []byte
	PID, DCS  byte
	Time      [7]byte // of an SMS-DELIVER
	HasHeader bool
	UserData  []byte
}

// NewMessage returns one for the card's data download, in class 2.
func NewMessage(address, userData []byte) Message {
	return Message{Address: address, PID: 0x7F, DCS: 0xF6, HasHeader: true, UserData: userData}
}

// The parts of a TPDU's first byte (TS 23.040, 9.2.2).
const (
	typeBits     = 0x03
	typeDeliver  = 0x00
	typeSubmit   = 0x01
	validityBits = 0x18
	relative     = 0x10
	headerBit    = 0x40
)

func (m Message) first(messageType byte) byte {
	if m.HasHeader {
		return messageType | headerBit
	}
	return messageType
}

// Deliver returns the TPDU towards the card.
func (m Message) Deliver() []byte {
	return slices.Concat([]byte{m.first(typeDeliver)}, m.Address, []byte{m.PID, m.DCS}, m.Time[:], tlv.LV(m.UserData))
}

// Submit returns the TPDU from the card. The handset fills in its reference.
func (m Message) Submit() []byte {
	return slices.Concat([]byte{m.first(typeSubmit), 0}, m.Address, []byte{m.PID, m.DCS}, tlv.LV(m.UserData))
}

var errTPDU = errors.New("the short message is malformed")

// ParseMessage reads either TPDU. One whose data is not 8-bit gives [ErrNoPacket].
func ParseMessage(tpdu []byte) (m Message, err error) {
	if len(tpdu) < 3 || tpdu[0]&typeBits > typeSubmit {
		return m, errTPDU
	}
	m.HasHeader = tpdu[0]&headerBit != 0
	rest, timeSize := tpdu[1:], len(m.Time)
	if tpdu[0]&typeBits == typeSubmit {
		rest, timeSize = tpdu[2:], validitySize(tpdu[0])
	}
	addressSize := 2 + (int(rest[0])+1)/2
	if addressSize > 12 || len(rest) < addressSize+2+timeSize+1 {
		return m, errTPDU
	}
	m.Address, rest = rest[:addressSize:addressSize], rest[addressSize:]
	m.PID = rest[0]
	m.DCS = rest[1]
	if tpdu[0]&typeBits == typeDeliver {
		m.Time = [7]byte(rest[2:])
	}
	rest = rest[2+timeSize:]
	if !isEightBit(m.DCS) {
		return m, ErrNoPacket
	}
	if int(rest[0]) != len(rest)-1 || rest[0] > UserDataRoom {
		return m, errTPDU
	}
	m.UserData = rest[1:]
	return m, nil
}

func validitySize(first byte) int {
	switch first & validityBits {
	case 0:
		return 0
	case relative:
		return 1
	}
	return 7
}

// isEightBit follows TS 23.038, 4.
func isEightBit(dcs byte) bool { return dcs&0xF4 == 0xF4 || dcs&0xAC == 0x04 }

// Part reads the user data header, whose elements may come in any order.
func (m Message) Part() (Part, error) {
	p := Part{Bearer: SMS, Sender: string(m.Address), Number: 1, Total: 1}
	if !m.HasHeader {
		return p, ErrNoPacket
	}
	if len(m.UserData) == 0 || int(m.UserData[0]) >= len(m.UserData) {
		return p, errTPDU
	}
	end := 1 + int(m.UserData[0])
	p.Payload = m.UserData[end:]
	for header := m.UserData[1:end]; len(header) > 0; {
		if len(header) < 2 || len(header) < 2+int(header[1]) {
			return p, errTPDU
		}
		p.note(header[0], header[2:][:header[1]])
		header = header[2+int(header[1]):]
	}
	if p.Total == 1 && p.Starts == Unsaid {
		return p, ErrNoPacket
	}
	return p, nil
}

func (p *Part) note(element byte, value []byte) {
	switch {
	case element == commandElement:
		p.Starts = CommandPacket
	case element == responseElement:
		p.Starts = ResponsePacket
	case element == concatenation && len(value) == 3:
		p.Reference, p.Total, p.Number = uint16(value[0]), value[1], value[2]
	case element == wideConcatenation && len(value) == 4:
		p.Reference, p.Total, p.Number = uint16(value[0])<<8|uint16(value[1]), value[2], value[3]
	}
}

// The toolkit's names for a short message (TS 31.111, 7.1.1.2 and 6.6.9).
const (
	SMSDownload      toolkit.Event = 0xD1
	SendShortMessage toolkit.Type  = 0x13
	TagTPDU          toolkit.Tag   = 0x0B
)

// Download returns the envelope that hands an SMS-DELIVER to the card.
func Download(tpdu []byte) toolkit.Envelope {
	const tagDevices = 0x02
	return toolkit.Envelope{Event: SMSDownload, Objects: toolkit.Objects{
		{Tag: tagDevices, Required: true, Value: []byte{byte(toolkit.Network), byte(toolkit.UICC)}},
		{Tag: TagTPDU, Required: true, Value: tpdu},
	}}
}
