package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"simkit/internal/base/safefile"
	"simkit/internal/base/secret"
)

// A target is an output that a command line names.
type target struct {
	*Output
	flag string // such as --pcap, or empty for an argument
	path string // as it was typed
	real string // see safefile.RealPath
}

func (t target) String() string { return strings.TrimSpace(t.flag + " " + t.path) }

// guardOutputs refuses a command line whose outputs would destroy something, or cannot be
// written. docs/limits.md has the rules.
func (c *Command) guardOutputs(e *Env, f *Flags) error {
	targets := c.targets(e, f)
	if len(targets) == 0 {
		return nil
	}
	g := guard{Env: e, flags: f, inputs: c.inputs(e, f)}
	for i, t := range targets {
		if err := g.check(t, targets[:i]); err != nil {
			return err
		}
	}
	for _, t := range targets {
		if t.Output != Export {
			continue
		}
		if err := keepEarlierExport(e, t); err != nil {
			return err
		}
	}
	return nil
}

func (c *Command) targets(e *Env, f *Flags) (targets []target) {
	add := func(kind *Output, flag, value string) {
		path, isPath := strings.CutPrefix(value, kind.prefix)
		abstract := kind.written == listening && strings.HasPrefix(path, "@")
		if isPath && path != "" && !abstract {
			targets = append(targets, target{kind, flag, path, safefile.RealPath(path)})
		}
	}
	if c.Output != nil && len(e.Args) > 0 {
		add(c.Output, "", e.Args[0])
	}
	f.Visit(func(flag *pflag.Flag) {
		if value, ok := flag.Value.(outputValue); ok {
			add(value.kind, "--"+flag.Name, value.String())
		}
	})
	return targets
}

// inputs lists what may be paths in the rest of the command line.
func (c *Command) inputs(e *Env, f *Flags) (paths []string) {
	for i, arg := range e.Args {
		if i > 0 || c.Output == nil {
			paths = append(paths, pathsIn(arg, true)...)
		}
	}
	f.Visit(func(flag *pflag.Flag) {
		if _, isOutput := flag.Value.(outputValue); isOutput {
			return
		}
		placeholder, _ := pflag.UnquoteUsage(flag)
		takesPath := strings.Contains(placeholder, "FILE") || placeholder == "DUMP" || strings.Contains(placeholder, "SOCKET")
		for _, value := range valuesOf(flag) {
			paths = append(paths, pathsIn(value, takesPath)...)
		}
	})
	return paths
}

func valuesOf(flag *pflag.Flag) []string {
	switch value := flag.Value.(type) {
	case pflag.SliceValue:
		return value.GetSlice()
	case *words:
		return value.given
	default:
		return []string{value.String()}
	}
}

// pathsIn finds the FILE of @FILE, emu:FILE, ID:FILE and ID:@FILE, alone or in a list.
func pathsIn(value string, mayBePath bool) (paths []string) {
	if mayBePath {
		paths = append(paths, value)
	}
	for _, item := range append(strings.Split(value, ","), value) {
		if path, ok := strings.CutPrefix(item, "@"); ok {
			paths = append(paths, path)
		}
		if kind, path, ok := strings.Cut(item, ":"); ok && kind != "env" && kind != "pcsc" {
			paths = append(paths, strings.TrimPrefix(path, "@"))
		}
	}
	return paths
}

// A guard checks the outputs of one command line.
type guard struct {
	*Env
	flags  *Flags
	inputs []string
}

func (g guard) check(t target, others []target) error {
	if t.Output == NewSecret && secret.IsReference(t.path) {
		return fmt.Errorf("%s takes the name of a new file to write, without @ or env:; to give a secret that you have, pass %s",
			t.flag, strings.TrimSuffix(t.flag, "-file"))
	}
	info, err := os.Stat(t.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return unwritable(t, err)
	}
	if info != nil && t.written == inPlace && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0 {
		return nil // it holds nothing that could be lost
	}
	for _, other := range others {
		if safefile.SamePlace(t.real, other.real) {
			return fmt.Errorf("%v and %v are one file; give each a name of its own", other, t)
		}
	}
	if err := g.checkPlace(t, info); err != nil {
		return err
	}
	if err := g.checkExisting(t, info); err != nil {
		return err
	}
	return checkWritable(t, info)
}

