package ledger

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/gofrs/flock"

	"simkit/card/ef"
	"simkit/internal/base/safefile"
)

// A Folder is the state folder, whose files only their owner can read:
//
//	MODEL-ID.json           a run that is unfinished
//	runs/ICCID/TAG-ID.json  one that has ended
//	attempts/ICCID-KEY      what a card has refused, or not answered
//	counters/ICCID-N.json   the last counter of its secured packets
type Folder struct {
	Dir string
	// Missing says why there is no folder, if there is none.
	Missing error
	// AroundWrite, if set, runs each write, and may make it fail.
	AroundWrite func(write func() error) error
}

var (
	validName = regexp.MustCompile(`^[0-9a-z-]+$`)
	validPath = regexp.MustCompile(`^(MF|USIM|ISIM)(/[0-9A-F]{4})+$`)
)

// shelfName is an ICCID as it stands in names, which it may not disturb even if the file is torn.
func shelfName(iccid ef.ICCID) string {
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return 'F'
		}
		return r
	}, string(iccid))
	return (digits + strings.Repeat("F", 20))[:20]
}

// Path returns where a file of the folder lies.
func (f Folder) Path(name string) string { return filepath.Join(f.Dir, name) }

func absent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// Read returns a file's contents, or nil if there is no such file.
func (f Folder) Read(name string) ([]byte, error) {
	if f.Missing != nil {
		return nil, nil
	}
	data, err := os.ReadFile(f.Path(name))
	if absent(err) {
		return nil, nil
	}
	return data, err
}

// list returns the names in a directory, without the hidden ones.
func (f Folder) list(dir string) ([]string, error) {
	if f.Missing != nil {
		return nil, nil
	}
	files, err := os.ReadDir(f.Path(dir))
	if absent(err) {
		return nil, nil
	}
	var names []string
	for _, file := range files {
		if !strings.HasPrefix(file.Name(), ".") {
			names = append(names, filepath.Join(dir, file.Name()))
		}
	}
	return names, err
}

// change makes the directory of a file, and then runs do on the file's path.
func (f Folder) change(name string, do func(path string) error) error {
	if f.Missing != nil {
		return f.Missing
	}
	path := f.Path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fmt.Errorf("%w; set SIMPERSO_STATE to a directory that can be written", err)
	}
	if f.AroundWrite != nil {
		return f.AroundWrite(func() error { return do(path) })
	}
	return do(path)
}

// lock waits for a lock file of the folder.
func (f Folder) lock(name string) (*flock.Flock, error) {
	f.AroundWrite = nil // a lock is no write
	lock := flock.New(f.Path(name))
	if err := f.change(name, func(string) error { return lock.Lock() }); err != nil {
		return nil, err
	}
	return lock, nil
}

// Write puts a whole file on the disk.
func (f Folder) Write(name string, data []byte) error {
	return f.change(name, func(path string) error { return safefile.Write(path, data) })
}

func (f Folder) remove(name string) error {
	return f.change(name, func(path string) error {
		if err := os.Remove(path); !absent(err) {
			return err
		}
		return nil
	})
}

func openName(e *Entry) string { return fmt.Sprintf("%s-%s.json", e.Model, e.ID) }

func closedDir(iccid ef.ICCID) string { return filepath.Join("runs", shelfName(iccid)) }

// save writes an entry among the unfinished ones, and moves it if it has ended. A kill
// in between leaves it where it is read all the same.
func (f Folder) save(e *Entry) error {
	data, err := e.encode()
	if err != nil {
		return err
	}
	if err := f.Write(openName(e), data); err != nil {
		return err
	}
	if e.Stage == Unfinished {
		return nil
	}
	closed := filepath.Join(closedDir(e.After.ICCID), fmt.Sprintf("%v-%s.json", e.Tag, e.ID))
	_ = f.change(closed, func(path string) error { return os.Rename(f.Path(openName(e)), path) }) // as after a kill
	return nil
}
