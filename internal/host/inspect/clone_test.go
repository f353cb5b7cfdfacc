package inspect_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

const fsdump = `Using reader PCSC[Virtual PCD 00 00]
{
  "atr": "3b9f96801fc78031a073be21136743200718000001a5",
  "aids": {"a00000015141434c00": {}},
  "files": {
    "MF/ADF.USIM/EF.ECC": {"fcp_raw": "62178205422100040283026fb78a01058b036f060680020008", "body": ["11f2ff00", "19f1ff00"]},
    "MF": {"fcp_raw": "621d8202782183023f00a5038001718a01058b032f0603c606900100830101"},
    "MF/EF.PL": {"fcp_raw": "62148202412183022f058a01058b032f060180020004", "body": "656e6465"},
    "MF/EF.X": {"fcp_raw": "621f8202792183022f10a50b83020040840101850200008a01058c010080020005", "body": {"128": "01ff"}},
    "MF/EF.DIR": {"error": {"sw_actual": "6a82"}},
    "MF/EF.ARR": {"error": {"sw_actual": "6283"}},
    "MF/EF.UMPC": {"fcp_raw": "62148202412183022f088a01058b032f060180020004", "error": {"sw_actual": "6982"}},
    "MF/ADF.USIM": {"fcp_raw": "621e820278218410a0000000871002ffffffff89070900008a01058c03260000"},
    "MF/ADF.ISD": {"fcp_raw": "6f108408a000000003000000a5049f6501ff"}
  }
}
`

func TestAnFsdumpBecomesACard(t *testing.T) {
	t.Parallel()
	p, notes, err := readExport(t, fsdump)
	testkit.Check(t, err)
	p = reopened(t, p)
	got := fmt.Sprintf("%s %X %X %X %v", p.Model, p.MF.Find("MF/2F05").Data, p.MF.Find("USIM/6FB7").Data, p.MF.Find("MF/2F10").Data, p.Unread)
	if got != "sysmousim-sjs1 656E6465 11F2FF0019F1FF00 800201FF map[MF/2F08:access denied (6982)]" {
		t.Error(got)
	}
	if !strings.Contains(notes, "UICC: ADF.ISD, ADF.ARA-M\n") || !strings.HasSuffix(notes, "could not select them: EF.ARR") {
		t.Error(notes)
	}
	for text, want := range map[string]string{
		fsdump[:len(fsdump)-9]:                                  "the JSON is cut off",
		strings.Replace(fsdump, `"656e6465"`, `656e6465x`, 1):   ":8: the JSON is damaged",
		strings.Replace(fsdump, `"656e6465"`, `{"a": "en"}`, 1): "without --json",
		strings.Replace(fsdump, `656e6465`, `656e646566`, 1):    `"MF/EF.PL": `,
	} {
		_, _, err := readExport(t, text)
		testkit.WantError(t, err, want)
	}
}

func FuzzFsdump(f *testing.F) {
	f.Add(fsdump)
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := readScript(t, text); err == nil && strings.Contains(text, `"fcp_raw"`) {
			testkit.Must(inspect.Clone(p))
			reopened(t, p)
		}
	})
}

// exported describes the twin's files that pySim-shell knows, as its export does.
func exported(twin *profiles.Profile) string {
	var b strings.Builder
	for f := range twin.MF.All() {
		path := f.Path()
		if catalog.Lookup(path) == nil && !slices.Contains([]fs.Path{"MF/A515", "MF/A515/6F20", "MF/A515/6F21", "USIM/AF20"}, path) {
			continue
		}
		ids := strings.NewReplacer("MF", "3f00", "USIM", "3f00/a0000000871002", "ISIM", "3f00/a0000000871004").Replace(string(path))
		fmt.Fprintf(&b, "# directory: %s (%s)\n# RAW FCP Template: %x\n", path, ids, f.FCP())
		if f.ID == 0x4F30 {
			fmt.Fprintf(&b, "update_record 1 %x\n", f.Record(1))
		}
	}
	return b.String() + summary
}

func TestAnExportIsKnownByItsFiles(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"sysmoisim-sja5": "sysmoisim-sja5", "sysmoisim-sja2": "sysmoisim-sja2", "sysmousim-sjs1": "sysmousim-sjs1",
		"fairwaves": "fairwaves", "opencells-v1": "unknown", "test-usim": "unknown",
	} {
		twin := testkit.Must(profiles.Load(name))
		p := testkit.Must(readScript(t, exported(twin)))
		testkit.Must(inspect.Clone(p))
		known := want == name
		if p.Model != want || (p.ARAM != nil) != (known && twin.ARAM != nil) || (p.ISD != nil) != (known && twin.ISD != nil) {
			t.Errorf("%s is taken for %s, with ARA-M %v and ISD %v", name, p.Model, p.ARAM != nil, p.ISD != nil)
		}
	}
}

