// Package safefile writes files that hold secrets: whole or not at all, on disk
// before it returns, and for the owner's eyes only.
package safefile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Write creates or replaces a file.
func Write(path string, data []byte) error {
	return Stream(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Stream is [Write] for contents that fill produces. The temporary file has a fixed
// name, so that killed writers leave at most one behind. Writers that may run at
// the same time take [Lock] first.
func Stream(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file; name one that is", path)
	}
	path = resolved(path)
	temp := beside(path, "tmp")
	_ = os.Remove(temp) // if it stays, the next line says so
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err))
	}
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Windows and some file systems cannot sync a directory
		return dir.Close()
	}
	return nil
}

// ErrLocked reports a file that another process holds.
var ErrLocked = errors.New("in use by another process")

// Lock claims a file for this process until unlock is called or the process ends.
func Lock(path string) (unlock func() error, err error) {
	name := beside(resolved(path), "lock")
	for {
		lock := flock.New(name)
		if got, err := lock.TryLock(); err != nil {
			return nil, fmt.Errorf("cannot lock %s: %w", path, err)
		} else if !got {
			return nil, fmt.Errorf("%s is %w", path, ErrLocked)
		}
		// The last holder may have removed the lock file between our open and our lock.
		held, heldErr := lock.Stat()
		if named, err := os.Stat(name); heldErr != nil || err == nil && os.SameFile(held, named) {
			return func() error {
				_ = os.Remove(name) // a lock file that stays does no harm
				return lock.Unlock()
			}, nil
		}
		if err := lock.Unlock(); err != nil {
			return nil, err
		}
	}
}

func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func beside(path, suffix string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+suffix)
}
