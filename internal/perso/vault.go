package perso

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"simkit/internal/safefile"
)

// A Vault keeps journals and refused keys, durably and in private. Loading what is not
// there gives nil.
type Vault interface {
	Load(name string) ([]byte, error)
	Save(name string, data []byte) error
	Delete(name string) error
}

// StateDir returns the directory for what must outlast a run that has no store.
func StateDir() (string, error) {
	if dir := os.Getenv("SIMPERSO_STATE"); dir != "" {
		return dir, nil
	}
	if dir := os.Getenv("XDG_STATE_HOME"); dir != "" {
		return filepath.Join(dir, "simkit"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("there is no place for the card's journal (%w): set SIMPERSO_STATE to a directory", err)
	}
	return filepath.Join(home, ".local", "state", "simkit"), nil
}

// StateVault is the [Vault] of files in [StateDir], which only their owner can read.
type StateVault struct{}

func inState(name string, do func(path string) error) error {
	dir, err := StateDir()
	if err != nil {
		return err
	}
	return do(filepath.Join(dir, name))
}

func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Load implements [Vault].
func (StateVault) Load(name string) (data []byte, err error) {
	err = inState(name, func(path string) error {
		data, err = os.ReadFile(path)
		return unlessMissing(err)
	})
	return data, err
}

// Save implements [Vault].
func (StateVault) Save(name string, data []byte) error {
	return inState(name, func(path string) error {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return fmt.Errorf("%w; set SIMPERSO_STATE to a directory that can be written", err)
		}
		return safefile.Write(path, data)
	})
}

// Delete implements [Vault].
func (StateVault) Delete(name string) error {
	return inState(name, func(path string) error { return unlessMissing(os.Remove(path)) })
}

// MemoryVault is a [Vault] that lasts as long as the program, for a twin.
type MemoryVault map[string][]byte

// Load implements [Vault].
func (v MemoryVault) Load(name string) ([]byte, error) { return v[name], nil }

// Save implements [Vault].
func (v MemoryVault) Save(name string, data []byte) error {
	v[name] = data
	return nil
}

// Delete implements [Vault].
func (v MemoryVault) Delete(name string) error {
	delete(v, name)
	return nil
}
