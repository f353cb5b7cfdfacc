package sms

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"simkit/internal/base/tlv"
)

// A TPDU is what a handset looks at in an SMS-DELIVER or an SMS-SUBMIT (TS 23.040, 9.2.2).
type TPDU struct {
	Valid, Submit, HasHeader bool
	PID, DCS                 byte
	UserData                 []byte
}

const (
	headerIndicator = 0x40
	pidDataDownload = 0x7F
)

// Inspect reads a TPDU. It takes all that follows the length for the user data.
func Inspect(b []byte) TPDU {
	if len(b) < 3 || b[0]&0x03 > 1 {
		return TPDU{}
	}
	t := TPDU{Submit: b[0]&0x03 == 1, HasHeader: b[0]&headerIndicator != 0}
	address, period := 1, 7 // the time stamp stands in the place of a period of validity
	if t.Submit {
		address, period = 2, [...]int{0, 7, 1, 7}[b[0]>>3&3]
	}
	pid := address + 2 + (int(b[address])+1)/2
	data := pid + 2 + period + 1
	if len(b) < data {
		return TPDU{}
	}
	t.Valid = true
	t.PID, t.DCS, t.UserData = b[pid], b[pid+1], b[data:]
	return t
}

// Headed returns the user data if it starts with a header, as a secured packet does.
func (t TPDU) Headed() []byte {
	if !t.HasHeader {
		return nil
	}
	return t.UserData
}

// IsDownload reports a message for the card's toolkit: one of class 2 with the protocol
// identifier "(U)SIM data download" (TS 31.111, 7.1.1.1; TS 23.038, 4).
func (t TPDU) IsDownload() bool {
	hasClass := t.DCS&0x90 == 0x10 || t.DCS&0xF0 == 0xF0
	return t.Valid && !t.Submit && t.PID == pidDataDownload && hasClass && t.DCS&0x03 == 2
}

// A Failure is a TP-FCS (TS 23.040, 9.2.3.22).
type Failure byte

// The failures that concern the card.
const (
	StorageFull   Failure = 0xD0
	NoStorage     Failure = 0xD1
	ToolkitBusy   Failure = 0xD4
	DownloadError Failure = 0xD5
	Unspecified   Failure = 0xFF
)

func (f Failure) String() string {
	return cmp.Or(map[Failure]string{
		StorageFull: "the card's SMS storage is full", NoStorage: "the card cannot store SMS",
		ToolkitBusy: "the card's toolkit is busy", DownloadError: "data download error",
	}[f], fmt.Sprintf("failure %02X", byte(f)))
}

// A Report is an SMS-DELIVER-REPORT (TS 23.040, 9.2.2.1a).
type Report struct {
	Failure  Failure // zero in an RP-ACK
	PID, DCS byte
	Data     []byte
}

// ReportRoom is how much user data a report takes. One with a failure takes a byte less.
const ReportRoom = 159

// Bytes codes the report. That the card's data counts as having a header if it starts as a
// receipt does is unconfirmed.
func (r Report) Bytes() []byte {
	const hasAll = 0x07 // PID, DCS and user data
	b := []byte{0}
	if bytes.HasPrefix(r.Data, []byte{0x02, 0x71, 0x00}) {
		b[0] = headerIndicator
	}
	if r.Failure != 0 {
		b = append(b, byte(r.Failure))
	}
	if len(r.Data) == 0 {
		return append(b, 0)
	}
	return slices.Concat(b, []byte{hasAll, r.PID, r.DCS}, tlv.LV(r.Data))
}

// parseReport returns as much as is there.
func parseReport(b []byte, failed bool) (r Report) {
	const hasPID, hasDCS, hasData = 0x01, 0x02, 0x04
	if failed && len(b) > 1 {
		r.Failure = Failure(b[1])
		b = b[1:]
	}
	if len(b) < 2 || b[1]&hasData == 0 {
		return r
	}
	data := 2 + bits.OnesCount8(b[1]&(hasPID|hasDCS)) + 1
	r.Data = b[min(data, len(b)):]
	return r
}
