package profiles

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"regexp"
)

// compiledPattern is left out of a snapshot: the text that it was made from stands beside it.
var compiledPattern = reflect.TypeFor[*regexp.Regexp]()

// appendSnapshot appends all that v holds or points to, so that two values of one type have
// the same snapshot only if they are deeply equal. It goes by reflection so that a new field
// cannot be forgotten. The value must have no cycle.
func appendSnapshot(b []byte, v reflect.Value) []byte {
	b = append(b, byte(v.Kind()))
	switch v.Kind() {
	case reflect.Bool:
		return appendBool(b, v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return binary.AppendVarint(b, v.Int())
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		return binary.AppendUvarint(b, v.Uint())
	case reflect.String:
		return append(appendLen(b, v), v.String()...)
	case reflect.Pointer:
		if v.Type() == compiledPattern {
			return b
		}
		return appendSnapshot(b, v.Elem())
	case reflect.Invalid: // what nil points to
		return b
	case reflect.Struct:
		for i := range v.NumField() { //nolint:modernize // Fields would describe each one too, which is slow
			b = appendSnapshot(b, v.Field(i))
		}
		return b
	case reflect.Slice:
		return appendElements(appendBool(b, v.IsNil()), v)
	case reflect.Array:
		return appendElements(b, v)
	}
	panic(fmt.Sprintf("profiles: the card format has no place for a %v", v.Type()))
}

func appendElements(b []byte, v reflect.Value) []byte {
	b = appendLen(b, v)
	if v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8 {
		return append(b, v.Bytes()...)
	}
	for i := range v.Len() {
		b = appendSnapshot(b, v.Index(i))
	}
	return b
}

func appendLen(b []byte, v reflect.Value) []byte { return binary.AppendUvarint(b, uint64(v.Len())) }

func appendBool(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}
