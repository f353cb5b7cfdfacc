package batch

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"simkit/card/pcsc"
	"simkit/internal/base/refusal"
)

// A choice keeps a batch to the readers that the user meant, while readers come and go. The
// list closes up when one leaves, so an index becomes a name once.
type choice struct {
	parts   []string // of names
	indexes []int    // that have no reader yet
	names   []string // that the indexes stand for

	seen  map[string]bool // whether each reader that was ever listed is chosen
	away  map[string]bool
	twins map[string]string // for a chosen reader, a like one that is not and was away with it
	begun bool
}

func newChoice(choices []string) *choice {
	c := &choice{seen: map[string]bool{}, away: map[string]bool{}, twins: map[string]string{}}
	for _, text := range choices {
		if index, err := strconv.Atoi(text); err == nil {
			c.indexes = append(c.indexes, index)
		} else {
			c.parts = append(c.parts, text)
		}
	}
	return c
}

// among returns the chosen ones of the readers that are there now.
func (c *choice) among(readers []pcsc.Reader, note func(string)) (chosen []pcsc.Reader, err error) {
	c.bind(readers, note)
	for _, r := range readers {
		c.seen[r.Name] = c.takes(r)
		if twin := c.twins[r.Name]; twin != "" {
			return nil, refusal.Errorf("%s is back, but may be the reader that was %s, so the batch stops: see simperso readers, and start it again", r.Name, twin)
		}
		if c.seen[r.Name] {
			chosen = append(chosen, r)
		}
	}
	c.noteAbsences(readers, note)
	if !c.begun && chosen == nil {
		note("there is no reader for the batch yet; simperso readers lists them")
	}
	c.begun = true
	return chosen, nil
}

// bind gives an index the reader that first appears at it, and never one that has only moved there.
func (c *choice) bind(readers []pcsc.Reader, note func(string)) {
	c.indexes = slices.DeleteFunc(c.indexes, func(index int) bool {
		if index < 0 || index >= len(readers) {
			return false
		}
		name := readers[index].Name
		if _, moved := c.seen[name]; moved {
			return false
		}
		c.names = append(c.names, name)
		note(fmt.Sprintf("pcsc:%d is %s", index, name))
		return true
	})
}

func (c *choice) takes(r pcsc.Reader) bool {
	return slices.Contains(c.names, r.Name) || slices.ContainsFunc(c.parts, func(part string) bool { return r.Matches(-1, part) })
}

func (c *choice) noteAbsences(readers []pcsc.Reader, note func(string)) {
	for name, chosen := range c.seen {
		c.away[name] = !slices.ContainsFunc(readers, func(r pcsc.Reader) bool { return r.Name == name })
		if chosen && c.away[name] {
			note(name + " is gone; the batch waits for it")
		}
	}
	for name, chosen := range c.seen {
		for other, alsoChosen := range c.seen {
			if chosen && !alsoChosen && c.away[name] && c.away[other] && unnumbered(name) == unnumbered(other) {
				c.twins[name] = other
			}
		}
	}
}

// numbering is how the services tell like readers apart, in the order in which they are plugged
// in: pcsc-lite before the slot's number, and Windows and macOS at the end.
var numbering = regexp.MustCompile(` [0-9A-F]{2}( [0-9A-F]{2})$|(?: \d+| ?\(\d+\))$`)

func unnumbered(name string) string { return numbering.ReplaceAllString(name, "$1") }
