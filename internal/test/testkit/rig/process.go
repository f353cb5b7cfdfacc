// Package rig runs a test beside real peers, in network and mount namespaces of its own:
// loopback is its only network, /run starts empty, and no physical reader is visible.
// So tests may use fixed ports, and run side by side.
package rig

import (
	"bytes"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"simkit/card/pcsc"
	"simkit/internal/test/testkit"
)

const firstPort = 35963

// Slot returns the address of a virtual slot.
func Slot(i int) string { return fmt.Sprintf("127.0.0.1:%d", firstPort+i) }

// A Process runs in the background until the test ends. If that fails, its output is logged.
type Process struct {
	*exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
	ended  chan struct{}
}

// Start starts cmd, and collects the output that has no other place to go.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{Cmd: cmd, ended: make(chan struct{})}
	if cmd.Stdout == nil {
		cmd.Stdout = p
	}
	cmd.Stderr, cmd.WaitDelay = p, time.Second
	dieWithTest(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // Wait reports the exit status
		close(p.ended)
	}()
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			out := p.Output()
			t.Logf("%v:\n%s", cmd.Args, out[max(0, len(out)-4000):])
		}
	})
	return p
}

func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

// Output returns what the process has written so far.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Ended is closed once the process has ended.
func (p *Process) Ended() <-chan struct{} { return p.ended }

// Wait returns the exit status.
func (p *Process) Wait() int {
	<-p.ended
	return p.ProcessState.ExitCode()
}

// Kill ends the process at once.
func (p *Process) Kill() {
	_ = p.Process.Kill() // it may have ended already
	<-p.ended
}

// Says waits until the process has written the words.
func (p *Process) Says(t testing.TB, words string) {
	t.Helper()
	Until(t, fmt.Sprintf("%s says %q", filepath.Base(p.Path), words), func() bool { return strings.Contains(p.Output(), words) })
}

// Until waits for a condition. The deadline only stops a test that would hang.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Holds waits until a slot holds a card, or holds none.
func Holds(t testing.TB, slot int, present bool) {
	t.Helper()
	Until(t, fmt.Sprintf("a card in slot %d is %t", slot, present), func() bool {
		readers, _ := pcsc.Readers()
		return slot < len(readers) && readers[slot].Present == present
	})
}

// TPM starts a new software TPM and returns its socket.
func TPM(t testing.TB) string {
	t.Helper()
	return startTPM(t, testkit.ShortDir(t))
}

func startTPM(t testing.TB, dir string) string {
	t.Helper()
	swtpm := testkit.Need(t, "swtpm", "swtpm")
	socket := filepath.Join(dir, "tpm")
	Start(t, exec.Command(swtpm, "socket", "--tpm2", "--tpmstate", "dir="+dir, "--flags", "not-need-init,startup-clear",
		"--server", "type=unixio,path="+socket))
	Listening(t, "unix", socket)
	return socket
}

// Listening waits until a server that the test started accepts connections.
func Listening(t testing.TB, network, address string) {
	t.Helper()
	Until(t, address+" accepts connections", func() bool {
		conn, err := net.Dial(network, address)
		return err == nil && conn.Close() == nil
	})
}
