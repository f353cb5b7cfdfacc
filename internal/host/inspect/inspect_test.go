package inspect_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

func reopened(t *testing.T, p *profiles.Profile) *profiles.Profile {
	again, err := profiles.Parse("dump", testkit.Must(p.Marshal()))
	testkit.Check(t, err)
	return again
}

func TestACloneOfEachTwinIsTheTwin(t *testing.T) {
	for _, m := range model.All {
		line := "ki: " + cards.K
		if m.Algos(m.Contexts[0])[0] == auth.Milenage {
			line += "\nopc: " + cards.OPc
		}
		original, o := cards.New(t, m.Name, line), perso.Options{}
		if m.ADM.Fixed == nil {
			o.ADM = cards.ADM
		}
		dump := reopened(t, testkit.Must(inspect.Dump(testkit.Must(perso.Open(original, o)), inspect.DumpOptions{})))
		testkit.Must(inspect.Clone(dump))
		found, _ := inspect.Diff(original.Profile(), dump, true)
		found = slices.DeleteFunc(found, func(d inspect.Difference) bool {
			return !m.ReadableKeys && d.Field != "structure" && !strings.Contains(d.File, "EF.")
		})
		if len(found) > 0 {
			t.Errorf("%s: %v", m.Name, found)
		}
		s := testkit.Must(perso.Open(testkit.Must(emu.New(reopened(t, dump))), o))
		if _, err := s.Write(cards.Settings(t, strings.NewReplacer(": ", "=", "\n", " ").Replace(line))); err != nil {
			t.Errorf("%s: the clone cannot be written: %v", m.Name, err)
		}
	}
}

func TestDumpSpendsNoTryAndNotesWhatItLacks(t *testing.T) {
	var log []apdu.Command
	c := cards.New(t, "test-usim", "pin1_enabled: true", "files: {DF.GSM/6F99: {data: 01, access: read=always}}")
	dump := reopened(t, testkit.Must(inspect.Dump(testkit.Must(perso.Open(cards.Logged(c, &log), perso.Options{})), inspect.DumpOptions{Scan: true})))
	if slices.ContainsFunc(log, func(c apdu.Command) bool { return c.INS == apdu.Verify }) {
		t.Error("VERIFY was sent")
	}
	if dump.Unread["USIM/6F07"] != "access denied (6982)" || dump.Unread["USIM/6FAD"] != "" || !dump.PIN(fs.PIN1).Enabled || dump.MF.Find("MF/7F20/6F99") == nil {
		t.Errorf("unread: %v", dump.Unread)
	}
}

