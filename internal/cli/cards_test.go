package cli

import (
	"os"
	"strings"
	"testing"

	"simkit/profiles"
)

// verifying sends PIN1 to the card of --card.
var verifying = &Command{Name: "tool", Setup: func(f *Flags) func(*Env) error {
	choice := CardFlags(f)
	return func(e *Env) error {
		c, err := choice.Connect(e)
		if err != nil {
			return err
		}
		if _, err := c.Reset(); err != nil {
			return err
		}
		_, err = c.Transmit([]byte("\x00\x20\x00\x01\x0887654321"))
		return err
	}
}}

func TestACardThatCannotBeOpenedSaysWhatToDo(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"--card card.yaml":     "--card card.yaml: write pcsc:INDEX, pcsc:NAME-PART, serial:DEVICE, modem:DEVICE or emu:FILE",
		"--card emu:":          "--card emu:: write pcsc:INDEX, pcsc:NAME-PART, serial:DEVICE, modem:DEVICE or emu:FILE",
		"--card emu:card.yaml": "there is no card card.yaml: make one with simemu new card.yaml",
	} {
		execute(verifying, line).expect(t, line, result{status: 2, stderr: "tool: " + want + "\n"})
	}
}

func TestTracesAndCapturesShowAPINOnlyOnRequest(t *testing.T) {
	t.Chdir(t.TempDir())
	p, err := profiles.Load(profiles.Default)
	must(t, err)
	must(t, p.Save("card"))
	for flag, shown := range map[string]bool{"": false, "--show-secrets": true} {
		got := execute(verifying, "--card emu:card --trace --pcap capture "+flag)
		captured, err := os.ReadFile("capture")
		must(t, err)
		traced := strings.ReplaceAll(got.stderr, " ", "")
		if got.status != 0 || !strings.Contains(traced, "00200001") || strings.Contains(traced, "3837363534333231") != shown {
			t.Errorf("%q: got %#v", flag, got)
		}
		if strings.Contains(string(captured), "87654321") != shown {
			t.Errorf("%q: the capture is %q", flag, captured)
		}
	}
}
