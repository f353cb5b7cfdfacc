package inspect

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/perso"
)

// searchCost is what finding the equal records takes at most: the last one, SEARCH RECORD, GET RESPONSE and one to check.
const searchCost = 4

// records reads a file of them, or for a transparent file its one value. A refusal is an [apdu.SW].
func (d *dumper) records(p fs.Path, f *fs.File) error {
	known, err := d.equalRecords(p, f)
	if err != nil {
		return err
	}
	for n := min(1, f.Records()); n <= f.Records(); n++ {
		if slices.Contains(known, byte(n)) {
			continue
		}
		if err := d.record(p, f, n); err != nil {
			return err
		}
	}
	return nil
}

func (d *dumper) record(p fs.Path, f *fs.File, n int) error {
	b, err := d.Terminal.Read(p, n)
	copy(f.Record(n), b)
	return err
}

// equalRecords fills in those that the card says are the same as the last one, and returns their numbers. Most
// records of a card are unused and alike, so that saves most of a dump's commands.
//
// The pattern is a whole record, so only an equal one can hold it. A card whose search disagrees with its
// records even once is read record by record from then on.
func (d *dumper) equalRecords(p fs.Path, f *fs.File) (known []byte, err error) {
	last := f.Records()
	if last <= searchCost || d.distrustsSearch || !d.UICC() || d.GSM() || d.Shared() || catalog.Secret(p) { // a trace would show the pattern
		return nil, nil
	}
	if err := d.record(p, f, last); err != nil {
		return nil, err
	}
	pattern := f.Record(last)
	const forwardFromP1 = 0x04
	found, err := d.Do(apdu.Command{INS: apdu.SearchRecord, P1: 1, P2: forwardFromP1, Data: pattern})
	if perso.IsFault(err) && d.Poll() != nil {
		return nil, err
	}
	if err != nil || !isAscendingTo(found, last) {
		d.distrustsSearch = !errors.Is(err, apdu.WrongStructure) // some cards search no cyclic file
		return []byte{byte(last)}, nil
	}
	first := int(found[0]) // used records come first, so a careless match would show here
	if first != last {
		if err := d.record(p, f, first); err != nil {
			return nil, err
		}
	}
	if !bytes.Equal(f.Record(first), pattern) {
		d.distrustsSearch = true
		return []byte{byte(first), byte(last)}, nil
	}
	for _, n := range found {
		copy(f.Record(int(n)), pattern)
	}
	return found, nil
}

func isAscendingTo(numbers []byte, last int) bool {
	previous := 0
	for _, n := range numbers {
		if int(n) <= previous {
			return false
		}
		previous = int(n)
	}
	return previous == last
}
