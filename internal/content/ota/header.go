// Package ota is the secured packets of TS 102 225 and TS 31.115, their two bearers, and the
// scripts of TS 102 226, for both sides. It does no I/O.
//
// A sender seals a [Command] and cuts it up with [SplitSMS] or [SplitUSSD]. A card joins the parts
// with an [Assembler], reads the clear header with [ParseCommand], finds the keys and opens it.
// Its [Response] goes back the same way, to [OpenResponse].
package ota

import (
	"fmt"
	"strings"
)

// A Bearer carries packets, and decides how they start.
type Bearer string

// The bearers.
const (
	SMS  Bearer = "sms"
	USSD Bearer = "ussd"
)

// A Header is the part of a command packet that is never ciphered.
type Header struct {
	SPI      SPI
	KIc, KID KeyID
	TAR      TAR
}

func (h Header) String() string {
	return fmt.Sprintf("TAR %v, SPI %X (%v), KIc %02X, KID %02X", h.TAR, h.SPI[:], h.SPI, byte(h.KIc), byte(h.KID))
}

// A TAR names the application that a packet is for.
type TAR [3]byte

// The usual TARs of remote file management. The test USIM has all three, and sysmocom's cards the last two.
var (
	SharedTAR = TAR{0xB0, 0x00, 0x00}
	SIMTAR    = TAR{0xB0, 0x00, 0x10} // in class A0
	USIMTAR   = TAR{0xB0, 0x00, 0x11}
)

func (t TAR) String() string { return fmt.Sprintf("%X", t[:]) }

// A Counter has five bytes.
type Counter uint64

// LastCounter blocks a key set for good.
const LastCounter Counter = 1<<40 - 1

// Bytes returns the counter as a packet has it.
func (c Counter) Bytes() []byte {
	return []byte{byte(c >> 32), byte(c >> 24), byte(c >> 16), byte(c >> 8), byte(c)}
}

// CounterFrom undoes [Counter.Bytes].
func CounterFrom(b [5]byte) (c Counter) {
	for _, value := range b {
		c = c<<8 | Counter(value)
	}
	return c
}

func (c Counter) String() string { return fmt.Sprintf("%010X", uint64(c)) }

// An SPI says how a command is secured, and then how its receipt is to be (TS 102 225, 5.1.1).
type SPI [2]byte

// DefaultSPI asks for ciphering and a CC both ways, a higher counter, and a receipt in any case.
var DefaultSPI = SPI{0x16, 0x19}

// A Checksum is a kind of one.
type Checksum byte

// The kinds. Only CC authenticates.
const (
	NoChecksum Checksum = iota
	RC
	CC
	Signature
)

// A CounterMode says what a card does with the counter.
type CounterMode byte

// The modes.
const (
	NoCounter CounterMode = iota
	Unchecked
	Higher
	OneHigher
)

// A ReceiptMode says when a card sends a proof of receipt.
type ReceiptMode byte

// The modes.
const (
	NoReceipt ReceiptMode = iota
	Always
	OnError
)

// Checksum returns that of the command.
func (s SPI) Checksum() Checksum { return Checksum(s[0] & 0x03) }

// Ciphered reports whether the command is.
func (s SPI) Ciphered() bool { return s[0]&0x04 != 0 }

// CounterMode returns the mode.
func (s SPI) CounterMode() CounterMode { return CounterMode(s[0] >> 3 & 0x03) }

// Receipt returns when one is wanted.
func (s SPI) Receipt() ReceiptMode { return ReceiptMode(s[1] & 0x03) }

// ReceiptChecksum returns that of the receipt.
func (s SPI) ReceiptChecksum() Checksum { return Checksum(s[1] >> 2 & 0x03) }

// ReceiptCiphered reports whether the receipt is to be.
func (s SPI) ReceiptCiphered() bool { return s[1]&0x10 != 0 }

// ReceiptSubmitted reports a receipt that is to be a message of its own, and not the reply.
func (s SPI) ReceiptSubmitted() bool { return s[1]&0x20 != 0 }

// NeedsKIc reports whether the command or its receipt is ciphered.
func (s SPI) NeedsKIc() bool { return s.Ciphered() || s.ReceiptCiphered() }

