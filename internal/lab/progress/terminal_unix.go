//go:build unix

package progress

import (
	"os"

	"golang.org/x/sys/unix"
)

func takesEscapes(*os.File) bool { return true }

// inForeground is false for a job that a shell runs in the background of this terminal.
func inForeground(terminal *os.File) bool {
	front, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	if err != nil || front == 0 { // it is not the controlling terminal
		return true
	}
	own, err := unix.Getpgid(0)
	return err != nil || front == own
}
