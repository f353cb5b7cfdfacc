package modem_test

import (
	"strings"
	"testing"

	"simkit/internal/phone/modem"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/modems"
)

func TestDataWaitsForOneRoundOfPolling(t *testing.T) {
	for rounds, want := range []string{`"6C`, `"6C`, `"6985"`} {
		m := modems.New(t, cards.New(t, "test-usim"), modem.NoFetch, modem.Moves)
		m.Execute(`AT+CSIM=14,"00A40804022FE2"` + "\r")
		for range rounds {
			testkit.Check(t, m.Poll())
		}
		if got := m.Execute(`AT+CSIM=10,"00C0000000"` + "\r"); !strings.Contains(got, want) {
			t.Errorf("after %d rounds: %q", rounds, got)
		}
	}
}
