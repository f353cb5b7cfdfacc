package aram_test

import (
	"slices"
	"strings"
	"testing"

	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
	"simkit/internal/test/testkit"
)

const (
	hash  = "E46872F28B350B7E1F140DE535C2A8D5804F0BE3"
	named = "4F06FFFFFFFFFFFF C114" + hash
	perms = "DB080000000000000001"
)

func rule(reference, access, more string) aram.Rule {
	return aram.Rule(slices.Concat(tlv.New(0xE1, testkit.Hex(reference)), tlv.New(0xE3, testkit.Hex(access)), testkit.Hex(more)))
}

// The verdicts follow parseRefArdo in Android's UiccCarrierPrivilegeRules.
func TestAndroidsVerdicts(t *testing.T) {
	for r, want := range map[aram.Rule]aram.Verdict{
		rule(named, "D00101 D10101"+perms, ""):     aram.Granted,
		rule(named, "DB00", ""):                    aram.Granted,
		rule(named, perms+"D00101", ""):            aram.BreaksAll,
		rule(named+"CA0161 C000", perms, ""):       aram.BreaksAll,
		rule(named, "D005", ""):                    aram.BreaksAll,
		rule(named, perms, "E400"):                 aram.BreaksAll,
		rule("4F00 C114"+hash, perms+"D00101", ""): aram.Dropped,
		rule("C000 C114"+hash, perms, ""):          aram.Dropped,
		rule("C114"+hash+"4F00", perms, ""):        aram.Dropped,
		rule("4F06FFFFFFFFFFFF C100", perms, ""):   aram.Dropped,
	} {
		if got, reason := r.Judge(); got != want {
			t.Errorf("%v is %s (%s), want %s", r, got, reason, want)
		}
	}
}

func TestSpellingsOfAGrant(t *testing.T) {
	const keytool = "E4:68:72:F2:8B:35:0B:7E:1F:14:0D:E5:35:C2:A8:D5:80:4F:0B:E3"
	for text, want := range map[string]string{keytool: hash, keytool + ":a.b": hash + ":a.b", strings.ToLower(hash): hash} {
		if got := testkit.Must(aram.ParseGrant(text)).String(); got != want {
			t.Errorf("%s is read as %s", text, got)
		}
	}
	for text, words := range map[string]string{hash[2:]: "not 38", hash + ":": "package name", hash + ":my app": "package name", hash + ":ab": "not 42"} {
		_, err := aram.ParseGrant(text)
		testkit.WantError(t, err, words)
	}
}

func TestARuleThatGrantsTheSameIsNotAddedAgain(t *testing.T) {
	edit := &aram.Edit{Add: aram.Rules{aram.Grant(testkit.Hex(hash), "")}}
	for held, want := range map[aram.Rule]int{rule("C114"+hash, perms, ""): 1, rule(named, "D00101", ""): 2} {
		if got := edit.Apply(aram.Rules{held}); len(got) != want {
			t.Errorf("%v becomes %v", held, got)
		}
	}
}

func FuzzRules(f *testing.F) {
	f.Add(aram.Rules{rule(named+"CA03612E62", perms, "")}.Bytes())
	f.Fuzz(func(t *testing.T, b []byte) {
		_, body, _ := aram.ParseStart(b)
		rules, _ := aram.ParseRules(body)
		for _, r := range rules {
			var again aram.Rule
			if err := again.UnmarshalText([]byte(r.String())); len(r) <= aram.MaxRulesSize && (err != nil || again != r) {
				t.Errorf("%v comes back as %v: %v", r, again, err)
			}
			if verdict, reason := r.Judge(); (verdict == aram.Granted) != (reason == "") {
				t.Errorf("%v is %s, for the reason %q", r, verdict, reason)
			}
			if aram.Strict.Takes(r) && !r.Fits() {
				t.Errorf("%v is taken, but fits no command", r)
			}
		}
	})
}

func FuzzFallback(f *testing.F) {
	f.Add(testkit.Hex("3010a0080406ffffffffffff300404024310 30160414" + hash))
	f.Fuzz(func(t *testing.T, b []byte) {
		files, _ := aram.ParseACRF(b)
		hashes, _ := aram.ParseACCF(b)
		if 18*len(files) > len(b) || 5*len(hashes) > len(b) {
			t.Errorf("%X gives %v and %v", b, files, hashes)
		}
	})
}
