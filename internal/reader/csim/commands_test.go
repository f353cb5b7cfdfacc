package csim_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/emu"
	"simkit/internal/cli"
	"simkit/internal/cli/simemu"
	"simkit/internal/cli/simperso"
	"simkit/internal/phone/modem"
	"simkit/internal/reader/csim"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/modems"
)

// A desk runs the real commands on a twin in a modem.
type desk struct {
	*testing.T
	twin  *emu.Card
	cable *modems.Cable
	dir   string
	input string
}

func newDesk(t *testing.T, profile string, quirks ...modem.Quirk) *desk {
	twin := cards.New(t, profile)
	return &desk{T: t, twin: twin, cable: modems.Plug(modems.New(t, twin, quirks...)), dir: t.TempDir()}
}

func (d *desk) exits(want int, line string, says ...string) string {
	d.Helper()
	var out bytes.Buffer
	program := simperso.Program
	if rest, found := strings.CutPrefix(line, "simemu "); found {
		program, line = simemu.Program, rest
	}
	status := cli.Run(program, strings.Fields(line), cli.Machine{
		Stdin: strings.NewReader(d.input), Stdout: &out, Stderr: &out, StateDir: filepath.Join(d.dir, "state"),
		Cards: func(string) (card.Card, error) {
			return csim.Open(d.cable, func(text string) { out.WriteString(text + "\n") })
		},
	})
	if status != want {
		d.Fatalf("%s: want status %d, got %d and\n%s", line, want, status, &out)
	}
	for _, text := range says {
		if !strings.Contains(out.String(), text) {
			d.Fatalf("%s: want %q in\n%s", line, text, &out)
		}
	}
	return out.String()
}

const (
	adm     = " --pin-adm 12345678"
	keys    = " --ki " + cards.K + " --opc " + cards.OPc
	newIMSI = " --imsi 001010000000007"
)

// cycle writes, validates and restores the twin, and looks inside it after each.
func (d *desk) cycle(access string, written map[string]string) {
	d.Helper()
	before := cards.Saved(d.twin)
	d.exits(0, "write"+access+newIMSI+keys)
	cards.Begins(d.T, d.twin, written)
	cards.Begins(d.T, d.twin, map[string]string{"DF.GSM/EF.IMSI": "080910100000000070"})
	d.exits(0, "validate --keep-sqn --max-challenges 16"+access+keys, "a modem does not show the ATR")
	d.exits(0, "restore"+access)
	if cards.Saved(d.twin) != before {
		d.Error("the card is not as it was")
	}
}

func TestATwinIsWrittenValidatedAndRestoredUnderEachQuirk(t *testing.T) {
	sets := [][]modem.Quirk{
		nil,
		{modem.Echo, modem.Unsolicited, modem.NoQuotes, modem.MovesMidLine, modem.NoFetch, modem.Quectel, modem.BareCCHO},
		{modem.Filter, modem.Sierra, modem.MovesMidLine},
		{modem.Huawei, modem.Moves, modem.NoFetch, modem.Unsolicited, modem.NoQuotes},
	}
	for _, q := range modem.Quirks {
		if q != modem.NoCSIM && q != modem.Limit300ms { // the second goes by the clock, and has a test of its own
			sets = append(sets, []modem.Quirk{q})
		}
	}
	const key = "14" + cards.K + cards.OPc
	for _, quirks := range sets {
		t.Run(name(quirks), func(t *testing.T) {
			t.Parallel()
			newDesk(t, "sysmoisim-sja2", quirks...).cycle(adm, map[string]string{"A515/6F20": key, "ADF.USIM/AF20": key, "ADF.ISIM/AF20": key})
		})
	}
}

func name(quirks []modem.Quirk) string {
	names := []string{"modem"}
	for _, q := range quirks {
		names = append(names, string(q))
	}
	return strings.Join(names, ",")
}

func TestModelsOfClassA0AreWrittenOnTheModemsOwnChannel(t *testing.T) {
	t.Parallel()
	newDesk(t, "gsm-sim", modem.Moves, modem.NoFetch).cycle(adm, nil)
	newDesk(t, "fairwaves", modem.Moves).cycle(" --type fairwaves"+adm, map[string]string{"DF.GSM/FF02": cards.K})
	d := newDesk(t, "fairwaves", modem.OneClass)
	d.exits(1, "write --type fairwaves"+adm+newIMSI, "holds it in class 00")
	for _, profile := range []string{"gialer", "opencells-v2"} {
		newDesk(t, profile).exits(1, "write --type "+profile+newIMSI+keys, "may drop its writes")
	}
}

