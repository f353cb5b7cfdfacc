package simperso

import (
	"io"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/test/testkit/cards"
)

func TestABearerIsNotSwitchedOffUnasked(t *testing.T) {
	s := newOTAStation(t, "test-usim")
	s.exits(1, "ota send --ust -28 --dry-run"+otaKeys, "service 28", "--no-way-back")
	s.exits(1, "ota send --name Lab --ust -70"+otaKeys, "service 70", "--no-way-back")
	s.exits(1, "ota send EF.IMSI --value null"+otaKeys, "use simperso write")
	for _, script := range []string{
		"B00011 --script 00A4000C026F3800D6000301FF", "B00011 --script 00D6840301FF", "B00011 --script 00040000026F07",
		"B00010 --script A0A40000027F20A0A40000026F38A0D6000001FF", "B00123 --script 00A4000C026F0700D6000001FF",
	} {
		s.exits(1, "ota send"+otaKeys+" --tar "+script, "no packet may reach", "--no-way-back")
	}
	s.exits(0, "ota send --json --ust -27"+otaKeys, `"counter": "0000000001"`)
	s.exits(0, "ota send --no-way-back --ust -28 --name Lab --fplmn 262-01"+otaKeys, "through the reader")
	cards.Holds(t, s.card, files{"ADF.USIM/EF.FPLMN": "62F210"})
	s.exits(1, "ota send"+otaKeys+readIMSI, "warning: service 28", "which needs service 28")
}

func TestABearerThatIsOffIsNamed(t *testing.T) {
	s := newOTAStation(t, "sysmoisim-sja5")
	s.exits(1, "ota send --bearer ussd"+otaKeys+readIMSI, "service 70", "--ust +70")
	s.reader = cards.Hooked(s.card, cards.Answering(func(cmd apdu.Command) bool { return cmd.INS == apdu.Envelope }, "9000"))
	s.exits(1, "ota send"+otaKeys+readIMSI, "counter  0000000001", "which needs service 28")
}

func TestATAROfAnotherKindIsNamed(t *testing.T) {
	s := newOTAStation(t, "test-usim")
	for flags, says := range map[string]string{
		"B00140 --script 00A4000C026F0700B0000009": "expanded format, so nothing has run",
		"B00140 --name Exp":                        "expanded format, so nothing has run",
		"B00011 --script AA09220700A4000C026F07":   "compact format, so nothing has run",
		"000000 --name Z":                          "this TAR manages",
	} {
		if output := s.exits(1, "ota send"+otaKeys+" --tar "+flags, says); strings.Contains(output, "torn") {
			t.Errorf("%s: no update has run, but got\n%s", flags, output)
		}
	}
}

func TestAMistypedICCIDRepeatsNoCounter(t *testing.T) {
	s := newOTAStation(t, "gsm-sim")
	const encode = "ota encode --json" + otaKeys + readIMSI + " --iccid "
	s.exits(0, encode+"8999901000000123468", `"counter": "0000000001"`)
	s.exits(1, encode+"899990100000012346", "8999901000000123468", "check --iccid")
	s.exits(1, encode+"8999901000000123467", "Luhn", "8999901000000123468")
	s.exits(0, encode+"8999901000000123467 --counter 2", "Luhn")
	s.state = t.TempDir()
	s.exits(0, encode+"899990100000012346")
	s.exits(1, encode+"8999901000000123468", "check --iccid")
}

func TestNoPacketChangesACardInAnUnfinishedRun(t *testing.T) {
	s := newOTAStation(t, "sysmoisim-sja5")
	updates := 0
	s.reader = cards.Hooked(s.card, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.UpdateBinary {
			updates++
		}
		if updates > 2 {
			return nil, io.ErrUnexpectedEOF
		}
		return send(cmd)
	})
	s.exits(2, "write --pin-adm 12345678 --name Cut --fplmn 262-01 --gid1 AB", "unfinished")
	s.reader = nil
	s.exits(1, "ota send --name Air"+otaKeys, "run ", "did not finish")
	s.exits(1, "ota send --script 00A4000C026F4600D600010141"+otaKeys, "did not finish")
	s.exits(0, "ota send"+otaKeys+readIMSI, "counter  0000000001")
	s.exits(0, "info", "did not finish")
	s.exits(0, "dump", "did not finish")
	s.exits(0, "restore --pin-adm 12345678")
	s.exits(0, "ota send --name Air"+otaKeys, "read back")
}

func TestAKeyWithoutItsFlagIsNamedAndNotShown(t *testing.T) {
	s := newOTAStation(t, "gsm-sim")
	for _, rest := range []string{" --name Lab", " EF.SPN name=Lab", readIMSI} {
		if output := s.exits(2, "ota send --kic "+otaKIc+" "+otaKID+rest, "--kid KEY"); strings.Contains(output, otaKID) {
			t.Errorf("the key is shown:\n%s", output)
		}
	}
}
