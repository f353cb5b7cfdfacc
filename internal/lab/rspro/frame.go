// Package rspro is the remote SIM protocol of osmo-remsim, as a server and a bank speak it
// with a client: BER messages in IPA frames.
package rspro

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// MaxFrame bounds a frame's payload. It is the buffer in which osmo-remsim builds one.
const MaxFrame = 1024

// The IPA protocols, and RSPRO's number within the second.
const (
	ipaControl = 0xFE
	ipaOsmo    = 0xEE
	osmoRSPRO  = 0x07
)

// ErrMalformed reports bytes that are not RSPRO, or are past its limits. No error quotes
// them, since a command may hold a PIN.
var ErrMalformed = errors.New("not valid RSPRO")

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// A Control is a message of IPA itself.
type Control byte

// The controls that call for an answer, and the answer to the first.
const (
	Ping            Control = 0x00
	Pong            Control = 0x01
	IdentityRequest Control = 0x04
)

// Frame encodes a control that has no contents.
func (c Control) Frame() []byte { return frame(ipaControl, []byte{byte(c)}) }

// IdentityResponse returns the frame that answers [IdentityRequest] with a unit's name.
func IdentityResponse(name string) []byte {
	const identityResponse, unitName = 0x05, 0x01
	return frame(ipaControl, []byte{identityResponse}, sized([]byte{unitName}, []byte(name), []byte{0}))
}

func sized(parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	return append(binary.BigEndian.AppendUint16(nil, uint16(len(value))), value...)
}

// frame puts the protocol between the length and the payload. The length does not count it.
func frame(protocol byte, parts ...[]byte) []byte { return slices.Insert(sized(parts...), 2, protocol) }

// Read returns the client's next message. A frame that is too long or of another protocol is
// refused by its header, with no wait for the rest.
func Read(in io.Reader) (Message, error) {
	var header [3]byte
	if _, err := io.ReadFull(in, header[:]); err != nil {
		return nil, err
	}
	length := binary.BigEndian.Uint16(header[:])
	protocol := header[2]
	switch {
	case protocol != ipaControl && protocol != ipaOsmo:
		return nil, malformed("no IPA header")
	case length > MaxFrame:
		return nil, malformed("a frame of %d bytes is longer than the limit of %d", length, MaxFrame)
	case length == 0:
		return nil, malformed("an empty frame")
	}
	payload := make([]byte, length)
	if _, err := io.ReadFull(in, payload); err != nil {
		return nil, err
	}
	if protocol == ipaControl {
		return Control(payload[0]), nil
	}
	if payload[0] != osmoRSPRO {
		return nil, malformed("a frame of another Osmocom protocol")
	}
	return parse(payload[1:])
}
