package cli

import (
	"fmt"
	"io"
	"os"

	"simkit/internal/base/safefile"
	"simkit/internal/keys/export"
)

// WriteExport writes an [Export] to a file that only its owner can read, or without a path to stdout.
func WriteExport(e *Env, path string, write func(io.Writer) error) error {
	if path == "" {
		return write(e.Stdout)
	}
	if stream := safefile.OwnStream(path); stream != nil {
		safefile.MakePrivate(stream)
		return write(e.guarded(stream))
	}
	return safefile.Stream(path, write)
}

// keepEarlierExport gives the export that is about to be replaced a second name. Its store
// may be gone, so that name is dropped only once the new export is seen to hold all its keys.
func keepEarlierExport(e *Env, t target) error {
	before, err := os.Stat(t.real)
	if err != nil || before.Size() == 0 || safefile.OwnStream(t.path) != nil {
		return nil
	}
	kept, err := safefile.SetAside(t.real)
	if err != nil {
		return fmt.Errorf("%v: cannot set the earlier export aside: %w; choose another name", t, err)
	}
	e.Defer(func() error {
		covered, err := export.HoldsKeysOf(t.real, kept)
		if err != nil || !covered {
			e.Notef("the earlier %s may hold keys that the new one lacks, and is kept as %s; delete it if they are safe elsewhere", t.path, kept)
			return nil
		}
		return os.Remove(kept)
	})
	return nil
}
