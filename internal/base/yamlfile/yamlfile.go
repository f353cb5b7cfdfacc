// Package yamlfile reads users' YAML into structs, strictly. Scalars keep their
// text, so an unquoted IMSI keeps its zeros. An error names the file, the line and
// the key, and never the value, which may be a secret.
package yamlfile

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"simkit/internal/base/secret"
	"simkit/internal/base/textfile"
	"simkit/internal/base/value"
)

// The limits of a document. Each use of an alias counts its nodes again.
const (
	MaxSize  = 4 << 20
	MaxNodes = 200_000
	MaxDepth = 64
)

// A Place is where a value stands. A struct that embeds one has it filled in.
type Place struct {
	File string
	Line int
}

// Errorf returns an error that starts with the place.
func (p Place) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", p.File, p.Line, fmt.Errorf(format, args...))
}

// An Entry is a key of a mapping, and its value.
type Entry[T any] struct {
	Place
	Key   string
	Value T
}

// Errorf is [Place.Errorf] for an error that may quote the key. With a colon or a space
// missing, the key has taken in its value.
func (e Entry[T]) Errorf(format string, args ...any) error {
	return e.Place.Errorf("%w", secret.Hide(fmt.Errorf(format, args...), e.Key))
}

// Map is a mapping that keeps its order. As a field tagged `yaml:",rest"` it takes
// the keys that the struct does not name.
type Map[T any] []Entry[T]

func (Map[T]) isMap() {}

var mapType = reflect.TypeFor[interface{ isMap() }]()

// Read decodes a file into the struct that v points to.
func Read[T any](path string, v *T) error {
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		return err
	}
	return Decode(path, text, v)
}

// Decode is [Read] for text in memory.
func Decode[T any](name string, text []byte, v *T) error {
	if len(text) > MaxSize {
		return fmt.Errorf("%s is larger than the limit of %d MiB", name, MaxSize>>20)
	}
	if bytes.HasPrefix(text, []byte("SQLite format 3\x00")) {
		return fmt.Errorf("%s is a database, such as a key store, and no YAML file", name)
	}
	if !utf8.Valid(text) && bytes.IndexByte(text, 0) >= 0 {
		return fmt.Errorf("%s is not text, so it is no YAML file; is it the right one?", name)
	}
	for n, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return Place{name, n + 1}.Errorf("the text is not UTF-8; save the file as UTF-8")
		}
	}
	root, err := onlyDocument(name, text)
	if err != nil {
		return err
	}
	d := decoder{file: name, lines: strings.Split(string(text), "\n")}
	err = d.decode(root, reflect.ValueOf(v).Elem(), "the document", 0)
	if doc, ok := any(v).(interface{ warn(warnings []string) }); ok {
		doc.warn(d.warnings)
	}
	return err
}

type decoder struct {
	file     string
	lines    []string
	nodes    int
	warnings []string
}

