package aram

import (
	"errors"
	"fmt"
)

// The chunks of Android's binary XML (ResourceTypes.h).
const (
	chunkStrings      = 0x0001
	chunkDocument     = 0x0003
	chunkStartElement = 0x0102

	noString = 0xFFFFFFFF
)

var errManifest = errors.New("the APK's manifest names no package, or is damaged: give the package's name")

// A chunk starts with its type, the size of its header and its own.
type chunk struct {
	kind        uint64
	whole, body *fields
}

func (f *fields) chunk() chunk {
	header := *f
	kind, headerSize, size := header.uint16(), header.uint16(), header.number(4)
	whole := f.take(max(size, 8))
	return chunk{kind, whole, whole.from(headerSize)}
}

// ParseManifest returns the package name in a binary AndroidManifest.xml.
func ParseManifest(b []byte) (string, error) {
	document := (&fields{b: b}).chunk()
	pool := chunk{whole: new(fields), body: new(fields)}
	for document.kind == chunkDocument && document.body.more() {
		switch c := document.body.chunk(); c.kind {
		case chunkStrings:
			pool = c
		case chunkStartElement:
			return packageOf(c.body, pool)
		}
	}
	return "", errManifest
}

func packageOf(element *fields, pool chunk) (string, error) {
	header := element.from(4) // past the namespace
	if pool.text(header.uint32()) != "manifest" {
		return "", errManifest
	}
	start, size, count := header.uint16(), header.uint16(), header.uint16()
	attributes := element.from(start)
	for range count {
		a := attributes.take(size)
		namespace, name, value := a.uint32(), a.uint32(), a.uint32()
		if namespace != noString || pool.text(name) != "package" {
			continue
		}
		if value == noString { // only the typed value is left
			value = a.from(4).uint32()
		}
		if err := CheckPackage(pool.text(value)); err != nil {
			return "", fmt.Errorf("the APK's manifest: %w", err)
		}
		return pool.text(value), nil
	}
	return "", errManifest
}

// text returns a string of a pool, or "" unless it is short and in ASCII, as all that are of use here.
func (c chunk) text(index uint32) string {
	const inUTF8 = 0x100
	header := c.whole.from(8)
	count, _, flags, start := header.uint32(), header.uint32(), header.uint32(), header.number(4)
	if index >= count {
		return ""
	}
	s := c.whole.from(start + c.body.from(4*uint64(index)).number(4))
	width := uint64(2)
	if flags&inUTF8 != 0 {
		width = 1
		s.take(1) // the length in characters, before that in bytes
	}
	length := s.number(width)
	if length > packageRoom {
		return ""
	}
	text := make([]byte, length)
	for i := range text {
		r := s.number(width)
		if r == 0 || r > 0x7F {
			return ""
		}
		text[i] = byte(r)
	}
	return string(text)
}
