// Package saip reads and writes the unprotected profile package of an eSIM: the Trusted Connectivity
// Alliance's "eUICC Profile Package: Interoperable Format". docs/esim-packages.md says what is kept of one.
package saip

import (
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
)

// The limits of a package.
const (
	MaxSize    = 2 << 20 // in DER
	MaxObjects = 200_000
)

// Room is how much the card that takes a package can hold.
type Room struct {
	Files, Bytes int
	Depth        int // of directories below a root
	PINs         int
}

// A Card is what a package installs.
type Card struct {
	Name string
	MF   *fs.File
	PINs []PIN
	// AKA has the parameters of the USIM and the ISIM, by [auth.UMTS] and [auth.IMS].
	AKA map[auth.Context]AKA
	// ISD and OTA are nil if the package has no security domain.
	ISD *gp.Domain
	OTA *ota.Setup
}

// ICCID returns what EF.ICCID holds.
func (c *Card) ICCID() ef.ICCID {
	f := c.MF.Find(ef.PathICCID)
	if f == nil {
		return ""
	}
	return ef.DecodeICCID(f.Data)
}

// A PIN is a PIN or an administrative key.
type PIN struct {
	Ref     fs.KeyRef
	Enabled bool
	Code
	PUK *Code
}

// A Code is a secret with its counter.
type Code struct {
	Value           [8]byte
	Tries, MaxTries int
}

// AKA is how an application authenticates.
type AKA struct {
	Key      auth.Key
	Sequence model.Sequence
}

// The elements that are no templates.
const (
	tagHeader      = 0xA0
	tagGeneric     = 0xA1
	tagPINs        = 0xA2
	tagPUKs        = 0xA3
	tagAKA         = 0xA4
	tagCDMA        = 0xA5
	tagDomain      = 0xA6
	tagRFM         = 0xA7
	tagApplets     = 0xA8
	tagNonStandard = 0xA9
	tagEnd         = 0xAA
	tagCSIM        = 0xB9
	tagOptCSIM     = 0xBA
	tagEAP         = 0xBB
	tagIoT         = 0xBF20
	tagOptIoT      = 0xBF21
)

// The universal tags.
const (
	tagInteger  = 0x02
	tagOctets   = 0x04
	tagOID      = 0x06
	tagSequence = 0x30
)

// The fields that every element but the header starts with, and the next one of most.
const (
	tagElementHeader = 0xA0
	tagMandated      = 0x80
	tagNumber        = 0x81
	tagBody          = 0xA1
)
