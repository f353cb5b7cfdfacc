package overair

import (
	"cmp"
	"fmt"

	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/content/ota"
)

// A script is what one packet carries, with what is known of it.
type script struct {
	tar      ota.TAR
	bytes    []byte
	format   ota.Format
	commands []apdu.Command // those before the flaw, if it has one
	flaw     error
	unseen   bool // only its receipt is at hand
	verdict
}

func readScript(tar ota.TAR, b []byte) script {
	const definite, indefinite = 0xAA, 0xAE
	s := script{tar: tar, bytes: b, format: ota.Compact}
	if len(b) > 0 && (b[0] == definite || b[0] == indefinite) {
		s.format, s.commands, s.flaw = ota.ParseExpandedScript(b)
	} else {
		s.commands, s.flaw = ota.ParseCompactScript(b)
	}
	s.verdict = judge(tar, s.commands)
	s.changes = s.changes || s.flaw != nil
	return s
}

// checkDanger refuses a script that could lose the card.
func (s script) checkDanger(sec Security) error {
	danger := cmp.Or(s.danger, s.cutsOff)
	if danger == "" || sec.NoWayBack {
		return nil
	}
	return refusal.Errorf("the script could lose the card: %s. If that is meant, pass --no-way-back", danger)
}

// checkSendable also refuses one that cannot be followed, and one whose secrets a trace would show.
func (s script) checkSendable(sec Security) error {
	if err := s.checkDanger(sec); err != nil {
		return err
	}
	switch {
	case s.flaw != nil && !sec.NoWayBack:
		return fmt.Errorf("%w, so what it does cannot be checked; mend it, or pass --no-way-back", s.flaw)
	case sec.ShowSecrets:
		return nil
	case s.carries && !sec.SPI.Ciphered() || s.reads && !sec.SPI.ReceiptCiphered():
		return refusal.Errorf("the script or its answer may hold a key or a PIN, and this SPI leaves it in plain: use --spi 1619, or pass --show-secrets")
	}
	return nil
}

// shown returns the script in hex, unless it may hold a secret.
func (s script) shown(showSecrets bool) string { return masked(s.bytes, s.carries && !showSecrets) }

func masked(b []byte, hide bool) string {
	if hide && len(b) > 0 {
		return "(secret)"
	}
	return fmt.Sprintf("%X", b)
}
