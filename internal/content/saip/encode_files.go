package saip

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/tlv"
)

// numberApplications gives each the identifier by which the package's paths reach it.
func (e *encoder) numberApplications() {
	id := fs.FID(0x7FD0)
	for _, f := range e.MF.Children {
		if f.AID == nil {
			continue
		}
		for e.MF.Child(id) != nil || id == fs.CurrentADF {
			id++
		}
		e.temporaryIDs[f] = id
		id++
	}
}

func (e *encoder) idOf(f *fs.File) fs.FID {
	if f.AID != nil {
		return e.temporaryIDs[f]
	}
	return f.ID
}

func (e *encoder) pathOf(f *fs.File) []byte {
	if f.Parent == nil {
		return nil
	}
	return append(e.pathOf(f.Parent), e.idOf(f).Bytes()...)
}

// writeFiles writes the MF, then its directories, then its applications.
func (e *encoder) writeFiles() error {
	for f := range e.MF.All() {
		if f.Parent != nil && len(e.pathOf(f.Parent)) > maxPath {
			return fmt.Errorf("%s lies too deep for the paths of a package", nameOf(f))
		}
	}
	loose := e.writeTemplate(e.MF)
	e.writePUKs()
	e.writePINs(e.globalPINs)
	isDirectory := func(f *fs.File) bool { return f.Kind == fs.DF }
	e.writeGeneric(e.MF, slices.DeleteFunc(slices.Clone(loose), isDirectory))
	for _, f := range loose {
		if f.Kind == fs.DF && f.AID == nil {
			e.writeDirectory(f)
		}
	}
	for _, f := range loose {
		if f.AID == nil {
			continue
		}
		if err := e.writeApplication(f); err != nil {
			return err
		}
	}
	return nil
}

// writeDirectory makes one under the MF. Its PINs must directly follow it.
func (e *encoder) writeDirectory(dir *fs.File) {
	e.element(tagGeneric, tlv.New(tagBody, tlv.New(tagSequence, tlv.Of(tagPath), tlv.New(tagCreate, e.fcp(dir, false)))))
	e.writeLocalPINs(dir)
	e.writeGeneric(dir, dir.Children)
}

func (e *encoder) writeApplication(f *fs.File) error {
	root := fs.RootOf(f.AID)
	if templateFor(root) == nil {
		e.writeDirectory(f)
		return nil
	}
	e.needApplication(root)
	loose := e.writeTemplate(f)
	e.writeLocalPINs(f)
	if err := e.writeAKA(f); err != nil {
		return err
	}
	e.writeGeneric(f, loose)
	return nil
}

// writeTemplate writes a root by its template, but relies on none of its defaults. It returns the files that are left.
func (e *encoder) writeTemplate(root *fs.File) (loose []*fs.File) {
	t := templateFor(fs.MF)
	if root.AID != nil {
		t = templateFor(fs.RootOf(root.AID))
	}
	if !slices.Contains(e.templates, t) {
		e.templates = append(e.templates, t)
	}
	loose = slices.Clone(root.Children)
	fields := [][]byte{tlv.New(tagTemplateID, t.oid()), tlv.New(fileTag(0), tlv.New(tagFCP, e.fcp(root, false)))}
	for position := 1; position < len(t.files); position++ {
		p := t.file(position, 1)
		f := root.Child(p.id)
		if f == nil || f.Kind == fs.DF {
			fields = append(fields, tlv.New(fileTag(position), tlv.Of(tagDoNotCreate)))
			if root == e.MF {
				e.notef("the card has no %s, and an eUICC makes one all the same", nameAt(root, p.id))
			}
			continue
		}
		loose = slices.DeleteFunc(loose, func(other *fs.File) bool { return other == f })
		hasDefault := !bytes.Equal(p.pattern.bytes(maxRecord), pattern{}.bytes(maxRecord))
		fields = append(fields, tlv.New(fileTag(position), tlv.New(tagFCP, e.fcp(f, hasDefault)), e.contents(f, tagOffset, tagContent)))
	}
	e.element(t.tag, fields...)
	return loose
}

// writeGeneric makes files of a directory, and all that is below them.
func (e *encoder) writeGeneric(dir *fs.File, files []*fs.File) {
	if steps := e.steps(dir, files); steps != nil {
		e.element(tagGeneric, tlv.New(tagBody, tlv.New(tagSequence, steps)))
	}
}

