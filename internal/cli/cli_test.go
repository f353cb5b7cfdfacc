package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/base/release"
)

// someKey has the shape of a key, so no message may show it.
const someKey = "465B5CE8B199B49FAA5F0A2EE238A6BC"

// tool has a command with flags, and a group with one that has none.
var tool = &Command{
	Name: "tool", Summary: "do things", Example: "tool greet Ann",
	Sub: []*Command{
		{
			Name: "greet", Args: "NAME [TITLE]", Summary: "greet someone",
			Help:    "It's polite.\n\n.Even twice.",
			Example: "tool greet Ann\ntool greet Bob --times 2",
			Setup: func(f *Flags) func(*Env) error {
				times := f.Int("times", 1, "do it `N` times")
				loud := f.Bool("out-loud", false, "don't whisper")
				f.Duration("pause", 0, "wait a `TIME`")
				f.String("ki", "", "a key, as `HEX|FILE`")
				return func(e *Env) error {
					e.Printf("%q %q %d %t\n", e.Arg(0), e.Arg(1), *times, *loud)
					return nil
				}
			},
		},
		{
			Name: "box", Summary: "keep things", Example: "tool box put a",
			Sub: []*Command{{
				Name: "put", Args: "THING...", Summary: "put things in", Example: "tool box put a b",
				Setup: func(*Flags) func(*Env) error {
					return func(e *Env) error {
						e.Printf("%q\n", e.Args)
						return nil
					}
				},
			}},
		},
	},
}

type result struct {
	status         int
	stdout, stderr string
}

func execute(program *Command, line string) result {
	var stdout, stderr bytes.Buffer
	status := Run(program, strings.Fields(line), Machine{Stdout: &stdout, Stderr: &stderr, StateDir: "state"})
	return result{status, stdout.String(), stderr.String()}
}

// doing returns a program that has no flags and no commands.
func doing(run func(*Env) error) *Command {
	return &Command{Name: "tool", Args: "[ARG...]", Setup: func(*Flags) func(*Env) error { return run }}
}

func (got result) expect(t *testing.T, line string, want result) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %#v\nwant %#v", line, got, want)
	}
}

func TestFlagsAndArgumentsReachTheCommand(t *testing.T) {
	for line, want := range map[string]string{
		"greet Ann":                  `"Ann" "" 1 false`,
		"greet Ann Dr --times 2":     `"Ann" "Dr" 2 false`,
		"greet --times=3 Ann":        `"Ann" "" 3 false`,
		"greet --out-loud Ann":       `"Ann" "" 1 true`,
		"greet Ann --out_loud":       `"Ann" "" 1 true`,
		"greet -- --times":           `"--times" "" 1 false`,
		"box put a b c":              `["a" "b" "c"]`,
		"greet Ann --out-loud=false": `"Ann" "" 1 false`,
	} {
		execute(tool, line).expect(t, line, result{stdout: want + "\n"})
	}
}

func TestVersion(t *testing.T) {
	for _, line := range []string{"--version", "box --version"} {
		execute(tool, line).expect(t, line, result{stdout: "tool " + release.Version() + "\n"})
	}
}

func TestExitStatusTellsARefusalFromBadInput(t *testing.T) {
	for _, c := range []struct {
		err    error
		status int
	}{
		{refusal.Errorf("no"), 1},
		{apdu.AccessDenied, 1},
		{card.ErrRemoved, 1},
		{errors.New("bad input"), 2},
		{io.ErrUnexpectedEOF, 2},
	} {
		err := fmt.Errorf("reading: %w", c.err)
		got := execute(doing(func(*Env) error { return err }), "")
		got.expect(t, err.Error(), result{status: c.status, stderr: "tool: " + err.Error() + "\n"})
	}
	got := execute(doing(func(*Env) error { return fmt.Errorf("reading: %w", context.Canceled) }), "")
	got.expect(t, "an interrupt", result{status: 1, stderr: "tool: reading: interrupted\n"})
}

func TestCleanupsRunLastFirstAndCanFailTheCommand(t *testing.T) {
	var order []string
	got := execute(doing(func(e *Env) error {
		e.Defer(func() error {
			order = append(order, "first")
			return nil
		})
		e.Defer(func() error {
			order = append(order, "second")
			return errors.New("cannot close")
		})
		return nil
	}), "")
	got.expect(t, "a failed cleanup", result{status: 2, stderr: "tool: cannot close\n"})
	if !slices.Equal(order, []string{"second", "first"}) {
		t.Errorf("the cleanups ran as %q", order)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestLostOutputIsNoSuccess(t *testing.T) {
	var stderr bytes.Buffer
	status := Run(tool, []string{"greet", "Ann"}, Machine{Stdout: fullDisk{}, Stderr: &stderr})
	if status != 2 || !strings.HasSuffix(stderr.String(), "its output is lost: the disk is full\n") {
		t.Errorf("got status %d with %q", status, stderr.String())
	}
}

func TestResultsAndNotesGoToTheirOwnStreams(t *testing.T) {
	got := execute(doing(func(e *Env) error {
		e.Notef("%d to go", 1)
		return PrintJSON(e, map[string]string{"a": "<&>"})
	}), "")
	got.expect(t, "JSON and a note", result{stdout: "{\n  \"a\": \"<&>\"\n}\n", stderr: "1 to go\n"})
}
