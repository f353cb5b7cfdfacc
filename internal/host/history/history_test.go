package history_test

import (
	"encoding/json"
	"strings"
	"testing"

	"simkit/internal/host/history"
	"simkit/internal/host/ledger"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

const (
	formats = "../../../testdata/formats/"
	oldK    = "000102030405060708090A0B0C0D0E0F" // of the sysmousim-sjs1 twin
)

// samples are by their names in the state folder. In each the twin got cards.K.
var samples = map[string]string{
	"sysmousim-sjs1-988812010000000030F7": "journal-v1.json",
	"runs/8988211000000000037F/run.json":  "journal-v2.json",
}

// shown returns the text and the JSON of a state folder with one file.
func shown(t *testing.T, name string, data []byte, withSecrets bool) (text string, warnings []error) {
	l := ledger.Ledger{Folder: ledger.Folder{Dir: t.TempDir()}, Warn: func(err error) { warnings = append(warnings, err) }}
	testkit.Check(t, l.Folder.Write(name, data))
	entries, err := l.All()
	if err != nil {
		return "", []error{err}
	}
	var out strings.Builder
	list := history.Of(entries, withSecrets)
	list.Print(&out)
	testkit.Check(t, json.NewEncoder(&out).Encode(list))
	return out.String(), warnings
}

func TestKeysAreShownOnlyOnRequest(t *testing.T) {
	for name, sample := range samples {
		data := []byte(testkit.ReadFile(t, formats+sample))
		for _, asked := range []bool{false, true} {
			text, warnings := shown(t, name, data, asked)
			if strings.Contains(text, cards.K) != asked || strings.Contains(text, oldK) != asked || warnings != nil {
				t.Errorf("%s, secrets asked for: %t, %v\n%s", sample, asked, warnings, text)
			}
			if !strings.Contains(text, "999700000000001 -> 313410000000001") {
				t.Errorf("%s lacks the IMSIs:\n%s", sample, text)
			}
		}
	}
}

func TestARecordThatCannotBeReadIsNamed(t *testing.T) {
	sample := testkit.ReadFile(t, formats+"journal-v2.json")
	for data, want := range map[string]string{
		sample[:100]: "it is damaged",
		strings.Replace(sample, `"2G"`, `"2g"`, 1):     "it is damaged",
		strings.Replace(sample, `"milenage"`, `""`, 1): "it is damaged",
		`{"simkit-journal": 4}`:                        "upgrade simkit",
	} {
		_, warnings := shown(t, "gialer-1.json", []byte(data), true)
		if len(warnings) != 1 || !strings.Contains(warnings[0].Error(), "gialer-1.json") || !strings.Contains(warnings[0].Error(), want) {
			t.Errorf("%s gives %v", data, warnings)
		}
	}
}

func FuzzRecord(f *testing.F) {
	for _, sample := range samples {
		f.Add([]byte(testkit.ReadFile(f, formats+sample)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for name := range samples {
			if text, warnings := shown(t, name, data, true); text == "" && warnings == nil {
				t.Error("nothing is said")
			}
		}
	})
}
