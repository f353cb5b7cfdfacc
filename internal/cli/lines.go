package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"

	"simkit/internal/base/refusal"
	"simkit/internal/base/secret"
	"simkit/internal/base/textfile"
)

// Terminal returns the descriptor of a stream that is a terminal.
func Terminal[T any](stream T) (fd int, ok bool) {
	f, isFile := any(stream).(*os.File)
	if w, isWriter := any(stream).(io.Writer); isWriter {
		f, isFile = unguarded(w).(*os.File)
	}
	if !isFile {
		return 0, false
	}
	return int(f.Fd()), term.IsTerminal(int(f.Fd()))
}

// MaxTyped is the most characters that the terminal's line editor takes. It drops any more.
const MaxTyped = 4096

var errQuit = errors.New("quit")

// A Language is what a command makes of lines.
type Language struct {
	// Statement takes the comment off a line, which is not blank.
	Statement func(line string) (textfile.Statement, error)
	Run       func(statement string) error
	// Survives, if set, picks the errors after which a script goes on.
	Survives func(error) bool

	// With these two, a terminal offers history and completion.
	Prompt func() string
	Words  func(line string) []string
}

// Converse runs each line of a script file or, with none, of standard input, up to "quit".
// At a terminal it goes on after an error; elsewhere an error ends it, with its line.
func Converse(e *Env, script string, l Language) error {
	if script != "" {
		f, err := os.Open(script)
		if err != nil {
			return err
		}
		defer f.Close()
		return l.runScript(e, f, script+":")
	}
	if fd, ok := Terminal(e.Stdin); ok && l.Words != nil {
		return l.interact(e, fd)
	}
	return l.runScript(e, e.Stdin, "line ")
}

// runScript puts where, and the number of the line, before an error.
func (l Language) runScript(e *Env, in io.Reader, where string) error {
	n := 0
	failures := 0
	ran := false
	run := l.Run
	l.Run = func(statement string) error {
		ran = true
		return run(statement)
	}
	for line, err := range textfile.Lines(scriptReader{in, e}) {
		n++
		place := fmt.Sprintf("%s%d: ", where, n)
		if err != nil {
			return fmt.Errorf("%s%w", place, err)
		}
		err = l.runLine(e, place, line)
		if errors.Is(err, errQuit) {
			ran = true
			break
		}
		if err == nil {
			continue
		}
		if l.Survives == nil || !l.Survives(err) {
			return fmt.Errorf("%s%w", place, err)
		}
		e.Notef("%s%v", place, err)
		failures++
	}
	if !ran && (n > 0 || in != e.Stdin) {
		e.Notef("the script holds no command")
	}
	if failures > 0 {
		return refusal.Errorf("lines that failed: %d", failures)
	}
	return nil
}

func (l Language) runLine(e *Env, place, line string) error {
	if line == "" {
		return nil
	}
	statement, err := l.Statement(line)
	switch {
	case err != nil || statement.Text == "":
		return err
	case statement.Text == "quit":
		return errQuit
	case !utf8.ValidString(statement.Text) || strings.ContainsRune(statement.Text, 0):
		return errors.New("the line is not text in UTF-8 or UTF-16; save the script as UTF-8")
	case statement.Doubt != "":
		e.Notef("%s%s", place, statement.Doubt)
	}
	err = l.Run(statement.Text)
	if saidNo(err) { // the line was understood, so no secret stands in the wrong place
		return err
	}
	return secret.Hide(err, line)
}

func (l Language) runTyped(e *Env, line string) error {
	if utf8.RuneCountInString(line) >= MaxTyped {
		return fmt.Errorf("the line has reached the limit of %d typed characters, so it is not run; put it in a script", MaxTyped)
	}
	return l.runLine(e, "", strings.TrimSpace(line))
}

func (l Language) interact(e *Env, fd int) error {
	editor := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{e.Stdin, e.Stderr}, "")
	editor.AutoCompleteCallback = func(line string, at int, key rune) (string, int, bool) {
		if key != '\t' {
			return "", 0, false
		}
		completed, choices := Complete(line[:at], l.Words(line[:at]))
		if len(choices) > 1 && completed == line[:at] {
			fmt.Fprintln(editor, strings.Join(choices, "  "))
		}
		return completed + line[at:], len(completed), true
	}
	for {
		state, err := term.MakeRaw(fd)
		if err != nil {
			return err
		}
		if width, height, err := term.GetSize(fd); err == nil && width > 0 {
			_ = editor.SetSize(width, height) // fails only if the terminal is gone
		}
		editor.SetPrompt(l.Prompt())
		resume := e.awaitUser()
		line, err := editor.ReadLine()
		restoreErr := term.Restore(fd, state)
		resume()
		if err != nil || restoreErr != nil {
			e.Notef("")
			return restoreErr // Ctrl-D and Ctrl-C end the conversation
		}
		err = l.runTyped(e, line)
		if errors.Is(err, errQuit) {
			return nil
		}
		if err != nil {
			e.Notef("%v", err)
		}
	}
}

// Complete extends the last word of a line as far as the words that start with it agree, in
// any case. It also returns those words.
func Complete(line string, words []string) (completed string, choices []string) {
	start := strings.LastIndexByte(line, ' ') + 1
	common := ""
	for _, word := range words {
		if !strings.HasPrefix(strings.ToLower(word), strings.ToLower(line[start:])) {
			continue
		}
		choices = append(choices, word)
		if len(choices) == 1 {
			common = word
		}
		for !strings.HasPrefix(word, common) {
			common = common[:len(common)-1]
		}
	}
	if len(common) < len(line)-start {
		return line, choices
	}
	return line[:start] + common, choices
}
