//go:build unix

package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"simkit/card"
)

type tellingCard struct {
	card.Card
	hangs bool
}

func (c tellingCard) Close() error {
	fmt.Fprintln(os.Stderr, "closed")
	if c.hangs {
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
	return nil
}

// holdCard is the program that gets the signals.
func holdCard(t *testing.T, mode string) {
	e := &Env{Context: t.Context()}
	c, _ := e.closedOnSignal(func() (card.Card, error) { return tellingCard{hangs: mode == "hangs"}, nil })
	if mode == "catches" {
		e.CatchInterrupt()
	}
	fmt.Fprintln(os.Stderr, "open")
	switch mode {
	case "prints":
		fmt.Println("a result")
	case "catches":
		<-e.Done()
	default:
		_, _ = io.Copy(io.Discard, os.Stdin)
	}
	_ = c.Close()
	os.Exit(7)
}

func TestASignalClosesTheCardFirst(t *testing.T) {
	if mode := os.Getenv("HOLD_CARD"); mode != "" {
		holdCard(t, mode)
	}
	t.Parallel()
	for _, c := range []struct {
		mode    string
		signals []os.Signal // one after each line
		want    string
	}{
		{"waits", []os.Signal{syscall.SIGTERM}, "signal: terminated"},
		{"hangs", []os.Signal{syscall.SIGTERM, syscall.SIGTERM}, "signal: terminated"},
		{"catches", []os.Signal{syscall.SIGTERM}, "exit status 7"},
		{"prints", nil, "signal: broken pipe"},
	} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "HOLD_CARD="+c.mode)
		_, _ = child.StdinPipe()
		stdout, _ := child.StdoutPipe()
		stderr, _ := child.StderrPipe()
		_ = stdout.Close()
		if err := child.Start(); err != nil {
			t.Fatal(err)
		}
		var said []string
		for lines := bufio.NewScanner(stderr); lines.Scan(); said = append(said, lines.Text()) {
			if len(said) < len(c.signals) {
				_ = child.Process.Signal(c.signals[len(said)])
			}
		}
		if err := child.Wait(); fmt.Sprint(err) != c.want || !strings.HasPrefix(strings.Join(said, " "), "open closed") {
			t.Errorf("%s: %v, after %q", c.mode, err, said)
		}
	}
}
