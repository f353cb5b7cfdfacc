package shell_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/host/perso"
	"simkit/internal/host/shell"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
)

type desk struct {
	*shell.Shell
	card *emu.Card
	out  bytes.Buffer
	// editor stands for the user, and opened is each text that the user was given.
	editor func(string) string
	opened []string
}

func newDesk(t *testing.T, lines ...string) *desk {
	d := &desk{card: cards.New(t, "test-usim", lines...)}
	s := testkit.Must(perso.Open(d.card, perso.Options{ADM: cards.ADM, Ledger: ledgers.New(t)}))
	d.Shell = shell.New(s, shell.Surroundings{
		Out:    &d.out,
		Report: func(_ *perso.Report, err error) error { return err },
		Editor: func(text string) (string, error) {
			d.opened = append(d.opened, text)
			return d.editor(text), nil
		},
	})
	return d
}

// run returns what the last line prints.
func (d *desk) run(t *testing.T, lines ...string) string {
	t.Helper()
	for _, line := range lines {
		d.out.Reset()
		if err := d.Run(line); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
	}
	return d.out.String()
}

func TestWhatCommandsPrint(t *testing.T) {
	for lines, want := range map[string]string{
		"select ADF.USIM; read EF.IMSI":                  "080910100000000010  001010000000001\n",
		"select EF.ECC; get 2":                           "# ADF.USIM/EF.ECC, record 2: 19F1FF00\ncode: \"911\"\n",
		"select 7F20; select ..; select 2FE2":            "EF.ICCID: transparent, 10 bytes",
		"select DF.TELECOM/DF.PHONEBOOK; ls":             "4F09  EF.PBC ",
		"tree DF.TELECOM":                                "\n  DF.PHONEBOOK\n    EF.PSC ",
		"tree":                                           "\n  DF.SIMKIT\n    EF.SIM_AUTH_KEY ",
		"get EF.USIM_AUTH_KEY":                           "ki: (hidden)\n",
		"tries pin1":                                     "3\n",
		"select EF.ICCID; apdu 00B0000001":               "989000 ",
		"get EF.HPPLMN; verify adm; update 6F31 07; get": "# ADF.USIM/EF.HPPLMN: 07\n",
	} {
		if got := newDesk(t).run(t, strings.Split(lines, "; ")...); !strings.Contains(got, want) {
			t.Errorf("%s printed\n%s", lines, got)
		}
	}
}

func TestMistakes(t *testing.T) {
	for line, want := range map[string]string{
		"fetch":                 "unknown command",
		"select MF DF.GSM":      "usage: select [FILE]",
		"read":                  "name one file",
		"read EF.ECC 0":         "a record is a number from 1",
		"update EF.SPN 00":      "try DF.GSM/EF.SPN or",
		"update USIM/EF.SPN 00": "it wants ADM1: use verify",
		"set EF.SPN":            "there is nothing to set",
		"set EF.SPN name=a b":   `"b" is not FIELD=VALUE`,
		"set EF.SPN name=\"a":   "not valid YAML",
		"verify puk":            "name adm, pin1 or pin2",
		"edit DF.PHONEBOOK":     "is a directory",
	} {
		testkit.WantError(t, newDesk(t).Run(line), want)
	}
}

func TestSet(t *testing.T) {
	for lines, want := range map[string]string{
		`set EF.SPN name="a b" hide_name_when_roaming=on`:        "02 612062 FF",
		`set EF.SPN name=it's`:                                   "00 69742773 FF",
		`select EF.SPN; set --value {name: a  b}`:                "00 61202062 FF",
		`set EF.SPN --value '{"name": "a"}'`:                     "00 61 FF",
		`set EF.SPN name=a; set name=b --dry-run`:                "00 61 FF",
		`set EF.SPN name=a; update EF.SPN 01; set EF.SPN name=b`: "01 62 FF",
	} {
		d := newDesk(t, "files: {DF.GSM/EF.SPN: 00}")
		d.run(t, strings.Split(lines, "; ")...)
		cards.Begins(t, d.card, map[string]string{"USIM/EF.SPN": want})
	}
}

