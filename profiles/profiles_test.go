package profiles_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/content/model"
	"simkit/internal/content/script"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

func Example() {
	p, err := profiles.Parse("lab.yaml", []byte(`
extends: test-usim
imsi: "262010000000007"
`))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%X\n", p.MF.Find("USIM/6F07").Data)
	// Output: 082926100000000070
}

func TestBuiltInsAreWholeAndSurviveSaving(t *testing.T) {
	for _, name := range profiles.Names() {
		p := testkit.Must(profiles.Load(name))
		if _, err := apdu.ParseATR(p.ATR); err != nil || model.ByATR(p.ATR).Name != p.Model || slices.Contains(model.Names(), name) && p.Model != name {
			t.Errorf("%s: ATR %X of %s, error %v", name, p.ATR, model.ByATR(p.ATR).Name, err)
		}
		if iccid := ef.DecodeICCID(p.MF.Find(ef.PathICCID).Data); !iccid.Valid() {
			t.Errorf("%s: ICCID %s has a wrong check digit", name, iccid)
		}
		for f := range p.MF.All() {
			if _, err := f.Rule(); (err != nil) != slices.Contains(model.ByATR(p.ATR).Stock.Unresolved, f.Path()) {
				t.Errorf("%s: %s: %v", name, f.Path(), err)
			}
		}
		saved := testkit.Must(p.Marshal())
		if again := testkit.Must(testkit.Must(profiles.Parse(name, saved)).Marshal()); string(again) != string(saved) || strings.Contains(string(saved), "extends") {
			t.Errorf("%s changes when it is saved, or depends on another profile", name)
		}
	}
}

func TestTestUSIMAnnouncesLowVoltages(t *testing.T) {
	p := testkit.Must(profiles.Load("test-usim"))
	const low = apdu.Volts3 | apdu.Volts1_8
	if atr := testkit.Must(apdu.ParseATR(p.ATR)); atr.Voltages&low != low || p.MF.Proprietary[2]&0x60 != 0x60 {
		t.Errorf("voltages %b, characteristics %X", atr.Voltages, p.MF.Proprietary)
	}
}

func TestMistakesAreReportedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"imsi: 12":                                                                  "x.yaml:2: imsi: an IMSI has 6 to 15 digits",
		"imis: 1":                                                                   `x.yaml:2: unknown key "imis"`,
		"ki: 465B5CE8B199B49FAA5F0A2EE238A6B":                                       "x.yaml:2: ki: want 32 or 64 hex digits, got 31",
		"imsi: 001010000000001\nimsi: 1":                                            `x.yaml:3: "imsi" is already given on line 2`,
		"files:\n  DF.GSM/EF.IMIS: 00":                                              `x.yaml:3: DF.GSM/EF.IMIS: DF.GSM has no standard file`,
		"files:\n  EF.ICCID: 0102030405060708090A0B":                                "x.yaml:3: EF.ICCID: the value takes 11 bytes, but there is room for 10",
		"files:\n  EF.ICCID: {sise: 3}":                                             `x.yaml:3: unknown key "sise"`,
		"files:\n  7F99/6F01: 00":                                                   "x.yaml:3: 7F99/6F01: there is no directory",
		"files:\n  EF.PL: {access: read=pin9}":                                      `x.yaml:3: EF.PL: access: unknown key "pin9"`,
		"files:\n  EF.PL: {link: DF.GSM}":                                           "x.yaml:3: EF.PL: link:",
		"pins:\n  pin1: {tries: 9}":                                                 "x.yaml:3: pin1: the most tries",
		"atr: 3B9F":                                                                 "x.yaml:2: atr:",
		"simkit-card: 4\nnew: {a: b}":                                               "format version 4",
		"files:\n  2F10: {kind: ber-tlv, data: 800201}":                             "x.yaml:3: 2F10: the file is ber-tlv: the data object at byte 0: its value needs 2 bytes",
		"files:\n  2F10: {kind: ber-tlv, data: 8000FF}":                             "the data object at byte 2: a tag is",
		"files:\n  2F10: {kind: ber-tlv, data: [8000, 8000]}":                       "two data objects have the tag 80",
		"files:\n  2F10: {kind: ber-tlv, size: 2, data: 800100}":                    "takes 3 bytes, but there is room for 2",
		"files:\n  2F10: {kind: ber-tlv, fill: 00}":                                 "no records or fill",
		"files:\n  2F10: {kind: ber-tlv, size: 65536}":                              "a size up to 65535",
		"toolkit:\n  ussd:\n  - steps: [{replay: x}]":                               `x.yaml:4: unknown key "replay"`,
		"toolkit:\n  ussd:\n  - steps: [{reply: '{no}'}]":                           "x.yaml:4: unknown variable {no}",
		"toolkit:\n  menu:\n  - steps: [{reply: x}]":                                "x.yaml:4: only a ussd handler can reply",
		"toolkit:\n  ussd:\n  - pattern: '('":                                       "x.yaml:4: pattern: error parsing regexp",
		"toolkit:\n  ussd:\n  - steps: [{reply: " + strings.Repeat("x", 183) + "}]": "x.yaml:4: ",
	} {
		_, err := profiles.Parse("x.yaml", []byte("extends: test-usim\n"+text))
		if testkit.WantError(t, err, want); err != nil && strings.Contains(err.Error(), "465B5CE8") {
			t.Errorf("the error shows the key: %v", err)
		}
	}
}

