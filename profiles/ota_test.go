package profiles_test

import (
	"fmt"
	"strings"
	"testing"

	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

func TestAWrongOTASectionIsRefusedByLineAndWithoutItsKeys(t *testing.T) {
	t.Parallel()
	const key = "C0FFEE00C0FFEE00C0FFEE00C0FFEE00"
	const set, tar = "{version: 1, cipher: 3des, kic: KEY, kid: KEY}", "{tar: B00011, application: usim}"
	keys := func(old, to string) string { return "key_sets:\n  - " + strings.Replace(set, old, to, 1) }
	tars := func(old, to string) string { return "tars:\n  - " + strings.Replace(tar, old, to, 1) }
	many := "tars:"
	for i := range ota.MaxTARs + 1 {
		many += fmt.Sprintf("\n  - {tar: B000%02X, application: mf}", i)
	}
	for section, want := range map[string]string{
		"refusals: KEY":                      ":4: ota: refusals are",
		keys("1", "16"):                      ":5: a key set needs a version",
		keys("1", "KEY"):                     ":5: version:",
		keys("3des", "KEY"):                  ":5: key set 1 needs a cipher",
		keys("3des", "des"):                  ":5: key set 1: kic has 16 bytes",
		keys(", kid: KEY", ""):               ":5: key set 1 needs kic and kid",
		keys("kid: KEY", "kid: KEY00"):       ":5: key set 1: the keys of a set are equally long",
		keys("kid: KEY", "kid: KEYZ"):        ":5: kid:",
		keys("kid: KEY", "kid:KEY"):          ":5: ",
		keys("}", ", counter: KEY}"):         ":5: counter:",
		keys("}", ", short_mac: true}"):      ":5: key set 1: short_mac",
		keys("}", "}\n  - "+set):             ":6: key set 1 is given twice",
		tars("B00011", "KEY"):                ":5: a tar has 3 bytes",
		tars("usim", "KEY"):                  ":5: TAR B00011 needs an application",
		tars("usim", "isd, access: [adm1]"):  ":5: TAR B00011: the isd reaches no files",
		tars("}", ", access: [KEY]}"):        ":5: access: expected PINs",
		tars("}", ", minimum_level: 20}"):    ":5: TAR B00011: minimum_level",
		tars("}", ", key_versions: [1, 0]}"): ":5: TAR B00011: key_versions are",
		tars("}", "}\n  - "+tar):             ":6: TAR B00011 is given twice",
		many:                                 ":37: a card has at most 32 TARs",

		tars("}", ", key_versions: 1, minimum_level: 00}"): ":5: TAR B00011: key_versions need",
	} {
		_, err := profiles.Parse("p.yaml", []byte("simkit-card: 3\natr: 3B00\nota:\n  "+strings.ReplaceAll(section, "KEY", key)))
		testkit.WantError(t, err, want)
		if err != nil && strings.Contains(err.Error(), key[:8]) {
			t.Errorf("the error shows a key: %v", err)
		}
	}
}

func TestEmptyListsOfKeysAndTARsStayEmpty(t *testing.T) {
	t.Parallel()
	p := testkit.Must(profiles.Parse("p.yaml", []byte("simkit-card: 3\natr: 3B00\nota: {key_sets: [], tars: []}")))
	p = testkit.Must(profiles.Parse("saved.yaml", testkit.Must(p.Marshal())))
	if len(*p.OTA.KeySets) > 0 || len(p.OTA.Targets) > 0 {
		t.Errorf("the saved card has %v and %v", *p.OTA.KeySets, p.OTA.Targets)
	}
}