func (d *decoder) decode(n *yaml.Node, v reflect.Value, key string, depth int) error {
	at := Place{d.file, n.Line}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	d.nodes++
	if d.nodes > MaxNodes || depth > MaxDepth {
		return at.Errorf("with its aliases expanded, the document passes the limit of %d values or %d levels", MaxNodes, MaxDepth)
	}
	if err := d.checkSyntax(n, key); err != nil {
		return at.Errorf("%s: %w", secret.Mask(key), err)
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if tree, ok := reflect.TypeAssert[*value.Value](v.Addr()); ok {
		return d.tree(n, tree, key, depth)
	}
	if scalar, ok := reflect.TypeAssert[*Scalar](v.Addr()); ok {
		*scalar = d.scalar(n)
		if n.Kind != yaml.ScalarNode {
			return at.Errorf("%s: %w", secret.Mask(key), errNotSingle)
		}
		return nil
	}
	if v.Kind() == reflect.Struct {
		if place := v.FieldByName("Place"); place.IsValid() {
			place.Set(reflect.ValueOf(at))
		}
	}
	text, isText := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
	var err error
	switch scalar := n.Kind == yaml.ScalarNode; {
	case isBare(n) && mayBeBare(v, isText):
	case n.Tag == "!!null" && v.Type() != reflect.TypeFor[[]Scalar]():
		err = d.scalar(n).Explain(missing(v, isText))
	case scalar && isText:
		err = text.UnmarshalText([]byte(n.Value))
	case v.Kind() == reflect.Struct || v.Type().Implements(mapType):
		if n.Kind != yaml.MappingNode {
			return at.Errorf("%s: expected lines of the form key: value", secret.Mask(key))
		}
		return d.mapping(n, v, depth)
	case v.Kind() == reflect.Slice && !isText:
		return d.list(n, v, key, depth)
	case !scalar:
		err = errNotSingle
	default:
		err = setScalar(n.Value, v)
	}
	if err != nil {
		return at.Errorf("%s: %w", secret.Mask(key), secret.Hide(err, n.Value))
	}
	return nil
}

// list takes a lone value as a list of one.
func (d *decoder) list(n *yaml.Node, v reflect.Value, key string, depth int) error {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if n.Kind == yaml.SequenceNode && isBare(item) {
			return Place{d.file, item.Line}.Errorf("%s: %w", secret.Mask(key), d.scalar(item).Explain(errEmptyItem))
		}
		if err := d.decode(item, v.Index(i), key, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) mapping(n *yaml.Node, v reflect.Value, depth int) error {
	names, fields, rest := fieldsOf(v)
	seen := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, at := pair[0].Value, Place{d.file, pair[0].Line}
		if line := seen[key]; line != 0 {
			return at.Errorf("%q is already given on line %d", secret.Mask(key), line)
		}
		seen[key] = at.Line
		var target reflect.Value
		switch i := slices.Index(names, key); {
		case i >= 0:
			target = fields[i]
		case rest.IsValid():
			rest.Set(reflect.Append(rest, reflect.Zero(rest.Type().Elem())))
			entry := rest.Index(rest.Len() - 1)
			entry.Field(0).Set(reflect.ValueOf(at))
			entry.Field(1).SetString(key)
			target = entry.Field(2)
		default:
			return at.Errorf("unknown key %q: use %s", secret.Mask(key), strings.Join(names, ", "))
		}
		if err := d.decode(pair[1], target, key, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func fieldsOf(v reflect.Value) (names []string, fields []reflect.Value, rest reflect.Value) {
	if v.Kind() != reflect.Struct {
		return nil, nil, v
	}
	l := layoutOf(v.Type())
	for _, index := range l.indexes {
		fields = append(fields, v.FieldByIndex(index))
	}
	if l.rest != nil {
		rest = v.FieldByIndex(l.rest)
	}
	return l.names, fields, rest
}

// A layout is what the tags of a struct say.
type layout struct {
	names   []string
	indexes [][]int
	rest    []int
}

var layouts sync.Map // by type, since a card has hundreds of entries of one

func layoutOf(t reflect.Type) layout {
	if known, ok := layouts.Load(t); ok {
		return known.(layout)
	}
	var l layout
	for _, f := range reflect.VisibleFields(t) {
		if name, option, _ := strings.Cut(f.Tag.Get("yaml"), ","); option == "rest" {
			l.rest = f.Index
		} else if name != "" && name != "-" {
			l.names = append(l.names, name)
			l.indexes = append(l.indexes, f.Index)
		}
	}
	l.names = slices.Clip(l.names)
	layouts.Store(t, l)
	return l
}

func setScalar(text string, v reflect.Value) error {
	switch v.Interface().(type) {
	case time.Duration:
		duration, err := time.ParseDuration(text)
		if err != nil || duration < 0 {
			return errors.New("expected a time with its unit, such as 500ms or 2s")
		}
		v.SetInt(int64(duration))
	case bool:
		on, err := ParseBool(text)
		v.SetBool(on)
		return err
	case int:
		n, err := strconv.ParseUint(text, 10, 31)
		if err != nil {
			return errors.New("expected a whole number")
		}
		v.SetInt(int64(n))
	case float64:
		f, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
			return errors.New("expected a number")
		}
		v.SetFloat(f)
	default:
		v.SetString(text)
	}
	return nil
}

// ParseBool reads the usual words for yes and no.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("expected true or false")
}
