package pcsc

import (
	"fmt"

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

	errProtocol      Error = 0x8010000F
	errNotTransacted Error = 0x80100016
	errUnavailable   Error = 0x80100017
	errStopped       Error = 0x8010001E
	errMute          Error = 0x80100066
	errUnpowered     Error = 0x80100067
	errReset         Error = 0x80100068
	errRemoved       Error = 0x80100069
	errSecurity      Error = 0x8010006A
)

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
	case errSecurity:
		return "the PC/SC service refuses this user: allow the polkit actions org.debian.pcsc-lite.access_pcsc and access_card"
	}
	return fmt.Sprintf("PC/SC error %08X: try plugging the reader in again", uint32(e))
}

// Is makes the errors of a card that is gone match [card.ErrRemoved].
func (e Error) Is(target error) bool {
	switch e {
	case errRemoved, errNotTransacted, errUnavailable, errReset, errMute, errUnpowered, ErrNoCard:
		return target == card.ErrRemoved
	}
	return e == errStopped && target == error(ErrNoService)
}
