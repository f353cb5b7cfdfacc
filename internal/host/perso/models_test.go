package perso_test

import (
	"bytes"
	"errors"
	"fmt"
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
)

const (
	newICCID = " iccid=8999901000000123468"
	otherKey = "ki=" + cards.Set1K + " opc=" + cards.Set1OPc
)

var lapsing = []string{"gialer", "opencells-v2"}

func key(text string) *[8]byte { return (*[8]byte)([]byte(text)) }

func isUnlock(cmd apdu.Command) bool {
	return cmd.INS == model.InsOpenCellsUnlock || cmd.INS == apdu.Verify && cmd.P2 > 2
}

func isUpdate(cmd apdu.Command) bool {
	return cmd.INS == apdu.UpdateBinary || cmd.INS == apdu.UpdateRecord
}

func selectsDF(cmd apdu.Command) bool {
	return cmd.INS == apdu.Select && len(cmd.Data) == 2 && slices.Contains([]byte{0x3F, 0x7F, 0x5F}, cmd.Data[0])
}

// strictest takes SimGUI at its word: after a SELECT of a directory, every change that needs the ADM
// key is acknowledged and discarded.
func strictest(c *emu.Card) card.Card {
	lapsed := false
	var dir, file *fs.File
	return cards.Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		op, changes := map[apdu.Instruction]fs.Op{
			apdu.UpdateBinary: fs.Update, apdu.UpdateRecord: fs.Update, apdu.Activate: fs.Activate, apdu.Deactivate: fs.Deactivate,
		}[cmd.INS]
		switch {
		case cmd.CLA != apdu.ClassGSM:
			dir = c.Profile().MF
		case isUnlock(cmd):
			lapsed = false
		case selectsDF(cmd) && cmd.Data[0] == 0x3F:
			lapsed, dir = true, c.Profile().MF
		case selectsDF(cmd):
			lapsed = true
			if child := dir.Child(fs.FIDFrom(cmd.Data)); child != nil {
				dir = child
			}
		case cmd.INS == apdu.Select:
			file = dir.Child(fs.FIDFrom(cmd.Data))
		case changes && lapsed && !testkit.Must(file.Rule())[op].Met(func(ref fs.KeyRef) bool { return ref == fs.PIN1 || ref == fs.PIN2 }):
			return testkit.Hex("9000"), nil
		}
		return send(cmd)
	})
}

func (d *desk) notes() *string {
	all := new(string)
	d.Note = func(note string) { *all += note + "\n" }
	return all
}

func TestKeysAndICCIDFollowOneVerifyInTheMF(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"gialer":       "3F00 ADM 0001 6002 2FE5 2FE6 2FE2 7F20",
		"opencells-v2": "3F00 ADM ADM 2FD0 0001 6002 2FE6 2FE5 2FE2 7F20",
	} {
		var log []apdu.Command
		testkit.Must(newDesk(t).write(cards.Logged(cards.New(t, name), &log), subscriber+newICCID))
		var words []string
		for _, cmd := range log {
			if isUnlock(cmd) {
				words = append(words, "ADM")
			} else if cmd.INS == apdu.Select {
				words = append(words, fmt.Sprintf("%X", cmd.Data))
			}
		}
		if got := strings.Join(words, " "); !strings.Contains(got, want) {
			t.Errorf("%s gets %s, without %s", name, got, want)
		}
	}
}

func TestEveryRunOutlastsALapsingKey(t *testing.T) {
	t.Parallel()
	for _, name := range lapsing {
		d, c := newDesk(t), cards.New(t, name, "files: {DF.GSM/EF.SPN: {deactivated: true}, ADF.USIM/EF.SPN: {link: none}}")
		d.PIN = key("1234\xFF\xFF\xFF\xFF")
		testkit.Must(d.write(strictest(c), otherKey))
		before := cards.Saved(c)
		testkit.Must(d.write(strictest(c), subscriber+newICCID+" name=Lab acc=0004 pin1=1111"))
		cards.Holds(t, c, map[string]string{
			"MF/0001": cards.K, "MF/6002": "01" + cards.OPc, "EF.ICCID": "989909010000103264F8",
			"DF.GSM/EF.IMSI": "083931140000000010", "USIM/EF.IMSI": "083931140000000010", "DF.GSM/EF.ACC": "0004",
		})
		if err := d.restore(strictest(c)); err != nil || cards.Saved(c) != before {
			t.Errorf("%s is not put back: %v", name, err)
		}

		test := testkit.Must(testkit.Must(d.open(strictest(c))).BeginTest(cards.Settings(t, otherKey).KeySettings, false))
		testkit.Must(test.Load(auth.UMTS, cards.Settings(t, subscriber)))
		cards.Holds(t, c, map[string]string{"MF/0001": cards.K})
		if _, err := test.End(nil); err != nil || cards.Saved(c) != before {
			t.Errorf("%s is not put back after a test: %v", name, err)
		}
	}
}

