package perso_test

import (
	"testing"

	"simkit/internal/host/perso"
)

func TestABlankCardHasAName(t *testing.T) {
	for want, report := range map[string]*perso.Report{"card without an ICCID": {}, "card 8988": {ICCID: "8988"}} {
		if got := report.Card(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
