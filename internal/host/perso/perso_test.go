package perso_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
	"simkit/profiles"
)

const subscriber = "imsi=313410000000001 ki=" + cards.K + " opc=" + cards.OPc

// A desk keeps its ledger from run to run.
type desk struct {
	*testing.T
	perso.Options
}

func newDesk(t *testing.T) *desk {
	return &desk{t, perso.Options{ADM: cards.ADM, Ledger: ledgers.New(t)}}
}

func (d *desk) open(c card.Card) (*perso.Session, error) {
	s, err := perso.Open(c, d.Options)
	if err == nil && s.Model.ADM.Fixed != nil && d.ADM == cards.ADM {
		s.ADM = nil
	}
	return s, err
}

func (d *desk) write(c card.Card, settings string) (*perso.Report, error) {
	s, err := d.open(c)
	if err != nil {
		return nil, err
	}
	return s.Write(cards.Settings(d, suited(s.Model, settings)))
}

// suited leaves out the OPc for a model without MILENAGE.
func suited(m *model.Model, settings string) string {
	if m.Algos2G != nil && !slices.Contains(m.Algos2G, auth.Milenage) {
		return strings.ReplaceAll(settings, "opc="+cards.OPc, "")
	}
	return settings
}

func (d *desk) restore(c card.Card) error {
	s, err := d.open(c)
	if err == nil {
		_, err = s.Restore("")
	}
	return err
}

func count(log []apdu.Command, instructions ...apdu.Instruction) (n int) {
	for _, cmd := range log {
		if slices.Contains(instructions, cmd.INS) && len(cmd.Data) > 0 {
			n++
		}
	}
	return n
}

func writes(log []apdu.Command) int {
	return count(log, apdu.UpdateBinary, apdu.UpdateRecord, apdu.Activate)
}

func TestEveryModelIsWrittenAndProved(t *testing.T) {
	for _, m := range model.All {
		var log []apdu.Command
		c := cards.New(t, m.Name)
		report, err := newDesk(t).write(cards.Logged(c, &log), subscriber+" name=Lab")
		if err != nil || len(report.Proofs) != len(m.Contexts) || report.Model != m.Name {
			t.Fatalf("%s: %+v, %v", m.Name, report, err)
		}
		cards.Holds(t, c, map[string]string{"DF.GSM/EF.IMSI": "083931140000000010"})
		if n := count(log, apdu.Verify); n > 1 && m.Name != "sysmosim-gr2" && !m.ADM.Lapses {
			t.Errorf("%s: a key is presented %d times", m.Name, n)
		}
	}
}

func TestVendorsOwnCommands(t *testing.T) {
	for name, want := range map[string][]string{
		// Once before the run, and then for each of the MF, DF.GSM and the USIM.
		"gialer":       slices.Repeat([]string{"A020000C08 3834373936313533"}, 4),
		"opencells-v2": slices.Repeat([]string{"A058000008 3132333431323334"}, 2*4),
		"fairwaves":    {"A020001108 3132333435363738"},
		"sysmosim-gr1": {"A020000508 4444444444444444", "80D4020010" + cards.K},
		"sysmosim-gr2": {"A020000B08 3838383838383838", "A0D43A0508 4444444444444444", "A020000508 4444444444444444"},
	} {
		var log []apdu.Command
		testkit.Must(newDesk(t).write(cards.Logged(cards.New(t, name), &log), subscriber))
		log = slices.DeleteFunc(log, func(c apdu.Command) bool { return c.INS != apdu.Verify && c.INS != 0x58 && c.INS != 0xD4 })
		if !slices.EqualFunc(log, want, func(c apdu.Command, text string) bool { return bytes.Equal(c.Bytes(), testkit.Hex(text)) }) {
			t.Errorf("%s gets %X", name, log)
		}
	}
}

func TestANewSubscriberOnAnSJA5TakesFewCommands(t *testing.T) {
	var first, second []apdu.Command
	d, c := newDesk(t), cards.New(t, "sysmoisim-sja5")
	testkit.Must(d.write(cards.Logged(c, &first), subscriber))
	testkit.Must(d.write(cards.Logged(c, &second), subscriber))
	if t.Logf("%d commands", len(first)); len(first) > 171 || writes(second) != 0 {
		t.Errorf("%d commands, and %d writes in the second run", len(first), writes(second))
	}
}

func TestAWrongADMKeyCostsOneTry(t *testing.T) {
	for _, profile := range []string{"sysmoisim-sja5", "fairwaves", "gsm-sim", "test-usim\natr: 3B021450"} {
		d, c := newDesk(t), cards.New(t, profile)
		for _, wrong := range []string{"00000000", "00000000", "11111111"} {
			d.ADM = (*[8]byte)([]byte(wrong))
			if _, err := d.write(c, "imsi=001010000000009"); !errors.Is(err, perso.ErrADM) {
				t.Errorf("%s: %v", profile, err)
			}
		}
		if tries := c.Profile().PIN(fs.ADM1).Tries; tries != 2 {
			t.Errorf("%s has %d tries left", profile, tries)
		}
		d.ADM, d.ForceADM = cards.ADM, true
		testkit.Must(d.write(c, "imsi=001010000000009"))
		d.ForceADM = false
		testkit.Must(d.write(c, "imsi=001010000000008"))
	}
}

