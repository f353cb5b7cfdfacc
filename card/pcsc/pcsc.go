// Package pcsc reaches cards in readers through the system's PC/SC library: pcsc-lite,
// PCSC.framework or winscard. It loads the library on first use, so a program needs
// neither cgo nor, until then, the library.
//
// The environment variable SIMKIT_PCSC_LIBRARY names another library to load.
package pcsc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Reader is a slot for a card, and its state when it was listed.
type Reader struct {
	Name    string
	Present bool   // it holds a card
	ATR     []byte // of that card, if it answers
	// Events counts insertions and removals, so it shows a card that was swapped
	// between two listings. It stays zero on macOS.
	Events int
	InUse  bool // a program, which may be this one, is connected to the card
}

// Readers lists the readers. Having none is [ErrNoReader].
func Readers() ([]Reader, error) {
	var w Watcher
	defer w.Close()
	return w.Readers()
}

// Matches reports whether a choice is the index that the reader has in its list or, if it
// is no number, a part of the reader's name in any case.
func (r Reader) Matches(index int, choice string) bool {
	if n, err := strconv.Atoi(choice); err == nil {
		return n == index
	}
	return strings.Contains(strings.ToLower(r.Name), strings.ToLower(choice))
}

// Choose picks the one reader that matches. The empty choice picks the only reader that
// holds a card.
func Choose(readers []Reader, choice string) (Reader, error) {
	var found []Reader
	for i, r := range readers {
		switch {
		case r.Name == choice:
			return r, nil
		case r.Matches(i, choice) && (r.Present || choice != ""):
			found = append(found, r)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return Reader{}, fmt.Errorf("more than one reader would do: choose among %s", list(readers, found))
	case choice == "":
		return Reader{}, fmt.Errorf("%s: %w", list(readers, readers), ErrNoCard)
	}
	return Reader{}, fmt.Errorf("there is no reader %q: choose among %s", choice, list(readers, readers))
}

func list(all, chosen []Reader) string {
	var names []string
	for i, r := range all {
		if slices.ContainsFunc(chosen, func(c Reader) bool { return c.Name == r.Name }) {
			names = append(names, fmt.Sprintf("pcsc:%d (%s)", i, r.Name))
		}
	}
	return strings.Join(names, ", ")
}
