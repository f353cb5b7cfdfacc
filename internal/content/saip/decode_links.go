package saip

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/fs"
)

// A link waits for the end of the package, since its target may come after it.
type link struct {
	file  *fs.File
	path  []byte
	state linkState
}

type linkState int

const (
	waiting linkState = iota
	underWay
	settled
)

// A lateWrite is contents for a file that is, or may be, a link.
type lateWrite struct {
	file     *fs.File
	contents []piece
}

// settleLinks resolves those of files, or those of directories.
func (d *decoder) settleLinks(directories bool) error {
	byFile := map[*fs.File]*link{}
	for _, l := range d.links {
		byFile[l.file] = l
	}
	for _, l := range d.links {
		if (l.file.Kind == fs.DF) != directories {
			continue
		}
		if err := d.settle(l, byFile); err != nil {
			return fmt.Errorf("the link %s: %w", nameOf(l.file), err)
		}
	}
	return nil
}

func (d *decoder) settle(l *link, byFile map[*fs.File]*link) error {
	switch l.state {
	case settled:
		return nil
	case underWay:
		return errors.New("links lead to each other in a circle")
	}
	l.state = underWay
	target, err := d.find(l.path)
	if err == nil && (target.Kind == fs.DF) != (l.file.Kind == fs.DF) {
		return fmt.Errorf("only one of it and its target %s is a directory", nameOf(target))
	}
	if next := byFile[target]; next != nil {
		if err := d.settle(next, byFile); err != nil {
			return err
		}
		target, err = d.find(l.path) // it may have gone
	}
	l.state = settled
	switch {
	case errors.Is(err, errSkipped):
		d.notef("skipped: %s, since it is a link to what is skipped", nameOf(l.file))
		d.skipped[place{l.file.Parent, l.file.ID}] = true
		l.file.Remove()
		return nil
	case err != nil:
		return err
	case l.file.Kind == fs.DF:
		return d.linkDirectory(l.file, target)
	}
	l.file.LinkTo(target)
	return nil
}

// linkDirectory stands in for a linked directory, which the emulator lacks, with one that links to each file.
func (d *decoder) linkDirectory(dir, target *fs.File) error {
	if slices.Contains(slices.Collect(target.All()), dir) {
		return errors.New("it lies within its own target")
	}
	for _, original := range target.Children {
		f := &fs.File{Info: original.Info}
		if rule, err := original.Rule(); err == nil && len(rule.Bytes()) <= maxOwnRule { // another EF.ARR may serve the copy
			f.Security = fs.Security{Form: fs.Expanded, Value: rule.Bytes()}
		}
		if dir.Child(f.ID) != nil || len(dir.Path().IDs()) >= d.room.Depth {
			return fmt.Errorf("it has no place for %s", nameOf(original))
		}
		if err := d.add(dir, f); err != nil {
			return err
		}
		if f.Kind != fs.DF {
			f.LinkTo(original)
			continue
		}
		if err := d.linkDirectory(f, original); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) writeLate() error {
	for _, w := range d.lateWrites {
		if w.contents == nil || d.skipped[place{w.file.Parent, w.file.ID}] {
			continue
		}
		if err := write(w.file, w.contents); err != nil {
			return fmt.Errorf("%s: %w", nameOf(w.file), err)
		}
	}
	return nil
}
