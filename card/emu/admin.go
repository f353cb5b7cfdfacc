package emu

import (
	"cmp"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/profiles"
)

// administers is allows for the commands of TS 102 222. They need an administrative
// key whatever the rule says, since a new EF.ARR could open other files.
func (c *Card) administers(f *fs.File, op fs.Op) bool {
	return c.allows(f, op) && slices.ContainsFunc(c.profile.PINs, func(pin *profiles.PIN) bool {
		return isADM(pin.Ref) && c.verified[pin.Ref]
	})
}

// hasRoom reports whether the card can still be saved with more files and data.
func (c *Card) hasRoom(files, size int) bool {
	for f := range c.profile.MF.All() {
		files++
		size += len(f.Data)
	}
	return files <= profiles.MaxFiles && size <= profiles.MaxBytes
}

// createFile makes a file in the current directory and selects it (TS 102 222, 6.3).
func (c *Card) createFile(r request) apdu.Response {
	info, err := fs.ParseFCP(r.Data)
	op := fs.CreateEF
	if info.Kind == fs.DF {
		op = fs.CreateDF
	}
	switch {
	case r.P1 != 0 || r.P2 != 0:
		return fail(apdu.WrongParameters)
	case err != nil || !creatable(info):
		return fail(apdu.WrongData)
	case !c.administers(r.dir, op):
		return fail(apdu.AccessDenied)
	case info.AID != nil && r.dir != c.profile.MF:
		return fail(apdu.NotAllowed)
	case info.AID != nil && slices.ContainsFunc(r.dir.Children, func(f *fs.File) bool { return sharesStart(f.AID, info.AID) }):
		return fail(apdu.NameExists)
	case info.ID != 0 && (r.dir.Child(info.ID) != nil || info.ID == r.dir.ID):
		return fail(apdu.FileExists)
	case !c.hasRoom(1, info.Size) || len(r.dir.Path().IDs()) >= profiles.MaxDepth:
		return fail(apdu.NoSpace)
	}
	f := &fs.File{Info: info}
	f.PINs = nil
	switch f.Kind {
	case fs.DF:
	case fs.BERTLV:
		f.Data = []byte{}
		f.Size = cmp.Or(f.Size, fs.DefaultRoom)
		f.Used = 0
	default:
		f.Data = ef.Blank(f.Size)
	}
	r.dir.Add(f)
	r.enter(f)
	c.changed()
	return ok()
}

func creatable(i fs.Info) bool {
	_, _, referenced := i.Security.Reference()
	switch {
	case i.ID == fs.MasterFile || i.ID == fs.CurrentADF || i.ID == 0xFFFF,
		i.Used > i.Size, // a BER-TLV file would reserve more than its maximum
		len(i.Security.Value) == 0 || i.Security.Form == fs.Referenced && !referenced,
		len(i.Security.Value)+len(i.Proprietary) > profiles.MaxAttributes:
		return false
	case i.AID != nil:
		return i.Kind == fs.DF && len(i.AID) >= 5 && len(i.AID) <= 16
	}
	return i.ID != 0 && (i.Kind == fs.DF || i.Kind == fs.BERTLV || i.Size > 0)
}

func sharesStart(a, b []byte) bool {
	n := min(len(a), len(b))
	return n > 0 && slices.Equal(a[:n], b[:n])
}

// deleteFile removes a file of the current directory, with all below it (TS 102 222, 6.4).
func (c *Card) deleteFile(r request) apdu.Response {
	if r.P1 != 0 || r.P2 != 0 {
		return fail(apdu.WrongParameters)
	}
	if len(r.Data) != 2 {
		return fail(apdu.WrongLength)
	}
	f := c.nearby(r.channel, fs.FIDFrom(r.Data))
	switch {
	case f == nil:
		return fail(apdu.FileNotFound)
	case f == c.profile.MF:
		return fail(apdu.NotAllowed)
	case !c.administers(f, fs.Delete) && !c.administers(f.Parent, fs.DeleteChild):
		return fail(apdu.AccessDenied)
	}
	f.Remove()
	for _, ch := range append(c.channels[:], r.channel) { // a remote script has a channel apart
		if ch != nil && (ch.file == f || ch.within(f)) {
			ch.enter(f.Parent)
		}
		if ch != nil && ch.app == f {
			ch.app = nil
		}
	}
	c.changed()
	return ok()
}

// resizeFile cuts a file or pads it with FF, or changes a BER-TLV file's room (TS 102 222, 6.10).
func (c *Card) resizeFile(r request) apdu.Response {
	objects, err := tlv.Inside(0x62, r.Data)
	id, size := objects.Get(0x83), objects.Int(0x80)
	proprietary, _ := tlv.Parse(objects.Get(0xA5)) // damaged information gives no maximum
	room := cmp.Or(proprietary.Int(0x86), size)
	switch {
	case r.P1 != 0 || r.P2 != 0:
		return fail(apdu.WrongParameters)
	case err != nil || len(id) != 2 || room == 0 || room > 0xFFFF || size > room:
		return fail(apdu.WrongData)
	}
	f := r.dir.Child(fs.FIDFrom(id))
	var sw apdu.SW
	switch {
	case f == nil:
		sw = apdu.FileNotFound
	case f.Kind == fs.DF || f.Kind == fs.Cyclic:
		sw = apdu.WrongStructure
	case !c.administers(f, fs.Resize):
		sw = apdu.AccessDenied
	case f.Kind == fs.BERTLV:
		sw = c.resizeObjects(r, f, room)
	default:
		sw = c.resizeData(f, size)
	}
	if sw != apdu.OK {
		return fail(sw)
	}
	r.enter(f)
	c.changed()
	return ok()
}

func (c *Card) resizeData(f *fs.File, size int) apdu.SW {
	switch {
	case size == 0, f.RecordLen > 0 && (size%f.RecordLen != 0 || size/f.RecordLen > 254):
		return apdu.WrongData
	case !c.hasRoom(0, size-f.Size):
		return apdu.NoSpace
	}
	f.SetData(slices.Concat(f.Data, ef.Blank(size))[:size:size], f.RecordLen)
	return apdu.OK
}
