package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"simkit/card"
	"simkit/internal/base/textfile"
	"simkit/internal/test/testkit"
)

// A console is a terminal, and a clock that only the test moves.
type console struct {
	*testing.T
	keyboard, device *os.File
	output           *bufio.Reader
	width            int
	sent             string
	frames           chan time.Time
}

func newConsole(t *testing.T, width, height uint16) *console {
	t.Setenv("TERM", "xterm")
	far, device, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { must(t, errors.Join(far.Close(), device.Close())) })
	must(t, pty.Setsize(far, &pty.Winsize{Cols: width, Rows: height}))
	return &console{T: t, keyboard: far, device: device, output: bufio.NewReader(far), width: int(width), frames: make(chan time.Time)}
}

// after draws what would be there after some time. The second frame is taken once the first is drawn.
func (c *console) after(wait time.Duration) { c.at(time.Now().Add(wait)) }

func (c *console) at(now time.Time) {
	c.frames <- now
	c.frames <- now
}

var control = regexp.MustCompile(`\x1b\[J|\x1b\[\dA|(?s).`)

// shows checks all that is on the screen against a pattern.
func (c *console) shows(pattern string) {
	c.Helper()
	testkit.Must(c.device.WriteString("\x00"))
	c.sent += strings.TrimSuffix(testkit.Must(c.output.ReadString(0)), "\x00")
	lines := []string{""}
	row, column := 0, 0
	for _, code := range control.FindAllString(c.sent, -1) {
		switch {
		case code == "\r":
			column = 0
		case code == "\n":
			row++
			lines = append(lines, "")
		case code == "\x1b[J":
			lines = append(lines[:row], lines[row][:column])
		case code[0] == 0x1B:
			row -= int(code[2] - '0')
		default:
			lines[row] = lines[row][:column] + code + lines[row][min(column+1, len(lines[row])):]
			column++
		}
		if column >= c.width {
			c.Errorf("%q wraps", lines[row])
		}
	}
	if screen := strings.Join(lines, "\n"); !regexp.MustCompile("^" + pattern + "$").MatchString(screen) {
		c.Errorf("the screen shows %q, want %q", screen, pattern)
	}
}

// A slowCard does something while it has a command.
type slowCard struct {
	card.Card
	meanwhile func()
}

func (c *slowCard) Close() error { return nil }

func (c *slowCard) Transmit([]byte) ([]byte, error) {
	if c.meanwhile != nil {
		c.meanwhile()
	}
	return []byte{0x90, 0x00}, nil
}

// send gives the card a command in hex, during which meanwhile runs.
type send func(command string, meanwhile func())

const selectICCID = "00A4000C022FE2"

func runWithCard(m Machine, flags string, run func(*Env, send) error) {
	slow := new(slowCard)
	m.Cards = func(string) (card.Card, error) { return slow, nil }
	Run(&Command{Name: "tool", Setup: func(f *Flags) func(*Env) error {
		choice := CardFlags(f)
		return func(e *Env) error {
			opened := testkit.Must(choice.Connect(e))
			return run(e, func(command string, meanwhile func()) {
				slow.meanwhile = meanwhile
				testkit.Must(opened.Transmit(testkit.Hex(command)))
			})
		}
	}}, strings.Fields(flags), m)
}

func (c *console) run(flags string, run func(*Env, send) error) {
	runWithCard(Machine{Stdin: c.device, Stdout: c.device, Stderr: c.device, Frames: c.frames}, flags, run)
}

func TestProgressShowsAfterTwoSecondsAndMovesWhileACommandWaits(t *testing.T) {
	c := newConsole(t, 80, 24)
	c.run("--show-secrets", func(_ *Env, send send) error {
		c.after(time.Hour)
		c.shows("")
		before := time.Now()
		send(selectICCID, nil)
		c.at(before.Add(1900 * time.Millisecond))
		c.shows("")
		send("00B000000A", func() {
			c.after(2 * time.Second)
			c.shows(`. \d+s, command 2, READ BINARY EF.ICCID`)
			c.after(time.Hour)
			c.shows(`. 1h0m\d+s, command 2, READ BINARY EF.ICCID`)
		})
		send("0020000A083837363534333231", func() { c.after(time.Hour) })
		c.shows(`. \w+, command 3, VERIFY( PIN)?`)
		return nil
	})
	c.shows("")
}

func TestProgressMakesWayForOtherOutput(t *testing.T) {
	c := newConsole(t, 80, 24)
	const line = `. \w+, command 1, SELECT EF.ICCID`
	c.run("", func(e *Env, send send) error {
		send(selectICCID, nil)
		c.after(time.Hour)
		e.Notef("a note")
		c.shows("a note\n")
		c.after(time.Hour)
		c.shows("a note\n" + line)
		e.Printf("half a ")
		c.after(time.Hour)
		e.Printf("result\n")
		c.after(time.Hour)
		c.shows("a note\nhalf a result\n" + line)
		return errors.New("an error")
	})
	c.shows("a note\nhalf a result\ntool: an error\n")
}

func TestProgressMakesWayForWhatGoesThroughAPipe(t *testing.T) {
	c := newConsole(t, 80, 24)
	out, in, err := os.Pipe()
	must(t, err)
	defer out.Close()
	defer in.Close()
	runWithCard(Machine{Stdout: in, Stderr: c.device, Frames: c.frames}, "", func(e *Env, send send) error {
		send(selectICCID, nil)
		c.after(time.Hour)
		e.Printf("a result\n")
		c.shows("")
		c.after(time.Hour)
		c.shows(".*command 1.*")
		return nil
	})
}

