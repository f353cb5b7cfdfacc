package cli

import (
	"fmt"
	"os"
	"path/filepath"
)

// State returns the state folder, which keeps what must outlast a run. It may not exist yet.
func (e *Env) State() (string, error) {
	if e.StateDir != "" {
		return e.StateDir, nil
	}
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