// NeedsKID reports whether the command or its receipt has a CC.
func (s SPI) NeedsKID() bool { return s.Checksum() == CC || s.ReceiptChecksum() == CC }

// Meets compares each field with those of a minimum security level, which is a least first byte.
func (s SPI) Meets(level byte) bool {
	least := SPI{level}
	return s.Checksum() >= least.Checksum() && (s.Ciphered() || !least.Ciphered()) && s.CounterMode() >= least.CounterMode()
}

func (s SPI) String() string {
	counters := [...]string{"no counter", "unchecked counter", "higher counter", "next counter"}
	text := protectionText(s.Checksum(), s.Ciphered()) + ", " + counters[s.CounterMode()]
	if s.Receipt() == NoReceipt {
		return text + "; no receipt"
	}
	text += "; receipt"
	if s.Receipt() == OnError {
		text += " on error"
	}
	if s.ReceiptSubmitted() {
		text += " in a message of its own"
	}
	return text + ": " + protectionText(s.ReceiptChecksum(), s.ReceiptCiphered())
}

func protectionText(c Checksum, ciphered bool) string {
	parts := []string{[...]string{"no checksum", "RC", "CC", "signature"}[c]}
	if ciphered {
		parts = append(parts, "ciphered")
	}
	return strings.Join(parts, ", ")
}

// A KeyID is a KIc or a KID: a key version and an algorithm.
type KeyID byte

// An Algorithm is the lower half of a [KeyID].
type Algorithm byte

// The algorithms. With an RC, DES stands for CRC-16 and TwoKeyDES for CRC-32.
const (
	Implicit    Algorithm = 0x0
	DES         Algorithm = 0x1
	AES         Algorithm = 0x2
	TwoKeyDES   Algorithm = 0x5
	ThreeKeyDES Algorithm = 0x9
	DESInECB    Algorithm = 0xD // only for ciphering
)

// NewKeyID takes a version from 0 to 15.
func NewKeyID(version byte, a Algorithm) KeyID { return KeyID(version<<4 | byte(a)) }

// Version returns the key version.
func (k KeyID) Version() byte { return byte(k >> 4) }

// Algorithm returns the algorithm.
func (k KeyID) Algorithm() Algorithm { return Algorithm(k & 0x0F) }

func (a Algorithm) String() string {
	names := map[Algorithm]string{
		Implicit: "the key's own algorithm", DES: "DES", AES: "AES", TwoKeyDES: "3DES with two keys", ThreeKeyDES: "3DES with three keys", DESInECB: "DES in ECB mode",
	}
	if name, known := names[a]; known {
		return name
	}
	return fmt.Sprintf("algorithm %X", byte(a))
}

// A Status is what a receipt says of the packet. Done says nothing of the script's commands.
type Status byte

// The statuses (TS 102 225, 5.2; TS 31.115, 7).
const (
	Done Status = iota
	WrongChecksum
	CounterLow
	CounterHigh
	CounterBlocked
	CipheringError
	SecurityError
	NoMemory
	MoreTime
	UnknownTAR
	LevelTooLow
	FollowsBySMS
	FollowsByUSSD
)

var statusTexts = []string{
	"done", "the checksum is wrong", "the counter is too low", "the counter is too high", "the counter is blocked", "ciphering error",
	"unidentified security error", "not enough memory", "more time is needed", "the TAR is unknown", "the security level is too low",
	"the response follows by SMS", "the response follows by USSD",
}

func (s Status) String() string {
	if int(s) < len(statusTexts) {
		return fmt.Sprintf("%s (status %02X)", statusTexts[s], byte(s))
	}
	return fmt.Sprintf("status %02X", byte(s))
}

// Check returns what a card that holds a counter says of a packet's, and whether it then stores that.
func (m CounterMode) Check(held, got Counter) (status Status, store bool) {
	switch {
	case m < Higher:
		return Done, false
	case held >= LastCounter:
		return CounterBlocked, false
	case got <= held:
		return CounterLow, false
	case m == OneHigher && got > held+1:
		return CounterHigh, false
	}
	return Done, true
}
