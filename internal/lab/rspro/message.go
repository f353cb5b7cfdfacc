package rspro

import (
	"fmt"

	"simkit/internal/base/tlv"
)

// Version is that of the protocol since osmo-remsim 0.2.
const Version = 2

// The choices of RsproPDU, in the names of RSPRO.asn.
const (
	connectClientReq    tlv.Tag = 0xA2
	connectClientRes    tlv.Tag = 0xA3
	configClientIDReq   tlv.Tag = 0xA8
	configClientIDRes   tlv.Tag = 0xA9
	setATRReq           tlv.Tag = 0xAA
	setATRRes           tlv.Tag = 0xAB
	tpduModemToCard     tlv.Tag = 0xAC
	tpduCardToModem     tlv.Tag = 0xAD
	clientSlotStatusInd tlv.Tag = 0xAE
	configClientBankReq tlv.Tag = 0xB1
	configClientBankRes tlv.Tag = 0xB2
)

// The universal tags of BER.
const (
	berBoolean    tlv.Tag = 0x01
	berInteger    tlv.Tag = 0x02
	berOctets     tlv.Tag = 0x04
	berEnumerated tlv.Tag = 0x0A
	berIA5String  tlv.Tag = 0x16
	berSequence   tlv.Tag = 0x30
)

// A Slot is a client's or a bank's number, and that of one of its slots.
type Slot struct{ ID, Number int }

func (s Slot) String() string { return fmt.Sprintf("%d:%d", s.ID, s.Number) }

// A Role is what a component is.
type Role int

// The roles.
const (
	Client Role = iota
	Server
	Bank
)

// An Identity describes a component. Each text has 1 to 32 characters.
type Identity struct {
	Role                    Role
	Name, Software, Version string
}

// A Result is the outcome of a request.
type Result int

// The results that a client may be given.
const (
	OK                 Result = 0
	IllegalClientID    Result = 1
	UnsupportedVersion Result = 4
	IdentityInUse      Result = 6
	CardNotPresent     Result = 100
)

// A Message comes from a client. It is a [Control], [Connect], [Done], [Command], [Status] or [Other].
type Message interface{ message() }

// Connect opens the link to the server, and the one to the bank.
type Connect struct {
	Version, Tag int
	Identity     Identity
	Slot         *Slot // nil if the client wants the server to give it one
}

// Done answers a request to take a slot, a bank or an ATR.
type Done struct{ Result Result }

// A Command is a whole one, from the modem to the card.
type Command struct {
	Tag  int
	APDU []byte
}

// Status is the state of the modem's lines.
type Status struct {
	InReset   bool
	Unpowered bool // false if the client cannot tell
}

// Other is a message that a client has no reason to send, or one of a later version.
type Other struct{}

func (Control) message() {}
func (Connect) message() {}
func (Done) message()    {}
func (Command) message() {}
func (Status) message()  {}
func (Other) message()   {}
