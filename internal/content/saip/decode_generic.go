package saip

import (
	"errors"
	"fmt"

	"simkit/card/fs"
)

// The steps of generic file management.
const (
	tagPath           = 0x80
	tagCreate         = 0x62
	tagGenericOffset  = tagInteger
	tagGenericContent = 0x81
)

// maxPath is the most bytes of a path.
const maxPath = 8

// A genericRun carries out one element's steps.
type genericRun struct {
	*decoder
	// file takes the contents that come next. It is made when they have ended.
	file *order
	// existing is set instead of a description if a path has led to the file.
	existing *fs.File
}

func (d *decoder) generic(e object) error {
	d.dir = d.MF
	r := genericRun{decoder: d}
	for _, sequence := range e.field(tagBody).fields {
		for _, step := range sequence.fields {
			if err := r.step(step); err != nil {
				return err
			}
		}
	}
	return r.closeFile()
}

func (r *genericRun) step(step object) error {
	switch {
	case step.tag == tagPath:
		return r.enter(step.value)
	case r.dir == nil: // within what is skipped
		return nil
	case step.tag == tagCreate:
		return r.describe(step)
	case step.tag != tagGenericOffset && step.tag != tagGenericContent:
		return nil
	case r.file == nil:
		return fmt.Errorf("the contents at byte %d follow no file", step.at)
	case step.tag == tagGenericOffset:
		r.file.skip(step.value)
	default:
		r.file.write(step.value)
	}
	return nil
}

func (r *genericRun) closeFile() error {
	file, existing := r.file, r.existing
	r.file, r.existing = nil, nil
	switch {
	case file == nil:
		return nil
	case existing != nil:
		r.lateWrites = append(r.lateWrites, lateWrite{existing, file.contents})
		return nil
	}
	_, err := r.create(file)
	return err
}

func (r *genericRun) enter(path []byte) error {
	if err := r.closeFile(); err != nil {
		return err
	}
	f, err := r.find(path)
	switch {
	case errors.Is(err, errSkipped):
		r.dir = nil
	case err != nil:
		return err
	case f.Kind == fs.DF:
		r.dir = f
	default:
		r.dir = f.Parent
		r.file = new(order)
		r.existing = f
	}
	return nil
}

// describe starts a file. A directory is made at once, and entered.
func (r *genericRun) describe(fcp object) error {
	if err := r.closeFile(); err != nil {
		return err
	}
	described, err := blankDescription().with(fcp)
	if err == nil && (!described.hasKind || described.rule == nil || !fcp.has(tagID) && !fcp.has(tagAID)) {
		err = errors.New("it needs a file descriptor, an identifier and an access rule")
	}
	if err != nil {
		return fmt.Errorf("the file at byte %d, in %s: %w", fcp.at, nameOf(r.dir), err)
	}
	o := &order{dir: r.dir, description: described}
	if o.kind != fs.DF {
		r.file = o
		return nil
	}
	r.dir, err = r.create(o)
	return err
}

var errSkipped = errors.New("the file is skipped")

// find follows a path from the MF. An application goes by its temporary identifier.
func (d *decoder) find(path []byte) (*fs.File, error) {
	if len(path)%2 != 0 || len(path) > maxPath {
		return nil, fmt.Errorf("a path has %d bytes, not 0, 2, 4, 6 or %d", len(path), maxPath)
	}
	f := d.MF
	for at := 0; at < len(path); at += 2 {
		id := fs.FIDFrom(path[at:])
		child := f.Child(id)
		switch {
		case child != nil:
			f = child
		case d.skipped[place{f, id}]:
			return nil, errSkipped
		case at == 0 && id == fs.MasterFile:
		default:
			return nil, fmt.Errorf("the path %X leads nowhere: the package has made no %s", path, nameAt(f, id))
		}
	}
	return f, nil
}
