package emu

import (
	"bytes"

	"simkit/card/apdu"
	"simkit/card/fs"
)

// The modes of SEARCH RECORD, in P2 and in the first byte of an enhanced search.
const (
	forwardFromP1    = 4
	backwardFromP1   = 5
	enhancedSearch   = 6 // in P2
	forwardFromNext  = 6
	afterByteValue   = 0x08
	backwardBitOfAny = 1
)

// searchRecord lists the records that hold a pattern (TS 102 221, 11.1.7).
func (c *Card) searchRecord(r request) apdu.Response {
	if r.gsm {
		return c.seekRecord(r)
	}
	mode, pattern := r.P2&7, r.Data
	searched := func(record []byte) []byte { return record }
	if mode < forwardFromP1 || mode > enhancedSearch {
		return fail(apdu.WrongParameters)
	}
	if mode == enhancedSearch {
		if len(r.Data) < 3 || r.Data[0]&0xF4 != forwardFromP1 {
			return fail(apdu.WrongData)
		}
		mode, pattern = r.Data[0]&7, r.Data[2:]
		searched = func(record []byte) []byte {
			if r.Data[0]&afterByteValue == 0 {
				return record[min(len(record), int(r.Data[1])):]
			}
			_, rest, _ := bytes.Cut(record, r.Data[1:2])
			return rest
		}
	}
	f, sw := c.target(r, r.P2>>3, fs.Read, fs.Linear, fs.Cyclic)
	if f == nil {
		return fail(sw)
	}
	if len(pattern) == 0 {
		return fail(apdu.WrongLength)
	}
	backward := mode&backwardBitOfAny != 0
	n := int(r.P1)
	if mode >= forwardFromNext {
		n = neighbour(f, r.record, backward)
	} else if n == 0 {
		n = r.record
	}
	if n < 1 || n > f.Records() {
		return fail(apdu.RecordNotFound)
	}
	found := scan(f, n, backward, func(record []byte) bool { return bytes.Contains(searched(record), pattern) })
	if found == nil {
		return fail(c.quirks.NoMatch())
	}
	r.record = int(found[0])
	return ok(found)
}

// seekRecord finds the first record that starts with a pattern (TS 51.011, 9.2.7).
func (c *Card) seekRecord(r request) apdu.Response {
	const fromPointer, withNumber = 0x02, 0x10
	if r.P1 != 0 || r.P2&^(withNumber|fromPointer|backwardBitOfAny) != 0 {
		return fail(apdu.WrongParameters)
	}
	f, sw := c.target(r, 0, fs.Read, fs.Linear)
	if f == nil {
		return fail(sw)
	}
	if len(r.Data) == 0 || len(r.Data) > f.RecordLen {
		return fail(apdu.WrongLength)
	}
	backward := r.P2&backwardBitOfAny != 0
	from := 0
	if r.P2&fromPointer != 0 {
		from = r.record
	}
	found := scan(f, neighbour(f, from, backward), backward, func(record []byte) bool { return bytes.HasPrefix(record, r.Data) })
	if found == nil {
		return fail(apdu.NoMatch)
	}
	r.record = int(found[0])
	if r.P2&withNumber == 0 {
		return ok()
	}
	return ok(found[:1])
}

// neighbour returns the record beside the pointer or, without one, that at the file's end.
func neighbour(f *fs.File, pointer int, backward bool) int {
	switch {
	case !backward:
		return pointer + 1
	case pointer == 0:
		return f.Records()
	}
	return pointer - 1
}

func scan(f *fs.File, n int, backward bool, matches func([]byte) bool) (found []byte) {
	for ; n >= 1 && n <= f.Records(); n = neighbour(f, n, backward) {
		if matches(f.Record(n)) {
			found = append(found, byte(n))
		}
	}
	return found
}
