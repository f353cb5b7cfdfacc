// Package sms codes the messages that carry a short message between a handset and its network:
// CP-DATA and CP-ACK of TS 24.011, and the relay layer's messages within.
package sms

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/internal/base/tlv"
)

// A Kind of message. The first three are those of the relay layer, with the type that they
// have on the way up (TS 24.011, 8.2.2).
type Kind byte

// The kinds.
const (
	Data  Kind = 0
	Ack   Kind = 2
	Error Kind = 4
	// Received is CP-ACK, which answers each of the others.
	Received Kind = 0xFF
)

var kindNames = map[Kind]string{Data: "RP-DATA", Ack: "RP-ACK", Error: "RP-ERROR", Received: "CP-ACK"}

func (k Kind) String() string { return kindNames[k] }

// A Cause says why there is an RP-ERROR (TS 24.011, 8.2.5.4).
type Cause byte

// The causes that are given here.
const (
	MemoryFull    Cause = 22
	OutOfOrder    Cause = 38
	ProtocolError Cause = 111
)

func (c Cause) String() string {
	names := map[Cause]string{MemoryFull: "memory capacity exceeded", OutOfOrder: "network out of order", ProtocolError: "protocol error"}
	return cmp.Or(names[c], fmt.Sprintf("cause %d", byte(c)))
}

// A Message belongs to the transaction TI of the side that opened it.
type Message struct {
	Kind      Kind
	TI        byte // 0 to 6
	Reply     bool // the sender did not open the transaction
	Downlink  bool
	Reference byte
	Centre    []byte // of RP-DATA: the type of address, and the digits
	Cause     Cause
	TPDU      []byte
}

// Centre is the address of the service centre, +999000.
var Centre = []byte{0x91, 0x99, 0x09, 0x00}

// What RP-DATA has room for (TS 24.011, 8.2.5).
const (
	CentreRoom = 11
	TPDURoom   = 232
)

const (
	discriminator = 0x09
	cpData        = 0x01
	cpAck         = 0x04
	ieUserData    = 0x41
)

// Answer returns the other side's message of some kind, in the same transaction.
func (m Message) Answer(kind Kind) Message {
	return Message{Kind: kind, TI: m.TI, Reply: !m.Reply, Downlink: !m.Downlink, Reference: m.Reference}
}

// Bytes codes the message.
func (m Message) Bytes() []byte {
	first := m.TI<<4 | discriminator
	if m.Reply {
		first |= 0x80
	}
	if m.Kind == Received {
		return []byte{first, cpAck}
	}
	return append([]byte{first, cpData}, tlv.LV(m.relayed())...)
}

func (m Message) relayed() []byte {
	b := []byte{byte(m.Kind), m.Reference}
	if m.Downlink {
		b[0]++
	}
	switch {
	case m.Kind == Data && m.Downlink:
		return append(b, tlv.LV(m.Centre, nil, m.TPDU)...)
	case m.Kind == Data:
		return append(b, tlv.LV(nil, m.Centre, m.TPDU)...)
	case m.Kind == Error:
		b = append(b, 1, byte(m.Cause))
	}
	if len(m.TPDU) == 0 {
		return b
	}
	return slices.Concat(b, []byte{ieUserData}, tlv.LV(m.TPDU))
}

var errMalformed = errors.New("not a message of TS 24.011")

// Parse undoes [Message.Bytes]. A CP-ACK does not tell its direction.
func Parse(b []byte) (Message, error) {
	if len(b) < 2 || b[0]&0x0F != discriminator {
		return Message{}, errMalformed
	}
	m := Message{Kind: Received, TI: b[0] >> 4 & 7, Reply: b[0]&0x80 != 0}
	if len(b) == 2 && b[1] == cpAck {
		return m, nil
	}
	if len(b) < 5 || b[1] != cpData || int(b[2]) != len(b)-3 || b[3] > byte(Error)+1 {
		return Message{}, errMalformed
	}
	m.Kind = Kind(b[3] &^ 1)
	m.Downlink = b[3]&1 != 0
	m.Reference = b[4]
	if !m.readElements(b[5:]) {
		return Message{}, errMalformed
	}
	return m, nil
}

func (m *Message) readElements(b []byte) (ok bool) {
	if m.Kind == Data {
		values, whole := tlv.SplitLV(b)
		if !whole || len(values) != 3 {
			return false
		}
		m.Centre = slices.Concat(values[0], values[1]) // one of the two is empty
		m.TPDU = values[2]
		return true
	}
	if m.Kind == Error {
		if len(b) < 2 || b[0] == 0 || len(b) <= int(b[0]) {
			return false
		}
		m.Cause = Cause(b[1] & 0x7F)
		b = b[1+int(b[0]):]
	}
	if len(b) == 0 {
		return true
	}
	if len(b) < 2 || b[0] != ieUserData || int(b[1]) != len(b)-2 {
		return false
	}
	m.TPDU = b[2:]
	return true
}

// Report returns the SMS-DELIVER-REPORT in a handset's RP-ACK or RP-ERROR.
func (m Message) Report() Report { return parseReport(m.TPDU, m.Kind == Error) }

// UserData returns that of the TPDU, if it is of 8 bits and starts with a header.
func (m Message) UserData() []byte {
	if m.Kind == Data {
		return Inspect(m.TPDU).Headed()
	}
	return m.Report().Data
}

// String leaves out the TPDU, which may hold a secret.
func (m Message) String() string {
	switch {
	case m.Kind == Data && m.Downlink:
		return "RP-DATA SMS-DELIVER"
	case m.Kind == Data:
		return "RP-DATA SMS-SUBMIT"
	case m.Kind == Error && m.Report().Failure != 0:
		return fmt.Sprintf("RP-ERROR (%v)", m.Report().Failure)
	case m.Kind == Error:
		return fmt.Sprintf("RP-ERROR (%v)", m.Cause)
	}
	return m.Kind.String()
}
