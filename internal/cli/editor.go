package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"simkit/internal/base/textfile"
	"simkit/internal/base/yamlfile"
)

// EditYAML lets the user change a text in $VISUAL or $EDITOR. The text may hold secrets, so it
// lies in a folder of the user's own, which goes with all that the editor has left in it.
func EditYAML(e *Env, text string) (string, error) {
	dir, err := os.MkdirTemp("", "simkit-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "fields.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return "", err
	}
	// A signal ends the editor and not this program, so that the folder is removed.
	ctx, stop := signal.NotifyContext(e.Context, syscall.SIGHUP, syscall.SIGTERM)
	defer stop()
	interrupts := make(chan os.Signal, 1) // Ctrl-C is the editor's to act on
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)
	defer e.signals.leave(os.Interrupt, syscall.SIGHUP, syscall.SIGTERM)()
	editor := editorCommand(ctx, path)
	editor.WaitDelay = time.Second
	defer e.pause()()
	editor.Stdout = unguarded(e.Stderr)
	editor.Stderr = editor.Stdout
	if _, ok := Terminal(e.Stdin); ok { // else it holds the rest of a script
		editor.Stdin = e.Stdin
	}
	if err := cmp.Or(editor.Run(), ctx.Err()); err != nil {
		return "", fmt.Errorf("the editor failed (%w), so nothing is written; EDITOR names the one to use", err)
	}
	edited, err := textfile.Read(path, yamlfile.MaxSize)
	return string(edited), err
}

// editorCommand goes through the system's shell, since the variable may hold arguments.
func editorCommand(ctx context.Context, path string) *exec.Cmd {
	editor := cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR"))
	if runtime.GOOS == "windows" {
		return exec.CommandContext(ctx, "cmd", "/c", cmp.Or(editor, "notepad"), path)
	}
	return exec.CommandContext(ctx, "sh", "-c", cmp.Or(editor, "vi")+` "$1"`, "sh", path)
}
