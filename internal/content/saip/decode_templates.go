package saip

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/fs"
)

// The steps of a template's file.
const (
	tagDoNotCreate = 0x80
	tagFCP         = 0xA1
	tagOffset      = 0x82
	tagContent     = 0x83
)

// A templateRun makes the files of one element.
type templateRun struct {
	*decoder
	*template
	// first is the template's first directory, and current the one whose files come next.
	first, current *directory
}

// A directory of a template is made when it or one of its files is listed.
type directory struct {
	parent  *directory
	preset  preset
	file    *fs.File
	omitted bool
}

func (d *decoder) template(t *template, e object) error {
	version, err := t.version(e.field(tagTemplateID).value)
	if err != nil {
		return err
	}
	root, err := d.rootFor(t)
	if err != nil {
		return err
	}
	r := templateRun{decoder: d, template: t, first: &directory{file: root}}
	r.current = r.first
	known := objects{e.field(tagElementHeader), e.field(tagTemplateID)}
	for position := range t.files {
		listed := e.field(fileTag(position))
		known = append(known, listed)
		if err := r.entry(position, t.file(position, version), listed); err != nil {
			return err
		}
	}
	for _, field := range e.fields {
		if !slices.ContainsFunc(known, func(o object) bool { return o.at == field.at }) {
			if err := r.unlisted(field); err != nil {
				return err
			}
		}
	}
	d.dir = r.first.file
	return nil
}

// rootFor returns the directory that a template starts in, which is nil for the MF's.
func (d *decoder) rootFor(t *template) (*fs.File, error) {
	switch {
	case t.makesAll && t.root == fs.MF && d.MF != nil:
		return nil, errors.New("the package has an MF already")
	case t.makesAll || t.root == fs.MF:
		return d.MF, nil
	case d.roots[t.root] == nil:
		return nil, fmt.Errorf("no %s comes before it", t.root)
	}
	return d.roots[t.root], nil
}

// entry carries out one line of the template.
func (r *templateRun) entry(position int, p preset, listed object) error {
	omitted := listed.has(tagDoNotCreate)
	if p.kind == fs.DF {
		r.current = &directory{parent: r.first, preset: p, omitted: omitted}
		if position == 0 {
			r.first = r.current
		}
	}
	switch {
	case omitted && position == 0 && r.makesAll:
		return errors.New("its own directory is marked as not to be created")
	case omitted && r.makesAll && r.root == fs.MF:
		r.notef("%s is marked as not to be created, and is left out; an eUICC would make it all the same", nameAt(r.MF, p.id))
		return nil
	case omitted, listed.value == nil && !r.makesAll:
		return nil
	case p.kind == fs.DF:
		_, err := r.open(r.current, listed)
		return err
	}
	dir, err := r.open(r.current, object{})
	if err != nil {
		return err
	}
	return r.makeFiles(dir, p, listed)
}

// open returns a directory, which it makes if need be.
func (r *templateRun) open(dir *directory, listed object) (*fs.File, error) {
	if dir.file != nil || dir.parent == nil {
		return dir.file, nil
	}
	if dir.omitted {
		return nil, fmt.Errorf("it lists a file of directory %v, which is marked as not to be created", dir.preset.id)
	}
	parent, err := r.open(dir.parent, object{})
	if err != nil {
		return nil, err
	}
	if listed.value == nil && parent != nil && parent.Child(dir.preset.id) != nil { // an earlier element has made it
		dir.file = parent.Child(dir.preset.id)
		return dir.file, mustBeDirectory(dir.file)
	}
	orders, err := r.orders(parent, dir.preset, listed)
	if err != nil {
		return nil, err
	}
	if len(orders) > 1 || orders[0].kind != fs.DF {
		return nil, fmt.Errorf("%s: it is not described as one directory", orders[0].name())
	}
	if r.makesAll && r.root != fs.MF && fs.RootOf(orders[0].aid) != r.root {
		return nil, fmt.Errorf("its application needs an AID that starts with %X", r.root.AID())
	}
	dir.file, err = r.create(orders[0])
	if err == nil && dir.file == nil {
		return nil, fmt.Errorf("%s: it lies too deep", orders[0].name())
	}
	return dir.file, err
}

func mustBeDirectory(f *fs.File) error {
	if f.Kind != fs.DF {
		return fmt.Errorf("%s is no directory", nameOf(f))
	}
	return nil
}

func (r *templateRun) makeFiles(dir *fs.File, p preset, listed object) error {
	orders, err := r.orders(dir, p, listed)
	if err != nil {
		return err
	}
	for _, o := range orders {
		if _, err := r.create(o); err != nil {
			return err
		}
	}
	return nil
}

// orders reads the steps of a template's file. Each FCP but the first starts another file of its kind.
func (r *templateRun) orders(dir *fs.File, p preset, listed object) ([]*order, error) {
	o := &order{dir: dir, description: p.description}
	all := []*order{o}
	described := false
	for _, step := range listed.fields {
		var err error
		switch step.tag {
		case tagFCP:
			if described {
				o = &order{dir: dir, description: p.next(o.id)}
				all = append(all, o)
			}
			described = true
			o.description, err = o.with(step)
		case tagOffset:
			o.skip(step.value)
		case tagContent:
			o.write(step.value)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", o.name(), err)
		}
	}
	return all, nil
}

// next describes the file that follows one of the same kind.
func (p preset) next(after fs.FID) description {
	if p.ranged {
		p.id = after + 1
	}
	return p.description
}

// unlisted takes a file of a later version of the template, if the package says all about it.
func (r *templateRun) unlisted(listed object) error {
	if listed.has(tagDoNotCreate) {
		return nil
	}
	fcp := listed.field(tagFCP)
	whole := fcp.has(tagDescriptor) && fcp.has(tagID) && fcp.has(tagRule)
	if !whole || r.current.file == nil {
		r.notef("skipped: the file of tag %02X in the element %s, which is not known, and not described in full", listed.tag, r.name)
		return nil
	}
	p := preset{description: blankDescription()}
	described, err := p.with(fcp)
	if err != nil {
		return fmt.Errorf("the file of tag %02X: %w", listed.tag, err)
	}
	if described.kind != fs.DF {
		return r.makeFiles(r.current.file, p, listed)
	}
	r.current = &directory{parent: r.first, preset: p}
	_, err = r.open(r.current, listed)
	return err
}
