package perso

import (
	"bytes"
	"cmp"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/host/ledger"
)

// A place is what a run records and writes as one: mostly a transparent file, or a record.
//
// A cyclic file is one place, since a record can be replaced only by writing them all. So is a
// BER-TLV file: its place holds the data objects and then endOfObjects, so that it is never
// empty, and no contents are the start of others.
const endOfObjects = 0xFF

func placeOfObjects(data []byte) ([]byte, error) {
	objects, err := fs.ParseObjects(data)
	return append(objects.Bytes(), endOfObjects), err
}

func unusedPlace(info fs.Info) []byte {
	switch info.Kind {
	case fs.BERTLV:
		return []byte{endOfObjects}
	case fs.Cyclic:
		return ef.Blank(info.Size)
	}
	return ef.Blank(cmp.Or(info.RecordLen, info.Size))
}

// partOf returns a record, or for record 0 the file's contents, from those of its place.
func partOf(held []byte, info fs.Info, record int) []byte {
	switch info.Kind {
	case fs.BERTLV:
		return bytes.TrimSuffix(held, []byte{endOfObjects})
	case fs.Cyclic:
		return held[min(len(held), (record-1)*info.RecordLen):min(len(held), record*info.RecordLen)]
	}
	return held
}

func (s *Session) readPlace(at place, info fs.Info) ([]byte, error) {
	if info.Kind == fs.Cyclic {
		return s.readRecords(at.Path, info)
	}
	b, err := s.Read(at.Path, at.Record)
	if err != nil || info.Kind != fs.BERTLV {
		return b, err
	}
	return append(b, endOfObjects), nil
}

func (s *Session) readRecords(p fs.Path, info fs.Info) (all []byte, err error) {
	for n := 1; n <= info.Records(); n++ {
		record, err := s.Read(p, n)
		if err != nil {
			return nil, err
		}
		all = append(all, record...)
	}
	return all, nil
}

// peekPlace reads as much of a place as a change to its like writes, in as few commands as it can.
func (s *Session) peekPlace(at place, like *ledger.Change) ([]byte, error) {
	if like.RecordLen == 0 && len(like.New) <= 255 {
		return s.peek(at, len(like.New))
	}
	info, err := s.Stat(at.Path)
	if err != nil {
		return nil, err
	}
	return s.readPlace(at, info)
}

// updatePlace leaves the ADM key to its caller.
func (s *Session) updatePlace(at place, contents []byte) error {
	info, err := s.Stat(at.Path)
	if err != nil {
		return err
	}
	if info.Kind != fs.Cyclic {
		return s.Terminal.Update(at.Path, at.Record, partOf(contents, info, at.Record))
	}
	for n := info.Records(); n > 0; n-- { // each becomes the first, and moves the others on
		if err := s.Terminal.Update(at.Path, 1, partOf(contents, info, n)); err != nil {
			return err
		}
	}
	return nil
}

// mayBeTorn reports contents that an interrupted write of a place leaves.
func (s *Session) mayBeTorn(now []byte, c ledger.Change) bool {
	info := s.seen[c.Path]
	switch info.Kind {
	case fs.BERTLV:
		return strangeObjects(info, now, c.Old, c.Found, c.New) == 0
	case fs.Cyclic:
		return strangeRecords(info, now, c.Old, c.Found, c.New) <= 1
	}
	return isTorn(now, c)
}

// strangeObjects counts the data objects that none of some known contents have.
func strangeObjects(info fs.Info, now []byte, known ...[]byte) int {
	objects, _ := fs.ParseObjects(partOf(now, info, 0)) // a place holds no malformed object
	for _, contents := range known {
		others, _ := fs.ParseObjects(partOf(contents, info, 0))
		objects = slices.DeleteFunc(objects, func(o fs.Object) bool {
			other, found := others.Find(o.Tag)
			return found && bytes.Equal(o.Value, other.Value)
		})
	}
	return len(objects)
}

// strangeRecords counts the records that none of some known contents have.
func strangeRecords(info fs.Info, now []byte, known ...[]byte) (count int) {
	records := slices.Collect(slices.Chunk(slices.Concat(known...), info.RecordLen))
	for record := range slices.Chunk(now, info.RecordLen) {
		if !slices.ContainsFunc(records, func(other []byte) bool { return bytes.Equal(record, other) }) {
			count++
		}
	}
	return count
}
