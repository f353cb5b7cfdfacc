// Package shell is the command language of simperso shell.
package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/secret"
	"simkit/internal/base/textfile"
	"simkit/internal/content/fields"
	"simkit/internal/host/perso"
)

// A Shell runs commands on one card.
type Shell struct {
	*perso.Session
	Surroundings
	dir, file fs.Path
	raw       bool              // the last command was an APDU, whose selection stands
	rejected  map[target]string // what the user wrote in the editor and the card did not get
	missed    miss

	pySim     bool // one of pySim-shell's commands has run
	export    bool // the script is an export
	decoded   bool // and has printed fields
	echoing   bool // set echo
	rewriting bool // set conserve_write false
}

// Surroundings are what a shell needs of its program.
type Surroundings struct {
	Out io.Writer
	// Report shows what a run did, and returns its failure.
	Report func(*perso.Report, error) error
	// Editor lets the user change a text.
	Editor      func(text string) (string, error)
	ShowSecrets bool
	// KeepGoing says that a script goes on after the errors that [Shell.Survives] picks.
	KeepGoing bool
}

// New starts in the MF.
func New(s *perso.Session, around Surroundings) *Shell {
	s.Swappable = true
	return &Shell{Session: s, Surroundings: around, dir: fs.MF, rejected: map[target]string{}}
}

type command struct {
	usage, help string
	run         func(*Shell, []string) error
}

func (c command) name() string { return strings.Fields(c.usage)[0] }

var commands = []command{
	{"select [FILE]", "select by name or identifier, such as ADF.USIM/EF.IMSI, 7F20 or ..", (*Shell).selectFile},
	{"ls", "list the known files that the current directory has", (*Shell).list},
	{"tree [DIRECTORY]", "list them with all that lies below", (*Shell).tree},
	{"get [FILE] [RECORD]", "show a file's fields", (*Shell).get},
	{"set [FILE] [RECORD] CHANGE...", "change a file as simperso set does: FIELD=VALUE, or --value VALUE", (*Shell).set},
	{"edit [FILE] [RECORD]", "change a file's fields in $EDITOR", (*Shell).edit},
	{"read [FILE] [RECORD]", "show a file, in hex and decoded", (*Shell).read},
	{"update FILE [RECORD] HEX...", "write a transparent file's start, or a record, which is padded with FF", (*Shell).update},
	{"activate FILE", "activate a file", func(s *Shell, args []string) error { return s.setActive(args[0], true) }},
	{"deactivate FILE", "deactivate a file", func(s *Shell, args []string) error { return s.setActive(args[0], false) }},
	{"verify adm|pin1|pin2 [VALUE]", "present a key or a PIN, with the guards of write", (*Shell).verify},
	{"tries adm|pin1|pin2", "show the tries left", (*Shell).tries},
	{"apdu HEX...", "send a command as it is, with no guard, and fetch its response", (*Shell).apdu},
	{"reset [gsm]", "reset the card; with gsm, go on in class A0", (*Shell).reset},
	{"echo [TEXT...]", "print a text", (*Shell).echo},
	{"quit", "leave", func(*Shell, []string) error { return nil }}, // whoever reads the lines stops here
}

// Help lists the commands.
func Help() string {
	var lines []string
	for _, c := range commands {
		lines = append(lines, fmt.Sprintf("    %-29s %s", c.usage, c.help))
	}
	lines = append(lines, "", "It also runs these of pySim-shell, on the selected file:", "")
	for names := range slices.Chunk(pySimNames(), 4) {
		lines = append(lines, "    "+strings.Join(names, "  "))
	}
	return strings.Join(lines, "\n")
}

// Prompt shows the selection.
func (s *Shell) Prompt() string { return s.nameOf(cmp.Or(s.file, s.dir)) + "> " }

func (s *Shell) nameOf(p fs.Path) string { return fields.Of(s.Model, p).Name }