func clone(saved string) *emu.Card {
	return testkit.Must(emu.New(testkit.Must(profiles.Parse("clone", []byte(saved)))))
}

func TestRemovalAfterEachCommandIsRecoverable(t *testing.T) {
	for profile, more := range map[string]string{
		"sysmoisim-sja5": " ehplmn=313-410", "sysmousim-sjs1": " iccid=8999901000000123468", "gialer": " iccid=8999901000000123468",
	} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			var log []apdu.Command
			c := cards.New(t, profile, "files: {ADF.USIM/EF.LOCI: 01}")
			before := cards.Saved(c)
			testkit.Must(newDesk(t).write(cards.Logged(c, &log), subscriber+more))
			after := cards.Saved(c)
			for n := 1; n <= len(log); n++ {
				d, c := newDesk(t), clone(before)
				_, err := d.write(cards.PulledAfter(c, n), subscriber+more)
				if untagging := n > len(log)-2; !errors.Is(err, card.ErrRemoved) && !untagging {
					t.Fatalf("pulled after %d of %d commands: %v", n, len(log), err)
				}
				if pulled := cards.Saved(c); pulled != before && profile != "gialer" { // whose old keys cannot be read
					undone, twin := newDesk(t), clone(pulled)
					testkit.Check(t, os.CopyFS(undone.Ledger.Folder.Dir, os.DirFS(d.Ledger.Folder.Dir)))
					if err := undone.restore(twin); err != nil || cards.Saved(twin) != before {
						t.Fatalf("pulled after %d commands, the card is not put back: %v", n, err)
					}
				}
				d.ForceADM = profile == "gialer" && log[n-1].INS == apdu.Verify // its counter cannot tell what the answer was
				if _, err := d.write(c, subscriber+more); err != nil || cards.Saved(c) != after {
					t.Fatalf("pulled after %d commands, the card is not finished: %v", n, err)
				}
			}
		})
	}
}

func TestAFinishedRunCanBeUndoneOnce(t *testing.T) {
	d, c := newDesk(t), cards.New(t, "test-usim")
	before := cards.Saved(c)
	testkit.Must(d.write(c, subscriber))
	testkit.Must(d.write(c, subscriber)) // which changes nothing, and so keeps the record
	if err := d.restore(c); err != nil || cards.Saved(c) != before {
		t.Errorf("the card is not put back: %v", err)
	}
	testkit.WantError(t, d.restore(c), "no record of a run")
}

func TestAnotherCardsJournalIsNotUsed(t *testing.T) {
	d := newDesk(t)
	testkit.Must(d.write(cards.New(t, "test-usim"), subscriber))
	testkit.WantError(t, d.restore(cards.New(t, "test-usim", "imsi: 262010000000001")), "no record of a run")
}

func TestACardThatKeepsItsOldKeyFailsTheRun(t *testing.T) {
	keyWrite := func(c apdu.Command) bool {
		return c.INS == apdu.UpdateBinary && bytes.Contains(c.Data, testkit.Hex(cards.K))
	}
	for profile, want := range map[string]string{"sysmoisim-sja5": "does not hold the new value", "gialer": "the card does not have this key"} {
		c := cards.New(t, profile)
		before := cards.Saved(c)
		_, err := newDesk(t).write(cards.Hooked(c, cards.Answering(keyWrite, "9000")), subscriber)
		testkit.WantError(t, err, want)
		if changed := cards.Saved(c) != before; errors.Is(err, perso.ErrUnfinished) != changed {
			t.Errorf("%s: the card has changed: %t; but the error is: %v", profile, changed, err)
		}
	}
}

func TestWhatCannotBeDoneIsNamedBeforeAnyWrite(t *testing.T) {
	for _, c := range []struct{ profile, settings, want string }{
		{"sysmoisim-sja5\nfiles: {DF.GSM/EF.AD: {access: read=always update=adm2}}", subscriber, "DF.GSM/EF.AD needs ADM2"},
		{"sysmoisim-sja5", subscriber + " iccid=8999901000000123468", "EF.ICCID can never be updated"},
		{"sysmoisim-sja5", subscriber + " impi=" + strings.Repeat("x", 130), "EF.IMPI: the value takes 133 bytes"},
		{"sysmoisim-sja5\npin1_enabled: true", subscriber, "pass --pin"},
		{"sysmoisim-sja5\npins: {adm1: {tries: 0}}", subscriber, "blocked for good"},
		{"sysmoisim-sja5\natr: 3B9F96801F878031E073FE211B674A357530350265F9", subscriber, "model is unknown"},
		{"sysmoisim-sja5\nfiles: {A515: {remove: true}}", subscriber, "model is unknown"},
		{"sysmoisim-sja5", subscriber + " pin1=1111", "needs the card's present PIN1"},
		{"gialer", "opc=" + cards.OPc, "pass --ki too"},
	} {
		var log []apdu.Command
		_, err := newDesk(t).write(cards.Logged(cards.New(t, c.profile), &log), c.settings)
		if testkit.WantError(t, err, c.want); writes(log)+count(log, apdu.Verify) != 0 {
			t.Errorf("%s: the card was changed, or a key presented", c.want)
		}
	}
}