func TestEditKeepsWhatCouldNotBeWritten(t *testing.T) {
	d := newDesk(t)
	d.editor = strings.NewReplacer(`"112"`, "not digits").Replace
	testkit.WantError(t, d.Run("edit EF.ECC 1"), "code: expected up to 6 digits; edit opens your text again")
	d.editor = strings.NewReplacer("not digits", "999").Replace
	d.run(t, "edit EF.ECC 1")
	cards.Begins(t, d.card, map[string]string{"USIM/EF.ECC": "99F9FF00 19F1FF00"})
	if !strings.Contains(d.opened[0], "#   categories: a list of police") {
		t.Errorf("the text does not list the fields:\n%s", d.opened[0])
	}
}

func TestEditErasesARecordThatIsDeletedButNotAnEmptiedText(t *testing.T) {
	d := newDesk(t)
	d.editor = func(string) string { return "# nothing\n" }
	d.run(t, "edit EF.ECC")
	cards.Begins(t, d.card, map[string]string{"USIM/EF.ECC": "11F2FF00 19F1FF00"})
	d.editor = func(text string) string {
		_, second, _ := strings.Cut(text, "2: #")
		return "2: #" + second
	}
	d.run(t, "edit EF.ECC")
	cards.Begins(t, d.card, map[string]string{"USIM/EF.ECC": "FFFFFFFF 19F1FF00"})
}

func TestCompletion(t *testing.T) {
	d := newDesk(t)
	for line, want := range map[string]string{
		"tr":                             "tree",
		"get EF.PN":                      "EF.PNN",
		"get ADF.USIM/DF.5GS/EF.U":       "ADF.USIM/DF.5GS/EF.URSP",
		"get DF.SIMKIT/":                 "DF.SIMKIT/EF.USIM_SQN",
		"get DF.TELECOM/DF.PHONEBOOK/EF": "DF.TELECOM/DF.PHONEBOOK/EF.PBC",
		"set EF.PNN 1 sh":                "short_name=",
		"verify ":                        "pin2",
	} {
		if words := d.Words(line); !slices.Contains(words, want) {
			t.Errorf("%q offers %v", line, words)
		}
	}
}

// A socket holds one card after another.
type socket struct{ card.Card }

func TestResetLooksAtWhichCardItReaches(t *testing.T) {
	const otherICCID = "8999901000000123476"
	first := cards.New(t, "gialer")
	second := cards.New(t, "gialer", "iccid: '"+otherICCID+"'")
	for _, pin := range second.Profile().PINs {
		pin.Value[0] ^= 1
	}
	reader := &socket{first}
	l := ledgers.New(t)
	unlock := func(c card.Card) error { return testkit.Must(perso.Open(c, perso.Options{Ledger: l})).Unlock() }
	var out bytes.Buffer
	s := shell.New(testkit.Must(perso.Open(reader, perso.Options{Ledger: l})), shell.Surroundings{Out: &out})

	reader.Card = second
	testkit.Check(t, s.Run("reset"))
	if !strings.Contains(out.String(), otherICCID) {
		t.Errorf("reset prints %q", &out)
	}
	testkit.WantError(t, s.Run("verify_adm"), "ADM")
	testkit.WantError(t, unlock(second), "--force-adm")
	testkit.Check(t, unlock(first))

	var log []apdu.Command
	reader.Card = cards.Logged(cards.New(t, "sysmoisim-sja5"), &log)
	testkit.Check(t, s.Run("reset"))
	testkit.WantError(t, s.Run("verify_adm"), "--pin-adm")
	if slices.ContainsFunc(log, func(cmd apdu.Command) bool { return cmd.INS == apdu.Verify && len(cmd.Data) > 0 }) {
		t.Error("the Gialer's key went to the SJA5")
	}
}
