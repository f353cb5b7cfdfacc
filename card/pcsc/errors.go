package pcsc

import (
	"fmt"
	"slices"

	"simkit/card"
)

// An Error is a return code of PC/SC. Its text says what to do.
type Error uint32

// The errors that a caller may want to tell apart.
const (
	ErrNoLibrary Error = 1 // not a code of PC/SC
	ErrNoService Error = 0x8010001D
	ErrNoReader  Error = 0x8010002E
	ErrNoCard    Error = 0x8010000C
	ErrInUse     Error = 0x8010000B

	errHandle        Error = 0x80100003
	errParameter     Error = 0x80100004
	errBuffer        Error = 0x80100008
	errUnknownReader Error = 0x80100009
	errTimeout       Error = 0x8010000A
	errProtocol      Error = 0x8010000F
	errValue         Error = 0x80100011 // what pcscd says of a card whose reader is gone
	errCommunication Error = 0x80100013
	errNotTransacted Error = 0x80100016
	errUnavailable   Error = 0x80100017
	errStopped       Error = 0x8010001E
	errMute          Error = 0x80100066
	errUnpowered     Error = 0x80100067
	errReset         Error = 0x80100068
	errRemoved       Error = 0x80100069
	errSecurity      Error = 0x8010006A

	errInvalidFunction Error = 0x80070001 // Windows' code 1, as an HRESULT
)

// fromDriver reports a code of Windows itself, which it passes on from a reader's driver.
func (e Error) fromDriver() bool { return e > ErrNoLibrary && e <= 0xFFFF || e == errInvalidFunction }

func (e Error) Error() string {
	switch e {
	case ErrNoLibrary:
		return "the PC/SC library is not installed: " + installLibrary
	case ErrNoService, errStopped:
		return "the PC/SC service is not running: " + startService
	case ErrNoReader:
		return "there is no card reader: plug one in, and " + installDriver
	case ErrNoCard:
		return "there is no card in the reader: insert one"
	case ErrInUse:
		return "another program holds the card: close it and try again"
	case errMute, errUnpowered:
		return "the card does not answer: check that it lies the right way up, and clean its contacts"
	case errRemoved, errNotTransacted, errUnavailable, errReset:
		return "the card was removed or stopped answering"
	case errValue, errHandle, errUnknownReader:
		return "the reader was unplugged"
	case errCommunication:
		return "the PC/SC service went away"
	case errSecurity:
		return "the PC/SC service refuses this user: allow the polkit actions org.debian.pcsc-lite.access_pcsc and access_card"
	}
	if e.fromDriver() {
		return fmt.Sprintf("the card or its reader stopped answering (Windows error %X)", uint16(e))
	}
	return fmt.Sprintf("PC/SC error %08X: try plugging the reader in again", uint32(e))
}

// Is makes the errors of a card that is gone match [card.ErrRemoved].
func (e Error) Is(target error) bool {
	if target == card.ErrRemoved {
		return e.fromDriver() || slices.Contains(removals, e)
	}
	return e == errStopped && target == error(ErrNoService)
}

var removals = []Error{
	ErrNoCard, errRemoved, errNotTransacted, errUnavailable, errReset, errMute, errUnpowered,
	errValue, errHandle, errUnknownReader, errCommunication,
}
