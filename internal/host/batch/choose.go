package batch

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"simkit/card"
)

// emulatedReaders is how many emulated cards are written at once.
const emulatedReaders = 4

// ChooseSource returns the source that some values of --card name: readers or emulated cards. With no names it is
// every PC/SC reader. It calls open for all but those, and passes each card through wrap, with its reader or its path.
func ChooseSource(names []string, open func(name string) (card.Card, error), wrap func(place string, c card.Card) card.Card) (Source, error) {
	if names == nil {
		names = []string{"pcsc:"}
	}
	desk := &Desk{open: open, wrap: wrap}
	var paths []string
	for _, name := range names {
		kind, rest, _ := strings.Cut(name, ":")
		switch kind {
		case "pcsc":
			desk.choices = append(desk.choices, rest)
		case "serial", "modem":
			desk.ports = append(desk.ports, name)
		default:
			matches, _ := filepath.Glob(rest) // a bad pattern matches nothing
			matches = slices.DeleteFunc(matches, isHidden)
			if kind != "emu" || len(matches) == 0 {
				return nil, fmt.Errorf("--card %s: write pcsc:INDEX, pcsc:NAME-PART, serial:DEVICE, modem:DEVICE, or emu: and a pattern that matches files", name)
			}
			paths = append(paths, matches...)
		}
	}
	if paths == nil {
		return desk, nil
	}
	if desk.choices != nil || desk.ports != nil {
		return nil, errors.New("--card: a batch takes readers or emulated cards, not both")
	}
	var cards []func() (card.Card, error)
	for _, path := range paths {
		cards = append(cards, func() (card.Card, error) {
			c, err := open("emu:" + path)
			if err != nil {
				return nil, err
			}
			return wrap(path, c), nil
		})
	}
	return NewStack(emulatedReaders, cards), nil
}

// isHidden reports a lock, or a half-saved card.
func isHidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