func TestLimits(t *testing.T) {
	bomb := "extends: test-usim\ntoolkit:\n  menu:\n  - steps: &s0 [{display: x}]\n"
	for i := range 30 {
		bomb += fmt.Sprintf("  - steps: &s%d [{if: x, then: *s%d, else: *s%[2]d}]\n", i+1, i)
	}
	circle := testkit.WriteFile(t, filepath.Join(t.TempDir(), "a.yaml"), "extends: a.yaml")
	for text, want := range map[string]string{
		bomb: "passes the limit", "toolkit: {menu: [{steps: &s [{if: x, then: *s}]}]}": "passes the limit",
		strings.Repeat("#", 5<<20): "larger than the limit", "extends: " + circle: "in a circle", "": "is empty", "a: b": "not a simkit card",
	} {
		_, err := profiles.Parse("x.yaml", []byte(text))
		testkit.WantError(t, err, want)
	}
}

func TestAProfileAsNotepadSavesIt(t *testing.T) {
	var utf16 strings.Builder
	for _, c := range []byte("extends: test-usim\r\nimsi: 001010000000009\r\n") {
		utf16.Write([]byte{c, 0})
	}
	p := testkit.Must(profiles.Load(testkit.WriteFile(t, filepath.Join(t.TempDir(), "p.yaml"), "\xFF\xFE"+utf16.String())))
	cards.Holds(t, testkit.Must(emu.New(p)), map[string]string{"DF.GSM/EF.IMSI": "080910100000000090"})
}

func TestSaveIsPrivate(t *testing.T) {
	path := testkit.WriteFile(t, filepath.Join(t.TempDir(), "card.yaml"), "old")
	testkit.Check(t, os.Chmod(path, 0o644))
	testkit.Check(t, testkit.Must(profiles.Load("gsm-sim")).Save(path))
	if info := testkit.Must(os.Stat(path)); info.Mode().Perm() != 0o600 || len(testkit.Must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Errorf("mode %v, or a file is left beside it", info.Mode())
	}
}

// The sample is a test-usim with IMSI 001010000000042, one wrong PIN2 and an accepted SQN of 32.
func TestFrozenCardOpens(t *testing.T) {
	const path = "../testdata/formats/card-v1.yaml"
	p := testkit.Must(profiles.Read(path))
	c := testkit.Must(emu.New(p))
	cards.Holds(t, c, map[string]string{"ADF.USIM/EF.IMSI": "080910100000000024"})
	term := testkit.Must(terminal.Open(c))
	result := testkit.Must(term.Authenticate(fs.USIM, [16]byte(testkit.Hex("23553CBE9637A89D218AE64DAE47BF35")), testkit.Hex("AA689C6483508000904CBB451B65DEF8")))
	if got := fmt.Sprintf("%X", result.AUTS); got != "451E8BECA41BF8EE589D46D835C9" || p.PIN(fs.PIN2).Tries != 2 || len(script.Open(&p.Toolkit).Menu) != 2 {
		t.Errorf("AUTS %s, PIN2 %+v, toolkit %+v", got, p.PIN(fs.PIN2), p.Toolkit)
	}
}

// The sample has a BER-TLV file with two objects, a link to it, and one as version 1 has them.
func TestFrozenCardOfVersion2Opens(t *testing.T) {
	p := testkit.Must(profiles.Read("../testdata/formats/card-v2.yaml"))
	term := testkit.Must(terminal.Open(testkit.Must(emu.New(p))))
	for path, want := range map[fs.Path]string{"MF/2F10": "300 800201FF9F2000", "MF/2F11": "300 800201FF9F2000", "MF/2F12": "1024 "} {
		if got := fmt.Sprintf("%d %X", testkit.Must(term.Stat(path)).Size, testkit.Must(term.Read(path, 0))); got != want {
			t.Errorf("%s: %s, want %s", path, got, want)
		}
	}
}

