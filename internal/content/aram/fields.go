package aram

import (
	"encoding/binary"

	"golang.org/x/crypto/cryptobyte"
)

// fields reads Android's little-endian structures. Past their end it gives zeros, and has failed.
type fields struct {
	b      []byte
	failed bool
}

func (f *fields) more() bool { return len(f.b) > 0 }

func (f *fields) take(n uint64) *fields {
	if f.failed || n > uint64(len(f.b)) {
		*f = fields{failed: true}
		return &fields{failed: true}
	}
	part := &fields{b: f.b[:n]}
	f.b = f.b[n:]
	return part
}

func (f *fields) number(size uint64) uint64 {
	var b [8]byte
	copy(b[:], f.take(size).b)
	return binary.LittleEndian.Uint64(b[:])
}

func (f *fields) uint16() uint64 { return f.number(2) }
func (f *fields) uint32() uint32 { return uint32(f.number(4)) }
func (f *fields) uint64() uint64 { return f.number(8) }

func (f *fields) prefixed() *fields { return f.take(f.number(4)) }

// from returns what follows an offset, and leaves f as it is.
func (f *fields) from(offset uint64) *fields {
	rest := *f
	rest.take(offset)
	return &rest
}

func (f *fields) certificate() (Certificate, bool) {
	der := cryptobyte.String(f.b)
	c, ok := readCertificate(&der)
	return c.whole, ok && der.Empty()
}
