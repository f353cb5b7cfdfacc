package emu

import (
	"errors"
	"fmt"
	"os"

	"simkit/internal/base/safefile"
	"simkit/profiles"
)

// A savedFile is where a card is kept.
type savedFile struct {
	path   string
	unlock func() error
	known  os.FileInfo // as the card last read or wrote it; nil if there is no telling
	text   profiles.Marshaler
}

// Open returns the card in a file. Each change is on disk before the card answers,
// and no other process can open the file until the card is closed.
func Open(path string) (*Card, error) {
	unlock, err := safefile.Lock(path)
	if errors.Is(err, safefile.ErrLocked) {
		return nil, fmt.Errorf("%w: a card has one user at a time; stop the other, or reach its card through its reader", err)
	}
	if err != nil {
		return nil, err
	}
	file := &savedFile{path: path, unlock: unlock}
	file.known, _ = os.Stat(path) // reading reports the error
	p, err := profiles.Read(path)
	if err != nil {
		return nil, errors.Join(err, unlock())
	}
	c, err := New(p)
	if err != nil {
		return nil, errors.Join(err, unlock())
	}
	c.file = file
	return c, nil
}

func (c *Card) save() error {
	if !c.dirty || c.file == nil {
		c.dirty = false
		return nil
	}
	if err := c.keepEdits(); err != nil {
		return fmt.Errorf("saving the card: %w", err)
	}
	if err := c.file.write(c.profile); err != nil {
		return fmt.Errorf("saving the card: %w", err)
	}
	c.dirty = false
	return nil
}

func (f *savedFile) write(p *profiles.Profile) error {
	text, err := f.text.Marshal(p)
	if err != nil {
		return err
	}
	if err := safefile.Write(f.path, text); err != nil {
		return err
	}
	f.known, _ = os.Stat(f.path)
	return nil
}

// keepEdits sets aside a file that was changed behind the card's back: an editor heeds no lock.
func (c *Card) keepEdits() error {
	if !c.file.isEdited() {
		return nil
	}
	kept, err := safefile.CopyAside(c.file.path)
	if err != nil {
		return err
	}
	c.file.known = nil
	c.logf("%s was edited while the card was in use, which goes on without those changes; the edited file is kept as %s", c.file.path, kept)
	return nil
}

func (f *savedFile) isEdited() bool {
	now, err := os.Stat(f.path)
	return err == nil && f.known != nil && now.Mode().IsRegular() && (!now.ModTime().Equal(f.known.ModTime()) || now.Size() != f.known.Size())
}
