package cli

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
)

// State returns the state folder, which keeps what must outlast a run. It may not exist yet.
func (e *Env) State() (string, error) {
	if e.StateDir != "" {
		return e.StateDir, nil
	}
	folders := e.stateFolders()
	if len(folders) == 0 {
		return "", errors.New("there is no place for the card's journal, for want of a home directory: set SIMPERSO_STATE to a directory")
	}
	return folders[0], nil
}

// stateFolders lists the state folder, and then those that a run with fewer settings would use.
func (e *Env) stateFolders() []string {
	folders := []string{e.StateDir, os.Getenv("SIMPERSO_STATE")}
	if dir := os.Getenv("XDG_STATE_HOME"); dir != "" {
		folders = append(folders, filepath.Join(dir, "simkit"))
	}
	if home, err := os.UserHomeDir(); err == nil {
		folders = append(folders, filepath.Join(home, ".local", "state", "simkit"))
	}
	return slices.DeleteFunc(folders, func(dir string) bool { return dir == "" })
}