func TestACutAtAnyKeyOrUpdateIsFinishedWithoutAnOverride(t *testing.T) {
	t.Parallel()
	var log []apdu.Command
	c := cards.New(t, "gialer")
	before := cards.Saved(c)
	testkit.Must(newDesk(t).write(cards.Logged(c, &log), subscriber+newICCID))
	after := cards.Saved(c)
	for n := slices.IndexFunc(log, isUpdate); n < len(log)-1; n++ {
		if !isUnlock(log[n]) && !bytes.HasPrefix(log[n].Data, testkit.Hex("9899")) {
			continue
		}
		d, c := newDesk(t), clone(before)
		_, err := d.write(cards.PulledAfter(strictest(c), n+1), subscriber+newICCID)
		testkit.WantError(t, err, "removed")
		if _, err := d.write(strictest(c), subscriber+newICCID); err != nil || cards.Saved(c) != after {
			t.Errorf("pulled at command %d, the card is not finished: %v", n, err)
		}
	}
}

func TestAnUpdateOutsideARunIsNeverDiscarded(t *testing.T) {
	t.Parallel()
	for _, name := range lapsing {
		c := cards.New(t, name)
		s := testkit.Must(newDesk(t).open(strictest(c)))
		testkit.Must(s.Do(s.Model.Unlock(apdu.ClassGSM, nil, [8]byte(s.Model.ADM.Fixed))[0]))
		testkit.Must(s.Select(fs.MF))
		if err := s.Update("MF/0001", 0, testkit.Hex(cards.K)); !errors.Is(err, apdu.AccessDenied) {
			t.Errorf("%s, with a key that the session did not present: %v", name, err)
		}
		testkit.Check(t, s.Unlock())
		testkit.Check(t, s.Update("MF/7F20/6F78", 0, []byte{0, 4}))
		testkit.Check(t, s.Update("MF/0001", 0, testkit.Hex(cards.K)))
		cards.Holds(t, c, map[string]string{"MF/0001": cards.K, "DF.GSM/EF.ACC": "0004"})

		s.ADM = key("00000000")
		for range 3 {
			testkit.WantError(t, s.Unlock(), "ADM key")
			testkit.WantError(t, s.Update("MF/0001", 0, testkit.Hex(cards.Set1K)), "access denied")
		}
		if adm := c.Profile().PIN(fs.ADM1); adm.Tries != adm.MaxTries-1 {
			t.Errorf("%s: a wrong key after the right one leaves %d tries", name, adm.Tries)
		}
	}
}

// with2G runs COMP128 in 2G, with the key in a file.
func with2G(c *emu.Card, keyFile fs.Path) card.Card {
	var answer []byte
	return cards.Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		waiting := answer
		answer = nil
		switch {
		case cmd.INS == apdu.GetResponse && waiting != nil:
			return waiting, nil
		case cmd.INS == apdu.Authenticate && cmd.CLA == apdu.ClassGSM:
			k := slices.Concat(c.Profile().MF.Find(keyFile).Data, make([]byte, 16))[:16]
			sres, kc := testkit.Must(auth.Key{Algo: auth.COMP128v1, K: k}.Engine()).A3A8([16]byte(cmd.Data))
			answer = slices.Concat(sres[:], kc[:], testkit.Hex("9000"))
			return testkit.Hex("9F0C"), nil
		case cmd.INS == apdu.Authenticate && cmd.P2 == 0x80:
			return testkit.Hex("9864"), nil
		}
		return send(cmd)
	})
}

