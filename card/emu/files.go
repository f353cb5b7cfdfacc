package emu

import (
	"bytes"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
)

// target returns the file that a command acts on: the one with the short identifier,
// which it selects, or else the current one.
func (c *Card) target(r request, sfi byte, op fs.Op, kinds ...fs.Kind) (*fs.File, apdu.SW) {
	if sfi != 0 {
		i := slices.IndexFunc(r.dir.Children, func(f *fs.File) bool { return f.SFI == sfi && f.Kind != fs.DF })
		if i < 0 {
			return nil, apdu.FileNotFound
		}
		if f := r.dir.Children[i]; f != r.file {
			r.enter(f)
		}
	}
	switch f := r.file; {
	case f == nil:
		return nil, apdu.NoFileSelected
	case !slices.Contains(kinds, f.Kind):
		return nil, apdu.WrongStructure
	case !c.allows(f, op):
		return nil, apdu.AccessDenied
	case f.Deactivated && !f.UsableWhenDeactivated():
		return nil, apdu.Invalidated
	}
	return r.file, apdu.OK
}

// fromOffset returns a transparent file's data from the offset in P1 and P2.
func (c *Card) fromOffset(r request, op fs.Op) ([]byte, apdu.SW) {
	sfi, offset := byte(0), int(r.P1)<<8|int(r.P2)
	if !r.gsm && r.P1&0x80 != 0 {
		if r.P1&0x60 != 0 {
			return nil, apdu.WrongParameters
		}
		sfi, offset = r.P1&0x1F, int(r.P2)
	}
	f, sw := c.target(r, sfi, op, fs.Transparent)
	if f == nil {
		return nil, sw
	}
	if offset >= len(f.Data) {
		return nil, apdu.WrongOffset
	}
	return f.Data[offset:], apdu.OK
}

func (c *Card) readBinary(r request) apdu.Response {
	data, sw := c.fromOffset(r, fs.Read)
	if data == nil {
		return fail(sw)
	}
	return ok(data[:min(len(data), r.Le)])
}

func (c *Card) updateBinary(r request) apdu.Response {
	data, sw := c.fromOffset(r, fs.Update)
	switch {
	case data == nil:
		return fail(sw)
	case len(r.Data) == 0 || len(r.Data) > len(data):
		return fail(apdu.WrongLength)
	}
	return c.update(r, data)
}

// update puts the command's data in a part of the current file.
func (c *Card) update(r request, place []byte) apdu.Response {
	if c.quirks.Discards(r.file, r.gsm) {
		c.logf("the update of %s is acknowledged and discarded, as on a real %s", r.file.Path(), c.model.Title)
		return ok()
	}
	if ref, found := c.quirks.CodeIn(r.file); found && c.profile.PIN(ref) != nil {
		return c.updateCode(c.profile.PIN(ref), len(r.file.Data)-len(place), r.Data)
	}
	c.store(place, r.Data)
	return ok()
}

func (c *Card) store(place, data []byte) {
	if !bytes.HasPrefix(place, data) {
		copy(place, data)
		c.changed()
	}
}

// The record modes, in the low bits of P2 (TS 102 221, 11.1.5.2).
const (
	modeNext     = 2
	modePrevious = 3
	modeAbsolute = 4
)

// recordFile is target for the commands that have the short identifier in P2.
func (c *Card) recordFile(r request, op fs.Op) (*fs.File, apdu.SW) {
	mode := r.P2 & 7
	if mode < modeNext || mode > modeAbsolute || r.P2>>3 == 0x1F || r.gsm && r.P2 != mode || !r.gsm && mode != modeAbsolute && r.P1 != 0 {
		return nil, apdu.WrongParameters
	}
	return c.target(r, r.P2>>3, op, fs.Linear, fs.Cyclic)
}

