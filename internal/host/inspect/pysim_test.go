package inspect_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"simkit/internal/host/inspect"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

const (
	exportedFiles = `# directory: MF (3f00)
# RAW FCP Template: 621d8202782183023f00a5038001718a01058b032f0603c606900100830101
select MF
#
# directory: MF/EF.PL (3f00/2f05)
# RAW FCP Template: 62148202412183022f058a01058b032f060180020004
select MF/EF.PL
update_binary 656e6465
#
# directory: MF/EF.DIR (3f00/2f00)
# RAW FCP Template: 62178205422100020283022f008a01058b032f060180020004
select MF/EF.DIR
update_record 1 0102
update_record 2 0304
#
`
	summary = "# Export summary\n# skipped dedicated files(s): 0\n"
)

// readExport gives the file a name with an ATR, as pySim's backups have.
func readExport(t *testing.T, text string) (*profiles.Profile, string, error) {
	path := testkit.WriteFile(t, filepath.Join(t.TempDir(), "3b9a940092027593110001020221.script"), text)
	file, err := inspect.ReadFile(path)
	p, notes := file.Profile, file.Notes
	return p, strings.Join(notes, "\n"), err
}

func TestNoCutOfAnExportGoesUnsaid(t *testing.T) {
	if _, notes, err := readExport(t, exportedFiles+summary); notes != "" || err != nil {
		t.Fatalf("a whole export gives %q, %v", notes, err)
	}
	for end := len("# directory: MF"); end <= len(exportedFiles); end++ {
		text := exportedFiles[:end]
		last := text[strings.LastIndex(text, "\n")+1:]
		atLineEnd := last == "" || strings.HasPrefix(exportedFiles[end:], "\n") || strings.TrimSpace(last) == "#"
		_, notes, err := readExport(t, text)
		switch {
		case !atLineEnd:
			testkit.WantError(t, err, fmt.Sprintf(":%d: the export is cut off", 1+strings.Count(text, "\n")))
		case err == nil && !strings.Contains(notes, "may be cut off"):
			t.Errorf("the cut after %q gives %q", last, notes)
		}
	}
	_, _, err := readExport(t, strings.TrimSuffix(exportedFiles, "04\n#\n")+"\n")
	testkit.WantError(t, err, "is cut off")
}

func TestWhatAnExportLosesIsNamed(t *testing.T) {
	for added, want := range map[string]string{
		"# directory: MF/ADF.ARA-M (3f00/a00000015141434c00)\n# RAW FCP Template: None\nselect MF/ADF.ARA-M\naram_delete_all":     "no files of a SIM or a UICC: ADF.ARA-M",
		"# directory: MF/EF.UMPC (3f00/2f08)\n# bad file: MF/EF.UMPC/EF.UMPC, Expected 9000 and got 6984":                         "could not select them: EF.UMPC",
		"# directory: MF/EF.UMPC (3f00/2f08)\n# bad file: MF/EF.UMPC/EF.UMPC, Expected 9000 and got 6a82":                         "",
		"# directory: MF/DF.GSM/EF.LP (3f00/7f20/6f05)\n# RAW FCP Template: 62148202412183026f058a01058b032f060180020004":         "lack their directory: DF.GSM/EF.LP",
		"# directory: MF/EF.UMPC (3f00/2f08)\n# RAW FCP Template: 62148202412183022f088a01058b032f060180020004\nupdate_binary 01": "blank for the rest: EF.UMPC",
		"# skipped dedicated files(s): 1\n#  MF/DF.GSM, Expected 9000 and got 6283":                                               "could not select them: DF.GSM",
		"deactivate_file":                       "no file's contents: line 16",
		"select EF.ICCID\nupdate_record 1 0000": "no file's contents: line 17",
	} {
		_, notes, err := readExport(t, exportedFiles+added+"\n"+summary)
		if err != nil || !strings.HasSuffix(notes, want) || want == "" && notes != "" {
			t.Errorf("%q gives %q, %v", added, notes, err)
		}
	}
}

func TestAnAddedSelectLeadsToItsOwnFile(t *testing.T) {
	p, _, err := readExport(t, exportedFiles+summary+"select EF.PL\nupdate_binary 66 72 FF FF  # French\n")
	testkit.Check(t, err)
	if got := fmt.Sprintf("%X %X", p.MF.Find("MF/2F05").Data, p.MF.Find("MF/2F00").Data); got != "6672FFFF 01020304" {
		t.Error(got)
	}
}

func TestWhatIsNoWholeExportIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(exportedFiles, "656e6465", "656e\n6465", 1) + summary: ":9: the line holds only hex",
		exportedFiles + "update_record_decoded 1 '{}'\n" + summary:            "export again without --json",
		"select MF/EF.PL\nupdate_binary 656e\n":                               "use simperso shell",
		`{"files": {"MF": {"fcp_raw": "62"}}}`:                                "describes no MF",
	} {
		_, _, err := readExport(t, text)
		testkit.WantError(t, err, want)
	}
}
