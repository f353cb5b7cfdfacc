package saip

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
)

// The fields of an FCP, in their order.
const (
	tagDescriptor  = 0x82
	tagID          = 0x83
	tagAID         = 0x84
	tagLifeCycle   = 0x8A
	tagRule        = 0x8B
	tagSize        = 0x80
	tagKeyRefs     = 0xC6
	tagSFI         = 0x88
	tagProprietary = 0xA5
	tagLink        = 0xC7

	tagSpecial = 0xC0 // within the proprietary information
	tagFill    = 0xC1
	tagRepeat  = 0xC2
	tagMaximum = 0x86
)

// unknown is a number that neither the package nor a template has given.
const unknown = -1

// A description is what is known of a file before it is made: a template's, with the package's FCP over it.
type description struct {
	kind        fs.Kind
	hasKind     bool
	id          fs.FID
	aid         []byte
	deactivated bool

	rule         []byte // a record of EF.ARR, with or without that file's identifier
	ruleIsPreset bool

	size, records, recordLen int
	maximum                  int // of a BER-TLV file
	sfi                      int
	special                  byte
	pattern                  pattern
	link                     []byte // a path
}

func blankDescription() description {
	return description{size: unknown, records: unknown, recordLen: unknown, maximum: unknown, sfi: unknown}
}

// A pattern is what a file or a record holds at first.
type pattern struct {
	head, tail []byte
	repeated   []byte // after the head; FF if nil
}

func (p pattern) bytes(size int) []byte {
	b := ef.Blank(size)
	start := copy(b, p.head)
	for at := start; len(p.repeated) > 0 && at < size; at += len(p.repeated) {
		copy(b[at:], p.repeated)
	}
	if len(p.tail) <= size {
		copy(b[size-len(p.tail):], p.tail)
	}
	return b
}

// A field's length must lie within these bounds.
var fieldLengths = []struct {
	tag         tlv.Tag
	name        string
	least, most int
}{
	{tagDescriptor, "file descriptor", 2, 5},
	{tagID, "identifier", 2, 2},
	{tagAID, "AID", 5, 16},
	{tagLifeCycle, "life cycle status", 1, 1},
	{tagRule, "access rule", 1, 3},
	{tagSFI, "short identifier", 0, 1},
	{tagLink, "link", 0, maxPath},
}

// with lays an FCP over the description.
func (d description) with(fcp object) (description, error) {
	for _, f := range fieldLengths {
		if n := len(fcp.field(f.tag).value); fcp.has(f.tag) && (n < f.least || n > f.most) {
			return d, fmt.Errorf("its %s has %d bytes", f.name, n)
		}
	}
	d.id = fs.FID(fcp.number(tagID, int(d.id)))
	d.aid = fcp.bytes(tagAID)
	d.link = fcp.bytes(tagLink)
	d.deactivated = fcp.number(tagLifeCycle, activated)&^0x02 == deactivated
	if fcp.has(tagRule) {
		d.rule = fcp.bytes(tagRule)
		d.ruleIsPreset = false
	}
	if fcp.has(tagSFI) {
		d.sfi = fcp.number(tagSFI, 0) >> 3
	}
	if err := d.setStructure(fcp); err != nil {
		return d, err
	}
	return d, d.setProprietary(fcp.field(tagProprietary))
}

// The life cycle statuses.
const (
	deactivated = 0x04
	activated   = 0x05
)

// descriptors holds the first byte of each kind's file descriptor.
var descriptors = []byte{fs.DF: 0x78, fs.Transparent: 0x41, fs.Linear: 0x42, fs.Cyclic: 0x46, fs.BERTLV: 0x79}

// setStructure keeps a template's count of records unless the package gives a size.
func (d *description) setStructure(fcp object) error {
	if fcp.has(tagSize) {
		d.size = fcp.number(tagSize, 0)
		d.records = unknown
	}
	descriptor := fcp.field(tagDescriptor).value
	if descriptor == nil {
		return nil
	}
	const shareable, category, internal = 0x40, 0x38, 0x08
	first := descriptor[0] | shareable
	if first&category == internal {
		first &^= internal
	}
	kind := slices.Index(descriptors, first)
	if kind < 0 {
		return fmt.Errorf("its file descriptor %02X is of no known structure", descriptor[0])
	}
	d.kind = fs.Kind(kind)
	d.hasKind = true
	if len(descriptor) >= 4 && d.hasRecords() {
		d.recordLen = unsigned(descriptor[2:4])
	}
	if len(descriptor) == 5 && !fcp.has(tagSize) { // as in a response to SELECT
		d.records = int(descriptor[4])
	}
	return nil
}

