// Package gp is GlobalPlatform's secure channels and card management, for both sides. It does no I/O.
//
// A host sends [InitializeUpdate], reads the answer with [ParseGreeting], and gets from [Authenticate] a
// [HostChannel] and the command that opens it. A card does the same with [Responder.Greet] and [Handshake.Accept].
// The management commands are plain structs: Command encodes one, and a Parse function reads it.
package gp

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card/apdu"
)

// The instructions of card management. All are in class 80, but for EXTERNAL AUTHENTICATE in 84.
const (
	InsInitializeUpdate     apdu.Instruction = 0x50
	InsExternalAuthenticate apdu.Instruction = 0x82
	InsGetData              apdu.Instruction = 0xCA
	InsPutKey               apdu.Instruction = 0xD8
	InsStoreData            apdu.Instruction = 0xE2
	InsDelete               apdu.Instruction = 0xE4
	InsInstall              apdu.Instruction = 0xE6
	InsLoad                 apdu.Instruction = 0xE8
	InsSetStatus            apdu.Instruction = 0xF0
	InsGetStatus            apdu.Instruction = 0xF2
)

// The status words that GlobalPlatform adds.
const (
	AuthenticationFailed apdu.SW = 0x6300
	MoreEntries          apdu.SW = 0x6310
	WrongCheckValue      apdu.SW = 0x9485
)

// ErrTooLong reports a command whose data, with its padding and MAC, has more than 255 bytes.
var ErrTooLong = errors.New("the command does not fit in 255 bytes")

func command(ins apdu.Instruction, p1, p2 byte, data []byte) apdu.Command {
	return apdu.Command{CLA: apdu.ClassUICC, INS: ins, P1: p1, P2: p2, Data: data, Le: 256}
}

// IsAID reports whether b has the length of an AID.
func IsAID(b []byte) bool { return len(b) >= 5 && len(b) <= 16 }

// networkRIDs start the AIDs of ETSI, 3GPP and 3GPP2.
var networkRIDs = [][]byte{{0xA0, 0, 0, 0, 0x09}, {0xA0, 0, 0, 0, 0x87}, {0xA0, 0, 0, 0x03, 0x43}}

// IsNetworkAID reports one of the SIM's own applications and libraries, which no CAP file brings back.
func IsNetworkAID(aid []byte) bool {
	return slices.ContainsFunc(networkRIDs, func(rid []byte) bool { return bytes.HasPrefix(aid, rid) })
}
