package modem_test

import (
	"bytes"
	"strings"
	"testing"

	"simkit/internal/phone/handset"
	"simkit/internal/phone/modem"
	"simkit/internal/phone/network"
)

// serve returns the answers to a script, and the log.
func serve(script string) (answers, log string) {
	var out bytes.Buffer
	m := modem.New(&handset.Handset{Network: new(network.Network)}, func(text string) { log += text })
	m.Serve(line{strings.NewReader(script), &out})
	return out.String(), log
}

func TestAScriptMayHaveAnyLineEnd(t *testing.T) {
	for _, end := range []string{"\r", "\n", "\r\n"} {
		got, log := serve("\uFEFFATE0" + end + `# a 5" comment` + end + strings.Repeat("AT"+end, 2*modem.MaxUnread))
		if want := "ATE0\r" + strings.Repeat("\r\nOK\r\n", 1+2*modem.MaxUnread); got != want || log != "" {
			t.Errorf("%q: got %d OKs, and the log %q", end, strings.Count(got, "OK"), log)
		}
	}
}

func TestALineThatIsNotRunIsNamed(t *testing.T) {
	got, log := serve("AT" + strings.Repeat("E0", 2047) + "\rAT" + strings.Repeat("E0", 2048) + "\rAT\r")
	if !strings.HasSuffix(got, "\r\nOK\r\n\r\nERROR\r\n\r\nOK\r\n") || !strings.Contains(log, "limit of 4 KiB") {
		t.Errorf("got %q, and the log %q", got[max(0, len(got)-40):], log)
	}
	if got, log := serve("AT"); got != "" || !strings.Contains(log, "in the middle of a command line") {
		t.Errorf("got %q, and the log %q", got, log)
	}
}
