package emu

import (
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
)

// accessFiles is the PKCS#15 application on one channel. Its files follow from the profile, and can only be read.
type accessFiles struct {
	files    map[fs.FID][]byte
	selected []byte
}

// The objects of an FCP (TS 102 221, 11.1.1.3).
const (
	fcpTemplate   = 0x62
	fcpSize       = 0x80
	fcpDescriptor = 0x82
	fcpID         = 0x83
	fcpName       = 0x84
	fcpLifeCycle  = 0x8A
	fcpCompact    = 0x8C
)

func (*accessFiles) Select(*Session, apdu.Command) apdu.Response {
	return ok(tlv.New(fcpTemplate, tlv.Of(fcpDescriptor, 0x78, 0x21), tlv.New(fcpName, aram.FallbackAID), tlv.Of(fcpLifeCycle, 0x05), tlv.Of(fcpCompact, 0x00)))
}

func (a *accessFiles) Process(_ *Session, cmd apdu.Command) (apdu.Response, bool) {
	if cmd.CLA&0xFC != apdu.ClassISO {
		return apdu.Response{}, false
	}
	switch cmd.INS {
	case apdu.Select:
		return a.selectFile(cmd), true
	case apdu.ReadBinary:
		return a.read(cmd), true
	case apdu.UpdateBinary:
		return fail(apdu.AccessDenied), true
	}
	return apdu.Response{}, false
}

func (a *accessFiles) selectFile(cmd apdu.Command) apdu.Response {
	if cmd.P1 != 0 || len(cmd.Data) != 2 || a.files[fs.FIDFrom(cmd.Data)] == nil {
		return fail(apdu.FileNotFound)
	}
	a.selected = a.files[fs.FIDFrom(cmd.Data)]
	if cmd.P2&noData == noData {
		return ok()
	}
	size := len(a.selected)
	return ok(tlv.New(fcpTemplate, tlv.Of(fcpDescriptor, 0x41, 0x21), tlv.New(fcpID, cmd.Data), tlv.Of(fcpLifeCycle, 0x05),
		tlv.Of(fcpCompact, 0x01, 0x00), tlv.Of(fcpSize, byte(size>>8), byte(size))))
}

func (a *accessFiles) read(cmd apdu.Command) apdu.Response {
	offset := int(cmd.P1)<<8 | int(cmd.P2)
	switch {
	case a.selected == nil:
		return fail(apdu.NoFileSelected)
	case len(cmd.Data) > 0:
		return fail(apdu.WrongLength)
	case offset >= len(a.selected):
		return fail(apdu.WrongOffset)
	}
	return ok(a.selected[offset:min(len(a.selected), offset+cmd.Le)])
}
