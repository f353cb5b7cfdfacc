package terminal

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// maxValue is the longest value that a data object's length can announce.
const maxValue = 1<<24 - 1

// Tags returns the tags of the data objects in a BER-TLV file, in ascending order.
func (t *Terminal) Tags(p fs.Path) ([]fs.Tag, error) {
	tags, err := t.tags(p)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", catalog.Name(p), err)
	}
	return tags, nil
}

// RetrieveData returns the value of a data object in a BER-TLV file. If the file has
// none with the tag, the error wraps [apdu.NoSuchReference].
func (t *Terminal) RetrieveData(p fs.Path, tag fs.Tag) ([]byte, error) {
	value, err := t.retrieve(p, tag)
	if err != nil {
		return nil, fmt.Errorf("reading object %v of %s: %w", tag, catalog.Name(p), err)
	}
	return value, nil
}

// SetData creates or replaces a data object in a BER-TLV file. The value may be empty.
// If a long one is cut off on its way, the file has no object with the tag.
func (t *Terminal) SetData(p fs.Path, tag fs.Tag, value []byte) error {
	if err := t.set(p, tag, fs.Object{Tag: tag, Value: value}.Bytes()); err != nil {
		return fmt.Errorf("writing object %v of %s: %w", tag, catalog.Name(p), err)
	}
	return nil
}

// DeleteData removes a data object from a BER-TLV file, if it is there.
func (t *Terminal) DeleteData(p fs.Path, tag fs.Tag) error {
	if err := t.set(p, tag, tag.Bytes()); err != nil {
		return fmt.Errorf("deleting object %v of %s: %w", tag, catalog.Name(p), err)
	}
	return nil
}

var errTag = errors.New("no data object can have this tag")

// enterObjects selects a file for commands that only a UICC has.
func (t *Terminal) enterObjects(p fs.Path) error {
	if t.gsm {
		return fmt.Errorf("class A0 has no BER-TLV files: %w", apdu.WrongStructure)
	}
	return t.enter(p, false)
}

// retrieve collects an object's blocks, and returns its value (TS 102 221, 11.3.1).
func (t *Terminal) retrieve(p fs.Path, tag fs.Tag) ([]byte, error) {
	if !tag.Valid() && tag != fs.TagList {
		return nil, errTag
	}
	if err := t.enterObjects(p); err != nil {
		return nil, err
	}
	block, more, err := t.retrieveBlock(apdu.Command{P2: apdu.FirstBlock, Data: tag.Bytes()})
	if err != nil {
		return nil, err
	}
	rest, same := bytes.CutPrefix(block, tag.Bytes())
	length, value, err := fs.CutLength(rest)
	if !same || err != nil {
		return nil, errors.New("the card's answer does not start with the object's tag and length")
	}
	for more && len(value) < length {
		block, more, err = t.retrieveBlock(apdu.Command{P2: apdu.NextBlock, Le: 256})
		if err != nil {
			return nil, err
		}
		value = append(value, block...)
	}
	if len(value) != length {
		return nil, fmt.Errorf("the card gave %d bytes of a value that has %d", len(value), length)
	}
	return value, nil
}

func (t *Terminal) retrieveBlock(cmd apdu.Command) (block []byte, more bool, err error) {
	cmd.CLA, cmd.INS = apdu.ClassUICC, apdu.RetrieveData
	response, err := t.Send(cmd)
	if err != nil {
		return nil, false, err
	}
	more = response.SW == apdu.MoreData || response.SW == apdu.MoreDataAndCommand
	switch {
	case !more && !response.SW.Success():
		return nil, false, response.SW
	case len(response.Data) == 0:
		return nil, false, errors.New("the card gave an empty block")
	}
	return response.Data, more, nil
}

// set sends an object, or a tag alone, in blocks (TS 102 221, 11.3.2).
func (t *Terminal) set(p fs.Path, tag fs.Tag, data []byte) error {
	if !tag.Valid() {
		return errTag
	}
	if len(data) > maxValue {
		return fmt.Errorf("%d bytes are more than the %d that a data object holds", len(data), maxValue)
	}
	if err := t.enterObjects(p); err != nil {
		return err
	}
	delete(t.infos, p) // the FCP tells how much of the file is used
	cmd := apdu.Command{CLA: apdu.ClassUICC, INS: apdu.SetData, P2: apdu.FirstBlock}
	for {
		n := min(len(data), chunk)
		cmd.Data, data = data[:n], data[n:]
		response, err := t.Send(cmd)
		if err != nil {
			return err
		}
		more := response.SW == apdu.MoreExpected || response.SW == apdu.MoreExpectedAndCommand
		switch {
		case !more && !response.SW.Completes(cmd.INS), more && len(data) == 0:
			return response.SW
		case len(data) == 0:
			return nil
		}
		cmd.P2 = apdu.NextBlock
	}
}

func (t *Terminal) tags(p fs.Path) ([]fs.Tag, error) {
	list, err := t.retrieve(p, fs.TagList)
	if err != nil {
		return nil, err
	}
	var tags []fs.Tag
	for len(list) > 0 {
		tag, rest, err := fs.CutTag(list)
		if err != nil {
			return nil, fmt.Errorf("the card's list of tags is malformed: %w", err)
		}
		tags = append(tags, tag)
		list = rest
	}
	slices.Sort(tags)
	return slices.Compact(tags), nil
}

func (t *Terminal) readObjects(p fs.Path) (fs.Objects, error) {
	tags, err := t.tags(p)
	if err != nil {
		return nil, err
	}
	var objects fs.Objects
	for _, tag := range tags {
		value, err := t.retrieve(p, tag)
		if err != nil {
			return nil, fmt.Errorf("object %v: %w", tag, err)
		}
		objects = append(objects, fs.Object{Tag: tag, Value: value})
	}
	return objects, nil
}

// updateObjects makes a file hold the objects in data and no others. It deletes first and
// writes those that grow last, so that the file never needs more room than before or after.
func (t *Terminal) updateObjects(p fs.Path, data []byte) error {
	wanted, err := fs.ParseObjects(data)
	if err != nil {
		return err
	}
	held, err := t.readObjects(p)
	if err != nil {
		return err
	}
	for _, o := range held {
		if _, kept := wanted.Find(o.Tag); kept {
			continue
		}
		if err := t.set(p, o.Tag, o.Tag.Bytes()); err != nil {
			return fmt.Errorf("deleting object %v: %w", o.Tag, err)
		}
	}
	growth := func(o fs.Object) int {
		old, _ := held.Find(o.Tag) // a new object grows from nothing
		return len(o.Value) - len(old.Value)
	}
	slices.SortStableFunc(wanted, func(a, b fs.Object) int { return cmp.Compare(growth(a), growth(b)) })
	for _, o := range wanted {
		if old, found := held.Find(o.Tag); found && bytes.Equal(old.Value, o.Value) {
			continue
		}
		if err := t.set(p, o.Tag, o.Bytes()); err != nil {
			return fmt.Errorf("object %v: %w", o.Tag, err)
		}
	}
	return nil
}
