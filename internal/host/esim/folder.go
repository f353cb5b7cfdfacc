package esim

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"simkit/internal/base/safefile"
	"simkit/internal/keys/export"
	"simkit/internal/keys/subscriber"
)

// Fill writes the package of each of a job's rows into a folder, as ICCID.der, and returns how many it wrote. It makes
// every package once before it writes the first, and replaces no file.
func (s *Series) Fill(folder string, job export.Job) (written int, err error) {
	pathOf := func(sub subscriber.Subscriber) string { return filepath.Join(folder, string(sub.ICCID)+".der") }
	check := func(sub subscriber.Subscriber) error {
		if _, err := s.For(sub); err != nil {
			return err
		}
		if _, err := os.Lstat(pathOf(sub)); !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s exists, and is left as it is; choose another folder", pathOf(sub))
		}
		return nil
	}
	deliver := func(sub subscriber.Subscriber) error {
		der, err := s.For(sub)
		if err != nil {
			return err
		}
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return err
		}
		if err := save(pathOf(sub), der); err != nil {
			return err
		}
		written++
		return nil
	}
	err = job.Each("eSIM packages", check, deliver)
	return written, err
}

// save writes a package into a new file, which only its owner can read.
func save(path string, der []byte) error {
	return safefile.Create(path, func(w io.Writer) error {
		_, err := w.Write(der)
		return err
	})
}