// Statement takes the comment off a line. A mark counts at the start of a word, outside
// quotes and brackets. Among texts and keys, which may start with one, it must stand alone.
func (s *Shell) Statement(line string) (textfile.Statement, error) {
	s.export = s.export || strings.HasPrefix(line, "# directory: ")
	name, _ := textfile.CutWord(line)
	takesText := name == "set" || name == "echo" || strings.HasPrefix(name, "verify")
	counts := func(before, comment string) bool {
		return textfile.EndsWord(before) && !isOpen(before) && (!takesText || textfile.StartsSpacedComment(comment))
	}
	statement, err := textfile.CutComment(line, counts, isCommand)
	if err != nil {
		s.missIfSelects(line)
	}
	return statement, err
}

// isOpen reports whether a text ends within quotes or brackets.
func isOpen(text string) bool {
	words := splitValues(text + ".")
	return words[len(words)-1] != "."
}

func isCommand(text string) bool {
	name, _ := textfile.CutWord(text)
	return slices.Contains(names(), name)
}

func names() (all []string) {
	for _, c := range commands {
		all = append(all, c.name())
	}
	return slices.Concat(all, []string{"help"}, pySimNames())
}

// Run runs one line, which is not blank and has no comment.
func (s *Shell) Run(line string) error {
	words := splitValues(line)
	if s.echoing {
		s.echoLine(words)
	}
	if strings.HasPrefix(words[0], "verify") { // a key may hold a quote or a bracket
		return finalIfFailed(s.run(strings.Fields(line)))
	}
	err := s.run(words)
	if err != nil {
		s.missIfSelects(line)
	}
	const shortestKey = 24
	return secret.Hide(err, slices.DeleteFunc(words, func(word string) bool { return len(word) < shortestKey })...)
}

func (s *Shell) run(words []string) error {
	defer func() { s.raw = words[0] == "apdu" }()
	i := slices.IndexFunc(commands, func(c command) bool { return c.name() == words[0] })
	switch {
	case words[0] == "help" && len(words) > 1:
		return errors.New("usage: help")
	case words[0] == "help":
		fmt.Fprintln(s.Out, Help())
		return nil
	case words[0] == "set" && isSetting(words[1:]):
		return s.setSetting(words[1], words[2])
	case words[0] != "set" && slices.ContainsFunc(words, isRedirection):
		return errors.New("the shell does not redirect a command's output, as pySim-shell does; redirect that of simperso shell")
	case i < 0:
		return s.runPySim(words)
	case !takes(commands[i].usage, len(words)-1):
		return errors.New("usage: " + commands[i].usage)
	}
	return commands[i].run(s, words[1:])
}

func isRedirection(word string) bool { return word == ">" || word == ">>" || word == "|" }

func takes(usage string, arguments int) bool {
	most := len(strings.Fields(usage)) - 1
	least := most - strings.Count(usage, "[")
	return arguments >= least && (arguments <= most || strings.Contains(usage, "..."))
}

// A final error ends a script that would otherwise keep going.
type final struct{ error }

func (f final) Unwrap() error { return f.error }

func finalIfFailed(err error) error {
	if err == nil {
		return nil
	}
	return final{err}
}

// Survives reports whether a script goes on after an error. It never does after a key or a
// PIN has failed, or when the card no longer answers.
func (s *Shell) Survives(err error) bool {
	return s.KeepGoing && s.canGoOn(err)
}

func (s *Shell) canGoOn(err error) bool {
	if errors.As(err, new(final)) || errors.Is(err, perso.ErrADM) || errors.Is(err, context.Canceled) {
		return false
	}
	return errors.As(err, new(apdu.SW)) || !perso.IsFault(s.Poll())
}

// Advise adds to the error that has ended one of pySim-shell's scripts how to get past it.
func (s *Shell) Advise(err error) error {
	if err == nil || !s.pySim || s.KeepGoing || !s.canGoOn(err) {
		return err
	}
	return fmt.Errorf("%w. pySim-shell goes on after an error; so does --keep-going", err)
}

func (s *Shell) note(text string) {
	if s.Note != nil {
		s.Note(text)
	}
}