// steps names the directory anew after each one below it, since making a directory enters it.
func (e *encoder) steps(dir *fs.File, files []*fs.File) (b []byte) {
	entered := false
	for _, f := range files {
		if !entered {
			b = append(b, tlv.New(tagPath, e.pathOf(dir))...)
		}
		b = append(b, tlv.New(tagCreate, e.fcp(f, false))...)
		entered = f.Kind != fs.DF
		if f.Kind == fs.DF {
			b = append(b, e.steps(f, f.Children)...)
		} else {
			b = append(b, e.contents(f, tagGenericOffset, tagGenericContent)...)
		}
	}
	return b
}

// holderOf returns the file that has f's data in the package. A link needs its target to be there, so that is
// the first of them to be written, if a path can reach it.
func (e *encoder) holderOf(f *fs.File) *fs.File {
	if holder := e.holders[f.Owner()]; holder != nil {
		return holder
	}
	if len(e.pathOf(f)) <= maxPath {
		e.holders[f.Owner()] = f
	} else if f.Link != nil {
		e.notef("%s lies too deep to be linked, and has data of its own", nameOf(f))
	}
	return f
}

// fcp describes a file in full. With blank, it overrides a template's default contents.
func (e *encoder) fcp(f *fs.File, blank bool) []byte {
	descriptor := []byte{descriptors[f.Kind], 0x21}
	if f.RecordLen > 0 {
		descriptor = append(descriptor, 0, byte(f.RecordLen))
	}
	b := tlv.New(tagDescriptor, descriptor)
	add := func(tag tlv.Tag, value ...byte) { b = append(b, tlv.New(tag, value)...) }
	add(tagID, e.idOf(f).Bytes()...)
	if f.AID != nil {
		add(tagAID, f.AID...)
	}
	if f.Deactivated {
		add(tagLifeCycle, deactivated)
	}
	arr, record, _ := f.Security.Reference()
	add(tagRule, fs.InARR(arr, record).Value...)
	if f.Kind == fs.DF {
		add(tagKeyRefs, e.keyRefs(f)...)
		return b
	}
	holder := e.holderOf(f)
	if holder == f {
		add(tagSize, shortest(f.Size)...)
	}
	if f.SFI == 0 {
		add(tagSFI)
	} else {
		add(tagSFI, f.SFI<<3)
	}
	if proprietary := e.proprietary(f, holder == f, blank); proprietary != nil {
		add(tagProprietary, proprietary...)
	}
	if holder != f {
		add(tagLink, e.pathOf(holder)...)
	}
	return b
}

func (e *encoder) proprietary(f *fs.File, holdsData, blank bool) (b []byte) {
	own, _ := tlv.Parse(f.Proprietary) // damaged information says nothing
	if special := own.Get(tagSpecial); len(special) == 1 {
		b = octetsUnless(tagSpecial, special, []byte{0})
	}
	switch {
	case !holdsData:
		return b
	case f.Kind == fs.BERTLV:
		e.services[serviceBERTLV] = true
		return append(b, tlv.New(tagMaximum, shortest(f.Size))...)
	case blank:
		return append(b, tlv.Of(tagFill, 0xFF)...)
	}
	return b
}

// worthSkipping is a run of FF that takes more bytes than an offset does.
var worthSkipping = bytes.Repeat([]byte{0xFF}, 8)

// contents returns the steps that turn a file of FF into f.
func (e *encoder) contents(f *fs.File, offsetTag, contentTag tlv.Tag) (b []byte) {
	switch {
	case e.holderOf(f) != f || len(f.Data) == 0:
		return nil
	case f.Kind == fs.BERTLV:
		return tlv.New(contentTag, f.Data)
	}
	for rest := f.Data; ; {
		blank := 0
		for blank < len(rest) && rest[blank] == 0xFF {
			blank++
		}
		if blank == len(rest) {
			return b
		}
		if blank > 0 {
			b = append(b, tlv.Integer(offsetTag, blank)...)
		}
		run, _, _ := bytes.Cut(rest[blank:], worthSkipping)
		b = append(b, tlv.New(contentTag, run)...)
		rest = rest[blank+len(run):]
	}
}
