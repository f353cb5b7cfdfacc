package saip

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// A place is where a file is or would be.
type place struct {
	dir *fs.File
	id  fs.FID
}

func nameAt(dir *fs.File, id fs.FID) string { return catalog.Name(dir.Path().Child(id)) }

// An order is a file to be made.
type order struct {
	dir *fs.File // nil for the MF
	description
	contents []piece
	cursor   int
}

// A piece is a part of a file's contents. Records count as one run of bytes.
type piece struct {
	at   int
	data []byte
}

func (o *order) skip(offset []byte) { o.cursor = min(o.cursor+unsigned(offset), tooLarge) }

func (o *order) write(data []byte) {
	if len(data) > 0 {
		o.contents = append(o.contents, piece{o.cursor, data})
		o.cursor += len(data)
	}
}

// extent returns where the last piece ends.
func extent(contents []piece) int {
	if len(contents) == 0 {
		return 0
	}
	last := contents[len(contents)-1]
	return last.at + len(last.data)
}

func (o *order) name() string {
	switch {
	case o.dir == nil:
		return catalog.Name(fs.MF)
	case o.aid != nil:
		return catalog.Name(fs.RootOf(o.aid))
	case o.id == 0 && o.kind == fs.DF:
		return "the application"
	}
	return nameAt(o.dir, o.id)
}

// create makes a file. For one that is left out it returns nil, and notes why.
func (d *decoder) create(o *order) (*fs.File, error) {
	f, err := d.make(o)
	if reason, leftOut := errors.AsType[unfit](err); leftOut {
		d.skipped[place{o.dir, o.id}] = true
		d.notef("skipped: %s, since %v", o.name(), reason)
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.name(), err)
	}
	if o.ruleIsPreset {
		d.presetRules = append(d.presetRules, f)
	}
	if root := fs.RootOf(f.AID); root == fs.USIM || root == fs.ISIM {
		d.roots[root] = f
		d.application = f
	}
	return f, nil
}

func (d *decoder) make(o *order) (*fs.File, error) {
	if o.dir == nil {
		return d.makeMF(o)
	}
	if o.aid != nil {
		o.dir = d.MF
	}
	if err := d.checkPlace(o); err != nil {
		return nil, err
	}
	f := &fs.File{Info: o.info(o.dir)}
	switch {
	case o.kind == fs.DF && o.contents != nil:
		return nil, errors.New("it is a directory, but has contents")
	case len(o.link) > 0:
		d.links = append(d.links, &link{file: f, path: o.link})
		d.lateWrites = append(d.lateWrites, lateWrite{f, o.contents})
	case o.kind != fs.DF:
		if err := d.fill(f, o); err != nil {
			return nil, err
		}
	}
	return f, d.add(o.dir, f)
}

// characteristics announce clock stop, 3 V and 1.8 V (TS 102 221, 11.1.1.4.6.1). They are the eUICC's, so no package has them.
var characteristics = []byte{0x80, 0x01, 0x71}

func (d *decoder) makeMF(o *order) (*fs.File, error) {
	if o.id != fs.MasterFile || o.aid != nil || o.link != nil {
		return nil, errors.New("it has another identifier, an AID or a link")
	}
	d.MF = &fs.File{Info: o.info(nil)}
	d.MF.Proprietary = bytes.Clone(characteristics)
	d.room.Files--
	return d.MF, nil
}

func (d *decoder) checkPlace(o *order) error {
	overlaps := func(f *fs.File) bool {
		return f.AID != nil && (bytes.HasPrefix(f.AID, o.aid) || bytes.HasPrefix(o.aid, f.AID))
	}
	switch {
	case o.aid != nil && o.kind != fs.DF:
		return errors.New("it has an AID, but is no directory")
	case o.aid != nil && slices.ContainsFunc(d.MF.Children, overlaps):
		return errors.New("another application has the same AID, or the start of it")
	case o.aid == nil && (o.id == 0 || o.id == fs.MasterFile || o.id == fs.CurrentADF):
		return errors.New("its identifier is reserved")
	case o.dir.Child(o.id) != nil:
		return fmt.Errorf("the identifier %v is given twice in %s", o.id, nameOf(o.dir))
	case len(o.dir.Path().IDs()) >= d.room.Depth:
		return unfit(fmt.Sprintf("a file here lies at most %d deep", d.room.Depth))
	}
	return nil
}

var errFull = errors.New("the package has more files, or more data in them, than a card here holds; see docs/limits.md")

func (d *decoder) add(dir, f *fs.File) error {
	d.room.Files--
	if d.room.Files < 0 {
		return errFull
	}
	dir.Add(f)
	return nil
}

// fill gives a file its size, its pattern and then its contents.
func (d *decoder) fill(f *fs.File, o *order) error {
	size, recordLen, err := o.measure(extent(o.contents))
	if err != nil {
		return err
	}
	d.room.Bytes -= size
	if d.room.Bytes < 0 {
		return errFull
	}
	f.Size = size
	f.RecordLen = recordLen
	switch {
	case f.Kind == fs.BERTLV:
		f.Data = []byte{}
	case recordLen == 0:
		f.Data = o.pattern.bytes(size)
	default:
		f.Data = bytes.Repeat(o.pattern.bytes(recordLen), size/recordLen)
	}
	return write(f, o.contents)
}

func write(f *fs.File, contents []piece) error {
	if end := extent(contents); end > f.Size {
		return fmt.Errorf("its contents go on to byte %d, but it has %d", end, f.Size)
	}
	if f.Kind == fs.BERTLV && contents != nil {
		return writeObjects(f, contents)
	}
	for _, p := range contents {
		copy(f.Data[p.at:], p.data)
	}
	return nil
}

// writeObjects adds to a BER-TLV file. An object may be spread over several pieces.
func writeObjects(f *fs.File, contents []piece) error {
	var data []byte
	for _, p := range contents {
		data = append(data, p.data...)
	}
	added, err := fs.ParseObjects(data)
	if err != nil {
		added, err = fs.ParseObjects(ef.Unpad(data))
	}
	if err != nil {
		return fmt.Errorf("it is a BER-TLV file: %w", err)
	}
	all, _ := fs.ParseObjects(f.Data) // only this function has written them
	for _, o := range added {
		all = all.With(o)
	}
	return f.SetObjects(all, f.Size)
}
