// Package tlv reads and writes the tag-length-value objects of ISO/IEC 7816-4
// and TS 101 220.
package tlv

import (
	"fmt"
	"slices"
)

// A Tag is the bytes of a tag, big-endian.
type Tag uint32

// An Object is one tag and its value.
type Object struct {
	Tag   Tag
	Value []byte
}

// A List is the objects at one level of nesting.
type List []Object

// Parse splits BER objects. It stops at the FF or 00 that pads a file.
func Parse(b []byte) (List, error) {
	return parse(b, func(b []byte) int {
		n := 1
		for more := b[0]&0x1F == 0x1F; more; n++ {
			more = n < len(b) && b[n]&0x80 != 0
		}
		return n
	})
}

// ParseComprehension splits the objects of the toolkit, whose tags have one
// byte, or three if the first is 7F.
func ParseComprehension(b []byte) (List, error) {
	return parse(b, func(b []byte) int {
		if b[0] == 0x7F {
			return 3
		}
		return 1
	})
}

func parse(b []byte, tagLen func([]byte) int) (list List, err error) {
	for at := 0; at < len(b) && b[at] != 0xFF && b[at] != 0x00; {
		n := tagLen(b[at:])
		if n > 3 || at+n >= len(b) {
			return nil, fmt.Errorf("the object at byte %d has no length", at)
		}
		tag := Tag(number(b[at : at+n]))
		start := at + n + 1
		length := int(b[start-1])
		if extra := length - 0x80; extra >= 0 {
			if extra == 0 || extra > 2 || start+extra > len(b) {
				return nil, fmt.Errorf("object %02X at byte %d has a malformed length", tag, at)
			}
			length = number(b[start : start+extra])
			start += extra
		}
		if start+length > len(b) {
			return nil, fmt.Errorf("object %02X at byte %d needs %d bytes, but %d follow", tag, at, length, len(b)-start)
		}
		at = start + length
		list = append(list, Object{tag, b[start:at:at]})
	}
	return list, nil
}

func number(b []byte) (n int) {
	for _, v := range b {
		n = n<<8 | int(v)
	}
	return n
}

// Inside returns the BER objects within the one that b starts with, which must
// have the given tag.
func Inside(tag Tag, b []byte) (List, error) {
	list, err := Parse(b)
	if err != nil {
		return nil, err
	}
	if len(list) == 0 || list[0].Tag != tag {
		return nil, fmt.Errorf("the data does not start with tag %02X", tag)
	}
	return Parse(list[0].Value)
}

// Get returns the value of the first object with the tag, or nil if there is none.
func (l List) Get(tag Tag) []byte {
	for _, o := range l {
		if o.Tag == tag {
			return o.Value
		}
	}
	return nil
}

// Int returns the value of an object of up to three bytes as a number, or zero.
func (l List) Int(tag Tag) int {
	v := l.Get(tag)
	return number(v[max(0, len(v)-3):])
}

// Bytes encodes the list.
func (l List) Bytes() (b []byte) {
	for _, o := range l {
		b = append(b, New(o.Tag, o.Value)...)
	}
	return b
}

// New encodes one object whose value is the parts, joined.
func New(tag Tag, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	b := make([]byte, 0, 6+len(value))
	for shift := 16; shift > 0; shift -= 8 {
		if tag>>shift != 0 {
			b = append(b, byte(tag>>shift))
		}
	}
	b = append(b, byte(tag))
	switch n := len(value); {
	case n > 0xFFFF:
		b = append(b, 0x83, byte(n>>16), byte(n>>8))
	case n > 0xFF:
		b = append(b, 0x82, byte(n>>8))
	case n > 0x7F:
		b = append(b, 0x81)
	}
	return append(append(b, byte(len(value))), value...)
}

// Of encodes one object whose value is the given bytes.
func Of(tag Tag, value ...byte) []byte { return New(tag, value) }

// Integer encodes a DER INTEGER that is not negative, so its first bit is clear.
func Integer(tag Tag, n int) []byte {
	value := []byte{byte(n)}
	for n >= 0x80 {
		n >>= 8
		value = append([]byte{byte(n)}, value...)
	}
	return New(tag, value)
}

// LV joins values, each after a byte that gives its length.
func LV(values ...[]byte) (b []byte) {
	for _, v := range values {
		b = append(append(b, byte(len(v))), v...)
	}
	return b
}

// CutLV takes one value from the start of b, after the byte that gives its length.
func CutLV(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end:end], b[end:], true
}

// SplitLV undoes [LV].
func SplitLV(b []byte) (values [][]byte, ok bool) {
	for len(b) > 0 {
		value, rest, whole := CutLV(b)
		if !whole {
			return nil, false
		}
		values = append(values, value)
		b = rest
	}
	return values, true
}
