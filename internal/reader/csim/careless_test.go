package csim_test

import (
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/terminal"
	"simkit/internal/phone/modem"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/modems"
)

func TestACardWithNoChannelLeftSaysSo(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "test-usim")
	for range 3 {
		testkit.Must(open(d.cable))
	}
	d.exits(0, "info", "no logical channel left", "restarting the modem")
}

func TestADroppedAnswerIsAskedForAgainOnlyWhereThatIsHarmless(t *testing.T) {
	t.Parallel()
	const rand = "10" + cards.K
	for _, c := range []struct {
		command, announced string
		sent               int
	}{
		{"00A40804022FE2", "6120", 2},
		{"00A40904025F3A", "6120", 1},
		{"0088008011" + rand, "610E", 2},
		{"0088008122" + rand + rand, "6110", 2}, // the SQN was refused
		{"0088008122" + rand + rand, "6135", 1},
	} {
		cable := modems.Plug(modems.New(t, cards.New(t, "test-usim")))
		link := testkit.Must(open(cable))
		answers := []string{`4,"` + c.announced + `"`, `4,"6985"`, `4,"` + c.announced + `"`, `6,"AB9000"`}
		cable.Lines = nil
		cable.Answer = func(string) string {
			next := answers[0]
			answers = answers[1:]
			return "+CSIM: " + next + "\r\nOK\r\n"
		}
		_, err := link.Transmit(testkit.Hex(c.command))
		if len(cable.Lines) != 2*c.sent || (err == nil) != (c.sent == 2) {
			t.Errorf("%s: %v, after %q", c.command, err, cable.Lines)
		}
	}
}

func TestAFailedReadLeavesNoDoubt(t *testing.T) {
	t.Parallel()
	if out := newDesk(t, "sysmoisim-sja2", modem.Filter, modem.CSIMOnly).exits(1, "info", "use a card reader"); strings.Contains(out, "not known what") {
		t.Error(out)
	}
}

func TestAnADMKeyThatCostNoTryIsNotHeldAgainstTheCard(t *testing.T) {
	t.Parallel()
	for sw, status := range map[string]int{"6A88": 0, "6D00": 0, "6E00": 0, "6B00": 0, "63C2": 1, "6982": 1} {
		d := newDesk(t, "opencells-v1")
		honest := d.cable
		presents := func(cmd apdu.Command) bool { return cmd.INS == apdu.Verify && len(cmd.Data) > 0 }
		d.cable = modems.Plug(modems.New(t, cards.Hooked(cards.New(t, "opencells-v1"), cards.Answering(presents, sw))))
		const write = "write --type opencells-v1" + adm + newIMSI
		d.exits(1, write, sw)
		d.cable = honest
		d.exits(status, write)
	}
}

func TestADumpOfACardThatWasLeftUnlockedHasNoKeyUnlessAsked(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "sysmousim-sjs1")
	d.exits(0, "write"+adm+keys)
	if strings.Contains(d.exits(0, "dump", "--pin-adm"), cards.K) {
		t.Error("the dump holds K")
	}
	d.exits(0, "dump"+adm, cards.K)
}

func TestAPINThatTheModemHasPresentedIsNotAskedFor(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "sysmoisim-sja2")
	term := testkit.Must(terminal.Open(d.twin))
	testkit.Check(t, term.EnablePIN(1, [8]byte([]byte("1234\xff\xff\xff\xff")), true))
	d.cable = modems.Plug(modems.New(t, d.twin))
	d.exits(1, "write"+adm+newIMSI, "pass --pin")
	d.cable.Answer(`AT+CPIN="1234"` + "\r")
	d.exits(0, "write --dry-run"+adm+newIMSI+keys)
	d.exits(0, "write"+adm+newIMSI+keys)
	d.exits(0, "doctor"+keys)
	if out := d.exits(0, "info"); strings.Contains(out, "pass --pin") {
		t.Error(out)
	}
	d.exits(0, "restore"+adm)
}

func TestFixedKeyModelsGetAdviceThatFitsThem(t *testing.T) {
	t.Parallel()
	const gr1 = " --type sysmosim-gr1 --ki " + cards.K
	d := newDesk(t, "sysmosim-gr1")
	d.exits(0, "write"+gr1)
	d.exits(0, "doctor"+gr1, "no finding")
	d.exits(0, "validate --test-sets"+gr1)
	d.exits(1, "write --pin-adm 11111111"+newIMSI+gr1, "leave out --pin-adm")
	if out := newDesk(t, "sysmosim-gr1", modem.OneClass).exits(1, "write"+newIMSI+gr1, "use a card reader"); strings.Contains(out, "old IMSI") {
		t.Error(out)
	}
}