func TestANamedModelMustHaveItsFiles(t *testing.T) {
	_, err := perso.Open(cards.New(t, "sysmoisim-sja5"), perso.Options{Model: testkit.Must(model.ByName("gialersim"))})
	testkit.WantError(t, err, "so it is not Gialer")
}

func TestNoADMKeyIsPresentedUnlessAFileNeedsIt(t *testing.T) {
	d, c := newDesk(t), cards.New(t, "sysmoisim-sja5")
	d.ADM = nil
	testkit.Must(d.write(c, "fplmn=262-01"))
	_, err := d.write(c, "imsi=001010000000009")
	testkit.WantError(t, err, "the card wants ADM1; pass --pin-adm")
	cards.Holds(t, c, map[string]string{"USIM/EF.FPLMN": "62F210"})
}

func TestCopiesThatAreNotLinkedAfterAll(t *testing.T) {
	c := cards.New(t, "sysmoisim-sja5", "files: {ADF.USIM/EF.IMSI: {link: none}, ADF.ISIM/AF22: {link: none}}")
	testkit.Must(newDesk(t).write(c, subscriber))
	const imsi = "083931140000000010"
	cards.Holds(t, c, map[string]string{"DF.GSM/EF.IMSI": imsi, "USIM/EF.IMSI": imsi, "ISIM/AF22": "14" + cards.K + cards.OPc})
}

func TestTheProofLeavesTheSQN(t *testing.T) {
	report := testkit.Must(newDesk(t).write(cards.New(t, "sysmousim-sjs1"), subscriber+" sqn=1020"))
	if sqn := report.Proofs[0].SQN; sqn == nil || *sqn != 0x1000 {
		t.Errorf("the card's SQN is %v", sqn)
	}
}

func TestDryRunSendsNoWriteAndNoVerify(t *testing.T) {
	for _, m := range model.All {
		var log []apdu.Command
		s := testkit.Must(newDesk(t).open(cards.Logged(cards.New(t, m.Name), &log)))
		report, err := s.Fill(perso.Order{Settings: cards.Settings(t, suited(m, subscriber)), DryRun: true})
		if err != nil || len(report.Proofs) != len(m.Contexts) || writes(log) > 0 || slices.ContainsFunc(log, func(c apdu.Command) bool { return c.INS == apdu.Verify || c.INS == 0x58 }) {
			t.Fatalf("%s: %+v, %v, %d writes", m.Name, report, err, writes(log))
		}
		if !slices.ContainsFunc(report.Changes, func(c perso.Change) bool { return c.New == "313410000000001" && len(c.Old) == 15 }) {
			t.Errorf("%s: the plan lacks the IMSI: %+v", m.Name, report.Changes)
		}
	}
}

func TestPINs(t *testing.T) {
	pin := func(s string) *[8]byte { return (*[8]byte)([]byte(s + "\xFF\xFF\xFF\xFF")) }
	for _, profile := range []string{"test-usim", "gsm-sim"} {
		d, c := newDesk(t), cards.New(t, profile)
		pin1, pin2 := c.Profile().PIN(fs.PIN1), c.Profile().PIN(fs.PIN2)
		d.PIN = pin("1234")
		testkit.Must(d.write(c, "pin1=1111 pin2=2222 puk2=87654321"))
		if pin1.Value != *pin("1111") || pin1.Enabled || pin2.Value != *pin("2222") {
			t.Errorf("%s: %+v, %+v", profile, pin1, pin2)
		}
		pin1.Enabled, pin1.Tries = true, 0
		testkit.Must(d.write(c, "pin1=3333 puk1=12345678 name=Lab"))
		if pin1.Value != *pin("3333") || !pin1.Enabled || pin1.Tries != 3 {
			t.Errorf("%s: %+v", profile, pin1)
		}
		for range 3 {
			_, _ = d.write(c, "name=Other") // with the old PIN
		}
		if pin1.Tries != 2 {
			t.Errorf("%s: a wrong PIN leaves %d tries", profile, pin1.Tries)
		}
	}
}

func TestTheRecordIsPrivateAndHoldsTheKeyBeforeAnyWrite(t *testing.T) {
	d := newDesk(t)
	var mode os.FileMode
	var text string
	look := func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.UpdateBinary && text == "" {
			path := testkit.Must(filepath.Glob(d.Ledger.Folder.Path("gialer-*")))[0]
			mode, text = testkit.Must(os.Stat(path)).Mode().Perm(), testkit.ReadFile(t, path)
		}
		return send(cmd)
	}
	testkit.Must(d.write(cards.Hooked(cards.New(t, "gialer"), look), subscriber))
	if mode != 0o600 || !strings.Contains(text, `"k": "`+cards.K) {
		t.Errorf("the record is readable by others, or lacks the key")
	}
}
