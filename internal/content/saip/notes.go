package saip

import (
	"fmt"
	"slices"
	"strings"

	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// maxNotes keeps a hostile package from flooding the terminal.
const maxNotes = 100

// A notebook collects what the user should know, each thing once.
type notebook struct {
	notes   []string
	dropped int
}

func (n *notebook) notef(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	switch {
	case slices.Contains(n.notes, text):
	case len(n.notes) == maxNotes:
		n.dropped++
	default:
		n.notes = append(n.notes, text)
	}
}

func (n *notebook) lines() []string {
	if n.dropped > 0 {
		return append(n.notes, fmt.Sprintf("and %d more such notes", n.dropped))
	}
	return n.notes
}

func nameOf(f *fs.File) string { return catalog.Name(f.Path()) }

// Several names the first few of some files.
func Several(files []*fs.File) string {
	const shown = 3
	var names []string
	for _, f := range files[:min(len(files), shown)] {
		names = append(names, nameOf(f))
	}
	if len(files) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(files)-shown)
	}
	return strings.Join(names, ", ")
}