func (d *description) setProprietary(info object) error {
	d.special = byte(info.number(tagSpecial, 0))
	d.maximum = info.number(tagMaximum, unknown)
	fill := info.bytes(tagFill)
	repeat := info.bytes(tagRepeat)
	switch {
	case len(fill) > 0 && len(repeat) > 0:
		return errors.New("it has both a fill pattern and a repeat pattern")
	case len(fill) > 0:
		d.pattern = pattern{head: fill, repeated: fill[len(fill)-1:]}
	case len(repeat) > 0:
		d.pattern = pattern{repeated: repeat}
	}
	return nil
}

func (d *description) hasRecords() bool { return d.kind == fs.Linear || d.kind == fs.Cyclic }

// An unfit file is one that is left out, for the reason given.
type unfit string

func (u unfit) Error() string { return string(u) }

const (
	maxFileSize = 0xFFFF
	maxRecords  = 0xFF
	maxRecord   = 0xFF
)

// measure returns a file's size and the length of its records. Where nothing gives the size, the file gets the room
// for the given length of contents.
func (d *description) measure(contents int) (size, recordLen int, err error) {
	switch {
	case d.kind == fs.BERTLV && d.maximum != unknown:
		size = d.maximum
	case d.kind == fs.BERTLV && d.size == unknown:
		size = max(contents, fs.DefaultRoom)
	case d.kind == fs.BERTLV: // it may grow past what is reserved
		size = max(contents, d.size)
	case d.hasRecords():
		return d.measureRecords(contents)
	case d.size != unknown:
		size = d.size
	case contents > 0:
		size = contents
	default:
		return 0, 0, unfit("neither the package nor a template gives its size")
	}
	if size > maxFileSize {
		return 0, 0, unfit(fmt.Sprintf("a file here has at most %d bytes", maxFileSize))
	}
	return size, 0, nil
}

func (d *description) measureRecords(contents int) (size, recordLen int, err error) {
	recordLen = d.recordLen
	records := d.records
	switch {
	case recordLen == unknown && contents > 0:
		return 0, 0, errors.New("it has contents, but neither the package nor a template gives the length of its records")
	case recordLen == unknown:
		return 0, 0, unfit("neither the package nor a template gives the length of its records")
	case recordLen == 0:
		return 0, 0, errors.New("its records have no bytes")
	case records == unknown && d.size == unknown:
		records = (contents + recordLen - 1) / recordLen
	case records == unknown && d.size%recordLen != 0:
		return 0, 0, fmt.Errorf("its size, %d, is no multiple of its record length, %d", d.size, recordLen)
	case records == unknown:
		records = d.size / recordLen
	}
	if records == 0 {
		return 0, 0, unfit("neither the package nor a template gives it a record")
	}
	if records > maxRecords || recordLen > maxRecord {
		return 0, 0, unfit(fmt.Sprintf("a file here has at most %d records of %d bytes", maxRecords, maxRecord))
	}
	return records * recordLen, recordLen, nil
}

// The two EF.ARR that a record's number alone refers to.
const (
	masterARR fs.FID = 0x2F06
	innerARR  fs.FID = 0x6F06
)

// info returns all but the sizes, for a file in a directory. That of the MF is nil.
func (d *description) info(dir *fs.File) fs.Info {
	info := fs.Info{Kind: d.kind, ID: d.id, AID: d.aid, Deactivated: d.deactivated}
	switch {
	case len(d.rule) == 3:
		info.Security = fs.Security{Form: fs.Referenced, Value: d.rule}
	case dir == nil || dir.Parent == nil:
		info.Security = fs.InARR(masterARR, int(d.rule[len(d.rule)-1]))
	default:
		info.Security = fs.InARR(innerARR, int(d.rule[len(d.rule)-1]))
	}
	if d.kind == fs.DF {
		return info
	}
	const noSFI = 0x1F
	info.SFI = byte(d.sfi)
	if d.sfi == unknown {
		info.SFI = byte(d.id & noSFI)
	}
	if info.SFI == noSFI {
		info.SFI = 0
	}
	if d.special != 0 {
		info.Proprietary = tlv.Of(tagSpecial, d.special)
	}
	return info
}
