package fields_test

import (
	"encoding/json"
	"strings"
	"testing"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/base/value"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// The expected bytes are worked out from TS 31.102.

type holding = map[string]string

type card struct {
	fields.Card
	emulated *emu.Card
}

func newCard(t *testing.T, profile string, lines ...string) card {
	c := cards.New(t, profile, lines...)
	return card{fields.Card{Files: model.Tree{MF: c.Profile().MF}, Model: testkit.Must(model.ByName(profile))}, c}
}

// set takes a file's name, and then the words of simperso set or a whole value.
func (c card) set(line string) error {
	name, rest, _ := strings.Cut(line, " ")
	f, err := c.Find(fs.MF, name)
	if err != nil {
		return err
	}
	words, whole, isWhole := strings.Cut(rest, "--value ")
	edit, err := fields.ParseEdit(strings.Fields(words))
	if err != nil {
		return err
	}
	if isWhole {
		v := testkit.Must(fields.ReadValue("--value", whole))
		edit.Value = &v
	}
	return c.Apply(f, edit)
}

func (c card) get(name string, record int) fields.View {
	return testkit.Must(c.View(testkit.Must(c.Find(fs.MF, name)), record, false))
}

func TestNames(t *testing.T) {
	for _, c := range []struct{ profile, typed, want string }{
		{"test-usim", "spn", "ADF.USIM/EF.SPN"},
		{"gsm-sim", "EF.SPN", "DF.GSM/EF.SPN"},
		{"test-usim", "EF.IMPI", "ADF.ISIM/EF.IMPI"},
		{"test-usim", "df.5gs/opl5g", "ADF.USIM/DF.5GS/EF.OPL5G"},
		{"test-usim", "DF.PHONEBOOK/EF.PBC", "DF.TELECOM/DF.PHONEBOOK/EF.PBC"},
		{"test-usim", "7F10/5F3A/4F3A", "DF.TELECOM/DF.PHONEBOOK/EF.ADN"},
		{"sysmoisim-sja5", "EF.SIM_AUTH_KEY", "DF.SYSTEM/EF.SIM_AUTH_KEY"},
		{"sysmoisim-sja5", "USIM/AF30", "ADF.USIM/EF.USIM_SQN"},
	} {
		if got, err := newCard(t, c.profile).Find(fs.MF, c.typed); got.Name != c.want || got.Kind == nil {
			t.Errorf("%s on %s is %q, %v", c.typed, c.profile, got.Name, err)
		}
	}
	_, err := newCard(t, "test-usim").Find(fs.MF, "EF.FPLM")
	testkit.WantError(t, err, "try ADF.USIM/EF.FPLMN")
}

func TestEveryFileOfEveryTwinTakesBackWhatItShows(t *testing.T) {
	for _, profile := range model.Names() {
		c := newCard(t, profile)
		before := cards.Saved(c.emulated)
		for held := range c.emulated.Profile().MF.All() {
			if held.Kind == fs.DF || held.Deactivated {
				continue
			}
			f := testkit.Must(c.At(held.Path()))
			view := testkit.Must(c.View(f, 0, false))
			own := catalog.LookupVendors(profile, f.Path)
			if own != nil && held.Link != nil && c.Model.Links[f.Path] == "" && own.CopyOf != held.Link.Path() {
				t.Errorf("%s of %s is a link, and a key could change through it unseen", f.Name, profile)
			}
			if view.Undecoded != "" && f.Kind != nil {
				t.Errorf("%s of %s: %s", f.Name, profile, view.Undecoded)
			}
			for _, text := range []string{view.Text(), string(testkit.Must(json.Marshal(view)))} {
				v := testkit.Must(fields.ReadValue(f.Name, text))
				testkit.Check(t, c.Apply(f, fields.Edit{Value: &v}))
			}
		}
		if cards.Saved(c.emulated) != before {
			t.Errorf("%s has changed", profile)
		}
	}
}

func TestEdits(t *testing.T) {
	const unknownBits = "files: {ADF.USIM/EF.AD: {link: none, size: 6, data: 00E0A0F20102}}"
	for line, want := range map[string]holding{
		"EF.AD ciphering_indicator=yes mnc_length=3": {"USIM/EF.AD": "00 E0A1 F3 0102"},
		"EF.AD raw=8000":     {"USIM/EF.AD": "8000FFFFFFFF"},
		"EF.AD --value null": {"USIM/EF.AD": "FFFFFFFFFFFF"},
		"EF.FPLMN networks=23415,310-410 networks-=234-15":       {"USIM/EF.FPLMN": "130014 FFFFFF"},
		"EF.FPLMN networks+=234-15 networks+=23415":              {"USIM/EF.FPLMN": "32F451 FFFFFF"},
		"EF.UST --value null":                                    {"USIM/EF.UST": "00000000"},
		"EF.UST services=1,2 services+=9":                        {"USIM/EF.UST": "03010000"},
		"EF.ECC 2.code=08":                                       {"USIM/EF.ECC": "11F2FF00 80FFFF00"},
		`EF.ECC --value [{code: "999"}]`:                         {"USIM/EF.ECC": "99F9FF00 FFFFFFFF FFFFFFFF"},
		`EF.ECC --value {3: {code: "999"}}`:                      {"USIM/EF.ECC": "11F2FF00 19F1FF00 99F9FF00"},
		"EF.OPL 1 network=001-01 name_record=010 last_area=0x10": {"USIM/EF.OPL": "00F110 0000 0010 0A"},
	} {
		c := newCard(t, "test-usim", unknownBits)
		testkit.Check(t, c.set(line))
		cards.Begins(t, c.emulated, want)
	}
}

func TestEditsThatAreRefused(t *testing.T) {
	for line, want := range map[string]string{
		"EF.SPN 1 name=x":                                  "the file is transparent, and has no records",
		"EF.SPN name=12345678901234567":                    "ADF.USIM/EF.SPN: name: the text takes 17 bytes, but there is room for 16",
		"EF.UST services=+124":                             "services.1: a number here has no sign; += adds",
		"EF.CBMI identifiers=65535":                        "identifiers.1: that value marks an unused entry",
		"EF.SMS 9 type=deliver address=123 text=hi":        "status: is missing",
		"EF.UST raw=":                                      "raw: expected hex",
		"EF.SPN name+=x":                                   "take entries for a list",
		"EF.SPN raw=00 name=x":                             "goes with no other field",
		"EF.PNN full_name=x":                               `the file has 4 records: say in which to put "full_name"`,
		"EF.PNN --value {full_name: x}":                    "say in which",
		"EF.PNN 5 full_name=x":                             "there is no record 5: the file has 4",
		"EF.OPL 1 network=001-01":                          "record 1: name_record: is missing",
		"EF.OPL 1 network=1 name_record=1":                 "network: expected a network",
		"EF.EHPLMN networks=00101,00102,00103,00104,00105": "the list has 5 entries, but there is room for 4",
		"EF.IMSI imsi=001010000000002":                     "it does not decode",
		"DF.GSM name=x":                                    "it is a directory",
	} {
		c := newCard(t, "test-usim", "files: {DF.GSM/EF.IMSI: 0102}")
		before := cards.Saved(c.emulated)
		testkit.WantError(t, c.set(line), want)
		if cards.Saved(c.emulated) != before {
			t.Errorf("%s has changed the card", line)
		}
	}
}

func TestWhatDoesNotDecodeIsShownWithTheReason(t *testing.T) {
	view := newCard(t, "test-usim", "files: {ADF.USIM/EF.SPDI: {size: 4, data: A309}}").get("EF.SPDI", 0)
	if view.Hex != "A309FFFF" || view.Value.Line() != "raw: A309FFFF" || !strings.Contains(view.Undecoded, "needs 9 bytes, but 2 are left") {
		t.Errorf("%+v", view)
	}
}

func TestKeysAreHiddenAndKept(t *testing.T) {
	c := newCard(t, "sysmoisim-sja5", "ki: "+cards.K, "opc: "+cards.OPc, "files: {USIM/EF.Keys: {size: 5, data: 0123456789}}")
	for _, name := range []string{"EF.USIM_AUTH_KEY", "EF.Keys"} {
		view := c.get(name, 0)
		shown := view.Text() + string(testkit.Must(json.Marshal(view)))
		if strings.Contains(shown, cards.K[:8]) || strings.Contains(shown, cards.OPc[:8]) || strings.Contains(shown, "456789") {
			t.Errorf("a key is shown:\n%s", shown)
		}
	}
	masked := c.get("EF.USIM_AUTH_KEY", 0).Value.With("short_res", value.Bool(true))
	testkit.Check(t, c.set("EF.USIM_AUTH_KEY --value "+masked.String()))
	cards.Begins(t, c.emulated, holding{"USIM/AF20": "54" + cards.K + cards.OPc})
}

const (
	twenty    = "12345678901234567890"
	twentyBCD = "21436587092143658709"
	smallADN  = "files: {DF.TELECOM/EF.ADN: {records: 2, record_size: 14%s}, DF.TELECOM/EF.EXT1: {records: 3, record_size: 13%s}}"
)

func dialling(t *testing.T, numbers, extension string) card {
	return newCard(t, "gsm-sim", strings.Replace(strings.Replace(smallADN, "%s", numbers, 1), "%s", extension, 1))
}

func TestLongNumbersGoOnInTheExtension(t *testing.T) {
	c := dialling(t, "", "")
	const long = "+" + twenty + twenty + "555"
	testkit.Check(t, c.set("EF.ADN 1 number="+long))
	cards.Begins(t, c.emulated, holding{
		"DF.TELECOM/EF.ADN":  "0B91" + twentyBCD + "FF01",
		"DF.TELECOM/EF.EXT1": "020A" + twentyBCD + "02" + "0202 55F5FFFFFFFFFFFFFFFF FF",
	})
	if got := c.get("EF.ADN", 1).Value.Get("number").Text(); got != long {
		t.Errorf("the number reads %s", got)
	}
	testkit.WantError(t, c.set("EF.ADN 2 number="+long), "it needs 2 records of DF.TELECOM/EF.EXT1, which has 1 free")
	testkit.Check(t, c.set("EF.ADN 1 number=112"))
	free := "00" + strings.Repeat("FF", 12)
	cards.Begins(t, c.emulated, holding{"DF.TELECOM/EF.ADN": "038111F2FFFFFFFFFFFFFFFF FFFF", "DF.TELECOM/EF.EXT1": free + free})
}

func TestAnExtensionThatTwoNumbersShareStays(t *testing.T) {
	const number, more = "0B81" + twentyBCD + "FF01", "020177FFFFFFFFFFFFFFFFFFFF"
	c := dialling(t, ", fill: "+number, ", data: ["+more+"]")
	testkit.Check(t, c.set("EF.ADN 1 number="+twenty+"88"))
	cards.Begins(t, c.emulated, holding{"DF.TELECOM/EF.EXT1": more + "020188FF", "DF.TELECOM/EF.ADN": "0B81" + twentyBCD + "FF02" + number})
}

func TestAChainThatLeadsInACircleEnds(t *testing.T) {
	c := dialling(t, ", fill: 0B81"+twentyBCD+"FF01", ", data: [020177FFFFFFFFFFFFFFFFFF01]")
	if got := c.get("EF.ADN", 1).Value.Get("number").Text(); got != twenty+"77" {
		t.Errorf("the number reads %s", got)
	}
}

func TestThePhonebookIsGatheredThroughPBR(t *testing.T) {
	c := newCard(t, "test-usim", `files:
  ADF.USIM/DF.PHONEBOOK:
  ADF.USIM/DF.PHONEBOOK/EF.PBR: {records: 1, record_size: 24, data: A80C C0024F01 C1024F02 C3024F03 A904 CA024F04}
  ADF.USIM/DF.PHONEBOOK/4F01: {records: 2, record_size: 17, data: [FF, 426F62 038111F2]}
  ADF.USIM/DF.PHONEBOOK/4F02: {records: 2, record_size: 1, data: [FF, 03]}
  ADF.USIM/DF.PHONEBOOK/4F03: {records: 2, record_size: 4, data: [FF, 52]}
  ADF.USIM/DF.PHONEBOOK/4F04: {records: 3, record_size: 6, data: [FF, FF, 620063FF0102]}`)
	const want = `entries: [{file: EF.ADN, record: 2, name: Bob, number: "112", second_names: [R], emails: [b@c]}]`
	if got := c.get("DF.PHONEBOOK", 0).Value.Line(); got != want {
		t.Errorf("got %s", got)
	}
	testkit.Check(t, c.set("ADF.USIM/DF.PHONEBOOK/EF.EMAIL 3 email=x@y"))
	cards.Begins(t, c.emulated, holding{"USIM/5F3A/4F04": strings.Repeat("FF", 12) + "780079FF0102"})
}

func TestHolds(t *testing.T) {
	f := fields.Of(model.Unknown, "USIM/6F7B")
	for given, want := range map[string]bool{"networks=23415": true, "networks+=234-15": true, "networks=234-10": false, "other=1": false} {
		if f.Holds(testkit.Hex("32F451FFFFFF"), []fields.Assignment{testkit.Must(fields.ParseAssignment(given))}) != want {
			t.Errorf("%s: want %t", given, want)
		}
	}
}
