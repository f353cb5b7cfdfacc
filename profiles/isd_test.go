package profiles_test

import (
	"strings"
	"testing"

	"simkit/internal/test/testkit"
	"simkit/profiles"
)

func TestAWrongDomainIsRefusedByLineAndWithoutItsKeys(t *testing.T) {
	t.Parallel()
	const key = "C0FFEE00C0FFEE00C0FFEE00C0FFEE00"
	const set = "{version: 20, protocol: scp02, enc: KEY, mac: KEY, dek: KEY}"
	const pack = "packages: [{aid: F001020304, applets: [F00102030401]}]\n  "
	changed := func(old, to string) string { return "key_sets:\n  - " + strings.Replace(set, old, to, 1) }
	for section, want := range map[string]string{
		"aid: A000":                           ":4: isd: an aid has 5 to 16",
		"state: KEY":                          ":4: state: expected ready",
		"tries: 11":                           ":4: isd: max_tries",
		"max_tries: 0":                        ":4: isd: max_tries",
		"scp02_options: 05":                   "options of SCP02",
		"scp03_options: 40":                   "options of SCP03",
		changed("20", "80"):                   ":5: a key set needs a version",
		changed("20", "KEY"):                  ":5: version:",
		changed("scp02", "KEY"):               ":5: protocol: expected scp02",
		changed("protocol: scp02, ", ""):      ":5: key set 20 needs a protocol",
		changed(", dek: KEY", ""):             ":5: key set 20 needs enc, mac and dek",
		changed("enc: KEY", "enc: KEYKEY"):    ":5: key set 20: a key for SCP02 has 16 bytes",
		changed("mac: KEY", "mac: KEY00"):     ":5: key set 20: the keys of a set are equally long",
		changed("mac: KEY", "mac: KEYZ"):      ":5: mac:",
		changed("mac: KEY", "mac:KEY"):        ":5: ",
		changed("}", ", counter: 65536}"):     ":5: key set 20: the counter",
		changed("}", "}\n  - "+set):           ":6: key set 20 is given twice",
		"packages: [{aid: F0}]":               ":4: a package and each",
		pack + "instances: {aid: F001020304}": ":5: the AID F001020304 is given twice",
		pack + "instances: {aid: F001020305}": ":5: an instance needs a package",
	} {
		_, err := profiles.Parse("p.yaml", []byte("simkit-card: 3\natr: 3B00\nisd:\n  "+strings.ReplaceAll(section, "KEY", key)))
		testkit.WantError(t, err, want)
		if err != nil && strings.Contains(err.Error(), key[:8]) {
			t.Errorf("the error shows a key: %v", err)
		}
	}
}
