package store

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

// The kinds of item in the table of named ones.
const (
	kindOperator = "operator"
	kindJournal  = "journal"
)

// A namedItem is a decrypted item, with the error of a damaged one.
type namedItem struct {
	kind, name string
	data       []byte
	err        error
}

func (t tx) named(condition string, args []any, visit func(namedItem) error) error {
	var item namedItem
	var sealed []byte
	return t.each(`SELECT kind, name, sealed FROM named `+condition+` ORDER BY kind, name`, args, []any{&item.kind, &item.name, &sealed}, func() error {
		if item.data, item.err = t.open(sealed, "named", item.kind, item.name); item.err != nil {
			item.err = fmt.Errorf("%+q: %w", item.kind+" "+item.name, item.err)
		}
		return visit(item)
	})
}

func (t tx) get(kind, name string) (data []byte, err error) {
	err = t.named(`WHERE kind = ? AND name = ?`, []any{kind, name}, func(item namedItem) error {
		data = item.data
		return item.err
	})
	return data, err
}

func (t tx) put(kind, name string, data []byte) error {
	return t.exec(`INSERT INTO named VALUES (?, ?, ?) ON CONFLICT (kind, name) DO UPDATE SET sealed = excluded.sealed`,
		kind, name, t.seal(data, "named", kind, name))
}

func (s *Store) get(kind, name string) (data []byte, err error) {
	err = s.read(func(t tx) error {
		data, err = t.get(kind, name)
		return err
	})
	return data, err
}

func (t tx) remove(kind, name string) error {
	return t.exec(`DELETE FROM named WHERE kind = ? AND name = ?`, kind, name)
}

var operatorName = regexp.MustCompile(`^[\pL\pN][\pL\pN ._-]{0,63}$`)

// AddOperator keeps an operator's OP or TOP. It never replaces one.
func (s *Store) AddOperator(name string, op []byte) error {
	if !operatorName.MatchString(name) {
		return fmt.Errorf("an operator's name has up to 64 letters, digits, spaces, dots and dashes; %+q does not", name)
	}
	return s.write(func(t tx) error {
		if old, err := t.get(kindOperator, name); err != nil || bytes.Equal(old, op) {
			return err
		} else if old != nil {
			return fmt.Errorf("the operator %q has another OP, which is never replaced; choose another name", name)
		}
		if err := t.put(kindOperator, name, op); err != nil {
			return err
		}
		return t.audit(0, "add operator", name)
	})
}

// Operators lists the operators' names.
func (s *Store) Operators() (names []string, err error) {
	err = s.read(func(t tx) error {
		names = []string{}
		return t.named(`WHERE kind = ?`, []any{kindOperator}, func(item namedItem) error {
			names = append(names, item.name)
			return item.err
		})
	})
	return names, err
}

// OP returns an operator's OP, for deriving OPc. No command shows it.
func (s *Store) OP(name string) ([]byte, error) {
	op, err := s.get(kindOperator, name)
	if err == nil && op == nil {
		names, _ := s.Operators() // only for the message
		err = fmt.Errorf("the store has no operator %q (it has: %s); add it with store operator add", name, strings.Join(names, ", "))
	}
	return op, err
}
