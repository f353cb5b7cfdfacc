package port

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A tree is a directory that holds Linux's proc, sys and dev. Other systems show nothing in it.
type tree string

const system tree = "/"

func (t tree) glob(pattern string) []string {
	found, _ := filepath.Glob(filepath.Join(string(t), pattern)) // the patterns are ours
	return found
}

// line returns the text of a one-line file, or "" if there is none.
func line(path ...string) string {
	b, _ := os.ReadFile(filepath.Join(path...))
	return strings.TrimSpace(string(b))
}

// A Process is a running program.
type Process struct {
	Name string
	ID   int
}

func (p Process) String() string { return fmt.Sprintf("%s (process %d)", p.Name, p.ID) }

// holder returns a process that is seen to have the device open, if there is one.
func (t tree) holder(device string) Process {
	device, err := filepath.EvalSymlinks(device)
	if err != nil {
		return Process{}
	}
	for _, dir := range t.glob("proc/[0-9]*") {
		open := openFiles(dir)
		if slices.Contains(open, device) && !servesTerminal(open, device) {
			id, _ := strconv.Atoi(filepath.Base(dir))
			return Process{Name: line(dir, "comm"), ID: id}
		}
	}
	return Process{}
}

func openFiles(process string) (targets []string) {
	descriptors, _ := os.ReadDir(filepath.Join(process, "fd")) // it has ended, or is another user's
	for _, fd := range descriptors {
		if target, err := os.Readlink(filepath.Join(process, "fd", fd.Name())); err == nil {
			targets = append(targets, target)
		}
	}
	return targets
}

// servesTerminal reports the program behind a pseudo-terminal, which often keeps both its ends open.
func servesTerminal(open []string, device string) bool {
	isMaster := func(path string) bool { return filepath.Base(path) == "ptmx" }
	return filepath.Base(filepath.Dir(device)) == "pts" && slices.ContainsFunc(open, isMaster)
}

func (t tree) runs(name string) bool {
	return slices.ContainsFunc(t.glob("proc/[0-9]*/comm"), func(path string) bool { return line(path) == name })
}