func TestACardIsSavedInTheEarliestVersionThatHoldsIt(t *testing.T) {
	for files, version := range map[string]int{
		"2F10: {size: 4}":                           1,
		"2F10: {kind: ber-tlv}":                     1,
		"2F10: {kind: ber-tlv, size: 0}":            2,
		"2F10: {kind: ber-tlv, data: 8001FF}":       2,
		"2F10: {kind: ber-tlv}, 2F11: {link: 2F10}": 2,
	} {
		p := testkit.Must(profiles.Parse("x.yaml", []byte("extends: gsm-sim\nfiles: {"+files+"}")))
		saved := string(testkit.Must(p.Marshal()))
		again := string(testkit.Must(testkit.Must(profiles.Parse("saved.yaml", []byte(saved))).Marshal()))
		if !strings.HasPrefix(saved, fmt.Sprintf("simkit-card: %d\n", version)) || again != saved {
			t.Errorf("%s: not saved as version %d, or it opens as another card", files, version)
		}
	}
}

func TestAFileKeepsTheKindThatItWasSavedWith(t *testing.T) {
	for _, kind := range []fs.Kind{fs.Transparent, fs.BERTLV} {
		text := fmt.Sprintf("extends: test-usim\nfiles: {ADF.USIM/DF.5GS/EF.URSP: {kind: %v, size: 9, data: 8000}}", kind)
		saved := testkit.Must(testkit.Must(profiles.Parse("x.yaml", []byte(text))).Marshal())
		if f := testkit.Must(profiles.Parse("saved.yaml", saved)).MF.Find("USIM/5FC0/4F0B"); f.Kind != kind || f.Size != 9 {
			t.Errorf("%v opens as %v of %d bytes", kind, f.Kind, f.Size)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("extends: gsm-sim\nfiles:\n  1001: {kind: ber-tlv, size: 9, data: [A100, 8001FF]}\n  1002: {link: 1001}\n")
	f.Add(testkit.ReadFile(f, "cards/gsm-sim.yaml"))
	f.Add("extends: gsm-sim\nfiles:\n  1001: {records: 2, record_size: 2, data: [01, 02]}\n  1002: {link: 1001}\n  DF.GSM: {remove: true}\n")
	f.Add("extends: gsm-sim\nimsi: 313410000000001\nalgo: comp128v1\npins: {pin1: {enabled: true}}\ntoolkit: {ussd: [{pattern: 'a(.)', steps: [{reply: '{1}'}]}]}")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, "@") || strings.Count(text, "extends") != strings.Count(text, "extends: gsm-sim\n") {
			t.Skip("it would read other files")
		}
		p, err := profiles.Parse("fuzz.yaml", []byte(text))
		if err != nil {
			return
		}
		saved := testkit.Must(p.Marshal())
		again, err := profiles.Parse("saved.yaml", saved)
		if err != nil {
			t.Fatalf("the saved card does not open: %v", err)
		}
		if twice := testkit.Must(again.Marshal()); string(twice) != string(saved) {
			t.Fatalf("the saved card opens as another:\n%s\n%s", saved, twice)
		}
	})
}

// The sample has a locked ARA-M with a rule and a fallback, and a security domain with an applet.
func TestFrozenCardOfVersion3Opens(t *testing.T) {
	p := testkit.Must(profiles.Read("../testdata/formats/card-v3.yaml"))
	c := testkit.Must(emu.New(p))
	for _, step := range [][2]string{
		{"00A4040C09A00000015141434C00", "9000"},
		{"80CAFF4034", "FF4031E22FE11E4F06FFFFFFFFFFFFC114E46872F28B350B7E1F140DE535C2A8D5804F0BE3E30DD00101DB0800000000000000019000"},
		{"80CADF200B", "DF200801020304050607089000"},
		{"80E2900002F100", "6982"},
		{"00A4040C0CA000000063504B43532D3135", "9000"},
		{"00A4040C07F0010203040502", "9000"},
		{"00A4040C08A000000151000000", "9000"},
		{"80CA00E014", "E012C00401708010C00402708010C004037080109000"},
		{"80CA00C104", "C10200019000"},
	} {
		if got := fmt.Sprintf("%X", testkit.Must(c.Transmit(testkit.Hex(step[0])))); got != step[1] {
			t.Errorf("%s gives %s, want %s", step[0], got, step[1])
		}
	}
	if saved := string(testkit.Must(p.Marshal())); !strings.Contains(saved, "mac: 101102030405060708090A0B0C0D0E0F") || !strings.Contains(saved, "tries: 4") {
		t.Errorf("it is saved as\n%s", saved)
	}
}
