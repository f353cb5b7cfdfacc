package validate_test

import (
	"regexp"
	"testing"

	"simkit/internal/host/ledger"
	"simkit/internal/host/validate"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestProgressCountsTheSetsThatAreReported(t *testing.T) {
	t.Parallel()
	isSet := regexp.MustCompile(`^((gsm-milenage|milenage|tuak)-(t?opc?)|a8v|comp128v\d)-\d+$`)
	for _, profile := range []string{"test-usim", "sysmousim-sjs1", "fairwaves"} {
		var done, total, sets int64
		o := validate.Options{TestSets: true, AcceptKeyLoss: true, Progress: func(d, t int64) { done, total = d, t }}
		for _, c := range testkit.Must(run(t.Context(), t, cards.New(t, profile), ledger.Forgetful(), "", o)).Checks {
			if isSet.MatchString(c.ID) {
				sets++
			}
		}
		if sets == 0 || done != sets || total != sets {
			t.Errorf("%s: the progress ends at %d of %d, and %d sets are reported", profile, done, total, sets)
		}
	}
}