func TestDiffDecodesAndMasks(t *testing.T) {
	a, b := cards.New(t, "gsm-sim"), cards.New(t, "gsm-sim", "name: Lab", "ki: "+cards.K, "files: {DF.GSM/EF.ECC: {remove: true}}")
	found, _ := inspect.Diff(a.Profile(), b.Profile(), false)
	const want = "[{DF.GSM/EF.SPN contents simkit Lab [name: simkit -> Lab]} {DF.GSM/EF.ECC structure transparent, 15 bytes (absent) []} " +
		"{7F4B/4F01 contents (secret) (another secret) [ki: (hidden) -> (hidden)]}]"
	if got := fmt.Sprint(found); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDumpAndDiffKnowDataObjects(t *testing.T) {
	card := func(standard, private string) *emu.Card {
		return cards.New(t, "sysmoisim-sja5", fmt.Sprintf(
			"files: {ADF.ISIM/EF.IMSConfigData: {size: 90, data: %s}, DF.GSM/6F99: {kind: ber-tlv, data: %s, access: read=always}}",
			standard, private))
	}
	dump := reopened(t, testkit.Must(inspect.Dump(testkit.Must(perso.Open(card("8001FF 8100 8200", "800101"), perso.Options{})), inspect.DumpOptions{Scan: true})))
	found, _ := inspect.Diff(dump, card("8000 8200 A00101", "800102").Profile(), false)
	found = slices.DeleteFunc(found, func(d inspect.Difference) bool {
		return !strings.HasSuffix(d.File, "IMSConfigData") && !strings.HasSuffix(d.File, "6F99")
	})
	const want = "[{DF.GSM/6F99 object 80 (secret) (another secret) []} {ADF.ISIM/EF.IMSConfigData object 80 FF (empty) []} " +
		"{ADF.ISIM/EF.IMSConfigData object 81 (empty) (absent) []} {ADF.ISIM/EF.IMSConfigData object A0 (absent) 01 []}]"
	if got := fmt.Sprint(found); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

const scriptWithObjects = script + `# directory: MF/EF.X (3f00/2f10)
# RAW FCP Template: 621F 82027921 83022f10 a50b 83020040 840101 85020000 8a0105 8c0100 80020005
delete_all
set_data 0x9f20
set_data 0x80 01ff
`

func TestAPySimExportHasDataObjects(t *testing.T) {
	p := reopened(t, testkit.Must(readScript(t, scriptWithObjects)))
	if f := p.MF.Find("MF/2F10"); fmt.Sprintf("%d %X", f.Size, f.Data) != "69 800201FF9F2000" || p.Unread["MF/2F10"] != "" {
		t.Errorf("%d bytes: %X", f.Size, f.Data)
	}
	_, err := readScript(t, scriptWithObjects+"set_data 0x5c 00\n")
	testkit.WantError(t, err, "no data object with this tag")
}

// A script in the form of pySim-shell's export. Its EF.ARR is missing, as in real ones.
const script = `# directory: MF (3f00)
# RAW FCP Template: 621d8202782183023f00a5038001718a01058b032f0603c606900100830101
select MF
# directory: MF/ADF.USIM (3f00/a0000000871002)
# RAW FCP Template: 621e820278218410a0000000871002ffffffff89070900008a01058c03260000
# directory: MF/ADF.USIM/EF.IMSI (3f00/a0000000871002/6f07)
# RAW FCP Template: 621f8202412183026f07a506d00120d2010f8a01058b036f060380020009880138
update_binary 080910100000001020
# directory: MF/ADF.USIM/EF.PL (3f00/a0000000871002/6f05)
# bad file: not found
# directory: MF/ADF.USIM/EF.ECC (3f00/a0000000871002/6fb7)
# RAW FCP Template: 621782054221000402 83026fb7 8a0105 8b036f0606 80020008
update_record 2 11f2ff00
`

func readScript(t testing.TB, text string) (*profiles.Profile, error) {
	file, err := inspect.ReadFile(testkit.WriteFile(t, filepath.Join(t.TempDir(), "card.script"), text))
	p := file.Profile
	return p, err
}

func TestAPySimExportBecomesACard(t *testing.T) {
	p := testkit.Must(readScript(t, strings.ReplaceAll(script, "\n", "\r\n")))
	testkit.Must(inspect.Clone(p))
	s := testkit.Must(perso.Open(testkit.Must(emu.New(reopened(t, p))), perso.Options{}))
	if got := fmt.Sprintf("%X %X", testkit.Must(s.Read("USIM/6F07", 0)), testkit.Must(s.Read("USIM/6FB7", 2))); got != "080910100000001020 11F2FF00" {
		t.Error(got)
	}
	testkit.Must(s.Prove(auth.UMTS, testkit.Must(cards.Settings(t, "ki="+cards.Set1K+" opc="+cards.Set1OPc).Key(auth.UMTS))))

	_, err := readScript(t, script+"update_record 3 00000000\n")
	testkit.WantError(t, err, "card.script:14: ADF.USIM/EF.ECC has no such record")
}

func FuzzPySimExport(f *testing.F) {
	f.Add(scriptWithObjects)
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := readScript(t, "# directory: \n"+text); err == nil {
			testkit.Must(inspect.Clone(p))
			reopened(t, p)
		}
	})
}
