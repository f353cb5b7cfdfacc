package doctor_test

import (
	"bytes"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/host/doctor"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestAnother2GKeyIsOnlyAWarningWhereNoSourceConfirmsIt(t *testing.T) {
	t.Parallel()
	otherAnswer := func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.Authenticate && cmd.P2 != 0x81 {
			cmd.Data = bytes.Clone(cmd.Data)
			cmd.Data[1] ^= 1
		}
		return send(cmd)
	}
	for profile, findings := range map[string]int{"gialer": 0, "opencells-v2": 0, "test-usim": 1} {
		c := cards.Hooked(cards.New(t, profile, "ki: "+cards.K, "opc: "+cards.OPc), otherAnswer)
		belief := doctor.Belief{Key: cards.Settings(t, "ki="+cards.K+" opc="+cards.OPc).KeySettings}
		report := testkit.Must(doctor.Examine(testkit.Must(perso.Open(c, perso.Options{})), belief))
		if len(report.Findings) != findings || len(report.Warnings) != 1-findings {
			t.Errorf("%s: findings %v, warnings %v", profile, report.Findings, report.Warnings)
		}
	}
}
