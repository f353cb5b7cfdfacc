package profiles_test

import (
	"fmt"
	"testing"

	"simkit/card/fs"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

func TestEachLoadGivesACardOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, name := range profiles.Names() {
		used := testkit.Must(profiles.Load(name))
		want := string(testkit.Must(used.Marshal()))
		for f := range used.MF.All() {
			for _, b := range [][]byte{f.Data, f.AID, f.Proprietary, f.Security.Value, used.ATR} {
				clear(b)
			}
			f.SFI = 0
		}
		used.Unread[fs.MF] = "used"
		used.PIN(fs.PIN1).Tries = 0
		used.PIN(fs.PIN1).PUK.Tries = 0
		if string(testkit.Must(testkit.Must(profiles.Load(name)).Marshal())) != want {
			t.Errorf("%s shows what was done to an earlier copy", name)
		}
	}
}

// The FCPs are those of real cards.
func TestTwinsHaveTheirCardsFCPs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		twin string
		path fs.Path
		want string
	}{
		{"sysmoisim-sja5", "MF/7F20/6F07", "621E8202412183026F07A506D00130D2010F8A01058B036F0603800200098800"},
		{"sysmoisim-sja5", "MF/A515/6F01", "621A8202412183026F01A503D001208A01058C02021A800200158800"},
		{"sysmoisim-sja5", "ISIM/AF30", "621E820241218302AF30A503D001308A01058C065B1A1A1A1A1A800200CE8800"},
	} {
		if got := fmt.Sprintf("%X", testkit.Must(profiles.Load(c.twin)).MF.Find(c.path).FCP()); got != c.want {
			t.Errorf("%s, %s: %s", c.twin, c.path, got)
		}
	}
	for twin, want := range map[string]string{
		"sysmoisim-sja5": "BEFF9F9DE73E04080000FF330000000600000000 FF02",
		"sysmoisim-sja2": "BEFF9F9DE73E0408400170330000002E00000000 FF01",
		"sysmousim-sjs1": "9E6B1DFC67F6580000",
		"fairwaves":      "01EA1FFC21360480010000",
	} {
		mf := testkit.Must(profiles.Load(twin)).MF
		got := fmt.Sprintf("%X", mf.Find("USIM/6F38").Data)
		if isim := mf.Find(fs.ISIM); isim != nil {
			got += " " + isim.ID.String()
		}
		if got != want || mf.Find("USIM/6FC3") == nil || mf.Find("MF/7F10/6FE5") == nil {
			t.Errorf("%s has %s, or lacks EF.Hiddenkey or EF.PSISMSC", twin, got)
		}
	}
}

func TestTwinsWithoutABackupClaimNoVendorsData(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"opencells-v1", "opencells-v2", "gialer"} {
		p := testkit.Must(profiles.Load(name))
		for f := range p.MF.All() {
			if f != p.MF && f.Proprietary != nil || f.ID == 0x5F3A || p.ISD != nil {
				t.Errorf("%s claims too much at %s", name, f.Path())
			}
		}
	}
}

func TestAFileAddedToAPhonebookIsTheUsers(t *testing.T) {
	t.Parallel()
	p := testkit.Must(profiles.Parse("x.yaml", []byte("extends: test-usim\nfiles: {7F10/5F3A/4F60: {records: 1, record_size: 2}}")))
	rule := testkit.Must(p.MF.Find("MF/7F10/5F3A/4F60").Rule())
	if got := fmt.Sprint(rule[fs.Read], rule[fs.Update]); got != "PIN1 PIN1" {
		t.Error(got)
	}
}

func BenchmarkParseTheLargestTwin(b *testing.B) {
	text := []byte(testkit.ReadFile(b, "cards/sysmoisim-sja5.yaml"))
	for b.Loop() {
		testkit.Must(profiles.Parse("sja5", text))
	}
}