func TestACloneOfNoKnownModelSaysWhatItBorrows(t *testing.T) {
	t.Parallel()
	nameless := testkit.Must(readScript(t, exportedFiles+summary))
	withATR, _, err := readExport(t, exportedFiles+summary)
	testkit.Check(t, err)
	withATR.Model = "unknown"
	for want, p := range map[string]*profiles.Profile{"the ATR and the key files": nameless, "the key files": withATR} {
		notes := strings.Join(testkit.Must(inspect.Clone(p)), "\n")
		if !strings.Contains(notes, "no known model, so the card gets "+want+" of the profile test-usim") {
			t.Errorf("the notes do not name %s: %s", want, notes)
		}
	}
}

func TestACloneHasWhatItsPBRNames(t *testing.T) {
	t.Parallel()
	p := testkit.Must(readScript(t, exported(testkit.Must(profiles.Load("sysmoisim-sja2")))))
	notes := testkit.Must(inspect.Clone(p))
	if !strings.Contains(strings.Join(notes, "\n"), "lacks 12 files that EF.PBR names") {
		t.Error(notes)
	}
	mf := reopened(t, p).MF
	for id, want := range map[fs.FID]string{0x4F3A: "01 250x34 true", 0x4F32: "02 250x2 false", 0x4F11: "08 20x17 false", 0x4F4A: "03 10x13 true"} {
		f := mf.Find("MF/7F10/5F3A").Child(id)
		rule := testkit.Must(f.Rule())
		if got := fmt.Sprintf("%02X %dx%d %t", f.SFI, f.Records(), f.RecordLen, f.Link != nil); got != want || rule[fs.Update].String() != "PIN1" {
			t.Errorf("%v: %s, updated with %v", id, got, rule[fs.Update])
		}
	}
}

func TestTheRulesOfAnExportAreSaidToBeLeftOut(t *testing.T) {
	t.Parallel()
	const aram = "# directory: MF/ADF.ARA-M (3f00/a00000015141434c00)\n# RAW FCP Template: None\naram_store_ref_ar_do --aid ffffffffffff\n"
	if _, notes, err := readExport(t, exportedFiles+aram+summary); !strings.HasSuffix(notes, "rules are not taken over: it has 1") {
		t.Error(notes, err)
	}
}

func TestADumpSaysOnlyWhatItSaw(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "test-usim", "pins: {pin2: {enabled: false}}", "files: {DF.TELECOM/EF.PSISMSC: 800141}")
	dump := reopened(t, testkit.Must(inspect.Dump(testkit.Must(perso.Open(c, perso.Options{})), inspect.DumpOptions{})))
	if dump.PIN(fs.PIN2).Enabled || dump.ARAM != nil || dump.ISD != nil || fmt.Sprintf("%X", ef.Unpad(dump.MF.Find("MF/7F10/6FE5").Data)) != "800141" {
		t.Errorf("PIN2 enabled: %t, ARA-M %v, ISD %v", dump.PIN(fs.PIN2).Enabled, dump.ARAM, dump.ISD)
	}
}

func TestInfoNotesTwoIMSIs(t *testing.T) {
	t.Parallel()
	var notes []string
	c := cards.New(t, "gialer", "files: {DF.GSM/EF.IMSI: 082926100000000070}")
	testkit.Must(inspect.Describe(testkit.Must(perso.Open(c, perso.Options{Note: func(note string) { notes = append(notes, note) }}))))
	if !strings.Contains(strings.Join(notes, "\n"), "the USIM has IMSI 999700000000001 and the SIM 262010000000007") {
		t.Error(notes)
	}
}

func TestInfoDescribesEveryKeyOfACardWithASecurityDomain(t *testing.T) {
	t.Parallel()
	want := []inspect.Field{
		{Name: "2G key", Value: "milenage, OPc"}, {Name: "3G key", Value: "milenage, OPc; SQN 000000000000"}, {Name: "IMS key", Value: "milenage, OPc; SQN 000000000000"},
	}
	for _, profile := range []string{"test-usim", "sysmoisim-sja5", "sysmoisim-sja2"} {
		c := cards.New(t, profile, "ki: "+cards.K, "opc: "+cards.OPc)
		info := testkit.Must(inspect.Describe(testkit.Must(perso.Open(c, perso.Options{ADM: cards.ADM}))))
		if !slices.Equal(info.Keys, want) {
			t.Errorf("%s: %v", profile, info.Keys)
		}
	}
}
