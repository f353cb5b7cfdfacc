// Package cli runs a program that is a tree of commands, and derives its help, its
// manual and its shell completion from that tree.
package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/pcsc"
	"simkit/internal/base/refusal"
	"simkit/internal/base/release"
	"simkit/internal/base/safefile"
	"simkit/internal/base/secret"
	"simkit/internal/lab/progress"
)

// A Command is a program, a group of commands or something that runs.
type Command struct {
	Name    string
	Args    string // such as "FILE [NAME...]", from which their number is checked
	Summary string
	Help    string
	Example string
	// Output is set if the first argument names a file that the command writes.
	Output *Output
	// Setup declares the flags and returns what to run once they are parsed.
	Setup func(f *Flags) func(e *Env) error
	Sub   []*Command
}

// Flags are a command's flags.
type Flags = pflag.FlagSet

// Env is what a running command has.
type Env struct {
	// Context ends on an interrupt, once the command has called CatchInterrupt.
	context.Context
	Machine
	Args []string

	cleanups    []func() error
	readerNames sync.Map // of the PC/SC readers that indexes stand for
	signals     signalWatch
	screen      *progress.Screen // nil if no progress is shown
}

// A Machine is what a command reaches outside its process. The simulation gives it one
// whose cards and disk fail; beside the streams, a zero field means the real thing.
type Machine struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	StateDir string
	// Cards opens what --card names.
	Cards func(name string) (card.Card, error)
	// AroundWrite runs each write to a store or to the state folder.
	AroundWrite func(write func() error) error
	// Frames tells when to draw the progress, and what the time is then.
	Frames <-chan time.Time
}

// Arg returns an argument, or "" if it is left out.
func (e *Env) Arg(i int) string {
	if i >= len(e.Args) {
		return ""
	}
	return e.Args[i]
}

// Defer runs f when the command ends, last first. Its error fails the command.
func (e *Env) Defer(f func() error) { e.cleanups = append(e.cleanups, f) }

// CatchInterrupt makes Ctrl-C end the context and not the program. A second one ends the program.
func (e *Env) CatchInterrupt() {
	ctx, stop := signal.NotifyContext(e.Context, os.Interrupt, syscall.SIGTERM)
	e.signals.leave(os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	if e.screen != nil { // the second one leaves no time for it
		context.AfterFunc(ctx, e.screen.Close)
	}
	e.Context = ctx
}

// Printf writes a result.
func (e *Env) Printf(format string, args ...any) { fmt.Fprintf(e.Stdout, format, args...) }

// Notef writes a line of progress or advice.
func (e *Env) Notef(format string, args ...any) { fmt.Fprintf(e.Stderr, format+"\n", args...) }

// PrintJSON writes the one document of a command run with --json.
func PrintJSON[T any](e *Env, v T) error {
	encoder := json.NewEncoder(e.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// WriteReport writes a file that holds no secret, if a path is given.
func WriteReport(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return err
	}
	if stream := safefile.OwnStream(path); stream != nil {
		_, err := b.WriteTo(stream)
		return err
	}
	return os.WriteFile(path, b.Bytes(), 0o666)
}

// Main runs the program and returns its exit status.
func Main(program *Command, args []string) int {
	return Run(program, args, Machine{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
}

// Run is [Main] on a given machine.
func Run(program *Command, args []string, machine Machine) int {
	ctx, end := context.WithCancel(context.Background())
	defer end()
	e := &Env{Context: ctx, Machine: machine}
	stopScreen := e.startScreen()
	stdout := &checkedWriter{Writer: e.Stdout}
	e.Stdout = stdout
	program = withBuiltIns(program)
	err := program.run(e, program.Name, args)
	stopScreen()
	for _, cleanup := range slices.Backward(e.cleanups) {
		err = errors.Join(err, cleanup())
	}
	if err == nil && stdout.err != nil {
		err = fmt.Errorf("the command ran to its end, and what it changed stays changed, but its output is lost: %w", stdout.err)
	}
	if err == nil {
		return 0
	}
	e.Notef("%s: %s", program.Name, strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted"))
	if saidNo(err) {
		return 1
	}
	return 2
}

// saidNo tells the answer of a card or a check from bad usage or input.
func saidNo(err error) bool {
	return refusal.Is(err) || errors.As(err, new(apdu.SW)) || errors.As(err, new(pcsc.Error)) ||
		errors.Is(err, card.ErrRemoved) || errors.Is(err, context.Canceled)
}

// checkedWriter remembers a failed write, so that a result lost to a full disk is no success.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(b []byte) (n int, err error) {
	n, err = w.Writer.Write(b)
	if err != nil {
		w.err = err
	}
	return n, err
}

func (c *Command) sub(name string) *Command {
	if i := slices.IndexFunc(c.Sub, func(s *Command) bool { return s.Name == name }); i >= 0 {
		return c.Sub[i]
	}
	return nil
}

func (c *Command) flags() (*Flags, func(*Env) error) {
	f := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
	f.SortFlags = false
	f.Usage = func() {}
	f.SetOutput(io.Discard)
	f.SetNormalizeFunc(func(_ *Flags, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "_", "-"))
	})
	if c.Setup == nil {
		return f, nil
	}
	return f, c.Setup(f)
}

func (c *Command) run(e *Env, title string, args []string) error {
	if c.Setup == nil {
		return c.dispatch(e, title, args)
	}
	f, run := c.flags()
	switch err := parseFlags(f, args, e.Stderr); {
	case errors.Is(err, pflag.ErrHelp):
		c.writeHelp(e.Stdout, title)
		return nil
	case err != nil:
		return fmt.Errorf("%w; see %s --help", flagError(f, err), title)
	}
	e.Args = f.Args()
	if err := c.checkArgCount(title, len(e.Args)); err != nil {
		return err
	}
	stray := strayTexts(f)
	if err := c.guardOutputs(e, f); err != nil {
		return secret.Hide(err, stray...)
	}
	return secret.Hide(run(e), stray...)
}

func (c *Command) checkArgCount(title string, given int) error {
	words := strings.Fields(c.Args)
	least := len(words) - strings.Count(c.Args, "[")
	if given < least {
		return fmt.Errorf("%s is missing: run %s %s, or see %[2]s --help", words[given], title, c.Args)
	}
	if given > len(words) && !strings.Contains(c.Args, "...") { // the extra one may be half of a key
		return fmt.Errorf("too many arguments: put a value with spaces in quotes, or see %s --help", title)
	}
	return nil
}

func (c *Command) dispatch(e *Env, title string, args []string) error {
	switch {
	case len(args) == 0:
		c.writeHelp(e.Stderr, title)
		return errors.New("name one of the commands above")
	case args[0] == "help" && len(args) > 1:
		return c.dispatch(e, title, append(args[1:], "--help"))
	case args[0] == "help" || args[0] == "--help" || args[0] == "-h":
		c.writeHelp(e.Stdout, title)
		return nil
	case args[0] == "--version":
		e.Printf("%s %s\n", strings.Fields(title)[0], release.Version())
		return nil
	case strings.HasPrefix(args[0], "-"):
		return fmt.Errorf("flags follow the command: run %s COMMAND [FLAGS], or see %[1]s --help", title)
	case c.sub(args[0]) == nil:
		return fmt.Errorf("unknown command %q: use one of %s", secret.Mask(args[0]), strings.Join(c.subNames(), ", "))
	}
	return c.sub(args[0]).run(e, title+" "+args[0], args[1:])
}

func (c *Command) subNames() (names []string) {
	for _, s := range c.Sub {
		names = append(names, s.Name)
	}
	return names
}
