package ota

import (
	"errors"
	"slices"

	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
)

// This file has all of the framing over USSD (TS 31.115, 6). Other code confirms the two tags.
// None was found with the format byte or the concatenation field, so it is unconfirmed that they
// lie outside the checksum, that a response has them too, and that parts count from 1.

const (
	ussdCommandTag  = 0x03
	ussdResponseTag = 0x04

	// DCS is that of a string with a secured packet: 8-bit, and for the card.
	DCS = 0x96

	formatBits  = 0x07
	wholePacket = 0x01
	packetPart  = 0x05 // the reference, the number of parts and the part's own follow
)

// SplitUSSD returns the strings that carry a command or a response.
func SplitUSSD(packet []byte, reference byte) ([]toolkit.USSD, error) {
	if 1+len(packet) <= alphabet.MaxUSSD {
		return []toolkit.USSD{{DCS: DCS, Data: slices.Concat([]byte{wholePacket}, packet)}}, nil
	}
	const room = alphabet.MaxUSSD - 4
	pieces, err := cut(packet, room, room)
	var all []toolkit.USSD
	for i, piece := range pieces {
		all = append(all, toolkit.USSD{DCS: DCS, Data: slices.Concat([]byte{packetPart, reference, byte(len(pieces)), byte(i + 1)}, piece)})
	}
	return all, err
}

// ErrNoPacket reports a message that does not claim to be a secured packet, or a part of one.
var ErrNoPacket = errors.New("the message carries no secured packet")

// USSDPart undoes [SplitUSSD] for one string.
func USSDPart(u toolkit.USSD) (Part, error) {
	p := Part{Bearer: USSD, Number: 1, Total: 1}
	switch {
	case u.DCS != DCS || len(u.Data) == 0:
		return p, ErrNoPacket
	case u.Data[0]&formatBits == wholePacket:
		p.Payload = u.Data[1:]
	case u.Data[0]&formatBits != packetPart:
		return p, ErrNoPacket
	case len(u.Data) < 4:
		return p, errors.New("the string ends within its concatenation field")
	default:
		p.Reference = uint16(u.Data[1])
		p.Total = u.Data[2]
		p.Number = u.Data[3]
		p.Payload = u.Data[4:]
	}
	if p.Number == 1 && len(p.Payload) > 0 {
		p.Starts = map[byte]Content{ussdCommandTag: CommandPacket, ussdResponseTag: ResponsePacket}[p.Payload[0]]
	}
	return p, nil
}