func TestKeysComeBackOnACardWithAnother2GAlgorithm(t *testing.T) {
	t.Parallel()
	d, c := newDesk(t), cards.New(t, "gialer")
	testkit.Must(d.write(with2G(c, "MF/0001"), otherKey))
	before := cards.Saved(c)
	testkit.Must(d.write(with2G(c, "MF/0001"), subscriber))
	if err := d.restore(with2G(c, "MF/0001")); err != nil || cards.Saved(c) != before {
		t.Errorf("the card is not put back: %v", err)
	}
}

func TestWhere2GIsUnconfirmed3GDecides(t *testing.T) {
	t.Parallel()
	const unchanging = "MF/2FE5" // so the 2G answer tells no keys apart
	for _, name := range lapsing {
		d, c := newDesk(t), cards.New(t, name)
		notes := d.notes()
		report, err := d.write(with2G(c, unchanging), "ki="+cards.K+" opc="+cards.OPc)
		if err != nil || len(report.Proofs) != 1 || report.Proofs[0].Context.String() != "3G" || !strings.Contains(*notes, "2G") {
			t.Fatalf("%s: %+v, %v; notes: %s", name, report, err, *notes)
		}
		testkit.Check(t, d.restore(with2G(c, unchanging)))
		if !strings.Contains(*notes, "keeps the new ones") {
			t.Errorf("%s: the restore does not say that the key stays: %s", name, *notes)
		}
		discarded := cards.Answering(func(cmd apdu.Command) bool { return bytes.Equal(cmd.Data, testkit.Hex(cards.Set1K)) }, "9000")
		_, err = d.write(cards.Hooked(c, discarded), otherKey)
		testkit.WantError(t, err, "proving the 3G key")
	}
}

func TestAKeyThatIsNotTheMasterKeyCostsNoTry(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, key, want string }{
		{"gialer", "88888888", ""},
		{"opencells-v2", "88888888", ""},
		{"opencells-v2", "12345678", ""},
		{"sysmosim-gr2", "88888888", ""},
		{"sysmosim-gr2", "DDDDDDDD", ""},
		{"sysmosim-gr2", "11112222", "--force-adm"},
		{"sysmosim-gr1", "88888888", "--force-adm"},
	} {
		var log []apdu.Command
		d := newDesk(t)
		d.ADM, d.ForceADM = key(c.key), c.want == ""
		_, err := d.write(cards.Logged(cards.New(t, c.name), &log), subscriber)
		if c.want == "" {
			testkit.Check(t, err)
			continue
		}
		testkit.WantError(t, err, c.want)
		if slices.ContainsFunc(log, isUnlock) {
			t.Errorf("%s is sent %s", c.name, c.key)
		}
	}
}

func TestACardWhoseFixedKeyWasChangedStillOpens(t *testing.T) {
	t.Parallel()
	for name, pin := range map[string]string{"gialer": "adm1", "sysmosim-gr1": "key05", "sysmosim-gr2": "adm2"} {
		d := newDesk(t)
		d.ADM, d.ForceADM = key("11112222"), name == "sysmosim-gr2"
		testkit.Must(d.write(cards.New(t, name, "pins: {"+pin+`: {value: "11112222"}}`), subscriber))
	}
}

func TestTheSJS1IsToldWhereItsHighestSQNIs(t *testing.T) {
	t.Parallel()
	d, c := newDesk(t), cards.New(t, "sysmousim-sjs1")
	report := testkit.Must(d.write(c, subscriber+" sqn=1023"))
	if sqn := *report.Proofs[0].SQN; sqn != 0x1003 {
		t.Errorf("the card reports SQN %v", sqn)
	}
	testkit.Must(d.write(c, "sqn-check=off"))
	cards.Begins(t, c, map[string]string{"USIM/00FB": "450012"})
}