// seek returns the record that the mode addresses, and moves the pointer if the mode does.
func (r request) seek(f *fs.File) []byte {
	n, last := r.record, f.Records()
	switch mode := r.P2 & 7; {
	case mode == modeAbsolute && r.P1 != 0:
		return f.Record(int(r.P1))
	case mode == modeNext:
		n++
		if n > last && f.Kind == fs.Cyclic {
			n = 1
		}
	case mode == modePrevious:
		n--
		if n < 0 || n == 0 && f.Kind == fs.Cyclic {
			n = last
		}
	}
	if n < 1 || n > last {
		return nil
	}
	r.record = n
	return f.Record(n)
}

func (c *Card) readRecord(r request) apdu.Response {
	f, sw := c.recordFile(r, fs.Read)
	if f == nil {
		return fail(sw)
	}
	before := r.record
	record := r.seek(f)
	switch {
	case record == nil:
		return fail(apdu.RecordNotFound)
	case r.Le != f.RecordLen:
		r.record = before // the terminal will ask again
		return wrongLe(f.RecordLen)
	}
	return ok(record)
}

func (c *Card) updateRecord(r request) apdu.Response {
	f, sw := c.recordFile(r, fs.Update)
	switch {
	case f == nil:
		return fail(sw)
	case f.Kind == fs.Cyclic && r.P2&7 != modePrevious:
		return fail(apdu.WrongStructure)
	case len(r.Data) != f.RecordLen && r.gsm:
		return wrongLe(f.RecordLen)
	case len(r.Data) != f.RecordLen:
		return fail(apdu.WrongLength)
	case f.Kind == fs.Cyclic:
		c.rotate(r, f, r.Data)
		return ok()
	}
	record := r.seek(f)
	if record == nil {
		return fail(apdu.RecordNotFound)
	}
	return c.update(r, record)
}

// rotate overwrites the oldest record of a cyclic file, which becomes record 1.
func (c *Card) rotate(r request, f *fs.File, record []byte) {
	c.store(f.Data, slices.Concat(record, f.Data[:len(f.Data)-f.RecordLen]))
	r.record = 1
}

// increase adds to the newest record (TS 102 221, 11.1.8).
func (c *Card) increase(r request) apdu.Response {
	if r.P2 != 0 || r.P1 != 0 && (r.gsm || r.P1&0xE0 != 0x80) {
		return fail(apdu.WrongParameters)
	}
	f, sw := c.target(r, r.P1&0x1F, fs.Increase, fs.Cyclic)
	switch n := len(r.Data); {
	case f == nil:
		return fail(sw)
	case n == 0 || n > f.RecordLen || f.RecordLen > 127 || r.gsm && n != 3:
		return fail(apdu.WrongLength)
	}
	sum := bytes.Clone(f.Record(1))
	carry := 0
	for i := 1; i <= len(sum); i++ {
		carry += int(sum[len(sum)-i])
		if i <= len(r.Data) {
			carry += int(r.Data[len(r.Data)-i])
		}
		sum[len(sum)-i] = byte(carry)
		carry >>= 8
	}
	if carry != 0 {
		return fail(apdu.MaxReached)
	}
	c.rotate(r, f, sum)
	return ok(sum, r.Data)
}

// switchFile activates or deactivates a file (TS 102 221, 11.1.14 and 11.1.15).
func (c *Card) switchFile(r request) apdu.Response {
	f, sw := r.file, apdu.NoFileSelected
	switch {
	case r.P2 != 0 || r.P1 != byID && (r.gsm || r.P1 != pathFromMF && r.P1 != pathFromHere):
		return fail(apdu.WrongParameters)
	case len(r.Data) > 0 && r.gsm:
		return fail(apdu.WrongLength)
	case len(r.Data) > 0:
		f, sw = c.locate(r)
	}
	off := r.INS == apdu.Deactivate
	op := fs.Activate
	if off {
		op = fs.Deactivate
	}
	switch {
	case f == nil:
		return fail(sw)
	case f.Kind == fs.DF:
		return fail(apdu.WrongStructure)
	case !c.allows(f, op):
		return fail(apdu.AccessDenied)
	case r.gsm && f.Deactivated == off:
		return fail(apdu.Invalidated)
	}
	r.enter(f)
	f.Deactivated = off
	c.dirty = true
	return ok()
}
