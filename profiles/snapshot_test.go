package profiles

import (
	"fmt"
	"reflect"
	"testing"
)

// A snapshot must take every kind of field that a source has, even one that no built-in card fills.
func TestASnapshotTakesEveryFieldOfTheFormat(t *testing.T) {
	t.Parallel()
	seen := map[reflect.Type]bool{compiledPattern: true}
	var visit func(reflect.Type)
	visit = func(of reflect.Type) {
		if seen[of] {
			return
		}
		seen[of] = true
		if len(appendSnapshot(nil, reflect.Zero(of))) == 0 {
			t.Errorf("a %v has no snapshot", of)
		}
		switch of.Kind() {
		case reflect.Pointer, reflect.Slice, reflect.Array:
			visit(of.Elem())
		case reflect.Struct:
			for field := range of.Fields() {
				visit(field.Type)
			}
		}
	}
	visit(reflect.TypeFor[listedFile]())
	visit(reflect.TypeFor[applications]())
}

func TestSnapshotsTellLikeValuesApart(t *testing.T) {
	t.Parallel()
	type value struct {
		a, b   string
		n      *int
		data   []byte
		lists  [][]int
		locked bool
	}
	seen := map[string]string{}
	for _, v := range []value{
		{}, {a: "x"}, {b: "x"}, {a: "\xFE"}, {a: "\xFF"}, {a: "\x18"}, {b: "\x18"}, {n: new(0)}, {n: new(-1)}, {locked: true},
		{data: []byte{}}, {data: []byte{0}}, {data: []byte{1}}, {lists: [][]int{{1}, {}}}, {lists: [][]int{{}, {1}}},
	} {
		snapshot := string(appendSnapshot(nil, reflect.ValueOf(v)))
		if other, taken := seen[snapshot]; taken {
			t.Errorf("%#v has the snapshot of %s", v, other)
		}
		seen[snapshot] = fmt.Sprintf("%#v", v)
	}
}
