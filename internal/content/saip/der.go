package saip

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"simkit/internal/base/tlv"
)

// maxNesting is twice what the format needs.
const maxNesting = 16

// An object is one DER object. Unlike in a card's files, 00 and FF are no padding here.
type object struct {
	tag    tlv.Tag
	at     int // where it starts in the package
	value  []byte
	fields objects // of a constructed one
}

type objects []object

var errCut = errors.New("the package ends within it")

// A parser splits a package into objects, and counts them.
type parser struct {
	der   []byte
	count int
}

// object reads the one that starts at a place and must end by another.
func (p *parser) object(at, limit, depth int) (o object, end int, err error) {
	p.count++
	if p.count > MaxObjects {
		return o, 0, fmt.Errorf("a package has at most %d objects", MaxObjects)
	}
	tag, rest, ok := cutTag(p.der[at:limit])
	if !ok {
		return o, 0, fmt.Errorf("the object at byte %d has a malformed tag", at)
	}
	length, rest, ok := cutLength(rest)
	switch {
	case len(rest) < length && depth == 0, len(rest) == 0 && !ok && depth == 0:
		return o, 0, errCut
	case !ok || len(rest) < length:
		return o, 0, fmt.Errorf("object %02X at byte %d has a wrong length", tag, at)
	}
	start := limit - len(rest)
	end = start + length
	o = object{tag: tag, at: at, value: p.der[start:end:end]}
	if constructed := p.der[at]&0x20 != 0; !constructed {
		return o, end, nil
	}
	if depth == maxNesting {
		return o, 0, fmt.Errorf("object %02X at byte %d lies more than %d deep", tag, at, maxNesting)
	}
	for next := start; next < end; {
		var field object
		field, next, err = p.object(next, end, depth+1)
		if err != nil {
			return o, 0, err
		}
		o.fields = append(o.fields, field)
	}
	return o, end, nil
}

// cutTag reads a tag of up to three bytes.
func cutTag(b []byte) (tag tlv.Tag, rest []byte, ok bool) {
	n := 1
	for more := b[0]&0x1F == 0x1F; more; n++ {
		if n == len(b) || n == 3 {
			return 0, nil, false
		}
		more = b[n]&0x80 != 0
	}
	return tlv.Tag(unsigned(b[:n])), b[n:], b[0] != 0
}

// cutLength reads a definite length. It need not be in its shortest form.
func cutLength(b []byte) (length int, rest []byte, ok bool) {
	if len(b) == 0 {
		return 0, nil, false
	}
	if b[0] < 0x80 {
		return int(b[0]), b[1:], true
	}
	n := int(b[0] & 0x7F)
	if n == 0 || n > 4 {
		return 0, b, false
	}
	if n >= len(b) {
		return 0, nil, false
	}
	return unsigned(b[1 : 1+n]), b[1+n:], true
}

// tooLarge stands for any number that three bytes cannot hold.
const tooLarge = 1 << 24

// unsigned reads a number, big-endian. No number in a package is negative.
func unsigned(b []byte) (n int) {
	b = bytes.TrimLeft(b, "\x00")
	if len(b) > 3 {
		return tooLarge
	}
	for _, v := range b {
		n = n<<8 | int(v)
	}
	return n
}

// field returns the first object with a tag. If there is none, its value is nil.
func (o object) field(tag tlv.Tag) object {
	if i := slices.IndexFunc(o.fields, func(f object) bool { return f.tag == tag }); i >= 0 {
		return o.fields[i]
	}
	return object{}
}

// all returns the objects with a tag.
func (o object) all(tag tlv.Tag) objects {
	return slices.DeleteFunc(slices.Clone(o.fields), func(f object) bool { return f.tag != tag })
}

func (o object) has(tag tlv.Tag) bool { return o.field(tag).value != nil }

// bytes returns a copy of a field's value, or nil.
func (o object) bytes(tag tlv.Tag) []byte { return bytes.Clone(o.field(tag).value) }

// number returns a field's value, or its default.
func (o object) number(tag tlv.Tag, fallback int) int {
	if !o.has(tag) {
		return fallback
	}
	return unsigned(o.field(tag).value)
}

// shortest returns a number without leading zeros.
func shortest(n int) []byte {
	if n == 0 {
		return []byte{0}
	}
	return big.NewInt(int64(n)).Bytes()
}

// integerUnless leaves out an INTEGER that has its default, as DER demands.
func integerUnless(tag tlv.Tag, n, fallback int) []byte {
	if n == fallback {
		return nil
	}
	return tlv.Integer(tag, n)
}

// octetsUnless does the same for an OCTET STRING.
func octetsUnless(tag tlv.Tag, value, fallback []byte) []byte {
	if bytes.Equal(value, fallback) {
		return nil
	}
	return tlv.New(tag, value)
}
