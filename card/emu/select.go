package emu

import (
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
)

// A channel is a logical channel's selection.
type channel struct {
	dir    *fs.File
	file   *fs.File // nil when a directory is selected
	app    *fs.File
	record int // the record pointer, or zero

	transfer *transfer // of a data object, or nil
	fileless *resident // the selected application, if that has no files
}

func (ch *channel) enter(f *fs.File) {
	*ch = channel{dir: f, app: ch.app}
	if f.Kind != fs.DF {
		ch.dir, ch.file = f.Parent, f
	}
	if ch.dir.AID != nil {
		ch.app = ch.dir
	}
}

func (ch *channel) within(dir *fs.File) bool { return inside(ch.dir, dir) }

func inside(f, dir *fs.File) bool {
	for f != nil && f != dir {
		f = f.Parent
	}
	return f != nil
}

// The values of P1 (TS 102 221, 11.1.1.2), and ISO's for an EF.
const (
	byID         = 0x00
	childDF      = 0x01
	childEF      = 0x02
	parentDF     = 0x03
	byName       = 0x04
	pathFromMF   = 0x08
	pathFromHere = 0x09
)

// The parts of P2.
const (
	occurrence  = 0x03
	noData      = 0x0C
	termination = 0x40
)

func (c *Card) selectFile(r request) apdu.Response {
	switch reply := r.P2 &^ (occurrence | termination); {
	case r.gsm && (r.P1 != 0 || r.P2 != 0):
		return fail(apdu.WrongParameters)
	case r.gsm && len(r.Data) != 2:
		return fail(apdu.WrongLe.With(2))
	case reply != 0x00 && reply != 0x04 && reply != noData, r.P1 != byName && r.P2 != reply:
		return fail(apdu.WrongParameters)
	}
	if r.P1 == byName {
		return c.selectApplication(r)
	}
	f, sw := c.locate(r)
	if f == nil {
		return fail(sw)
	}
	r.enter(f)
	c.quirks.Selected(f)
	if r.gsm && f.Kind == fs.Cyclic { // TS 51.011, 6.4.3
		r.record = 1
	}
	if r.P2&noData == noData {
		return ok()
	}
	return ok(c.describe(r, f))
}

// locate finds the file that P1 and the data name.
func (c *Card) locate(r request) (f *fs.File, refusal apdu.SW) {
	n := len(r.Data)
	switch {
	case r.P1 == byID && n == 0:
		f = c.profile.MF
	case r.P1 == byID && n == 2:
		f = c.nearby(r.channel, fs.FIDFrom(r.Data))
	case (r.P1 == childDF || r.P1 == childEF) && n == 2:
		f = r.dir.Child(fs.FIDFrom(r.Data))
		if f != nil && (f.Kind == fs.DF) != (r.P1 == childDF) {
			f = nil
		}
	case r.P1 == parentDF && n == 0:
		f = r.dir.Parent
	case (r.P1 == pathFromMF || r.P1 == pathFromHere) && n > 0 && n%2 == 0:
		f = c.follow(r)
	case r.P1 < byName || r.P1 == pathFromMF || r.P1 == pathFromHere:
		return nil, apdu.LengthMismatch
	default:
		return nil, apdu.WrongParameters
	}
	return f, apdu.FileNotFound
}

// nearby applies the search rules of TS 102 221, 8.4.1.
func (c *Card) nearby(ch *channel, id fs.FID) *fs.File {
	parent := ch.dir.Parent
	switch child := ch.dir.Child(id); {
	case id == fs.MasterFile:
		return c.profile.MF
	case id == fs.CurrentADF:
		return ch.app
	case child != nil || parent == nil || id == 0:
		return child
	case parent.ID == id:
		return parent
	}
	if sibling := parent.Child(id); sibling != nil && sibling.Kind == fs.DF {
		return sibling
	}
	return nil
}

func (c *Card) follow(r request) *fs.File {
	f, path := r.dir, r.Data
	if r.P1 == pathFromMF {
		f = c.profile.MF
		if fs.FIDFrom(path) == fs.CurrentADF {
			f, path = r.app, path[2:]
		}
	}
	for ; f != nil && len(path) > 0; path = path[2:] {
		f = f.Child(fs.FIDFrom(path))
	}
	return f
}

// describe returns the response to SELECT in the request's class.
func (c *Card) describe(r request, f *fs.File) []byte {
	var pins []fs.PINStatus
	if f.Kind == fs.DF {
		for _, pin := range c.profile.PINs {
			status := fs.PINStatus{Ref: pin.Ref, Enabled: pin.Enabled, Tries: pin.Tries}
			if pin.PUK != nil {
				status.PUKTries = pin.PUK.Tries
			}
			pins = append(pins, status)
		}
	}
	if r.gsm {
		return f.GSMResponse(pins)
	}
	info := f.Info
	info.PINs = pins
	info.Used = len(f.Data)
	return info.FCP()
}

// status describes the current directory or names the application (TS 102 221, 11.1.2).
func (c *Card) status(r request) apdu.Response {
	switch {
	case r.P1 > 2 || r.gsm && (r.P1 != 0 || r.P2 != 0):
		return fail(apdu.WrongParameters)
	case r.P2 == 0x00:
		return ok(c.describe(r, r.dir))
	case r.P2 == noData:
		return ok()
	case r.P2 != 0x01:
		return fail(apdu.WrongParameters)
	case r.app == nil:
		return fail(apdu.NoSuchReference)
	}
	return ok(tlv.New(0x84, r.app.AID))
}

// manageChannel opens or closes a logical channel (TS 102 221, 11.1.17).
func (c *Card) manageChannel(r request) apdu.Response {
	const opening, closing = 0x00, 0x80
	n := int(r.P2)
	switch {
	case r.P1 != opening && r.P1 != closing:
		return fail(apdu.WrongParameters)
	case n >= len(c.channels):
		return fail(apdu.NoSuchChannel)
	case r.P1 == closing:
		if n == 0 {
			n = r.Channel()
		}
		if n == 0 || c.channels[n] == nil {
			return fail(apdu.WrongParameters)
		}
		c.channels[n] = nil
		return ok()
	case n != 0 && c.channels[n] != nil:
		return fail(apdu.WrongParameters)
	case n == 0 && r.Le != 1:
		return wrongLe(1)
	case n == 0:
		n = slices.Index(c.channels[:], nil)
		if n < 0 {
			return fail(apdu.NotSupported)
		}
	}
	c.channels[n] = &channel{dir: c.profile.MF}
	if r.Channel() != 0 { // the new channel starts where this one stands
		c.channels[n] = &channel{dir: r.dir, app: r.app}
	}
	if r.P2 != 0 {
		return ok()
	}
	return ok([]byte{byte(n)})
}