// checkPlace refuses the paths that are taken, whatever they hold now. info is nil for a new file.
func (g guard) checkPlace(t target, info fs.FileInfo) error {
	for _, input := range g.inputs {
		if info != nil && safefile.SamePlace(t.real, safefile.RealPath(input)) {
			return fmt.Errorf("%v is also an input of this command, and is left as it is; choose another name", t)
		}
	}
	if owner, ok := safefile.Owner(t.real); ok {
		return fmt.Errorf("%v is a name that %s needs for itself; choose another name", t, filepath.Base(owner))
	}
	for _, folder := range g.stateFolders() {
		state := safefile.RealPath(folder)
		inTheWay := info == nil && safefile.Within(state, t.real)
		// Whoever works in the state folder keeps outputs there. Its own files are told from
		// those by their contents, if they have any.
		shared := safefile.Within(safefile.RealPath("."), state) && (info == nil || info.Size() > 0)
		if inTheWay || safefile.Within(t.real, state) && !shared {
			return fmt.Errorf("%v belongs to the state folder %s, which keeps the record of runs; choose another place", t, folder)
		}
	}
	return nil
}

// checkExisting refuses to replace anything but an empty file, or an earlier output of the kind.
func (g guard) checkExisting(t target, info fs.FileInfo) error {
	entry, err := os.Lstat(t.path) // unlike info, it shows a link that leads nowhere
	switch {
	case err != nil:
		return nil
	case t.written == listening && entry.Mode()&fs.ModeSocket != 0:
		return nil // the listener asks whether it is still in use
	case t.folder && info != nil && info.IsDir():
		return nil
	case t.earlier == nil:
		return fmt.Errorf("%v exists, and is left as it is; choose another name", t)
	case t.force != "" && g.flags.Lookup(t.force).Value.String() != "true":
		return fmt.Errorf("%v exists, and is left as it is; choose another name, or pass --%s if it is %s", t, t.force, t.noun)
	case info == nil:
		return nil
	case safefile.OwnStream(t.path) != nil:
		return checkOwnStream(t, entry)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%v is not a regular file; name one that is", t)
	case info.Size() == 0:
		return nil
	}
	head, err := readHead(t.path)
	if err != nil {
		return fmt.Errorf("%v exists and cannot be read (%w), so it is left as it is; choose another name", t, cause(err))
	}
	if !t.earlier(head) {
		return fmt.Errorf("%v exists and is not %s, so it is left as it is; choose another name, or move it away first", t, t.noun)
	}
	return nil
}

// checkOwnStream lets an output be added to stdout or stderr, under a name such as /dev/stdout.
func checkOwnStream(t target, entry fs.FileInfo) error {
	plainName := entry.Mode().IsRegular() && !strings.HasPrefix(t.path, "/dev/fd/") // macOS has no links there
	if plainName || !t.streams {
		return fmt.Errorf("%v is also where this command's stdout or stderr goes, and is left as it is; choose another name", t)
	}
	return nil
}

func readHead(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, 1024))
}

// checkWritable tries what the writer will do, and changes nothing.
func checkWritable(t target, info fs.FileInfo) error {
	if t.written == listening || safefile.OwnStream(t.path) != nil {
		return nil
	}
	if info != nil && t.written == inPlace {
		f, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return unwritable(t, err)
		}
		return f.Close()
	}
	dir, _ := filepath.Split(t.path)
	if t.folder {
		dir, _ = filepath.Split(strings.TrimRightFunc(t.path, func(r rune) bool { return r == '/' || r == filepath.Separator }))
	}
	if _, err := os.Stat(dir + "."); err != nil { // the real path of missing/../file has no such step
		return unwritable(t, err)
	}
	probe, err := os.CreateTemp(filepath.Dir(t.real), ".probe")
	if err != nil {
		return unwritable(t, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func unwritable(t target, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%v cannot be written: there is no such directory; make it, or choose another place", t)
	}
	return fmt.Errorf("%v cannot be written: %w; choose another place", t, cause(err))
}

// cause drops the operation and the path from an error of package os.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