func TestProgressSaysHowFarATaskIs(t *testing.T) {
	c := newConsole(t, 80, 24)
	c.run("", func(e *Env, send send) error {
		set, finish := e.Progress("loading")
		set(1, 4)
		c.after(time.Hour)
		c.shows(`. \w+, loading 25%`)
		send("80E8000102C400", func() { c.after(time.Hour) })
		c.shows(`. \w+, loading 25%, command 1, LOAD`)
		set(4, 4)
		c.after(time.Hour)
		c.shows(`. \w+, command 1, LOAD`)
		finish()
		c.shows("")
		c.after(time.Hour)
		c.shows("")
		return nil
	})
}

func TestProgressAndAPanelFitASmallTerminal(t *testing.T) {
	c := newConsole(t, 24, 3)
	c.run("", func(e *Env, send send) error {
		send(selectICCID, func() { c.after(time.Hour) })
		c.shows(`. \w+, command 1.*`)
		remove, _ := e.Panel(func(time.Time) []string { return []string{"one", strings.Repeat("two", 20), "three", "totals"} })
		c.after(0)
		c.shows("one\n(two)+\ntotals")
		e.Notef("a note")
		c.shows("a note\none\n(two)+\ntotals")
		remove()
		c.shows("a note\n")
		return nil
	})
}

func TestProgressIsNotShownWhileTheUserIsAsked(t *testing.T) {
	for name, ask := range map[string]func(*Env){
		"passphrase": func(e *Env) { testkit.Must(e.AskSecret("Passphrase", nil)) },
		"shell": func(e *Env) {
			_ = Converse(e, "", Language{Statement: whole, Prompt: func() string { return "> " }, Words: strings.Fields})
		},
		"typed script": func(e *Env) { _ = Converse(e, "", Language{Statement: whole}) },
		"editor":       func(e *Env) { testkit.Must(EditYAML(e, "")) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("VISUAL", "test -t 1 && read line #")
			c := newConsole(t, 80, 24)
			c.run("", func(e *Env, send send) error {
				send(selectICCID, func() { c.after(time.Hour) })
				c.shows(".*command 1.*")
				answered := make(chan struct{})
				go func() {
					defer close(answered)
					ask(e)
				}()
				c.sent += testkit.Must(c.output.ReadString('J')) // it is erased
				c.after(2 * time.Hour)
				c.shows("(Passphrase: |> )?")
				testkit.Must(c.keyboard.WriteString("quit\r"))
				<-answered
				return nil
			})
		})
	}
}

func whole(line string) (textfile.Statement, error) { return textfile.Statement{Text: line}, nil }

func TestProgressIsNotShownBesideATrace(t *testing.T) {
	for _, flag := range []string{"--trace", "--watch"} {
		c := newConsole(t, 200, 24)
		c.run(flag, func(_ *Env, send send) error {
			send(selectICCID, func() {
				c.after(time.Hour)
				c.shows("")
			})
			return nil
		})
	}
}

func TestProgressNeedsATerminalThatCanErase(t *testing.T) {
	c := newConsole(t, 80, 24)
	file := testkit.Must(os.Create(t.TempDir() + "/log"))
	defer file.Close()
	for kind, stderr := range map[string]*os.File{"dumb": c.device, "xterm": file} {
		t.Setenv("TERM", kind)
		Run(doing(func(e *Env) error {
			if _, shown := e.Panel(nil); shown {
				t.Errorf("%s, with TERM=%s, is drawn on", stderr.Name(), kind)
			}
			return nil
		}), nil, Machine{Stdout: c.device, Stderr: stderr})
	}
}

// workUntilInterrupted is the program that gets the Ctrl-C.
func workUntilInterrupted(mode string) {
	frames := make(chan time.Time)
	runWithCard(Machine{Stdout: io.Discard, Stderr: os.Stderr, Frames: frames}, "", func(e *Env, send send) error {
		if mode == "catches" {
			e.CatchInterrupt()
		}
		send(selectICCID, func() {
			frames <- time.Now().Add(time.Hour)
			time.Sleep(time.Hour)
		})
		return nil
	})
}

func TestCtrlCErasesTheProgress(t *testing.T) {
	if mode := os.Getenv("WORK_UNTIL_INTERRUPTED"); mode != "" {
		workUntilInterrupted(mode)
	}
	for mode, want := range map[string]string{"ends": "signal: interrupt", "catches": "signal: killed"} {
		c := newConsole(t, 80, 24)
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "WORK_UNTIL_INTERRUPTED="+mode)
		child.Stderr = c.device
		child.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 2}
		must(t, child.Start())
		c.sent = testkit.Must(c.output.ReadString('D'))
		testkit.Must(c.keyboard.WriteString("\x03"))
		c.sent += testkit.Must(c.output.ReadString('J'))
		c.shows(`(\^C)?`) // the terminal's echo may come last
		if mode == "catches" {
			must(t, child.Process.Kill())
		}
		if err := child.Wait(); fmt.Sprint(err) != want {
			t.Errorf("%s: %v", mode, err)
		}
	}
}