func TestAGR1WithoutItsAlgorithmFile(t *testing.T) {
	t.Parallel()
	noDirectory := cards.Answering(func(cmd apdu.Command) bool { return cmd.INS == apdu.Select && bytes.Equal(cmd.Data, []byte{0x27, 0}) }, "9404")
	for _, hidden := range []bool{false, true} {
		d, twin := newDesk(t), cards.New(t, "sysmosim-gr1", "files: {2700/6F70: {remove: true}}")
		d.Model = testkit.Must(model.ByName("sysmosim-gr1"))
		c := card.Card(twin)
		if hidden {
			c = cards.Hooked(twin, noDirectory)
		}
		testkit.Must(d.write(c, "ki="+cards.Set1K))
		before := cards.Saved(twin)
		_, err := d.write(c, subscriber+" algo=comp128v2")
		testkit.WantError(t, err, "has no file 2700/6F70")
		testkit.Must(testkit.Must(d.open(c)).Fill(perso.Order{Settings: cards.Settings(t, "ki="+cards.K), DryRun: true}))
		if report := testkit.Must(d.write(c, subscriber)); len(report.Proofs) != 1 {
			t.Errorf("the proofs are %v", report.Proofs)
		}
		cards.Holds(t, twin, map[string]string{"MF/2700/0001": cards.K})
		if err := d.restore(c); err != nil || cards.Saved(twin) != before {
			t.Errorf("the card is not put back: %v", err)
		}
	}
}

func TestAGR2TakesCOMP128v3AndKeepsTheRestOfItsKeyFile(t *testing.T) {
	t.Parallel()
	for _, rest := range []string{strings.Repeat("5A", 16), ""} { // the twins of earlier releases have 19 bytes
		c := cards.New(t, "sysmosim-gr2", fmt.Sprintf("files: {DF.GSM/0001: {size: %d, data: 001020%s%s}}", 19+len(rest)/2, cards.Set1K, rest))
		testkit.Must(newDesk(t).write(c, subscriber+" algo=comp128v3"))
		cards.Holds(t, c, map[string]string{"DF.GSM/0001": "001002" + cards.K + rest})
	}
}

// retrying answers each change that succeeds as a card does whose memory took it at the second try.
func retrying(c card.Card, sw string) card.Card {
	return cards.Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		changes := isUpdate(cmd) || slices.Contains([]apdu.Instruction{apdu.Activate, apdu.Deactivate, 0xD4}, cmd.INS)
		if changes && bytes.Equal(response, testkit.Hex("9000")) {
			return testkit.Hex(sw), err
		}
		return response, err
	})
}

func TestAChangeAfterInternalRetriesIsDone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, sw, more string }{
		{"sysmoisim-sja5", "63C2", " ehplmn=313-410 ust=+137"},
		{"gsm-sim", "9202", ""},
		{"sysmosim-gr1", "63C1", ""},
		{"sysmosim-gr2", "9201", ""},
	} {
		d, other := newDesk(t), newDesk(t)
		worn, sound := cards.New(t, c.name), cards.New(t, c.name)
		testkit.Must(d.write(retrying(worn, c.sw), subscriber+c.more))
		testkit.Must(other.write(sound, subscriber+c.more))
		written := cards.Saved(worn) == cards.Saved(sound)
		testkit.Check(t, d.restore(retrying(worn, c.sw)))
		testkit.Check(t, other.restore(sound))
		if restored := cards.Saved(worn) == cards.Saved(sound); !written || !restored {
			t.Errorf("%s is like a sound card after the write: %t, and after the restore: %t", c.name, written, restored)
		}
	}
}

func TestRetriesDoNotExcuseAWriteThatIsLostNorAWrongKey(t *testing.T) {
	t.Parallel()
	writesIMSI := func(cmd apdu.Command) bool { return bytes.Equal(cmd.Data, testkit.Hex("083931140000000010")) }
	_, err := newDesk(t).write(cards.Hooked(cards.New(t, "test-usim"), cards.Answering(writesIMSI, "63C1")), subscriber)
	testkit.WantError(t, err, "does not hold the new value")

	verifies := func(cmd apdu.Command) bool { return cmd.INS == apdu.Verify && len(cmd.Data) > 0 }
	_, err = newDesk(t).write(cards.Hooked(cards.New(t, "test-usim"), cards.Answering(verifies, "63C2")), subscriber)
	testkit.WantError(t, err, "refused the ADM key")

	d, c := newDesk(t), cards.New(t, "sysmoisim-sja5")
	testkit.Must(d.write(c, "ust=+137"))
	deactivates := func(cmd apdu.Command) bool { return cmd.INS == apdu.Deactivate }
	testkit.WantError(t, d.restore(cards.Hooked(c, cards.Answering(deactivates, "63C1"))), "is still activated")
}