func TestNothingIsWrittenWhereAMovedSelectionCouldNotBeSeen(t *testing.T) {
	for _, quirks := range [][]modem.Quirk{{modem.Huawei, modem.NoCRSM}, {modem.Huawei, modem.MovesMidLine}} {
		t.Run(name(quirks), func(t *testing.T) {
			t.Parallel()
			d := newDesk(t, "sysmoisim-sja2", quirks...)
			before := cards.Saved(d.twin)
			d.exits(1, "write"+adm+newIMSI+keys, "use a card reader")
			if cards.Saved(d.twin) != before {
				t.Error("the card has changed")
			}
		})
	}
}

func TestAModelIsKnownByItsFilesOnlyWhereThatIsCertain(t *testing.T) {
	t.Parallel()
	for _, profile := range []string{"test-usim", "gsm-sim", "sysmoisim-sja5", "sysmoisim-sja2", "sysmousim-sjs1"} {
		newDesk(t, profile).exits(0, "info --json", `"model": "`+profile+`"`, `"atr": ""`)
	}
	for _, profile := range []string{"gialer", "opencells-v1", "opencells-v2", "fairwaves", "sysmosim-gr1", "sysmosim-gr2"} {
		d := newDesk(t, profile)
		d.exits(0, "info --json", `"model": "unknown"`, profile)
		out := d.exits(2, "write"+adm+newIMSI, profile)
		needsReader := profile == "gialer" || profile == "opencells-v2"
		takesADM := profile == "opencells-v1" || profile == "fairwaves"
		if strings.Contains(out, "test-usim") || strings.Contains(out, "card reader") != needsReader || strings.Contains(out, "--type unknown") != takesADM {
			t.Errorf("%s: %s", profile, out)
		}
		d.exits(1, "write --type test-usim"+adm+newIMSI+keys, "is not the test USIM")
	}
	newDesk(t, "sysmousim-sjs1").exits(1, "write --type sysmoisim-sja2"+adm+newIMSI, "is not sysmoISIM-SJA2")
}

func TestEveryCommandWorksThroughAModem(t *testing.T) {
	for _, quirks := range [][]modem.Quirk{{modem.MovesMidLine}, {modem.Huawei, modem.Moves}} {
		t.Run(name(quirks), func(t *testing.T) {
			t.Parallel()
			d := newDesk(t, "sysmoisim-sja2", quirks...)
			dump := filepath.Join(d.dir, "dump.yaml")
			d.exits(0, "info --trace", "a modem does not show it", "no reset and no ATR")
			d.exits(0, "write"+adm+newIMSI+keys+" --ust +137 --dry-run")
			d.exits(0, "write"+adm+newIMSI+keys, "stays unlocked", "old IMSI", "radio is on")
			d.exits(0, "dump "+dump+adm)
			if text := testkit.ReadFile(t, dump); !strings.Contains(text, "\natr: \n") {
				t.Errorf("the dump starts with\n%.80s", text)
			}
			d.exits(0, "set"+adm+" EF.SPN name=Lab")
			d.exits(0, "get EF.SPN", "Lab")
			if out := d.exits(1, "diff "+dump+" modem:x", "Lab"); strings.Contains(out, "ATR") {
				t.Errorf("the ATRs are compared:\n%s", out)
			}
			d.exits(0, "simemu new "+filepath.Join(d.dir, "clone.yaml")+" --from "+dump, "the dump lacks the ATR")
			d.exits(0, "auth"+keys, "res ")
			d.exits(1, "doctor --ki "+cards.OPc+" --opc "+cards.K, "k-opc-swapped")
			d.exits(0, "history --card modem:x", "001010000000007")
			d.input = "reset\napdu 00A40804022FE2\n"
			d.exits(0, "shell", "cannot reset", "83022FE2")
			d.input = "reset\n00A4080C047F206F07\n00B0000009\n"
			d.exits(0, "simemu apdu modem:x", "0809101000000000709000")
			d.input = ""
			d.exits(0, "simemu handset --card modem:x"+keys, "attached as 001010000000007, authenticated")
		})
	}
}

func TestTheGuardsHoldThroughAModem(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "sysmoisim-sja2", modem.Moves)
	d.exits(1, "write --pin-adm 11111111"+newIMSI, "tries left: 2")
	d.exits(1, "write --pin-adm 11111111"+newIMSI, "--force-adm")
	d.exits(0, "info", "tries left: 2")
}

func TestARunThatLostItsCableIsFinishedByTheSameCommand(t *testing.T) {
	t.Parallel()
	const write = "write" + adm + newIMSI + keys
	whole := newDesk(t, "sysmoisim-sja2")
	whole.exits(0, write)
	d := newDesk(t, "sysmoisim-sja2")
	d.cable.PullAfter = whole.cable.Passed * 9 / 10
	d.exits(1, write, "the cable was pulled", "unfinished")
	d.cable.PullAfter = 0
	d.exits(0, write)
	if cards.Saved(d.twin) != cards.Saved(whole.twin) {
		t.Error("the card differs from one that was written in one go")
	}
}
